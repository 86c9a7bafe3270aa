"""Surveys in real job files: import, export, results, and an assessment that keeps up."""

import io
import json
from pathlib import Path

import pytest

from tests.survey.support import at, plan
from ventlog import tables
from ventlog.assessment.as_json import results_json
from ventlog.assessment.assessor import Assessor, assess
from ventlog.cli.printing import print_results
from ventlog.clock import SteppedClock
from ventlog.errors import InputError
from ventlog.fieldwork.plans import new_job
from ventlog.store.records import GasResponse
from ventlog.store.survey_records import Component, Monitoring

CASES = sorted((Path(__file__).parents[1] / "cases").glob("survey-*"))
MONITORING = "time,tag,operator,channel,reading,background,outcome\n"
FILES = {
    "components": "tag,type,service,leak_ppm,unit,access,in_service,sealed\n"
    "V-1,Valve,GV,,Dehy,DTM,6/1/2026,no\n=R2,PRV,gas,,Dehy,,,yes\n0042,pump,Light Liquid,5000,,,,\n",
    "monitoring": MONITORING
    + "2026-06-09 08:00,v-1,AB,fid1,>50000,2,\n2026-06-09 08:02,0042,AB,,,,not found\n",
    "leak-tags": "time,tag,action\n2026-06-09 08:01,V-1,hung\n",
    "repairs": "time,tag,method\n2026-06-10 09:00,V-1,Tightened the packing\n",
    "delays": "time,tag,cause,signed_by,expected\n2026-06-20 09:00,V-1,Needs a shutdown,J. "
    "Smith,2026-10-01\n",
    "shutdowns": "start,end,unit\n2026-10-01 06:00,2026-10-03 06:00,Dehy\n",
    "visual-inspections": "time,tag,operator,defect\n2026-06-09 10:00,0042,AB,None\n",
    "probe-changes": "time,channel,note\n2026-06-09 11:00,fid1,Extension probe\n",
}


@pytest.fixture
def job(tmp_path):
    with new_job(tmp_path / "job.db", plan(), clock=SteppedClock(at("06-21 12:00"))) as job:
        yield job


def load(job, table, text):
    path = job.path.with_name(f"{table}.csv")
    path.write_text(text, encoding="utf-8")
    return tables.import_file(job, table, path)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_gives_its_results_when_imported_in_reverse_order(case, tmp_path):
    with new_job(tmp_path / "job.db", (case / "plan.toml").read_text("utf-8")) as job:
        for table in ("monitoring", "calibrations", "components"):
            tables.import_file(job, table, case / f"{table}.csv")
        got = json.loads(results_json(assess(job)))
    want = json.loads((case / "expected.json").read_text("utf-8"))
    for key in want.keys() - {"about", "findings", "drift"}:
        assert got[key] == want[key]
    assert [(d["channel"], d["level"], round(d["percent"], 6)) for d in got["drift"]] == [
        tuple(d.values()) for d in want.get("drift", [])
    ]


def test_every_table_imports_and_its_export_adds_nothing(job, capsys):
    for table, text in FILES.items():
        load(job, table, text)
    before = len(job.records())
    for table in FILES:
        tables.export_table(job, table, exported := io.StringIO())
        load(job, table, exported.getvalue())
    assert len(job.records()) == before
    got = json.loads(results_json(assess(job)))
    assert (got["as_of"], got["leaks"], got["leak_log"][0]["state"]) == ("2026-06-20", ["V-1"], "delayed")
    print_results(assess(job))
    assert "1 of 3 components read. 1 leak, 1 open." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("table", "text", "said"),
    [
        ("monitoring", MONITORING + "2026-06-09 08:00,V1,AB,fid1,,2,\n", "may be empty only where"),
        ("monitoring", MONITORING + "2026-06-09 08:00,V1,AB,fid1,flame-out,2,\n", "is no reading"),
        ("monitoring", MONITORING + "2026-06-09 08:00,V1,AB,,5,2,\n", "needs the instrument"),
        ("monitoring", MONITORING + "2026-06-09 08:00,V1,AB,fid1,0,2,not-found\n", "cannot have a reading"),
        ("monitoring", MONITORING + "2026-06-09 08:00,V1,AB,fid1,>900,2,read\n", "over-range, not read"),
        ("components", "tag,type,service\nV1,valve,gas\nv1,pump,gas\n", "contradicts line 2"),
        ("components", "tag,type,service,leak_ppm\nV1,valve,gas,0\n", "above zero"),
        ("components", "tag,type,service,retired\nV1,valve,gas,soon\n", "'soon' is not a date"),
        ("delays", FILES["delays"].replace("2026-10-01", "2026-06-19"), "cannot be expected before"),
        ("shutdowns", "start,end\n2026-10-03 06:00,2026-10-01 06:00\n", "must end after it starts"),
    ],
)
def test_a_bad_row_is_refused(job, table, text, said):
    with pytest.raises(InputError, match=said):
        load(job, table, text)


def test_results_do_not_say_no_leaks_of_readings_that_cannot_be_judged(job, capsys):
    job.append(Monitoring(at("08:00"), "V1", "AB", "fid1", 7200))
    print_results(assess(job))
    assert "0 of 0 components read. 1 reading of unlisted tags not judged.\n" in capsys.readouterr().out


def test_a_corrected_component_keeps_its_place_on_the_route(job):
    first, _ = job.append(Component("V1", "valve", "gas"), Component("V2", "valve", "gas"))
    job.append(Component("V1", "pump", "gas", replaces=first.id, reason="It is a pump"))
    assert [(c.tag, c.type) for c in assess(job).survey.components.values()] == [
        ("V1", "pump"),
        ("V2", "valve"),
    ]


def test_an_assessment_that_keeps_up_equals_a_fresh_one(job):
    assessor = Assessor(job)
    for record in (
        Monitoring(at("08:00"), "V1", "AB", "fid1", 470),
        Component("V1", "valve", "gas"),
        Component("V2", "valve", "gas"),
        GasResponse(at("07:00"), "fid1", "calibration", "low", "M500", 500),
        Monitoring(at("09:00"), "V2", "AB", "fid1", 900),
        GasResponse(at("12:00"), "fid1", "drift", "low", "M500", 400),
        Monitoring(at("07:30"), "V2", "AB", "fid1", 480),
        Monitoring(at("13:00"), "V1", "AB", "fid1", 800),
        Monitoring(at("09:00"), "V2", "AB", "fid1", 9, replaces=6, reason="Mistyped"),
    ):
        job.append(record)
        assert results_json(assessor.assess()) == results_json(assess(job))
    assert assessor.assess().survey.leaking_tags == ["V1"]


def test_results_depend_on_the_job_alone_and_only_the_console_uses_todays_date(job):
    job.append(Component("V1", "valve", "gas"), Monitoring(at("08:00"), "V1", "AB", "fid1", 900))
    load(job, "shutdowns", FILES["shutdowns"])
    first = results_json(assess(job))
    job.clock.advance(90 * 24 * 3600)
    assert results_json(assess(job)) == first
    assert json.loads(first)["as_of"] == "2026-06-09"
    assert "overdue" not in " ".join(finding["code"] for finding in json.loads(first)["findings"])
    assert "repair-overdue" in {f.code for f in Assessor(job).assess(job.clock.now_ms()).findings}
    job.append(GasResponse(at("06-25 07:00"), "fid1", "calibration", "low", "M500", 500))
    assert "repair-overdue" in {finding.code for finding in assess(job).findings}

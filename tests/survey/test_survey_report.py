import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import ventlog.assessment.survey
from tests.report.support import NAME, Spreadsheet, pages_of
from tests.survey.support import Survey, at
from ventlog.assessment.survey.due import TASKS
from ventlog.clock import SteppedClock
from ventlog.fieldwork.plans import new_job, starter_plan
from ventlog.plan import survey as survey_plan
from ventlog.report import write_report
from ventlog.store import survey_records as r
from ventlog.tables.survey_tables import TABLES


def reported(folder, survey):
    with new_job(folder / "job.db", survey.records[0].text, clock=SteppedClock(at("07-01 12:00"))) as job:
        job.append(*(replace(record, id=0) for record in survey.records[1:]))
        write_report(job, folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    survey = Survey().qualify().calibrate(low=495).component(NAME, type="valve", unit="Dehy")
    survey.route(12, 470, 480).route(530, start="09:00", prefix="R", background=45).read("10:00", NAME, 9000)
    survey.read("10:05", "V9", None, channel=None, outcome="not-found").read(
        "10:09", "P1", None, outcome="over-range"
    )
    survey.drift("12:00", low=435).calibrate("12:30").read("13:00", "V470", 535).drift()
    survey.add(
        r.LeakTag(at("10:01"), NAME, "hung"),
        r.RepairAttempt(at("06-10 09:00"), NAME, "Tightened the bonnet"),
        r.RepairDelay(at("06-20 09:00"), NAME, "Needs a shutdown", "J. Smith", date(2026, 10, 1)),
        r.Shutdown(at("06-25 06:00"), at("06-26 06:00")),
        r.VisualInspection(at("11:00"), "P1", "AB", "Dripping"),
        r.ProbeChange(at("06-11 09:00"), "fid1"),
    )
    return reported(tmp_path_factory.mktemp("survey"), survey)


@pytest.mark.parametrize(
    "text",
    [
        "2026-06 Dehy 1 1 0 1 100.00",
        "V470 2026-06-09 08:01:01 fid1 470 -12.00 440.0 to 500.0 535 at 2026-06-09 13:00:00",
        "V480 2026-06-09 08:02:02 fid1 480 -12.00 440.0 to 500.0 not yet",
        "Repair attempt: Tightened the bonnet",
        "Signed: J. Smith",
        "Shutdown, until 2026-06-26",
        "(435 − 495) / 500 = -12",
        "fid1 4, 5, 6 5.0 10.0 passed",
        "2026-06-09, AB, with fid1 Time Tag Reading",
        f"10:00:00 {NAME} 9000 2 500 LEAK; entered",
        "09:00:00 R530 530 45 485 500 entered",
        "2026-06-09, AB, not read Time Tag Reading",
        "V9 not found",
        "Errors remonitor-required",
        "Days of monitoring 2026-06-09",
        "2026-06-20, the last day on record",
        "remonitor-required",
    ],
)
def test_the_pdf_holds_the_record(out, text):
    assert text in " ".join(" ".join(pages_of(out)).split())


def test_every_formula_recalculates_to_what_was_written(out):
    book = Spreadsheet(out)
    cells = [
        c
        for sheet in book.cached
        for row in sheet.iter_rows()
        for c in row
        if isinstance(c.value, int | float | str)
    ]
    assert [book.value(cell) for cell in cells] == [pytest.approx(cell.value) for cell in cells]


def test_a_changed_input_changes_the_leak_and_the_band(out):
    book = Spreadsheet(out)
    relief = next(row for row in book.rows("Readings", "Time") if row["Tag"].value == "R530")
    assert book.value(relief["Leak"]) == "no"
    book.change(relief["Background"], 30)
    assert book.value(relief["Leak"]) == "yes"
    drift = next(row for row in book.rows("Checks", "Time") if row["Response"].value == 435)
    book.change(drift["Response"], 450)
    assert book.value(drift["Within limit"]) == "yes"
    assert book.value(book.rows("Re-monitoring", "Tag")[0]["Band's edge"]) == pytest.approx(455)


@pytest.mark.parametrize("starter", ["survey", "survey-closed-vent"])
def test_a_starter_plan_with_no_work_done_still_gives_a_report(tmp_path, starter):
    with new_job(tmp_path / "job.db", starter_plan(starter)) as job:
        write_report(job, tmp_path / "out")
    assert "NO READINGS" in " ".join(pages_of(tmp_path / "out"))


def test_the_manual_names_every_finding_column_key_and_task():
    manual = (Path(__file__).parents[2] / "docs" / "surveys.md").read_text("utf-8")
    source = "".join(
        p.read_text("utf-8") for p in Path(ventlog.assessment.survey.__file__).parent.glob("*.py")
    )
    names = set(re.findall(r'\b(?:error|warning)\(\s*"([a-z-]+)"', source)) | set(TASKS)
    names |= {name for table in TABLES for name in (table.name, *table.columns)}
    names |= {*survey_plan.Survey.model_fields, *survey_plan.Stream.model_fields}
    assert "short-dwell" in names
    assert names - set(re.findall(r"`([\w-]+)`", manual)) == set()


def test_the_cover_gives_the_days_monitored_and_findings_come_before_the_readings(out):
    cover, contents, *_ = pages_of(out)
    assert re.search(r"Date of field work\s+2026-06-\d\d", cover)
    assert contents.index("Findings and deviations") < contents.index("Every reading")

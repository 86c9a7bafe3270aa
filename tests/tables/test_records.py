"""What the rows of the other tables add to a job, imported or typed."""

import csv
import io
from dataclasses import dataclass

import pytest

from tests.tables.support import CLEAN, CLEAN_SURVEY, SURVEY_PLAN, ms
from ventlog.errors import InputError
from ventlog.store import records as r
from ventlog.tables import add_typed, describe

TRIAL = "2026-06-15 07:42,inlet_thc,precision,high,CC-4250,"


def rows(table, *lines):
    return "\n".join([CLEAN[table].splitlines()[0], *lines])


def test_a_lab_sheet_states_samples_their_ends_and_results(bench):
    assert bench.load("samples").headline == "Added 3 rows of samples from data.csv."
    grab, bag = bench.facts.samples
    assert grab.record == r.Sample("1", "inlet", "A", "grab", ms("2026-06-15 11:35"))
    assert [(result.compound, result.ppmv) for result in grab.results] == [
        ("methane", 9011.62),
        ("benzene", 12.5),
    ]
    assert bag.end_ms == ms("2026-06-15 12:40")
    assert bag.results == (r.LabResult("1", "outlet", "Süd-1", "benzene", 0.5, detected=False),)


@pytest.mark.parametrize(
    "sheet",
    [
        "Sample,Compound,ppmv\nb7,71-43-2,3\n",
        rows("samples", "1,inlet,B7,grab,2026-06-15 11:35,2026-06-15 11:35,benzene,3"),
    ],
)
def test_results_join_a_sample_that_the_console_took(bench, sheet):
    bench.job.append(r.Sample("1", "inlet", "B7", "grab", ms("2026-06-15 11:35:12.345")))
    bench.load("samples", sheet)
    [taken] = bench.facts.samples
    assert taken.results == (r.LabResult("1", "inlet", "B7", "benzene", 3),)


def test_a_later_sheet_ends_an_open_run(bench):
    bench.load("runs")
    assert bench.load("runs", CLEAN["runs"].replace("00:15:30,", "00:15:30,2026-06-16 01:20")).added == 1
    assert bench.facts.runs[2].end_ms == ms("2026-06-16 01:20")


def test_trials_that_share_a_time_are_all_kept_and_a_longer_sheet_adds_the_rest(bench):
    bench.load("calibrations", rows("calibrations", TRIAL + "4240", TRIAL + "4240"))
    bench.load("calibrations", rows("calibrations", TRIAL + "4260", TRIAL + "4240", TRIAL + "4240"))
    assert [trial.response for trial in bench.facts.of(r.GasResponse)] == [4240, 4240, 4260]


@pytest.mark.parametrize(
    ("table", "old", "new", "place"),
    [
        ("runs", "12:30:00", "12:31:00", "line 2, column 'end'"),
        ("calibrations", "4251.5", "4215.5", "line 3, column 'response'"),
        ("samples", "<0.5", "0.5", "line 4"),
        ("values", "dscfm", "dscm/min", "line 2, column 'unit'"),
    ],
)
def test_a_row_that_contradicts_the_job_points_to_its_record(bench, table, old, new, place):
    bench.load(table)
    seal = bench.job.seal()
    with pytest.raises(InputError, match=rf"{place}.*record (\d+) .*ventlog correct JOB \1$"):
        bench.load(table, CLEAN[table].replace(old, new))
    assert bench.job.seal() == seal


def test_an_empty_cell_states_the_default_and_a_missing_column_states_nothing(new_bench):
    bench = new_bench(SURVEY_PLAN)
    bench.load("components")
    assert bench.load("components", "tag,type,service\nP-002,pump,light-liquid\n").added == 0
    with pytest.raises(InputError, match="column 'leak_ppm': this contradicts"):
        bench.load("components", CLEAN_SURVEY["components"].replace(",2000,", ",,"))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("runs", "12:30:00", "11:30:00", "line 2, column 'end': run 1 must end after it starts"),
        ("runs", "23:00:00", "12:00:00", "line 3: runs may not overlap"),
        ("runs", "3a,", "1,", "line 4, column 'start': this contradicts line 2"),
        ("runs", ",end", ",stop", "no column is headed 'end'.*--column end=HEADER"),
        ("calibrations", "drift", "bias", "line 4, column 'check': a bias check is for an O2"),
        ("calibrations", "ZERO", "ZER0", "line 2, column 'cylinder': .*Did you mean 'ZERO'"),
        ("calibrations", "4230", "NAN", "line 4, column 'response': 'NAN' gives no value"),
        ("samples", "methane", "methan", "line 2, column 'compound': .*Did you mean 'methane'"),
        ("samples", "methane", "71-43-2", "line 3, column 'ppmv': this contradicts line 2"),
        ("samples", "<0.5", "ND", "line 4, column 'ppmv': .*no detection limit"),
        ("samples", "12.5", "-12.5", "line 3, column 'ppmv': .*under 0"),
        ("samples", "12.5", "", "line 3, column 'ppmv': this may not be empty"),
        ("samples", ",kind", ",knid", "line 2: this row needs a column headed 'kind'"),
        ("values", "dscfm", "acfm", "line 2, column 'unit'"),
        ("values", "8.78", "87.8", "line 3, column 'value': .*more O2 than air"),
        ("values", "flow,1211.41,dscfm", "mass-rate,3,kg/h", "does not allow a mass rate"),
        ("pauses", "11:45:00", "12:11:00", "each pause of run 1"),
        ("exclusions", "Probe moved", "", "line 3, column 'reason'"),
        ("spikes", "19.75,10", "19.75,0", "line 2, column 'added'"),
    ],
)
def test_a_bad_row_refuses_the_whole_file(bench, table, old, new, message):
    with pytest.raises(InputError, match=message):
        bench.load(table, CLEAN[table].replace(old, new))
    assert len(bench.job.records()) == 1


def test_a_column_can_come_from_another_heading(bench):
    content = "Test,Date,From,To\n1,6/15/2026,8:00 AM,9:00 AM\n"
    bench.load("runs", content, columns={"run": "Test", "start": "From", "end": "To"})
    [run] = bench.facts.runs
    assert (run.name, run.start_ms, run.end_ms) == ("1", ms("2026-06-15 08:00"), ms("2026-06-15 09:00"))


def test_text_is_exported_so_that_no_spreadsheet_runs_it_and_imports_back(bench, new_bench):
    texts = ["=1+1", "+1", "-1", "@a", "\t=1", "'=1", "'a", "a;=1", ' "a", b ', "a\r\nb\rc", "# a", "NAN"]
    bench.job.append(*(r.Note(ms("2026-06-15 08:00"), text) for text in texts))
    for table in ("notes", "audit"):
        cells = [cell for row in csv.reader(io.StringIO(bench.export(table), newline="")) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))]
    other = new_bench()
    other.load("notes", bench.export("notes"))
    assert [note.text for note in other.facts.of(r.Note)] == texts


def test_events_are_exported_but_never_imported(bench):
    bench.job.append(r.Event(ms("2026-06-15 08:00"), "link-lost", "No reply, twice", "fid"))
    exported = bench.export("events")
    assert (
        exported == 'time,code,subject,message\n2026-06-15T08:00:00-05:00,link-lost,fid,"No reply, twice"\n'
    )
    with pytest.raises(InputError, match="exported, but not added to"):
        bench.load("events", exported)


@pytest.mark.parametrize(
    ("hours_on", "typed", "meant"),
    [
        (0, "now", "2026-06-15 14:00"),
        (0, "14:05", "2026-06-15 14:05"),
        (0, "1:05 pm", "2026-06-15 13:05"),
        (10.1, "23:50", "2026-06-15 23:50"),
    ],
)
def test_a_typed_reading_is_on_the_jobs_current_day(bench, hours_on, typed, meant):
    bench.clock.advance(hours_on * 3600)
    add_typed(bench.job, "readings", {"time": typed, "firebox": "1450,5", "inlet_thc": " "})
    assert bench.readings == [r.Reading(ms(meant), "firebox", 1450.5)]


@pytest.mark.parametrize(
    ("table", "typed", "message"),
    [
        ("readings", [{"time": "13:00", "firebox": "1,450"}], "^firebox: .*Type it without the comma"),
        ("readings", [{"time": "13:00", "firebox": ""}], "^Type a value"),
        ("readings", [{"time": "13:00", "firbox": "1"}], "Did you mean 'firebox'"),
        ("readings", [{"time": "1300", "firebox": "1"}], "^time: .*Type 14:05"),
        ("readings", [{"firebox": "1"}], "^time: this may not be empty"),
        ("notes", [{"time": "13:00", "text": "a"}, {"time": "13:00"}], "^Row 2, text: this may not be empty"),
        ("runs", [{"run": "1", "start": "13:00", "end": "12:00"}], "^end: run 1 must end after"),
    ],
)
def test_bad_typing_adds_nothing_and_names_the_field(bench, table, typed, message):
    seal = bench.job.seal()
    with pytest.raises(InputError, match=message):
        add_typed(bench.job, table, *typed)
    assert bench.job.seal() == seal


@dataclass(frozen=True)
class WeatherReport(r.Record):
    time_ms: int
    wind_speed: float
    remark: str = ""


def test_any_record_is_described_in_one_line(bench):
    at, plan = ms("2026-06-15 08:00"), bench.facts.plan
    assert describe(r.Note(at, "[a] {b}\n\x1b[2J"), plan) == "Note at 2026-06-15 08:00:00: [a] {b} \\x1b[2J"
    assert describe(WeatherReport(at, 4.0), plan) == "Weather report: time 2026-06-15 08:00:00, wind speed 4"
    for table in CLEAN:
        bench.load(table)
    described = [describe(record, plan) for record in bench.job.records()]
    assert "benzene <0.5 ppmv in sample Süd-1 (run 1, outlet)" in described
    assert "Readings excluded from 2026-06-15 12:20:00 to 2026-06-15 12:21:00" in described


@pytest.mark.parametrize(("written", "name"), [("1.0", "1"), ("１", "1"), ("3A", "3a"), ("½²", "½²")])
def test_a_runs_name_is_the_same_however_a_spreadsheet_wrote_it(bench, written, name):
    bench.load("runs")
    bench.load("voids", f"run,reason\n{written},Upset\n")
    assert bench.facts.of(r.RunVoid) == [r.RunVoid(name)]

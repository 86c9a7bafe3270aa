"""What a file of readings adds to a job."""

import random
import threading

import pytest

from tests.store.support import sql
from tests.tables.support import CLEAN, ms
from ventlog.errors import InputError
from ventlog.store import staging
from ventlog.store.records import Import, Reading
from ventlog.store.verification import verify
from ventlog.tables import ImportOptions, import_file, sorting, withdraw
from ventlog.tables.stated_units import contradicts


def minutes(*rows):
    return "time,inlet_thc\n" + "".join(f"2026-06-15 08:{minute:02},{value}\n" for minute, value in rows)


def test_each_cell_becomes_a_reading_and_an_empty_one_does_not(bench):
    summary = bench.load("readings")
    assert bench.readings[:3] == [
        Reading(1781542770000, "inlet_thc", 4012.5),  # 16:59:30 UTC
        Reading(1781542770000, "firebox", 1450.25),
        Reading(1781542800000, "inlet_thc", -0.75),
    ]
    assert summary.headline == "Added 7 readings from data.csv."
    assert "from 2026-06-15 11:59:30 to 2026-06-16 00:00:00 (America/Chicago)" in str(summary)
    [origin] = bench.facts.of(Import)
    assert (origin.table, origin.file, origin.rows, origin.author) == ("readings", "data.csv", 7, "tester")


def test_readings_that_share_a_time_are_all_kept_in_the_files_order(bench):
    bench.load("readings", minutes((1, 9), (1, 2), (1, 9), (0, 7), (0, 3)))
    assert bench.values == [7, 3, 9, 2, 9]


def test_the_same_file_again_leaves_the_seal_as_it_was(bench):
    bench.load("readings", minutes((0, 5), (0, 5), (1, 6)))
    seal = bench.job.seal()
    assert bench.load("readings", minutes((0, 5), (0, 5), (1, 6))).headline.startswith("Added nothing")
    assert bench.job.seal() == seal


def test_a_later_export_adds_only_its_new_readings(bench):
    bench.load("readings", minutes((0, 1), (1, 2), (1, 2), (2, 3)))
    summary = bench.load("readings", minutes((1, 2), (2, 3), (2, 3), (2, 4), (3, 5)))
    assert bench.values == [1, 2, 2, 3, 3, 4, 5]
    assert summary.headline == "Added 3 readings from data.csv; 2 more said nothing new."


def test_a_loggers_next_file_may_begin_within_the_same_stamp(bench):
    bench.load("readings", minutes((0, 1), (1, 2), (1, 3)))
    for _ in range(2):
        bench.load("readings", minutes((1, 3), (1, 4), (2, 5)))
        assert bench.values == [1, 2, 3, 3, 4, 5]


def test_digits_that_a_spreadsheet_drops_are_no_contradiction(bench):
    bench.load("readings", minutes((0, 4012.123456789012)))
    assert bench.load("readings", minutes((0, 4012.123457))).added == 0


@pytest.mark.parametrize(
    ("changed", "line"), [([(0, 1), (1, 2.5), (5, 9)], 3), ([(0, 1), (0, 8), (1, 3)], 4)]
)
def test_another_value_at_the_same_time_is_refused(bench, changed, line):
    bench.load("readings", minutes((0, 1), (1, 2), (2, 3)))
    bench.load("readings", "time,inlet_thc\n2026-06-15 08:00:30,4\n")
    with pytest.raises(InputError, match=f"line {line}, column 'inlet_thc': .* has 2 for .*withdraw it"):
        bench.load("readings", minutes(*changed))
    assert bench.values == [1, 4, 2, 3]


def test_readings_between_those_of_the_job_are_pointed_out(bench):
    bench.load("readings", minutes((1, 1)))
    assert "other readings of inlet_thc" in str(bench.load("readings", minutes((0, 2), (2, 3))))


def test_the_same_file_on_another_clock_is_pointed_out(bench):
    bench.load("readings", minutes((1, 1)))
    assert "imported before" in str(bench.load("readings", minutes((1, 1)), timezone="UTC"))


def test_a_dry_run_adds_nothing(bench):
    seal = bench.job.seal()
    assert bench.load("readings", dry_run=True).headline == "Would add 7 readings from data.csv."
    assert bench.load("runs", dry_run=True).headline == "Would add 3 rows of runs from data.csv."
    assert bench.job.seal() == seal


def test_a_bad_last_cell_refuses_the_whole_of_a_long_file(bench):
    seal = bench.job.seal()
    with pytest.raises(InputError, match=r"^data.csv, line 6002, column 'inlet_thc': '4O' is not a number"):
        bench.load("readings", minutes(*((n % 60, n) for n in range(6000)), (0, "4O")))
    assert bench.job.seal() == seal


def test_a_shuffled_file_larger_than_memory_holds_merges_with_the_job(bench, monkeypatch):
    monkeypatch.setattr(sorting, "_PILE_READINGS", 70)
    generator = random.Random(1)
    rows = [(generator.randrange(60), value) for value in range(6000)]
    bench.load("readings", minutes(*(row for row in rows if row[0] % 10 == 0)))
    told = []
    import_file(bench.job, "readings", bench.file(minutes(*rows)), progress=told.append)
    assert bench.values == [value for _, value in sorted(rows, key=lambda row: row[0])]
    assert 0 < told[0] < told[-1] == 1


@pytest.mark.parametrize("table", ["readings", "calibrations"])
def test_two_imports_of_one_file_at_once_add_it_once(bench, table):
    path, added = bench.file(CLEAN[table]), []
    threads = [
        threading.Thread(
            target=lambda: added.append(import_file(bench.job, table, path, ImportOptions()).added)
        )
        for _ in range(3)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(map(bool, added)) == [False, False, True]


def test_named_columns_are_taken_and_the_rest_left_out(bench):
    content = "Day\tClock\tFID₁_(µmol_mol⁻¹)\tfirebox\n2026-06-15\t08:00:01\t4.2e2\t1400\n"
    summary = bench.load("readings", content, columns={"inlet_thc": "FID1"}, time="Day,Clock")
    assert bench.readings == [Reading(ms("2026-06-15 08:00:01"), "inlet_thc", 420)]
    assert "Columns left out: firebox." in summary.notes


def test_a_misspelt_channel_is_refused_but_a_column_of_remarks_is_not(bench):
    with pytest.raises(InputError, match=r"column 'inlet_tch': .*Did you mean 'inlet_thc'.*--column"):
        bench.load("readings", "time,firebox,inlet_tch\n2026-06-15 08:00,1,\n2026-06-15 08:01,1,5\n")
    summary = bench.load("readings", "time,firebox,remark\n2026-06-15 08:00,1,steady\n")
    assert "Columns left out: remark." in summary.notes


@pytest.mark.parametrize(
    "content",
    [
        "time,firebox (°C)\n2026-06-15 08:00,790\n",
        "time,firebox\n,deg C\n2026-06-15 08:00,790\n",
        "time,inlet_thc [ppmvd]\n2026-06-15 08:00,790\n",
        "time,inlet_thc_(nmol_mol⁻¹)\n2026-06-15 08:00,790\n",
        "time,channel,value,unit\n2026-06-15 08:00,inlet_thc,0.4,percent\n",
    ],
)
def test_a_unit_other_than_the_plans_is_refused(bench, content):
    with pytest.raises(InputError, match="gives the unit as"):
        bench.load("readings", content)


def test_a_loggers_code_for_no_data_is_kept_but_not_used(bench):
    summary = bench.load("readings", minutes((0, -9999), (1, "NAN"), (2, -9.999)))
    assert [(r.value, r.status) for r in bench.readings] == [(-9999, "no-data-code"), (-9.999, "ok")]
    assert "1 no-data-code" in str(summary)


def test_an_export_keeps_status_milliseconds_and_the_repeated_hour(bench, new_bench):
    recorded = [
        Reading(ms("2026-11-01 01:30:00.250-05:00"), "inlet_thc", 0.1 + 0.2),
        Reading(ms("2026-11-01 01:30-06:00"), "inlet_thc", None, "flame-out"),
        Reading(ms("2026-11-01 01:30-06:00"), "firebox", -1e-7, "over-range"),
        Reading(ms("2026-11-01 01:31-06:00"), "firebox", -999.0),
    ]
    bench.job.add_polls([], recorded)
    assert bench.export("readings").splitlines()[:4] == [
        "time,channel,value,unit,status",
        "2026-11-01T01:30:00.250-05:00,inlet_thc,0.30000000000000004,ppmv,ok",
        "2026-11-01T01:30:00-06:00,inlet_thc,,ppmv,flame-out",
        "2026-11-01T01:30:00-06:00,firebox,-1e-07,F,over-range",
    ]
    other = new_bench()
    other.load("readings", bench.export("readings"))
    assert other.readings == recorded


@pytest.mark.parametrize(
    ("stated", "planned", "differs"),
    [
        *((unit, "scfm", True) for unit in ("Nm3/h", "m³ h⁻¹", "kg/h", "mA")),
        *((unit, "scfm", False) for unit in ("SCFM", "cfm", "ft3/min", "Avg", "Min", "Smp", "")),
        ("%LEL", "percent", True),
        ("Volts", "V", False),
        ("Sm3/min", "scm/min", False),
    ],
)
def test_a_unit_that_no_plan_offers_is_still_compared(stated, planned, differs):
    assert contradicts(stated, planned) is differs


@pytest.mark.parametrize("chunk", [5_000, 1], ids=["in one commit", "staged"])
def test_a_wrong_import_can_be_withdrawn_and_the_right_one_put_in_its_place(bench, monkeypatch, chunk):
    monkeypatch.setattr(staging, "CHUNK_READINGS", chunk)
    bench.load("readings", minutes((5, 50)))
    bench.load("readings", minutes((0, 1), (1, 2)))
    wrong = bench.job.records()[-1].id
    [withdrawal] = withdraw(bench.job, wrong, "Took the wrong column")
    assert bench.values == [50]
    bench.load("readings", minutes((0, 10), (1, 20)))
    assert bench.values == [10, 20, 50]
    assert [found.mean for found in bench.job.bins(0, 2**50, 2**50)] == [pytest.approx(80 / 3)]
    assert sql(bench.job.path, "SELECT value FROM readings") == [(10,), (20,), (50,)]
    verified = verify(bench.job)
    assert (verified.problems, verified.counts["reading"]) == ([], 5)
    for record_id, message in ((wrong, "were withdrawn"), (withdrawal.id, "cannot be brought back")):
        with pytest.raises(InputError, match=message):
            withdraw(bench.job, record_id, "Again")

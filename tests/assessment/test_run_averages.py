import pytest

from tests.assessment.support import K2, MOLAR_MASS_TOLERANCE, PROPANE, correction
from tests.plan.support import CONCENTRATION, OXYGEN
from ventlog.assessment.assessor import Assessor
from ventlog.store import records as r


def inlet_ppmv(results):
    """Back from the mass rate, at the steady flow of 10 dscm/min."""
    return pytest.approx(results.run["inlet_kg_h"] / (K2 * PROPANE * 10), rel=MOLAR_MASS_TOLERANCE)


def test_a_run_includes_its_start_and_not_its_end(new_day):
    day = new_day().whole_run(inlet_thc=lambda minute: 1600 if minute == 0 else 1000)
    day.read(-0.001, "inlet_thc", 1e6)
    day.read(60, "inlet_thc", 1e6)
    assert inlet_ppmv(day.results()) == 1010


def test_each_minute_weighs_the_same_however_many_readings_it_has(new_day):
    day = new_day().whole_run()
    for second in (10, 20, 30):
        day.read(5 + second / 60, "inlet_thc", 1800)
    assert inlet_ppmv(day.results()) == (59 * 1000 + (1000 + 3 * 1800) / 4) / 60


def test_minutes_count_from_the_start_and_not_from_the_clock(new_day):
    day = new_day(start="2026-06-09T08:00:40-05:00").whole_run()
    day.read(0.9, "inlet_thc", 1600)  # the clock's next minute, but the run's first
    day.read(0.95, "inlet_thc", 1600)
    results = day.results()
    assert results.run["minutes"] == 60
    assert inlet_ppmv(results) == (59 * 1000 + 1400) / 60


def test_only_ok_readings_count(new_day):
    day = new_day().whole_run()
    day.read(5.5, "inlet_thc", 0, "flame-out")
    assert inlet_ppmv(day.results()) == 1000


def test_a_minute_that_one_analyzer_missed_counts_for_no_channel(new_day):
    day = new_day().whole_run(
        65,
        outlet_thc=lambda minute: None if minute < 5 else 10,
        inlet_thc=lambda minute: 1900 if minute < 5 else 1000,
        inlet_flow=lambda minute: 99 if minute < 5 else 10,
    )
    results = day.results()
    assert (results.run["minutes"], results.valid) == (60, [True])
    assert inlet_ppmv(results) == 1000
    assert "5 minutes: 08:00:00 to 08:05:00" in results.message("data-gap")


def test_oxygen_is_needed_only_where_the_standard_uses_it(new_day):
    patchy = {"o2": lambda minute: 10 if minute % 2 else None}
    assert new_day(OXYGEN).whole_run(**patchy).results().run["minutes"] == 60
    assert new_day(OXYGEN, CONCENTRATION).whole_run(**patchy).results().run["minutes"] == 30
    condenser = {"test.device": "condenser", "test.rule": "63.128"}
    assert new_day(OXYGEN, CONCENTRATION, condenser).whole_run(**patchy).results().run["minutes"] == 60


@pytest.mark.parametrize(("every", "gap"), [(15, False), (16, True)])
def test_flow_may_be_sparse(new_day, every, gap):
    day = new_day().whole_run(inlet_flow=lambda minute: None if minute % every else 7 + 2 * minute // every)
    results = day.results()
    assert results.valid == [True]
    assert inlet_ppmv(results) == 1000  # 7, 9, 11 and 13 average 10
    assert ("data-gap" in results.warnings) == gap


@pytest.mark.parametrize(
    ("length", "minutes", "errors"), [(60, 60, set()), (59, 59, {"short-run"}), (59.5, 60, {"short-run"})]
)
def test_a_run_needs_sixty_valid_minutes_and_sixty_by_the_clock(new_day, length, minutes, errors):
    results = new_day().whole_run(length).results()
    assert (results.run["minutes"], results.errors()) == (minutes, errors)
    assert results.run["reduction_percent"] == pytest.approx(98)


@pytest.mark.parametrize("basis", ["filling-period", "device-cycle"])
def test_a_filling_period_or_cycle_may_be_short_but_not_empty(new_day, basis):
    plan = {"test.rule": "63.128", "test.run_basis": basis}
    assert new_day(plan).whole_run(7).results().valid == [True]
    assert "short-run" in new_day(plan).whole_run(7, inlet_thc=None).results().errors()


@pytest.mark.parametrize(("trials", "planned", "lost"), [([], None, 4), ([], 60, 5), ([80, 90, 100], 60, 6)])
def test_gas_and_twice_the_response_time_give_no_value(new_day, trials, planned, lost):
    day = new_day({"channels.inlet_thc.response_time_s": planned})
    day.whole_run(70, inlet_thc=lambda minute: 0 if 20 <= minute < 20 + lost else 1000)
    day.add(*(r.ResponseTime(day.ms(-5), "inlet_thc", seconds) for seconds in trials))
    day.add(r.GasOn(day.ms(20), "inlet_thc", "ZERO", "drift", "zero"), r.GasOff(day.ms(23), "inlet_thc"))
    results = day.results()
    assert results.run["minutes"] == 70 - lost
    assert inlet_ppmv(results) == 1000
    assert "data-gap" not in results.warnings


def test_an_imported_check_in_a_run_is_left_out_and_disclosed(new_day):
    day = new_day().whole_run(70, inlet_thc=lambda minute: 0 if 30 <= minute <= 32 else 1000)
    day.gas(30, "inlet_thc", "drift", "zero")
    day.gas(32, "inlet_thc", "drift", "mid")
    results = day.results()
    assert results.run["minutes"] == 67
    assert inlet_ppmv(results) == 1000
    assert "check-in-run" in results.warnings


def test_checks_that_touch_the_run_cost_it_nothing(new_day):
    day = new_day()
    day.calibrate(-1.5)  # its last response bears the run's start time
    day.run("1", 0)
    day.close(60)
    results = day.results()
    assert (results.run["minutes"], results.valid) == (60, [True])
    assert "check-in-run" not in results.warnings


def test_pauses_and_exclusions_give_no_value(new_day):
    day = new_day().whole_run(70, inlet_thc=lambda minute: 5 if 10 <= minute < 20 else 1000)
    day.add(r.RunPause(day.ms(10), "1"), r.RunResume(day.ms(14), "1"))
    day.add(r.Exclusion(day.ms(14), day.ms(20), "outlet_thc", reason="port change"))
    results = day.results()
    assert (results.run["minutes"], results.valid) == (60, [True])
    assert inlet_ppmv(results) == 1000
    assert "port change" in results.message("period-excluded")


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2026-11-01T01:30:00-05:00", "2026-11-01T01:30:00-06:00"),
        ("2026-03-08T01:30:00-06:00", "2026-03-08T03:30:00-05:00"),
    ],
)
def test_an_hour_across_a_change_of_the_clocks_is_an_hour(new_day, start, end):
    run = new_day(start=start).whole_run().results().run
    assert (run["start"], run["end"], run["minutes"], run["valid"]) == (start, end, 60, True)


@pytest.mark.parametrize(
    ("values", "errors", "warned"),
    [
        (100, set(), False),
        (lambda minute: 100.1 if minute == 3 else 50, set(), True),
        (100.1, {"run-over-span"}, True),
    ],
)
def test_over_span(new_day, values, errors, warned):
    results = new_day().whole_run(outlet_thc=values).results()
    assert (results.errors(), "over-span" in results.warnings) == (errors, warned)


def test_readings_beyond_the_instruments_range_are_disclosed(new_day):
    day = new_day().whole_run()
    day.read(3.5, "outlet_thc", None, "over-range")
    assert "therefore low" in day.results().message("over-span")


@pytest.mark.parametrize(("frozen", "warned"), [(4, False), (5, True)])
def test_flat_line(new_day, frozen, warned):
    lively = {name: lambda minute: 10 + minute % 2 for name in ("inlet_thc", "inlet_flow", "outlet_flow")}
    day = new_day().whole_run(**lively, outlet_thc=lambda minute: 3 if minute < frozen else 1 + minute % 2)
    assert ("flat-line" in day.results().warnings) == warned


def test_a_voided_run_keeps_its_figures(new_day):
    day = new_day().whole_run()
    day.add(r.RunVoid("1", reason="plant tripped"))
    results = day.results()
    assert results.errors() == {"run-voided"}
    assert (results.run["reduction_percent"], results["reduction_percent"]) == (pytest.approx(98), None)


def test_an_open_run_counts_whole_minutes_so_far(new_day):
    day = new_day().whole_run()
    day.records = [x for x in day.records if not isinstance(x, r.RunEnd) and x.time_ms <= day.ms(0)]
    with day.job() as job:
        [run] = Assessor(job).assess(day.ms(20.5)).test.runs
    assert (run.state, run.counted_minutes) == ("running", 20)
    assert [finding.code for finding in run.errors] == ["run-open"]
    assert run.results.reduction.value == pytest.approx(98)


def test_a_correction_reaches_an_assessor_that_is_already_open(new_day):
    day = new_day().whole_run()
    with day.job() as job:
        assessor = Assessor(job)
        assert assessor.assess(day.ms(99)).test.runs[0].counted_minutes == 60
        [end] = [record for record in job.records() if isinstance(record, r.RunEnd)]
        job.append(correction(end, time_ms=day.ms(50)))
        assessment = assessor.assess(day.ms(99))
    assert assessment.test.runs[0].counted_minutes == 50
    assert {"short-run", "corrected"} <= {finding.code for finding in assessment.findings}

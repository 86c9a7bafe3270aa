"""Method 25A. The outlet FID has a span of 100, and gases of 0, 30, 50 and 85 ppmv."""

from datetime import date

import pytest

from tests.plan.support import OXYGEN, cylinder, fid_cylinders
from ventlog.store import records as r

FID = "outlet_thc"


@pytest.fixture
def runs(new_day):
    """Runs at minutes 0, 70 and so on, with every check but the outlet FID's."""

    def with_runs(count, *changes, **options):
        day = new_day(*changes, **options)
        day.calibrate(-10, but=[FID])
        for index in range(count):
            day.run(str(index + 1), 70 * index)
            day.close(70 * index + 62, but=[FID])
        return day

    return with_runs


def bracket(day, calibration=None, drift=None):
    day.check(-10, FID, "calibration", **calibration or {})
    day.check(62, FID, "drift", **drift or {})
    return day


@pytest.mark.parametrize(
    ("responses", "passes"),
    [
        ({"low": 31.49}, True),
        ({"low": 31.5}, False),  # 5 percent of the gas, though only 1.5 of span
        ({"low": 28.5}, False),
        ({"mid": 47.51}, True),
        ({"mid": 52.5}, False),
        # On this line, 30 ppmv should read 33.2 and 50 should read 54.
        ({"zero": 2, "high": 90.4, "low": 34.69, "mid": 51.51}, True),
        ({"zero": 2, "high": 90.4, "low": 34.7, "mid": 54}, False),
        ({"zero": 2, "high": 90.4}, False),
        ({"zero": 0, "high": 0, "low": 0, "mid": 0}, False),
    ],
)
def test_calibration_error_is_against_the_line_and_under_5_percent_of_the_gas(runs, responses, passes):
    results = bracket(runs(1), responses, responses).results()
    assert results.errors() == (set() if passes else {"calibration-error"})
    assert results.run["reduction_percent"] == pytest.approx(98)


@pytest.mark.parametrize(
    ("drift", "passes"),
    [
        ({"mid": 52.09}, True),
        ({"mid": 52.1}, False),
        ({"mid": 46.1}, False),
        ({"zero": 3.29}, True),
        ({"zero": -2.7}, False),
    ],
)
def test_drift_is_from_the_calibrations_responses_and_under_3_percent_of_span(runs, drift, passes):
    results = bracket(runs(1), {"zero": 0.3, "mid": 49.1}, drift).results()
    assert results.errors() == (set() if passes else {"drift-failed"})


def test_drift_adds_up_from_the_calibration(runs):
    day = bracket(runs(2), drift={"mid": 48})
    day.check(132, FID, "drift", mid=46.5)
    assert day.results().valid == [True, False]


def test_a_run_needs_a_calibration_before_it(runs):
    day = runs(1)
    day.check(62, FID, "drift")
    assert day.results().errors() == {"calibration-missing"}


def test_a_run_needs_a_whole_drift_check_after_it(runs):
    day = runs(1)
    day.check(-10, FID, "calibration")
    day.check(-5, FID, "drift")
    day.gas(62, FID, "drift", "zero")
    assert day.results().errors() == {"drift-missing"}
    assert day.assess().test.runs[0].state == "pending"


@pytest.mark.parametrize("minute", [30, 61])
def test_recalibrating_before_the_drift_check_loses_the_run(runs, minute):
    day = runs(1)
    day.check(-10, FID, "calibration")
    day.check(minute, FID, "calibration")
    day.check(65, FID, "drift")
    assert "drift-missing" in day.results().errors()
    assert day.assess().test.runs[0].state == "invalid"


def test_a_failed_check_voids_back_to_the_last_pass_and_on_to_the_next_calibration(runs):
    day = bracket(runs(5))
    day.check(202, FID, "drift", mid=40)
    day.check(204, FID, "drift")
    day.check(272, FID, "drift")
    day.check(274, FID, "calibration")
    day.check(342, FID, "drift")
    results = day.results()
    assert results.valid == [True, False, False, False, True]
    assert {code for run in "234" for code in results.errors(run)} == {"drift-failed"}


def test_one_check_may_close_two_runs_but_is_overdue(runs):
    day = runs(2)
    day.check(-10, FID, "calibration")
    day.check(132, FID, "drift")
    results = day.results()
    assert results.valid == [True, True]
    assert "120 minutes" in results.message("drift-overdue")


@pytest.mark.parametrize(("minutes", "warned"), [(60, False), (61, True)])
def test_a_check_is_due_each_hour_of_sampling(new_day, minutes, warned):
    assert ("drift-overdue" in new_day().whole_run(minutes).results().warnings) == warned


@pytest.mark.parametrize(("minute", "warned"), [(-121.5, False), (-122, True)])
def test_a_calibration_is_stale_after_two_hours_but_only_for_the_first_run(runs, minute, warned):
    day = runs(3)
    day.check(minute, FID, "calibration")
    day.check(202, FID, "drift")
    results = day.results()
    assert (results.valid, "calibration-stale" in results.warnings) == ([True] * 3, warned)


@pytest.mark.parametrize(("gap", "errors"), [(10, set()), (10.1, {"calibration-missing"})])
def test_responses_within_ten_minutes_of_each_other_are_one_check(runs, gap, errors):
    day = runs(1)
    for step, level in enumerate(("zero", "high", "low", "mid")):
        day.gas(-40 + gap * step, FID, "calibration", level)
    day.check(62, FID, "drift")
    assert day.results().errors() - {"drift-missing"} == errors


def test_redoing_one_gas_hides_no_failure(runs):
    day = bracket(runs(1), {"low": 40})
    day.gas(-7, FID, "calibration", "low")
    assert "calibration-error" in day.results().errors()
    day = bracket(runs(1), drift={"mid": 40})
    day.gas(63, FID, "drift", "mid")
    assert day.results().errors() == {"drift-failed"}


def test_a_whole_new_calibration_serves_and_the_failure_is_disclosed(runs):
    day = bracket(runs(1), {"low": 40})
    day.check(-7, FID, "calibration")
    results = day.results()
    assert results.valid == [True]
    assert "calibration-error" in results.warnings


def test_a_calibration_that_was_begun_and_left_ends_the_one_before(runs):
    day = bracket(runs(1))
    day.gas(-3, FID, "calibration", "zero")
    assert "calibration-missing" in day.results().errors()


@pytest.mark.parametrize(("expires", "errors"), [(9, set()), (8, {"cylinder-expired"})])
def test_a_cylinder_is_good_through_its_last_local_day(runs, expires, errors):
    day = runs(1, {"cylinders.P30.expires": date(2026, 6, expires)}, start="2026-06-09T23:59-05:00")
    assert bracket(day).results().errors() == errors


def test_a_check_can_both_fail_and_be_on_expired_gas(runs):
    day = bracket(runs(1, {"cylinders.P30.expires": date(2026, 1, 1)}), {"mid": 60}, {"mid": 60})
    assert day.results().errors() == {"calibration-error", "cylinder-expired"}


def test_a_drift_check_on_gas_that_expired_overnight_can_be_made_again(runs):
    plan = {"cylinders.P50.expires": date(2026, 6, 9), "cylinders.FRESH": cylinder("propane", 54)}
    day = bracket(runs(1, plan, start="2026-06-09T23:30-05:00"))
    assert day.results().errors() == {"cylinder-expired"}
    assert day.assess().test.runs[0].state == "pending"
    day.gas(66, FID, "drift", "zero")
    day.gas(67, FID, "drift", "mid", 54.5, "FRESH")  # judged against 54, not against the old gas's 50
    results = day.results()
    assert results.valid == [True]
    assert "cylinder-expired" in results.warnings


def test_the_wrong_gas_fails_whatever_it_reads(runs):
    results = bracket(runs(1, {"cylinders.P30.gas": "methane"})).results()
    assert "P30 holds methane, but outlet_thc reads as propane" in results.message("calibration-error")


@pytest.mark.parametrize(
    ("level", "name", "value", "warned"),
    [
        ("low", "P30", 25, False),
        ("low", "P30", 35.1, True),
        ("mid", "P50", 55, False),
        ("mid", "P50", 44.9, True),
        ("high", "P85", 90, False),
        ("high", "P85", 79.9, True),
        ("zero", "ZERO", 0.09, False),
        ("zero", "ZERO", 0.1, True),
    ],
)
def test_gas_range(runs, level, name, value, warned):
    results = bracket(runs(1, {f"cylinders.{name}.value": value}), {level: value}, {level: value}).results()
    assert (results.valid, "gas-range" in results.warnings) == ([True], warned)


def test_a_cylinder_may_be_certified_in_percent(runs):
    assert bracket(runs(1, {"cylinders.P50": cylinder("propane", 0.005, "percent")})).results().valid == [
        True
    ]


def test_an_analyzer_that_is_linear_but_reads_low_is_disclosed(runs):
    halved = {"high": 42.5, "low": 15, "mid": 25}
    assert "analyzer-not-adjusted" in bracket(runs(1), halved, halved).results().warnings
    assert "analyzer-not-adjusted" not in bracket(runs(1)).results().warnings


@pytest.mark.parametrize(("ppmv", "warned"), [(40, False), (39.9, True), (66.6, False), (66.7, True)])
def test_the_span_is_1_5_to_2_5_times_the_concentration(new_day, ppmv, warned):
    assert ("span-range" in new_day().whole_run(outlet_thc=ppmv).results().warnings) == warned


def test_readings_are_corrected_for_drift_only_if_the_plan_asks(runs):
    drift = {"zero": 1, "mid": 48}
    assert bracket(runs(1), drift=drift).results().run["reduction_percent"] == pytest.approx(98)
    results = bracket(runs(1, {"test.drift_correction": True}), drift=drift).results()
    assert results.run["reduction_percent"] == pytest.approx(100 - 0.2 * (10 - 0.5) * 50 / (49 - 0.5))


class TestBothWays:
    def day(self, runs, mid):
        day = bracket(runs(3), drift={"zero": 1, "mid": mid})
        day.check(132, FID, "drift")
        day.check(202, FID, "drift")
        return day

    def test_needs_the_choice_and_a_new_calibration(self, runs):
        day = self.day(runs, 41)
        assert not day.assess().test.runs[0].may_report_both_ways
        day.check(65, FID, "calibration")
        assert day.assess().test.runs[0].may_report_both_ways
        assert day.results().valid == [False, True, True]
        day = self.day(runs, 41)
        day.add(r.BothWays("1"))
        assert day.results().valid == [False, False, False]

    @pytest.mark.parametrize(("mid", "verdict"), [(41, "pass"), (9, "fail")])
    def test_both_must_comply(self, runs, mid, verdict):
        day = self.day(runs, mid)
        day.check(65, FID, "calibration")
        day.add(r.BothWays("1"))
        results, mapped = day.results(), 100 - 0.2 * (10 - 1) * 50 / (mid - 1)
        assert (results.valid, results["verdict"]) == ([True] * 3, verdict)
        assert results["reduction_percent"] == pytest.approx(98)
        assert results.run["mapped"]["reduction_percent"] == pytest.approx(mapped)
        assert results["mapped"]["reduction_percent"] == pytest.approx((mapped + 98 + 98) / 3)
        assert "drift-failed" in results.warnings


class TestChangedPlan:
    WIDER = {f"channels.{FID}.span": 200} | {
        f"cylinders.{n}": table for n, table in fid_cylinders(200).items()
    }

    def test_a_correction_rejudges_the_whole_job(self, runs):
        day = bracket(runs(1), drift={"mid": 46})
        day.replan({f"channels.{FID}.span": 200})
        assert day.results().valid == [True]

    def test_a_new_range_does_not_excuse_old_drift_even_after_another_correction(self, runs):
        day = bracket(runs(2), drift={"mid": 46})
        day.replan(self.WIDER, at=64)
        day.check(65, FID, "calibration")
        day.check(132, FID, "drift", mid=96)
        day.replan({"job.facility": "Its Right Name"})
        results = day.results()
        assert results.valid == [False, True]
        assert "range-changed" not in results.warnings

    def test_an_analyzer_that_was_never_used_can_be_dropped(self, new_day):
        day = new_day(OXYGEN)
        day.calibrate(-10, but=["o2"])
        day.run("1", 0, o2=None)
        day.replan({"channels.o2": None}, at=61)
        day.close(62)
        assert day.results().valid == [True]

    def test_a_new_range_needs_a_new_calibration(self, runs):
        day = bracket(runs(2))
        day.check(132, FID, "drift")
        day.replan(self.WIDER, at=64)
        assert "range-changed" in day.results().warnings

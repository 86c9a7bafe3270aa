"""Method 3A, with gases of 0, 10 and 20 percent: so 2, 3 and 5 percent of span are 0.4, 0.6 and 1.0."""

import pytest

from tests.plan.support import CONCENTRATION, METHOD_18, OXYGEN


@pytest.fixture
def runs(new_day):
    """Runs at minutes 0, 70 and so on, with the FIDs' checks but no O2 checks."""

    def with_runs(count, *changes, standard=CONCENTRATION, **values):
        day = new_day(standard, OXYGEN, *changes)
        day.calibrate(-10, but=["o2"])
        for index in range(count):
            day.run(str(index + 1), 70 * index, **values)
            day.close(70 * index + 62, but=["o2"])
        return day

    return with_runs


def checked(day, *biases, **direct):
    """Each of `biases` is the mid response of one check, or None for no check."""
    day.check(-10, "o2", "calibration", **direct)
    for index, mid in enumerate(biases):
        if mid is not None:
            day.check(70 * index - 8, "o2", "bias", mid=mid)
    return day


@pytest.mark.parametrize(("high", "errors"), [(20.5, set()), (19.49, {"calibration-error"})])
def test_half_a_percent_of_oxygen_passes_though_over_2_percent_of_span(runs, high, errors):
    assert checked(runs(1), 10, 10, high=high).results().errors() == errors


@pytest.mark.parametrize(("high", "errors"), [(40.8, set()), (40.81, {"calibration-error"})])
def test_analyzer_error_may_equal_2_percent_of_the_high_gas(runs, high, errors):
    results = checked(runs(1, {"cylinders.O20.value": 40}), 10, 10, high=high).results()
    assert results.errors() == errors
    assert "25.0 %" in results.message("gas-range")


@pytest.mark.parametrize(
    ("before", "after", "errors"),
    [(9.3, 9.3, set()), (9.29, 9.3, {"bias-failed"}), (9.3, 9.29, {"bias-failed"}), (11.3, 11.3, set())],
)
def test_bias_is_from_the_direct_response_and_may_equal_5_percent(runs, before, after, errors):
    results = checked(runs(1), before, after, mid=10.3).results()
    assert results.errors() == errors
    oxygen = 10 * 10 / ((before + after) / 2)  # passed or not, the run's own checks correct it
    assert results.run["outlet_ppmv_corrected"] == pytest.approx(179 / (20.9 - oxygen))


@pytest.mark.parametrize("biases", [(None, 10), (10, None)])
def test_a_run_needs_a_bias_check_on_each_side(runs, biases):
    results = checked(runs(1), *biases).results()
    assert (results.errors(), results.run["outlet_ppmv_corrected"]) == ({"bias-missing"}, None)


def test_a_run_needs_the_analyzer_error_test(runs):
    day = runs(1)
    for minute in (-5, 62):
        day.check(minute, "o2", "bias")
    assert day.results().errors() == {"calibration-missing"}


def test_one_check_closes_one_run_and_opens_the_next(runs):
    assert checked(runs(3), 10, 10, 10, 10).results().valid == [True] * 3


def test_a_failed_bias_voids_the_runs_since_the_last_pass(runs):
    assert checked(runs(3), 10, 10, None, 8).results().valid == [True, False, False]


def test_after_a_failed_bias_a_redo_does_not_open_the_next_run(runs):
    day = checked(runs(2), 9.1, 8.9, 9.1)  # 5.5 % of span, with a drift of only 1 %
    day.check(67, "o2", "bias", mid=9.1)
    assert day.results().errors("2") == {"bias-failed"}
    day.check(64, "o2", "calibration")
    assert day.results().valid == [False, True]


def test_drift_may_equal_3_percent(runs):
    results = checked(runs(2), 10.3, 9.7, 9.7).results()
    assert (results.valid, "drift-failed" in results.warnings) == ([True, True], False)


def test_drift_alone_spares_its_run_but_the_next_needs_a_new_calibration(runs):
    day = checked(runs(2), 10.3, 9.69, 9.69)
    results = day.results()
    assert (results.errors("1"), results.errors("2")) == (set(), {"drift-failed"})
    assert "drift-failed" in results.warnings
    day.check(64, "o2", "calibration")
    assert day.results().errors("2") == {"bias-missing"}
    day.check(67, "o2", "bias")
    assert day.results().valid == [True, True]


def test_a_row_called_drift_serves_as_the_bias_check(runs):
    day = checked(runs(1), 10)
    day.check(62, "o2", "drift")
    assert day.results().valid == [True]


def test_the_checks_on_either_side_use_the_same_gas(runs):
    day = checked(runs(1), 10)
    day.gas(62, "o2", "bias", "zero")
    day.gas(63, "o2", "bias", "high")
    assert day.results().errors() == {"bias-missing"}


def test_the_span_is_the_high_gas(runs):
    day = checked(runs(1, {"channels.o2.span": 25}, o2=20.1), 10, 10)
    assert day.results().errors() == {"run-over-span"}


def test_oxygen_checks_count_only_where_the_standard_needs_oxygen(runs):
    results = checked(runs(1, standard={}), 10, 5).results()
    assert results.valid == [True]
    assert "unneeded-analyzer" in results.warnings


def test_oxygen_checks_count_under_method_18(runs):
    day = checked(runs(1, METHOD_18, o2=lambda minute: 10 if minute < 50 else None), 10, 8)
    day.bag("outlet", {"benzene": 1})
    results = day.results()
    assert (results.errors(), results.run["minutes"]) == ({"bias-failed"}, 60)

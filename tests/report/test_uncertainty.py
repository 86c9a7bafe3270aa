import math

import pytest

from tests.assessment.support import Day
from tests.plan.support import CONCENTRATION, OXYGEN
from tests.report.support import analyzer_grabs, bags, both_ways, log_only, steady
from ventlog.assessment.uncertainty import uncertainty_of


def effects(day):
    return {part.source: part.half_width for part in uncertainty_of(day.assess()).interval.parts}


def test_scatter_and_stated_accuracies_add_in_quadrature(tmp_path):
    stated = {"channels.outlet_thc.accuracy_percent": 5, "channels.inlet_flow.accuracy_percent": 2}
    day = Day(tmp_path / "job.db", (stated, {"cylinders.P85.accuracy_percent": 1}))
    day.three_runs({"outlet_thc": 5}, {"outlet_thc": 10}, {"outlet_thc": 15})  # 99, 98 and 97 %
    expected = {
        "Scatter between runs": 4.303 / math.sqrt(3),
        "outlet_thc": 2 * 0.05,
        "inlet_flow": 2 / 0.98 - 2,
        "Cylinder P85": 2 * 0.01,
    }
    assert effects(day) == pytest.approx(expected)
    margin = uncertainty_of(day.assess())
    assert (margin.interval.low, margin.interval.high) == (
        pytest.approx(98 - math.hypot(*expected.values())),
        100,
    )
    assert set(margin.interval.unstated) == {"inlet_thc", "outlet_flow", "Cylinder P1700"}


def test_the_summary_says_when_a_labs_error_is_left_out(tmp_path):
    assert "lab's own error" in uncertainty_of(bags(tmp_path / "bags.db").assess()).summary
    assert "lab" not in uncertainty_of(steady(tmp_path / "fid.db").assess()).summary


def test_a_cylinder_that_inlet_and_outlet_share_cancels(tmp_path):
    day = steady(
        tmp_path / "job.db", {"channels.outlet_thc.span": 2000, "cylinders.P1700.accuracy_percent": 2}
    )
    assert effects(day)["Cylinder P1700"] == pytest.approx(0, abs=1e-9)


def test_corrected_oxygen_rests_on_the_bias_gas_not_the_span_gas(tmp_path):
    gases = {"cylinders.O10.accuracy_percent": 2, "cylinders.O20.accuracy_percent": 2}
    found = effects(steady(tmp_path / "job.db", CONCENTRATION, OXYGEN, gases))
    assert found["Cylinder O10"] == pytest.approx(179 / (20.9 - 10.2) - 179 / (20.9 - 10))
    assert "Cylinder O20" not in found


def test_an_analyzers_accuracy_reaches_its_grabs(tmp_path):
    day = analyzer_grabs(tmp_path / "job.db")
    day.replan({"channels.outlet_thc.accuracy_percent": 10})
    assert effects(day)["outlet_thc"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("outlets", "standing", "verdict"),
    [
        ((10, 10, 11), "meets the limit throughout", "pass"),
        ((20, 24, 28), "includes the limit", "pass"),
        ((40, 40, 41), "misses the limit throughout", "fail"),
    ],
)
def test_the_interval_is_set_against_the_limit_and_leaves_the_verdict(tmp_path, outlets, standing, verdict):
    assessment = Day(tmp_path / "job.db", ()).three_runs(*({"outlet_thc": ppmv} for ppmv in outlets)).assess()
    assert standing in uncertainty_of(assessment).summary
    assert assessment.test.verdict == verdict


def test_a_run_reported_both_ways_counts_the_less_favourable_way(tmp_path):
    assessment = both_ways(tmp_path / "job.db").assess()
    assert uncertainty_of(assessment).interval.value == assessment.test.mapped_means.reduction.value
    assert assessment.test.mapped_means.reduction.value < assessment.test.means.reduction.value


def test_with_no_interval_there_is_a_reason(tmp_path):
    one_run = uncertainty_of(Day(tmp_path / "one.db", ()).whole_run().assess())
    no_test = uncertainty_of(log_only(tmp_path / "log.db").assess())
    assert (one_run.interval, no_test.interval) == (None, None)
    assert "two valid runs" in one_run.summary
    assert "no test" in no_test.summary

"""Unless a test says otherwise, 10 dscm/min goes in and 20 comes out."""

from functools import partial

import pytest

from tests.assessment.support import BENZENE, K2, METHANOL, MOLAR_MASS_TOLERANCE, PROPANE, TOLUENE, XYLENE
from tests.plan.support import METHOD_18
from ventlog.store import records as r

near = partial(pytest.approx, rel=MOLAR_MASS_TOLERANCE)
HAP = {"test.pollutant": "hap"}
EVEN = (5, 20, 35, 50)


@pytest.fixture
def bags(new_day):
    def with_bags(inlet, outlet, *changes):
        day = new_day(METHOD_18, *changes).whole_run()
        day.bag("inlet", inlet)
        day.bag("outlet", outlet)
        return day

    return with_bags


@pytest.fixture
def grabs(new_day):
    def with_grabs(times, *changes, minutes=60, results=lambda index: {"benzene": 100}):
        day = new_day(METHOD_18, *changes).whole_run(minutes)
        for index, minute in enumerate(times):
            day.sample("inlet", minute, results(index))
        day.sample("outlet", 0, {"benzene": 1}, end=minutes)
        return day

    return with_grabs


def inlet_sum(day):
    """Of ppmv times molar mass."""
    return near(day.results().run["inlet_kg_h"] / (K2 * 10))


MIXTURE = {"methane": 900, "ethane": 90, "propane": 9, "benzene": 7, "methanol": 5, "carbon monoxide": 300}


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({}, 9 * PROPANE + 7 * BENZENE + 5 * METHANOL),
        (HAP, 7 * BENZENE),  # methanol is a HAP, but not in Table 1 of subpart HHH
        (HAP | {"test.rule": "63.128"}, 7 * BENZENE + 5 * METHANOL),
        (HAP | {"test.rule": "63.1413"}, 7 * BENZENE + 5 * METHANOL),
        (HAP | {"compounds.methanol": {"hap": True}, "compounds.benzene": {"hap": False}}, 5 * METHANOL),
    ],
)
def test_which_compounds_count(bags, plan, expected):
    assert inlet_sum(bags(MIXTURE, MIXTURE, plan)) == expected


def test_a_plan_adds_a_compound(bags):
    quinoline = {"compounds.quinoline": {"molar_mass": 129.16, "carbon_atoms": 9, "hap": True}}
    assert inlet_sum(bags({"quinoline": 3}, {"quinoline": 1}, HAP, quinoline)) == 3 * 129.16


def test_each_compound_is_averaged_and_then_summed(grabs):
    day = grabs(EVEN, results=lambda index: {"benzene": 100 + 20 * index, "toluene": 8 * index})
    assert inlet_sum(day) == 130 * BENZENE + 12 * TOLUENE
    assert not {"grab-spacing", "compound-not-reported"} & day.results().warnings


def test_the_divisor_is_the_number_of_samples(grabs):
    """As x is in 63.1282(d)(3)(iv)(B)(1)."""
    day = grabs(EVEN, results=lambda index: {"benzene": 100} | ({} if index else {"toluene": 40}))
    assert inlet_sum(day) == 100 * BENZENE + 10 * TOLUENE
    assert "compound-not-reported" in day.results().warnings


def test_a_companion_sample_for_another_analysis_dilutes_nothing(grabs):
    day = grabs(EVEN)
    day.bag("inlet", {"methanol": 40})
    assert inlet_sum(day) == 100 * BENZENE + 40 * METHANOL


@pytest.mark.parametrize(
    ("policy", "inlet", "outlet"), [(None, 0, 4), ("zero", 0, 0), ("half-limit", 2, 2), ("limit", 4, 4)]
)
def test_non_detects(bags, policy, inlet, outlet):
    day = bags({"benzene": 100, "toluene": "<4"}, {"toluene": "<4"}, {"test.non_detects": policy})
    assert inlet_sum(day) == 100 * BENZENE + inlet * TOLUENE
    assert day.results().run["outlet_kg_h"] == near(K2 * 20 * outlet * TOLUENE)


@pytest.mark.parametrize(
    ("results", "ppmv"),
    [
        ({"xylenes": 30, "o-xylene": 10, "m-xylene": 12, "p-xylene": 8}, 30),
        ({"o-xylene": 10, "m,p-xylene": 20, "xylenes": 30}, 30),
        ({"o-xylene": 10, "m,p-xylene": 20, "p-xylene": 8}, 30),
        ({"o-xylene": 10, "m-xylene": 12}, 22),
        ({"xylenes": "<15", "o-xylene": 10}, 10),
    ],
)
def test_xylenes_never_count_twice(bags, results, ppmv):
    assert inlet_sum(bags(results, results, HAP)) == ppmv * XYLENE


def test_samples_may_split_xylenes_differently(grabs):
    day = grabs(
        EVEN, results=lambda index: {"xylenes": 30} if index % 2 else {"o-xylene": 4, "m,p-xylene": 6}
    )
    assert inlet_sum(day) == 20 * XYLENE


@pytest.mark.parametrize(("spiked", "valid"), [(0.9, True), (1.5, True), (0.899, False), (1.501, False)])
def test_spike_recovery_corrects_and_must_be_70_to_130_percent(bags, spiked, valid):
    day = bags({"benzene": 100, "toluene": 10}, {"benzene": 1})
    day.add(r.Spike("benzene", 0.2, spiked, 1))
    assert inlet_sum(day) == 100 / (spiked - 0.2) * BENZENE + 10 * TOLUENE
    results = day.results()
    assert results.errors() == (set() if valid else {"recovery-failed"})
    assert "record for toluene," in results.message("recovery-missing")


def test_a_sites_own_study_comes_first_and_a_redo_hides_nothing(bags):
    day = bags({"benzene": 100}, {"benzene": 1})
    day.add(r.Spike("benzene", 0, 5, 10, "inlet"), r.Spike("benzene", 0, 8, 10, "inlet"))
    day.add(r.Spike("benzene", 0, 10, 10))
    assert inlet_sum(day) == 125 * BENZENE
    results = day.results()
    assert results.valid == [True]
    assert results.warnings & {"recovery-failed", "recovery-missing"} == {"recovery-failed"}


def test_a_study_of_a_compound_that_does_not_count_voids_nothing(bags):
    day = bags({"benzene": 100, "propane": 5}, {"benzene": 1}, HAP)
    day.add(r.Spike("propane", 0, 1, 10))
    assert day.results().valid == [True]


@pytest.mark.parametrize(
    ("rule", "basis", "minutes", "needed"),
    [
        ("63.1282", "hour", 60, 4),
        ("63.1282", "hour", 120, 4),
        ("63.128", "hour", 120, 4),
        ("60.5413", "hour", 60, 4),
        ("60.5413", "hour", 60.5, 4),
        ("60.5413", "hour", 90, 6),
        ("63.128", "filling-period", 45, 3),
        ("63.128", "filling-period", 46, 4),
        ("63.128", "device-cycle", 120, 8),
    ],
)
def test_how_many_grabs_a_run_needs(grabs, rule, basis, minutes, needed):
    plan = {"test.rule": rule, "test.run_basis": basis}
    for taken, errors in ((needed, set()), (needed - 1, {"too-few-grabs"})):
        results = grabs([minutes * (i + 0.5) / taken for i in range(taken)], plan, minutes=minutes).results()
        assert (results.errors(), results.run["minutes"]) == (errors, minutes)
        assert results.run["reduction_percent"] == pytest.approx(98)


def test_a_run_is_an_hour_long(grabs):
    assert grabs(EVEN, minutes=59).results().errors() == {"short-run"}


@pytest.mark.parametrize(
    ("times", "warned"),
    [((0, 15, 30, 45), False), ((15, 30, 45, 60), False), ((0, 20, 40, 60), False), ((1, 3, 5, 55), True)],
)
def test_grab_spacing(grabs, times, warned):
    results = grabs(times).results()
    assert (results.valid, "grab-spacing" in results.warnings) == ([True], warned)


def test_a_grab_outside_the_run_is_not_one_of_its_four(grabs):
    results = grabs((20, 35, 50, 65)).results()
    assert results.errors() == {"too-few-grabs"}
    assert "sample-outside-run" in results.warnings
    assert grabs((-0.5, 15, 30, 45)).results().valid == [True]


@pytest.mark.parametrize(("end", "warned"), [(54, False), (53, True)])
def test_an_integrated_sample_covers_its_run(grabs, end, warned):
    day = grabs([])
    day.sample("inlet", 0, {"benzene": 100}, end=end)
    assert ("sample-coverage" in day.results().warnings) == warned


def test_no_samples_give_no_number(grabs):
    results = grabs([]).results()
    assert (results.errors(), results.run["inlet_kg_h"]) == ({"too-few-grabs"}, None)


def test_no_compound_that_counts_is_not_a_clean_outlet(bags):
    results = bags({"benzene": 100}, {"methane": 5}).results()
    assert (results.errors(), results.run["reduction_percent"]) == ({"lab-missing"}, None)


def test_the_result_waits_for_the_last_bag(grabs):
    test = grabs(EVEN, results=lambda index: {"benzene": 100} if index else {}).assess().test
    assert (test.runs[0].state, test.runs[0].results.reduction.value) == ("pending", None)
    assert [finding.code for finding in test.runs[0].errors] == ["lab-pending"]
    assert (test.verdict, test.summary) == ("incomplete", "Waiting for the lab's results.")


def test_a_sample_for_a_run_that_does_not_exist_is_disclosed(grabs):
    day = grabs(EVEN)
    day.sample("inlet", 5, {"benzene": 1e5}, run="one")
    assert inlet_sum(day) == 100 * BENZENE
    assert "unknown-run" in day.results().warnings

import pytest

from tests.assessment.support import K2, PROPANE
from tests.plan.support import CONCENTRATION, METHOD_18, plan_of
from ventlog.assessment.disclosures import plan_findings
from ventlog.assessment.verdict import limit_of
from ventlog.store import records as r

CHAMBER = {"channels.chamber": {"quantity": "temperature", "unit": "F", "operating_limit": "minimum"}}
OOO = METHOD_18 | {"test.rule": "63.1413", "test.pollutant": "hap"}


def reductions(day, *percents):
    return day.three_runs(*({"outlet_thc": round(5 * (100 - percent), 9)} for percent in percents))


def test_the_result_is_the_mean_of_the_runs_reductions_not_of_their_masses(new_day):
    results = new_day().three_runs({"inlet_thc": 200}, {}, {"inlet_thc": 2000}).results()
    assert (results["verdict"], results["reduction_percent"]) == ("pass", pytest.approx((90 + 98 + 99) / 3))


def test_every_valid_run_counts_and_no_invalid_one(new_day):
    day = reductions(new_day(), 96, 96, 80, 96, 90)
    day.add(r.RunVoid("3", reason="probe fell out"))
    results = day.results()
    assert (results["verdict"], results["reduction_percent"]) == ("fail", pytest.approx(94.5))


def test_two_runs_are_incomplete_and_have_a_mean_and_a_target(new_day):
    day = reductions(new_day(), 96, 93)
    results = day.results()
    assert (results["verdict"], results["reduction_percent"]) == ("incomplete", pytest.approx(94.5))
    assert "too-few-runs" in results.warnings
    assert day.assess().test.target == pytest.approx(96)


def test_a_job_with_no_runs(new_day):
    results = new_day().results()
    assert (results["verdict"], results["runs"], results["reduction_percent"]) == ("incomplete", [], None)


def test_runs_are_in_time_order(new_day):
    day = new_day()
    day.run("A", 100)
    day.run("B", 0)
    assert [run["run"] for run in day.results()["runs"]] == ["B", "A"]


@pytest.mark.parametrize(
    ("rule", "percents", "verdict", "rounding"),
    [
        ("63.1282", (94.3, 95.1, 95.6), "pass", False),
        ("63.1282", (94.9999,) * 3, "fail", True),
        ("63.1282", (94.95,) * 3, "fail", True),
        ("63.1282", (94.94,) * 3, "fail", False),
        ("63.128", (98,) * 3, "pass", False),
        ("63.128", (97.6,) * 3, "fail", True),
    ],
)
def test_the_edge_of_a_reduction(new_day, rule, percents, verdict, rounding):
    results = reductions(new_day({"test.rule": rule}), *percents).results()
    assert (results["verdict"], "rounding" in results.warnings) == (verdict, rounding)


@pytest.mark.parametrize(
    ("ppmv", "verdict", "rounding"), [(10, "pass", False), (10.0001, "fail", True), (10.3, "fail", False)]
)
def test_the_edge_of_a_concentration(new_day, ppmv, verdict, rounding):
    day = new_day(CONCENTRATION).three_runs(*[{"outlet_thc": ppmv}] * 3)
    for run in "123":
        day.value("outlet", "o2", 11.95, run=run)  # doubles it
    results = day.results()
    assert (results["verdict"], "rounding" in results.warnings) == (verdict, rounding)


def test_a_result_is_never_shown_on_the_wrong_side_of_its_limit():
    limit = limit_of(plan_of().test)
    assert [limit.show(value) for value in (94.99996, 95.00001, 97.1234)] == ["94.99996", "95.00", "97.12"]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({}, "at least 95.0 %"),
        ({"test.rule": "60.5413", "test.device": "condenser"}, "at least 95.0 %"),
        ({"test.rule": "63.128"}, "at least 98 %"),
        (OOO, "at least 85 %"),
        (CONCENTRATION, "at most 20 ppmv"),
        (CONCENTRATION | {"test.rule": "60.5413", "test.basis": "wet"}, "at most 275 ppmv"),
        (CONCENTRATION | {"test.rule": "63.128", "test.device": "absorber"}, "at most 20 ppmv"),
        (CONCENTRATION | OOO, "at most 20 ppmv"),
        (CONCENTRATION | OOO | {"test.device": "condenser"}, "at most 50 ppmv"),
    ],
)
def test_each_rules_limit(changes, text):
    assert limit_of(plan_of(changes).test).text == text


def test_a_permits_limit_overrides_the_rules(new_day):
    results = new_day({"test.limit": 99, "test.limit_source": "Permit 12, D.3"}).three_runs().results()
    assert (results["verdict"], results["limit"]["citation"]) == ("fail", "Permit 12, D.3")
    assert "limit-from-plan" in results.warnings


@pytest.mark.parametrize(("share", "verdict"), [(1.001, "pass"), (0.999, "fail")])
def test_a_limit_on_the_outlets_mass_rate(new_day, share, verdict):
    day = new_day({"test.standard": "outlet-mass-rate", "test.limit": share * K2 * PROPANE * 200})
    assert day.three_runs(*[{"inlet_thc": None}] * 3).results()["verdict"] == verdict


def test_an_operating_limit_is_the_mean_of_the_valid_runs_averages(new_day):
    each_quarter_hour = {"chamber": lambda minute: None if minute % 15 else 1400 + minute}
    day = new_day(CHAMBER).three_runs(each_quarter_hour, {"chamber": 1500}, {"chamber": 900})
    day.add(r.RunVoid("3", reason="upset"))
    results = day.results()
    assert results.run["parameters"] == {"chamber": 1422.5}
    assert results["parameters"] == [
        {"channel": "chamber", "mean": 1461.25, "unit": "F", "operating_limit": "minimum"}
    ]
    assert "data-gap" not in results.warnings


@pytest.mark.parametrize(("kind", "level"), [("minimum", (1400 + 1490) / 2), ("maximum", (1459 + 1520) / 2)])
def test_under_subpart_ooo_a_limit_is_the_mean_of_the_runs_extremes(new_day, kind, level):
    day = new_day(OOO, CHAMBER, {"channels.chamber.operating_limit": kind})
    chambers = {"1": lambda minute: 1400 + minute, "2": lambda minute: 1520 if minute % 2 else 1490, "3": 900}
    for index, (run, chamber) in enumerate(chambers.items()):
        day.run(run, 70 * index, chamber=chamber)
        for site in ("inlet", "outlet"):
            day.sample(site, 70 * index, {"methanol": 10}, end=70 * index + 60, run=run)
    day.add(r.RunVoid("3", reason="upset"))
    assert day.results()["parameters"] == [
        {"channel": "chamber", "mean": (1429.5 + 1505) / 2, "unit": "F", "operating_limit": None},
        {"channel": f"chamber (run {kind})", "mean": level, "unit": "F", "operating_limit": kind},
    ]


def test_a_parameter_that_was_not_logged_is_disclosed(new_day):
    results = new_day(CHAMBER).whole_run().results()
    assert (results.valid, results["parameters"][0]["mean"]) == ([True], None)
    assert "chamber" in results.message("data-gap")


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"channels.chamber": None}, {"parameter-missing"}),
        (METHOD_18 | {"test.rule": "60.5413"}, {"method-not-listed"}),
        ({"test.rule": "60.5413", "test.pollutant": "hap"}, {"pollutant-not-listed", "hap-not-speciated"}),
        (CONCENTRATION | {"test.device": "condenser"}, {"standard-not-offered"}),
        ({"test.pollutant": "hap"}, {"hap-not-speciated"}),
        ({"test.device": "boiler"}, {"fuel-not-sampled"}),
        ({"channels.inlet_thc.calibrated_as": "methane"}, {"calibration-gas"}),
        ({"test.rule": "63.128"}, {"calibration-gas"}),
        ({"test.rule": "63.128", "test.principal_hap": "toluene"}, {"calibration-gas"}),
    ],
)
def test_what_a_plan_alone_shows(changes, codes):
    plan = plan_of(CHAMBER, changes)
    assert {finding.code for finding in plan_findings(plan, plan.test)} == codes | {"report-details"}


def test_what_the_recorder_objected_to_is_disclosed_once(new_day):
    day = new_day().whole_run()
    day.add(*(r.Event(day.ms(minute), "wrong-reference", "The meter is at 25 C.") for minute in (1, 5, 9)))
    day.add(r.Event(day.ms(0), "recorder-started", "Recording."))
    results = day.results()
    assert (
        results.message("wrong-reference") == "2026-06-09 08:01:00 and 2 later times: The meter is at 25 C."
    )
    assert "recorder-started" not in results.warnings


def test_a_job_that_was_ever_simulated_says_so(new_day):
    day = new_day({"job.simulated": True})
    day.replan({"job.simulated": False})
    assert "simulated" in day.results().warnings
    assert "simulated" not in new_day().results().warnings

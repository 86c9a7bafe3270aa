"""The TRE index, the dehydrator exemptions, halogens, tightness and service."""

from datetime import date

import pytest

from tests.determinations.support import CUBIC_FOOT, add_run, calc, example, log
from ventlog.store.records import RunVoid

METHANOL, BENZENE = 32.042, 78.114
TRE = {
    "kind": "tre",
    "flow": "10 dscm/min",
    "steam_jet": True,
    "dry_ppmv": {"methanol": 1000, "acetone": 500},
}


def estimate(flow, heat, hap):
    keys = {"flow": f"{flow} dscm/min", "heating_value": f"{heat} MJ/scm", "hap_rate": f"{hap} kg/h"}
    return calc({"kind": "tre", "engineering_assessment": True}, **keys)


def test_the_index_for_each_device():
    hap, heat = 2.494e-6 * 1000 * METHANOL * 10, 1.74e-7 * 0.977 * (1000 * 161.66 + 500 * 403.87)
    expected = {
        "hap_kg_h": hap,
        "heating_value_mj_scm": heat,
        "tre_flare": (0.5276 + 0.998 + 0.002096 * heat) / hap,
        "tre_incinerator_0": (0.4068 + 0.171 + 0.008664 * heat) / hap,
        "tre_incinerator_70": (0.6868 + 0.0321 + 0.003546 * heat) / hap,
        "tre": (0.4068 + 0.171 + 0.008664 * heat) / hap,
    }
    answer = calc(TRE)
    assert {key: answer[key] for key in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("index", "control", "measure"),
    [(1.2, True, True), (1.21, None, True), (4.0, None, True), (4.01, False, False)],
)
def test_an_estimate_against_both_cut_offs(index, control, measure):
    answer = estimate(100, 0, (0.6868 + 0.321) / index)
    assert (answer["tre"], answer["control_required"], answer["measurement_required"]) == (
        pytest.approx(index),
        control,
        measure,
    )


def test_the_doubtful_sign_is_flagged_only_where_it_turns_the_verdict():
    def measured(methanol):
        return calc(TRE, flow="0.5 dscm/min", dry_ppmv={"methanol": methanol, "methane": 900_000})

    assert (measured(12_000)["control_required"], measured(12_000).warnings) == (False, {"tre-sign"})
    assert (measured(9_000)["control_required"], measured(9_000).warnings) == (False, set())
    assert (measured(15_000)["control_required"], measured(15_000).warnings) == (True, set())


def test_a_vent_with_no_hap_needs_no_control_unless_the_file_marks_one():
    answer = calc(TRE, dry_ppmv={"acetone": 5000})
    assert (answer["hap_kg_h"], answer["tre"], answer["control_required"]) == (0, None, False)
    assert (
        calc(TRE, dry_ppmv={"acetone": 5000}, compounds={"acetone": {"hap": True}})["control_required"]
        is True
    )


def test_a_bag_that_was_not_analysed_for_hap_does_not_clear_a_vent(job):
    add_run(job, ppmv={"methane": 500}, flow=10, moisture=2)
    answer = calc({"kind": "tre", "site": "vent"}, job)
    assert (answer["hap_kg_h"], answer["control_required"], answer.errors) == (None, None, {"lab-missing"})


def test_moisture_is_never_assumed():
    answer = calc(TRE, steam_jet=None)
    assert (answer["tre"], answer["control_required"], answer.errors) == (None, None, {"moisture-missing"})


@pytest.mark.parametrize(
    ("changes", "exempt"),
    [
        ({"annual_volume": "28299900 scm"}, True),
        ({"annual_volume": "28.3 million scm"}, False),
        ({"meter_accuracy": "2.1 percent"}, False),
        ({"meter_accuracy": None}, None),
        ({"meter_accuracy": None, "annual_volume": "1000 MMscf"}, False),
        ({"meter_accuracy": None, "documented_by": "sales records"}, True),
        ({"annual_volume": "28 million scm", "reference": "60 F"}, False),
    ],
)
def test_exemption_by_flow(changes, exempt):
    file = {
        "kind": "dehydrator-flow",
        "annual_volume": "999 MMscf",
        "days_operated": 100,
        "meter_accuracy": "2 %",
    }
    assert calc(file, **changes)["exempt"] is exempt


@pytest.mark.parametrize(("flow", "exempt"), [(100, True), (202, None), (260, False)])
def test_a_logged_flow_counts_days_with_flow_and_allows_for_its_gaps(job, flow, exempt):
    log(job, "header_flow", {60 * hour: 0 if 24 <= hour < 48 else flow for hour in range(72) if hour != 5})
    answer = calc({"kind": "dehydrator-flow", "channel": "header_flow", "last_day": date(2026, 6, 11)}, job)
    assert answer["average_scm_day"] == pytest.approx(47 * 60 * flow * 293.15 / 298.15 / 2)
    assert (answer["exempt"], answer.warnings) == (exempt, {"data-gap", "part-year"})


@pytest.mark.parametrize(
    ("modeled", "exempt"), [("0.90 Mg/yr", False), ("899 kg/yr", True), ("1 ton/yr", False)]
)
def test_exemption_by_benzene(modeled, exempt):
    assert calc({"kind": "dehydrator-benzene", "modeled": modeled})["exempt"] is exempt


def test_benzene_from_the_jobs_runs_needs_three_that_stand(job):
    for number, ppmv in enumerate((900, 1100, "<100", 5), 1):
        add_run(job, str(number), 70 * number, ppmv={"benzene": ppmv, "toluene": 50}, flow=number)
    job.append(RunVoid("4", reason="leak"))
    file = {"kind": "dehydrator-benzene", "operated": "100 d", "site": "vent"}
    answer, rate = calc(file, job), 2.494e-6 * BENZENE * (900 + 2200 + 300) / 3
    assert (answer["benzene_mg_yr"], answer["exempt"]) == (pytest.approx(2.4 * rate, rel=1e-4), True)
    job.append(RunVoid("3", reason="leak"))
    assert (calc(file, job)["exempt"], calc(file, job).errors) == (None, {"too-few-runs"})


def scrubber(inlet, outlet, runs=3, **changes):
    run = {"outlet_flow": "50 dscm/min", "outlet_mg_dscm": outlet}
    run |= {"inlet_flow": "3000 dscm/h", "inlet_mg_dscm": inlet} if inlet else {}
    return calc({"kind": "halogen", "runs": [run] * runs}, **changes)


def test_a_half_rounds_up_as_it_does_for_a_test():
    answer = scrubber({"HCl": 20_000}, {"HCl": 300})  # 98.5 % against 99
    assert (answer["verdict"], answer.warnings) == ("fail", {"rounding"})


@pytest.mark.parametrize(
    ("inlet", "outlet", "changes", "verdict"),
    [
        (None, 149.9, {}, "pass"),
        (None, 150, {}, "fail"),
        (20_000, 200, {}, "pass"),
        (19_999, 200, {}, "fail"),
        (4000, 200, {"installed_before_1993": True}, "pass"),
        (3999, 200, {"installed_before_1993": True}, "fail"),
        (None, 1, {"runs": 2}, "incomplete"),
        (20_000, 200, {"before_combustion": True}, "fail"),
    ],
)
def test_halogen_limits(inlet, outlet, changes, verdict):
    assert scrubber(inlet and {"HCl": inlet}, {"HCl": outlet}, **changes)["verdict"] == verdict


def test_halogen_units_and_non_detects():
    answer = scrubber({"HCl": "1 gr/dscf", "Cl2": "<500"}, {"hydrogen bromide": "10 ppmv", "Cl2": "< 2"})
    inlet, outlet = 64.79891 / CUBIC_FOOT, 10 * 80.912 / 24.055 + 2
    assert (answer["outlet_kg_h"], answer["reduction_percent"]) == pytest.approx(
        (outlet * 3e-3, 100 - 100 * outlet / inlet)
    )


def test_halogen_atoms_before_combustion():
    answer = scrubber(None, {"chloroform": "20 ppmv"}, before_combustion=True)
    assert answer["outlet_kg_h"] == pytest.approx(2.494e-6 * 50 * 20 * 3 * 35.453, rel=2e-4)


def test_halogen_flows_come_from_the_job(job):
    for number in (1, 2, 3):
        add_run(job, str(number), 70 * number, flow=10 * number)
    answer = calc(
        {"kind": "halogen", "outlet_site": "vent", "runs": [{"outlet_mg_dscm": {"HF": 100}}] * 3}, job
    )
    assert answer["outlet_kg_h"] == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("finals", "changes", "verdict", "errors"),
    [
        ((3700, 3800), {}, "pass", set()),
        ((3700, 3799), {}, "fail", set()),
        ((100, 4400, 4450), {}, "pass", set()),
        ((5300, 5300), {}, "fail", set()),
        ((4400, 4270), {}, "incomplete", {"runs-disagree"}),
        ((4400,), {}, "incomplete", {"too-few-runs"}),
        ((4400, 4400), {"duration": "299 s"}, "incomplete", {"test-short"}),
        ((3000, 3000), {"duration": "10 min"}, "incomplete", {"test-long"}),
        ((4400, 4400), {"gauge_precision": "2.5 mmHg"}, "pass", set()),
        ((4400, 4400), {"gauge_precision": "2.6 mmHg"}, "incomplete", {"gauge-precision"}),
        ((4400, 4400), {"gauge_range": "4.5 kPa"}, "incomplete", {"gauge-range"}),
        ((), {"runs": [{"initial": "18 inH2O", "final": "17 inH2O"}] * 2}, "incomplete", {"pressure-low"}),
    ],
)
def test_tightness(finals, changes, verdict, errors):
    runs = [{"initial": "4.5 kPa", "final": f"{final} Pa"} for final in finals]
    answer = calc(example("tightness") | {"runs": runs, "gauge_range": "1 psig"}, **changes)
    assert (answer["verdict"], answer.errors) == (verdict, errors)


def test_a_gauge_that_meets_the_rule_but_not_the_method_is_disclosed():
    assert calc(example("tightness"), gauge_precision="1 mmHg").warnings == {"gauge-precision"}


def fluid(*parts, **changes):
    components = [
        {"name": name, "weight": f"{weight} percent"} | ({"vapor_pressure": pressure} if pressure else {})
        for name, weight, pressure in parts
    ]
    rest = {
        "name": "water",
        "weight": f"{100 - sum(part[1] for part in parts)} percent",
        "vapor_pressure": "2.3 kPa",
    }
    return calc({"kind": "service", "liquid": True, "components": [*components, rest]}, **changes)


@pytest.mark.parametrize(
    ("parts", "changes", "expected"),
    [
        (
            [("toluene", 3.3, "22 mmHg"), ("ethanol", 6.7, "6 kPa")],
            {},
            {"voc_service": False, "light_liquid": False},
        ),
        ([("toluene", 10.01, "22 mmHg")], {}, {"voc_service": True}),
        ([("acetone", 20, "25 kPa")], {}, {"voc_percent": 0, "light_liquid": True}),
        ([("acetone", 19.9, "25 kPa")], {}, {"light_liquid": False}),
        ([("acetone", 20, "25 kPa")], {"liquid": False}, {"light_percent": 20, "light_liquid": False}),
        ([("acetone", 20, "25 kPa")], {"liquid": None}, {"light_liquid": None}),
        ([("phenol", 50, "300 Pa")], {}, {"light_percent": 0}),
        ([("phenol", 50, "301 Pa")], {}, {"light_percent": 50}),
        ([("phenol", 50, None)], {}, {"light_percent": None, "light_liquid": None}),
        ([("phenol", 19, None)], {}, {"light_percent": None, "light_liquid": False}),
        ([("ammonia", 50, "857 kPa")], {}, {"voc_percent": 0, "light_percent": 0}),
        ([("methanol", 5, "13 kPa")], {"operated": "300 h"}, {"hap_service": True}),
        ([("methanol", 5, "13 kPa")], {"operated": "299 h"}, {"hap_service": False}),
        ([("methanol", 5, "13 kPa")], {}, {"hap_service": None}),
        (
            [("methanol", 4.9, "13 kPa"), ("ethanol", 50, "6 kPa")],
            {"operated": "300 h"},
            {"hap_service": False},
        ),
    ],
)
def test_service(parts, changes, expected):
    answer = fluid(*parts, **changes)
    assert {key: answer[key] for key in expected} == expected


def test_an_unlisted_remainder_that_could_turn_an_answer_is_disclosed():
    answer = calc(
        example("service"), components=[{"name": "toluene", "weight": "9 %", "vapor_pressure": "3 kPa"}]
    )
    assert answer.warnings == {"composition-incomplete"}

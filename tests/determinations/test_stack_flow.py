import math

import pytest

from tests.determinations.support import CUBIC_FOOT, add_run, calc, example
from ventlog.equations import method4

DUCT = {"kind": "stack-flow", "diameter": "100 in"}
TRAVERSE = example("stack-flow") | {"moisture_train": None, "moisture": "6 percent"}


def step(answer, symbol):
    return next(figure.value for figure in answer.worked.steps() if figure.symbol == symbol)


# Method 1, table 1-2.
@pytest.mark.parametrize(
    "percents",
    [
        [14.6, 85.4],
        [6.7, 25.0, 75.0, 93.3],
        [4.4, 14.6, 29.6, 70.4, 85.4, 95.6],
        [3.2, 10.5, 19.4, 32.3, 67.7, 80.6, 89.5, 96.8],
    ],
)
def test_published_points_on_a_diameter(percents):
    points = calc(DUCT, points=2 * len(percents))["points"]
    assert [point["percent"] for point in points] == pytest.approx(percents * 2, abs=0.05)
    assert [point["mark_m"] / 0.0254 for point in points] == pytest.approx(percents * 2, abs=0.05)


def test_published_velocity():
    """OMNI-Test's report on the Sherwood Meridian, page 60: 12.83 ft/s after a factor of 0.863."""
    answer = calc(
        DUCT,
        pitot_coefficient=0.99,
        velocity_head=f"{0.219**2} inH2O",
        temperature="93.6 F",
        barometric="29.9 inHg",
        static="-0.18 inH2O",
        dry_molar_mass="29 lb/lbmol",
        moisture="2 percent",
    )
    assert step(answer, "Ms") == pytest.approx(28.78)
    assert 0.863 * answer["velocity_m_s"] / 0.3048 == pytest.approx(12.83, abs=0.005)


def test_published_meter_volume():
    """PFS-TECO's report on the PFS 5520, sample calculations, page 8: 50.912 dscf."""
    train = {
        "meter_volume": "53.507 dcf",
        "meter_factor": 0.999,
        "meter_temperature": "98.3 F",
        "orifice_pressure": "2.19 inH2O",
        "water_volume": "30 mL",
        "water_weight": "10 g",
    }
    answer = calc({"kind": "stack-flow", "barometric": "29.99 inHg", "moisture_train": train})
    assert step(answer, "Vm_std") / CUBIC_FOOT == pytest.approx(50.912, abs=0.014)
    vapor = 30 * 0.04706 + 10 * 0.04715
    assert answer["moisture_percent"] == pytest.approx(100 * vapor / (vapor + 50.912), rel=1e-3)


def test_published_moisture():
    """RAMCON's 2006 report for DuPont, source BEI, run 3."""
    assert method4.moisture_percent(3.0 + 1.5, 211.533) == pytest.approx(2.08, abs=0.005)


def test_a_traverse_agrees_with_the_methods_english_equations():
    pressure, rankine = 29.60 - 0.30 / 13.6, 354.5 + 459.67
    molar_mass = (0.44 * 3.9 + 0.32 * 14.2 + 0.28 * 81.9) * 0.94 + 18 * 0.06
    root = sum(map(math.sqrt, TRAVERSE["velocity_head"]["values"])) / 8
    feet_s = 85.49 * 0.84 * root * math.sqrt(rankine / pressure / molar_mass)
    dscfm = 60 * 0.94 * feet_s * (math.pi * 100 / 144) * (527.67 / rankine) * (pressure / 29.92)
    answer = calc(TRAVERSE)
    assert (answer["velocity_m_s"], answer["flow_dscm_min"]) == pytest.approx(
        (feet_s * 0.3048, dscfm * CUBIC_FOOT),
        rel=4e-4,  # the method's 85.49 and 34.97 differ by 0.03 percent
    )


def test_metric_and_mixed_units_give_the_same_flow():
    heads = [f"{head * 249.08891} Pa" for head in TRAVERSE["velocity_head"]["values"]]
    metric = {
        "diameter": "508 mm",
        "barometric": "751.84 mmHg",
        "static": "-7.62 mmH2O",
        "temperature": "452.31667 K",
    }
    answer = calc(TRAVERSE, velocity_head=["0.41 inH2O", *heads[1:]], **metric)
    assert answer["flow_dscm_min"] == pytest.approx(calc(TRAVERSE)["flow_dscm_min"])


@pytest.mark.parametrize(
    ("duct", "before", "after", "points", "errors"),
    [
        ({"diameter": "0.61 m"}, 4.88, 1.22, 8, set()),
        ({"diameter": "0.62 m"}, 9, 9, 12, set()),
        ({"length": "0.5 m", "width": "0.5 m"}, 4, 1, 9, set()),
        ({"diameter": "0.5 m"}, 3, 1, 12, set()),
        ({"diameter": "0.5 m"}, 9, 0.25, 16, set()),
        ({"diameter": "0.5 m"}, 0.99, 9, 16, {"site-unsuitable"}),
    ],
)
def test_the_fewest_points(duct, before, after, points, errors):
    answer = calc({"kind": "stack-flow"} | duct, straight_before=f"{before} m", straight_after=f"{after} m")
    assert (answer["minimum_points"], len(answer["points"]), answer.errors) == (points, points, errors)


def test_a_rectangular_duct():
    sides = {"diameter": None, "length": "1.2 m", "width": "0.6 m", "port_depth": "10 cm"}
    points = calc(DUCT, **sides)["points"]
    assert [point["point"] for point in points[::3]] == ["A1", "B1", "C1", "D1"]
    assert [point["mark_m"] for point in points[:3]] == pytest.approx([0.2, 0.4, 0.6])
    answer = calc(TRAVERSE, **sides)
    assert answer["flow_acm_min"] == pytest.approx(60 * 0.72 * answer["velocity_m_s"])
    assert answer.warnings == {"too-few-points"}


def test_points_keep_clear_of_the_wall():
    marks = [point["mark_m"] for point in calc(DUCT, diameter="0.35 m", points=16)["points"]]
    assert (marks[0], marks[7]) == pytest.approx((0.013, 0.337))


@pytest.mark.parametrize("meter", [{"volume": "600 ft3", "duration": "1 h"}, {"rate": "10 acfm"}])
def test_a_meter_is_corrected_to_dry_standard_flow(meter):
    state = {"barometric": "700 mmHg", "static": "136 mmH2O", "temperature": "40 C", "moisture": "5 percent"}
    answer = calc({"kind": "stack-flow", "meter": {"factor": 1.02} | meter} | state)
    assert answer["flow_dscm_min"] == pytest.approx(
        1.02 * 10 * CUBIC_FOOT * (710 / 760) * (293.15 / 313.15) * 0.95
    )


def test_a_rich_gas_takes_its_own_molar_mass():
    answer = calc(TRAVERSE, o2=None, co2=None, dry_ppmv={"propane": "50 percent"})
    assert step(answer, "Md") == pytest.approx((44.097 + 28) / 2, rel=1e-4)


def test_droplets_cap_moisture_at_saturation():
    wet = {"temperature": "60 C", "barometric": "101.325 kPa", "static": "0 Pa", "moisture": "25 percent"}
    assert calc(TRAVERSE, **wet).warnings == {"over-saturation"}
    # Steam tables give 19.946 kPa at 60 C.
    assert calc(TRAVERSE, droplets=True, **wet)["moisture_percent"] == pytest.approx(
        19.946 / 1.01325, rel=1e-3
    )


@pytest.mark.parametrize(("angles", "errors"), [([20, -20], set()), ([21, -20], {"cyclonic-flow"})])
def test_cyclonic_flow(angles, errors):
    assert calc(TRAVERSE, yaw={"unit": "deg", "values": angles}).errors == errors


def test_missing_moisture_gives_no_flow():
    answer = calc(TRAVERSE, moisture=None)
    assert (answer["flow_dscm_min"], answer.errors) == (None, {"moisture-missing"})


def test_oxygen_and_moisture_come_from_the_job_and_are_not_entered_again(job):
    add_run(job, o2=14.2, moisture=6)
    answer = calc(TRAVERSE, job, o2=None, moisture=None, site="vent")
    assert answer["flow_dscm_min"] == calc(TRAVERSE)["flow_dscm_min"]
    assert [value.quantity for value in answer.worked.run_values] == ["flow"]

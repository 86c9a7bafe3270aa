"""Unless a test says otherwise: 10 ppmv and 10 percent O2, both dry."""

import pytest

from tests.plan.support import CONCENTRATION, METHOD_18, OXYGEN, cylinder, fid, fid_cylinders

WET_FID = {"channels.outlet_thc.basis": "wet", "sites.outlet.moisture_percent": 20}
OOOO = {"test.rule": "60.5413"}
OOO = {"test.rule": "63.1413", "test.pollutant": "hap"}


def corrected(day):
    return pytest.approx(day.results().run["outlet_ppmv_corrected"])


def test_the_mean_concentration_is_corrected_with_the_mean_oxygen(new_day):
    day = new_day(CONCENTRATION, OXYGEN, WET_FID)
    day.whole_run(outlet_thc=lambda m: (4, 16)[m % 2], o2=lambda m: (5, 15)[m % 2])
    assert corrected(day) == 12.5 * 17.9 / 10.9


def test_wet_oxygen_is_dried(new_day):
    day = new_day(CONCENTRATION, OXYGEN, WET_FID, {"channels.o2.basis": "wet"}).whole_run()
    assert corrected(day) == 12.5 * 17.9 / (20.9 - 12.5)


def test_oxygen_is_corrected_by_the_bias_checks_on_either_side(new_day):
    day = new_day(CONCENTRATION, OXYGEN)
    day.calibrate(-10, but=["o2"])
    day.check(-10, "o2", "calibration")
    day.check(-5, "o2", "bias", zero=0.1, mid=9.6)
    day.run("1", 0, o2=12)
    day.close(62, but=["o2"])
    day.check(62, "o2", "bias", zero=0.3, mid=9.8)
    assert corrected(day) == 10 * 17.9 / (20.9 - (12 - 0.2) * 10 / (9.7 - 0.2))


def test_a_low_gas_that_is_not_zero(new_day):
    day = new_day(CONCENTRATION, OXYGEN, {"cylinders.N2": cylinder("oxygen", 2, "percent")})
    day.calibrate(-10, but=["o2"])
    day.check(-10, "o2", "calibration", zero=2)
    day.run("1", 0, o2=6)
    day.close(62, but=["o2"])
    for minute in (-5, 62):
        day.check(minute, "o2", "bias", zero=2.2, mid=9.8)
    assert corrected(day) == 10 * 17.9 / (
        20.9 - 6
    )  # halfway between the responses is halfway between the gases


def test_typed_oxygen_comes_first_and_needs_no_checks(new_day):
    day = new_day(CONCENTRATION, OXYGEN)
    day.calibrate(-10, but=["o2"])
    day.run("1", 0)
    day.close(62, but=["o2"])
    day.value("outlet", "o2", 3)
    assert corrected(day) == 10
    assert day.results().valid == [True]


def test_missing_oxygen_gives_no_number(new_day):
    results = new_day(CONCENTRATION).whole_run().results()
    assert (results.errors(), results.run["outlet_ppmv_corrected"]) == ({"oxygen-missing"}, None)


@pytest.mark.parametrize(
    ("o2", "warned", "ppmv"),
    [(17.9, False, 179 / 3), (20, True, 179 / 0.9), (20.9, True, None), (21, True, None)],
)
def test_oxygen_near_ambient(new_day, o2, warned, ppmv):
    day = new_day(CONCENTRATION).whole_run()
    day.value("outlet", "o2", o2)
    results = day.results()
    assert ("oxygen-near-ambient" in results.warnings, results.valid) == (warned, [ppmv is not None])
    assert results.run["outlet_ppmv_corrected"] == pytest.approx(ppmv)


def test_only_combustion_is_corrected(new_day):
    day = new_day(CONCENTRATION, OXYGEN, WET_FID, {"test.rule": "63.128", "test.device": "carbon-adsorber"})
    assert corrected(day.whole_run()) == 12.5


def test_methane_is_subtracted_before_the_correction(new_day):
    day = new_day(CONCENTRATION, OXYGEN, WET_FID).whole_run()
    day.bag("outlet", {"methane": 6, "ethane": 3})
    assert corrected(day) == (12.5 - 4) * 17.9 / 10.9


@pytest.mark.parametrize(
    ("basis", "ppmv"), [("wet", (10 - 2 * 0.8) * 17.9 / (20.9 - 8)), ("dry", (12.5 - 2) * 17.9 / 10.9)]
)
def test_oil_and_gas_is_on_the_plans_basis(new_day, basis, ppmv):
    day = new_day(CONCENTRATION, OXYGEN, WET_FID, OOOO, {"test.basis": basis}).whole_run()
    day.bag("outlet", {"methane": 6, "ethane": 0})
    assert corrected(day) == ppmv


def test_oil_and_gas_is_as_propane(new_day):
    methane = {f"cylinders.{name}": table for name, table in fid_cylinders(100, "methane").items()}
    plan = {"test.basis": "dry", "channels.outlet_thc.calibrated_as": "methane"}
    assert corrected(new_day(CONCENTRATION, OXYGEN, OOOO, methane, plan).whole_run()) == 10 / 3 * 17.9 / 10.9


@pytest.mark.parametrize(("air", "ppmv"), [(True, 15 * 17.9 / 10.9), (False, 15), (None, 15)])
def test_resins_are_corrected_only_with_supplemental_air(new_day, air, ppmv):
    day = new_day(CONCENTRATION, METHOD_18, OXYGEN, OOO, {"test.supplemental_air": air}).whole_run()
    day.bag("outlet", {"formaldehyde": 9, "methanol": 6, "ethanol": 500})
    assert corrected(day) == ppmv
    assert ("supplemental-air-unstated" in day.results().warnings) == (air is None)


def test_the_highest_of_several_outlets_is_judged(new_day):
    day = new_day(CONCENTRATION, {"sites.east": {"role": "outlet"}, "channels.east": fid("east", 100)})
    day.whole_run(east=8)
    day.value("outlet", "o2", 3)
    day.value("east", "o2", 11.95)
    assert corrected(day) == 16


def test_an_inlet_does_not_count_against_this_standard(new_day):
    day = new_day(OXYGEN, {"test.standard": "outlet-concentration"})
    day.calibrate(-10, but=["inlet_thc"])
    day.run("1", 0, inlet_thc=lambda minute: 9000 if minute % 2 else None, inlet_flow=None)
    day.close(62)
    results = day.results()
    assert (results.valid, results.run["minutes"]) == ([True], 60)
    assert "unneeded-analyzer" in results.warnings

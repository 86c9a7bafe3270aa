"""Method 25A. Unless a test says otherwise: 1,000 ppmv in 10 dscm/min, to 10 ppmv in 20 dscm/min."""

from functools import partial

import pytest

from tests.assessment.support import BENZENE, K2, MOLAR_MASS_TOLERANCE, PROPANE
from tests.plan.support import fid, fid_cylinders, meter
from ventlog.store import records as r

near = partial(pytest.approx, rel=MOLAR_MASS_TOLERANCE)
ACTUAL = {
    "channels.outlet_flow.unit": "acfm",
    "channels.outlet_flow.reference": None,
    "channels.stack_t": {"site": "outlet", "quantity": "temperature", "unit": "F"},
    "channels.stack_p": {"site": "outlet", "quantity": "pressure", "unit": "psia"},
}


def calibrated_as(gas):
    cylinders = fid_cylinders(2000, gas) | fid_cylinders(100, gas)
    return {f"cylinders.{name}": table for name, table in cylinders.items()} | {
        f"channels.{site}_thc.calibrated_as": gas for site in ("inlet", "outlet")
    }


def test_reduction_is_by_mass(new_day):
    run = new_day().whole_run().results().run
    assert run["inlet_kg_h"] == near(K2 * 1000 * PROPANE * 10)
    assert run["outlet_kg_h"] == near(K2 * 10 * PROPANE * 20)
    assert run["reduction_percent"] == pytest.approx(98)  # by concentration it would be 99


def test_the_molar_mass_is_the_calibration_gases(new_day):
    assert new_day(calibrated_as("methane")).whole_run().results().run["inlet_kg_h"] == near(
        K2 * 1000 * 16.0425 * 10
    )


@pytest.mark.parametrize(
    ("thc", "flow", "factor"), [("wet", "dry", 1 / 0.8), ("dry", "wet", 0.8), ("wet", "wet", 1)]
)
def test_moisture(new_day, thc, flow, factor):
    bases = {"channels.inlet_thc.basis": thc, "channels.inlet_flow.basis": flow}
    results = new_day(bases, {"sites.inlet.moisture_percent": 20}).whole_run().results()
    assert results.run["inlet_kg_h"] == near(K2 * 1000 * PROPANE * 10 * factor)


def test_missing_moisture_gives_no_number(new_day):
    results = new_day({"channels.inlet_thc.basis": "wet"}).whole_run().results()
    assert results.errors() == {"moisture-missing"}
    assert (results.run["inlet_kg_h"], results.run["reduction_percent"]) == (None, None)
    assert results.run["outlet_kg_h"] == near(K2 * 10 * PROPANE * 20)


def test_a_typed_figure_comes_before_a_channel_and_the_plan_for_its_own_run(new_day):
    day = new_day({"channels.inlet_thc.basis": "wet", "sites.inlet.moisture_percent": 20}).three_runs()
    day.value("inlet", "moisture", 0)
    day.value("inlet", "flow", 1000, "dscfm")
    first, second, _ = day.results()["runs"]
    assert first["inlet_kg_h"] == near(K2 * 1000 * PROPANE * 28.3168)
    assert second["inlet_kg_h"] == near(K2 * 1250 * PROPANE * 10)


@pytest.mark.parametrize(
    ("unit", "reference", "pressure", "dscm_min"),
    [
        ("scm/min", "0 C", None, 10 * 293.15 / 273.15),
        ("slpm", "25 C", None, 0.01 * 293.15 / 298.15),
        ("scfm", "68 F", None, 0.283168),
        ("scfm", "60 °F", "14.73 psia", 0.283168 * 527.67 / 519.67 * 14.73 / 14.69595),
        ("scfh", "293.15 K", None, 0.283168 / 60),
    ],
)
def test_a_meters_own_standard_conditions(new_day, unit, reference, pressure, dscm_min):
    flow = meter("inlet") | {"unit": unit, "reference": reference}
    day = new_day({"channels.inlet_flow": flow, "channels.inlet_flow.reference_pressure": pressure})
    assert day.whole_run().results().run["inlet_kg_h"] == near(K2 * 1000 * PROPANE * dscm_min)


@pytest.mark.parametrize(
    ("degrees", "temperature", "unit", "pressure"),
    [("F", 392, "psia", 13.77858), ("C", 200, "kPa", 95), ("K", 473.15, "inHg", 28.0535)],
)
def test_actual_flow(new_day, degrees, temperature, unit, pressure):
    day = new_day(ACTUAL, {"channels.stack_t.unit": degrees, "channels.stack_p.unit": unit})
    results = day.whole_run(outlet_flow=1000, stack_t=temperature, stack_p=pressure).results()
    assert results.run["outlet_kg_h"] == near(K2 * 10 * PROPANE * 28.3168 * 293.15 / 473.15 * 95 / 101.325)
    assert "pressure-low" not in results.warnings


def test_actual_flow_needs_its_temperature_and_an_absolute_pressure(new_day):
    assert new_day(ACTUAL).whole_run(stack_p=14.5).results().errors() == {"flow-missing"}
    assert "pressure-low" in new_day(ACTUAL).whole_run(stack_t=400, stack_p=0.2).results().warnings


def test_a_chamber_temperature_is_not_taken_for_the_stacks(new_day):
    chamber = {"site": "outlet", "quantity": "temperature", "unit": "F", "operating_limit": "minimum"}
    day = new_day({"channels.chamber": chamber}, ACTUAL)
    run = day.whole_run(outlet_flow=1000, chamber=1500, stack_t=68, stack_p=14.69595).results().run
    assert run["outlet_kg_h"] == near(K2 * 10 * PROPANE * 28.3168)


@pytest.mark.parametrize("flow", [None, 0, -1])
def test_a_dead_outlet_meter_is_not_total_destruction(new_day, flow):
    results = new_day().whole_run(outlet_flow=flow).results()
    assert (results.errors(), results.run["reduction_percent"]) == ({"flow-missing"}, None)


def test_a_site_with_no_meter_needs_a_typed_flow(new_day):
    assert new_day({"channels.inlet_flow": None}).whole_run().results().errors() == {"flow-missing"}


def with_site(name, role, span):
    return {
        f"sites.{name}": {"role": role},
        f"channels.{name}_thc": fid(name, span),
        f"channels.{name}_flow": meter(name),
    }


def test_inlets_and_outlets_are_summed(new_day):
    day = new_day(with_site("fuel", "inlet", 2000), with_site("bypass", "outlet", 100))
    run = day.whole_run(fuel_thc=500, fuel_flow=4, bypass_thc=50, bypass_flow=2).results().run
    assert run["inlet_kg_h"] == near(K2 * PROPANE * 12_000)
    assert run["reduction_percent"] == pytest.approx(100 * (1 - 300 / 12_000))


def test_a_fuel_that_is_shut_off_adds_nothing(new_day):
    results = new_day(with_site("fuel", "inlet", 2000)).whole_run(fuel_thc=500, fuel_flow=0).results()
    assert (results.valid, results.run["reduction_percent"]) == ([True], pytest.approx(98))
    assert "flow-zero" in results.warnings


def test_nothing_at_the_inlet_gives_no_reduction(new_day):
    results = new_day().whole_run(inlet_thc=0).results()
    assert (results.errors(), results.run["reduction_percent"]) == ({"inlet-zero"}, None)


def test_a_modelled_inlet_needs_no_analyzer(new_day):
    day = new_day({"channels.inlet_thc": None, "channels.inlet_flow": None}).whole_run()
    assert day.results().errors() == {"concentration-missing", "flow-missing"}
    day.value("inlet", "mass-rate", 2, "lb/h", source="GRI-GLYCalc 4.0")
    results = day.results()
    assert (results.valid, results.run["inlet_kg_h"]) == ([True], pytest.approx(0.907185))
    assert results.run["reduction_percent"] == near(100 * (1 - K2 * PROPANE * 200 / 0.907185))


def test_methane_and_ethane_come_off_the_dry_total_by_carbon(new_day):
    wet = {"channels.inlet_thc.basis": "wet", "sites.inlet.moisture_percent": 20}
    factors = {
        "channels.inlet_thc.methane_response_factor": 1.1,
        "channels.inlet_thc.ethane_response_factor": 0.9,
    }
    day = new_day(wet, factors).whole_run()
    day.bag("inlet", {"methane": 600, "ethane": 150, "benzene": 50})
    day.bag("outlet", {"methane": 12, "ethane": "<3"})
    results = day.results()
    assert results.run["inlet_kg_h"] == near(K2 * PROPANE * 10 * (1250 - (660 + 270) / 3))
    assert results.run["outlet_kg_h"] == near(K2 * PROPANE * 20 * (10 - 4))
    assert "methane-not-measured" not in results.warnings


def test_methane_is_averaged_over_grabs_and_counts_whole_against_a_methane_calibration(new_day):
    day = new_day(calibrated_as("methane")).whole_run()
    for minute, methane in ((15, 100), (45, 300)):
        day.sample("inlet", minute, {"methane": methane, "ethane": 50})
    day.bag("outlet", {"methane": 0, "ethane": 0})
    results = day.results()
    assert results.run["reduction_percent"] == pytest.approx(100 * (1 - 200 / 7000))
    assert results.valid == [True]
    assert "few-bags" in results.warnings


@pytest.mark.parametrize("sites", [[], ["inlet"], ["outlet"]])
def test_methane_is_subtracted_everywhere_or_nowhere(new_day, sites):
    day = new_day().whole_run()
    for site in sites:
        day.bag(site, {"methane": 9, "ethane": 3})
    results = day.results()
    assert (results.valid, results.run["reduction_percent"]) == ([True], pytest.approx(98))
    assert "methane-not-measured" in results.warnings


def test_a_net_concentration_below_zero_is_zero(new_day):
    day = new_day().whole_run()
    for site in ("inlet", "outlet"):
        day.bag(site, {"methane": 33, "ethane": 0})
    results = day.results()
    assert (results.run["outlet_kg_h"], results.run["reduction_percent"]) == (0, 100)
    assert "negative-concentration" in results.warnings


def test_grabs_of_the_analyzers_readings(new_day):
    day = new_day({"test.sampling": "grab"}).whole_run(inlet_thc=lambda minute: 1000 + 10 * minute)
    for minute in (5, 20, 35, 50):
        for site in ("inlet", "outlet"):
            day.add(r.Sample("1", site, str(minute), "grab", day.ms(minute + 0.5), "analyzer"))
    results = day.results()
    assert (results.valid, results.run["inlet_kg_h"]) == ([True], near(K2 * PROPANE * 10 * 1275))
    day.read(50.25, "inlet_thc", 0, "flame-out")
    assert day.results().errors() == {"too-few-grabs"}


class TestTransferRack:
    DENSITY = BENZENE / 24.055

    @pytest.fixture
    def day(self, new_day):
        return new_day({"test.rule": "63.128", "test.run_basis": "filling-period"}, calibrated_as("benzene"))

    def kg_h(self, *intervals):
        """From each interval's minutes, flow and ppmv."""
        mass = sum(1e-6 * self.DENSITY * minutes * flow * ppmv for minutes, flow, ppmv in intervals)
        return near(mass * 60 / sum(minutes for minutes, _, _ in intervals))

    def test_intervals_are_summed_and_the_last_may_be_shorter(self, day):
        day.whole_run(
            37.5, inlet_thc=lambda m: (200, 800, 1600)[m // 15], inlet_flow=lambda m: (1, 2, 4)[m // 15]
        )
        assert day.results().run["inlet_kg_h"] == self.kg_h((15, 1, 200), (15, 2, 800), (7.5, 4, 1600))

    def test_nothing_is_subtracted(self, day):
        day.whole_run()
        for site in ("inlet", "outlet"):
            day.bag(site, {"methane": 30})
        results = day.results()
        assert results.run["inlet_kg_h"] == self.kg_h((60, 10, 1000))
        assert not {"methane-not-measured", "calibration-gas"} & results.warnings

    @pytest.mark.parametrize("idle_flow", [0, -0.01])
    def test_an_interval_without_loading_adds_time_but_no_mass(self, day, idle_flow):
        def flow(minute):
            return idle_flow if 15 <= minute < 30 else 3

        results = day.whole_run(45, inlet_flow=flow, outlet_flow=flow).results()
        assert results.valid == [True]
        assert results.run["outlet_kg_h"] == self.kg_h((30, 3, 10), (15, 0, 10))

    @pytest.mark.parametrize("flow", [0, lambda minute: None if 15 <= minute < 30 else 3])
    def test_each_interval_needs_a_flow_reading_and_the_run_some_flow(self, day, flow):
        results = day.whole_run(45, outlet_flow=flow).results()
        assert (results.errors(), results.run["outlet_kg_h"]) == ({"flow-missing"}, None)

    def test_a_pause_is_not_part_of_the_time(self, day):
        day.whole_run(30, inlet_thc=lambda minute: (200, 800)[minute // 15])
        day.add(r.RunPause(day.ms(20), "1"), r.RunResume(day.ms(30), "1"))
        assert day.results().run["inlet_kg_h"] == self.kg_h((15, 10, 200), (5, 10, 800))

    def test_the_report_is_told_that_k_cancels(self, day):
        assert any("659" in choice for choice in day.whole_run().assess().test.choices)

    @pytest.mark.parametrize(("noise", "errors"), [(4.25, set()), (4.26, {"calibration-error"})])
    def test_the_high_gas_is_twenty_times_the_zeros_noise(self, day, noise, errors):
        day.calibrate(-10, but=["outlet_thc"])
        day.gas(-10, "outlet_thc", "calibration", "zero", standard_deviation=noise)
        for level in ("high", "low", "mid"):
            day.gas(-9, "outlet_thc", "calibration", level)
        day.run("1", 0)
        day.close(62)
        results = day.results()
        assert results.errors() == errors
        assert "outlet_thc" not in results.message("zero-noise-missing")
        assert "inlet_thc" in results.message("zero-noise-missing")

    @pytest.mark.parametrize(
        ("minute", "passed", "codes"),
        [(-30, True, set()), (-30, False, {"inspection-failed"}), (30, True, {"inspection-missing"})],
    )
    def test_the_vapor_collection_system_is_inspected_first(self, day, minute, passed, codes):
        day.whole_run().add(r.Inspection(day.ms(minute), passed))
        assert {code for code in day.results().warnings if code.startswith("inspection")} == codes

    def test_a_system_under_negative_pressure_needs_no_inspection(self, day):
        day.replan({"test.negative_pressure": True})
        assert "inspection-missing" not in day.whole_run().results().warnings

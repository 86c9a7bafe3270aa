"""Method 4: moisture from what a sampling train caught."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import warning
from ventlog.determinations.dimensions import METERED_VOLUME, STATIC, WATER_MASS, WATER_VOLUME, Temperature
from ventlog.determinations.files import Entries
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import TYPED, Measure
from ventlog.equations import arithmetic, method4
from ventlog.plan.model import Number

MeteredVolume = Annotated[Measure, PlainValidator(METERED_VOLUME.positive().parse)]
MeterFactor = Annotated[Number, Field(ge=0.5, le=2)]
GaugePressure = Annotated[Measure, PlainValidator(STATIC.parse)]


class MoistureTrain(Entries):
    meter_volume: MeteredVolume
    meter_factor: MeterFactor
    meter_temperature: Temperature
    orifice_pressure: GaugePressure | None = None
    water_volume: Annotated[Measure, PlainValidator(WATER_VOLUME.parse)] | None = None
    water_weight: Annotated[Measure, PlainValidator(WATER_MASS.parse)] | None = None

    def problems(self) -> Iterator[str]:
        # Dry gas can take water from the impingers to the silica gel, so one gain alone may be negative.
        gains = [gain.base if gain else 0.0 for gain in (self.water_volume, self.water_weight)]
        if not (self.water_volume or self.water_weight):
            yield "needs water_volume, water_weight or both."
        elif method4.vapor_scm(*gains) < 0:
            yield "water_volume and water_weight come to less than nothing."
        if self.orifice_pressure and self.orifice_pressure.value < 0:
            yield "orifice_pressure cannot be negative."


def _gain(gain: Measure | None, symbol: str, label: str, unit: str) -> Figure:
    return gain.figure(symbol, label) if gain else given(symbol, label, 0.0, unit, "there being none")


def measured_moisture(train: MoistureTrain, barometric: Figure) -> Figure:
    vapor = derive(
        "Vw",
        "Water vapor collected",
        "scm",
        method4.vapor_scm,
        _gain(train.water_volume, "Vl", "Water measured by volume", "mL"),
        _gain(train.water_weight, "Wl", "Water measured by weight", "g"),
        citation="Method 4, equations 4-1 and 4-2",
    )
    pressure = barometric
    if train.orifice_pressure:
        orifice = train.orifice_pressure.figure("dH", "Pressure across the orifice")
        pressure = derive("Pm", "Pressure at the meter", "mmHg", arithmetic.total, barometric, orifice)
    sample = derive(
        "Vm_std",
        "Dry gas sampled",
        "dscm",
        method4.sample_dscm,
        given("Y", "Calibration factor of the train's meter", train.meter_factor, "", TYPED),
        train.meter_volume.figure("Vm", "Volume through the train's meter"),
        pressure,
        train.meter_temperature.figure("Tm", "Temperature of the train's meter"),
        citation="Method 4, equation 4-3",
    )
    if not (enough := rules_of("stack-flow").limits["sample"].on(sample)).passed:
        message = f"The moisture train sampled {enough.comparison}."
        sample = sample.noting(warning("sample-small", message, enough.citation))
    equation = method4.moisture_percent
    return derive("Bws", "Moisture", "percent", equation, vapor, sample, citation="Method 4, equation 4-4")


def saturated_moisture(temperature_k: Figure, pressure: Figure) -> Figure:
    freezing = given("T0", "0 C in kelvins", 273.15, "K", "a unit's definition")
    celsius = derive("Ts_C", "Gas temperature", "C", arithmetic.difference, temperature_k, freezing)
    inputs = celsius, pressure
    return derive("Bws_sat", "Moisture of saturated gas", "percent", method4.saturated_percent, *inputs)

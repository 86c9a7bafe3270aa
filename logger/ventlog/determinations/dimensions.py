"""The sorts of input that calc files have, each with its metric and US units."""

from dataclasses import replace
from typing import Annotated

from pydantic import PlainValidator

from ventlog.assessment.figures import Figure
from ventlog.determinations.measures import Dimension, Measure
from ventlog.plan import units
from ventlog.plan.units import CUBIC_FOOT_M3, POUND_KG
from ventlog.text import significant


def _rates(volume: str, cubic_feet: str) -> dict[str, float]:
    metric = {"min": 1.0, "s": 60.0, "h": 1 / 60, "d": 1 / 1440}
    feet = {"m": 1.0, "s": 60.0, "/s": 60.0, "h": 1 / 60, "d": 1 / 1440, "/d": 1 / 1440}
    return {
        **{f"{volume}/{time}": size for time, size in metric.items()},
        **{f"{cubic_feet}{time}": size * CUBIC_FOOT_M3 for time, size in feet.items()},
    }


_GALLON_L = 3.785411784
_BTU_MJ = 1.05505585262e-3
_WATER_MM_MMHG = 1 / 13.6  # as Methods 2 and 4 have it
_GAUGE_MMHG = {
    **{unit: size for unit, size in units.ABSOLUTE_PRESSURE.items() if unit != "psia"},
    **dict.fromkeys(("psi", "psig"), units.ABSOLUTE_PRESSURE["psia"]),
    **{"mmH2O": _WATER_MM_MMHG, "cmH2O": 10 * _WATER_MM_MMHG, "inH2O": 25.4 * _WATER_MM_MMHG},
}
_MMHG_PA = 1 / units.ABSOLUTE_PRESSURE["Pa"]
_PASCALS = {
    **{unit: size * _MMHG_PA for unit, size in _GAUGE_MMHG.items()},
    **{"Pa": 1.0, "kPa": 1e3, "mmH2O": 9.80665, "cmH2O": 98.0665, "inH2O": 249.08891},
}
_ABSOLUTE_MMHG = {**units.ABSOLUTE_PRESSURE, "torr": 1.0, "psi": units.ABSOLUTE_PRESSURE["psia"]}

LENGTH = Dimension("m", {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}, "12 in")
AREA = Dimension("m2", {f"{unit}2": size**2 for unit, size in LENGTH.sizes.items()}, "0.79 ft2")
DURATION = Dimension("min", {"min": 1.0, "s": 1 / 60, "h": 60.0, "d": 1440.0}, "120 min")
SECONDS = Dimension("s", {"s": 1.0, "min": 60.0, "ms": 1e-3}, "0.5 s")
HOURS_A_YEAR = Dimension(
    "h", {"h": 1.0, "h/yr": 1.0, "min": 1 / 60, "d": 24.0, "d/yr": 24.0}, "6200 h", most=366 * 24
)
PERCENT = Dimension("percent", {"percent": 1.0}, "8.5 percent", most=100)
BY_WEIGHT = replace(PERCENT, sizes={"percent": 1.0, "ppmw": 1e-4})
BY_VOLUME = replace(PERCENT, sizes={"percent": 1.0, "ppmv": 1e-4})
MOISTURE = replace(BY_VOLUME, most=99.9)
CONCENTRATION = Dimension("ppmv", units.CONCENTRATION, "860 ppmv", most=1e6)
TEMPERATURE = Dimension(
    "K", {unit: scale for unit, (_, scale) in units.TEMPERATURE.items()}, "410 F", allows_least=False
)
# From the highest mountain to the deepest mine: this catches inches given as millimetres.
BAROMETRIC = Dimension("mmHg", _ABSOLUTE_MMHG, "29.42 inHg", least=250, most=1000)
STATIC = Dimension("mmHg", _GAUGE_MMHG, "-0.45 inH2O", least=None)
VELOCITY_HEAD = Dimension("mmH2O", {unit: size / 9.80665 for unit, size in _PASCALS.items()}, "0.45 inH2O")
TANK_PRESSURE = Dimension("Pa", _PASCALS, "460 mmH2O")
VAPOR_PRESSURE = Dimension(
    "kPa",
    {
        **{unit: size * _MMHG_PA / 1e3 for unit, size in _ABSOLUTE_MMHG.items()},
        **{unit: size / 1e3 for unit, size in _PASCALS.items() if unit != "psig"},
    },
    "2.9 kPa",
)
_GAS_VOLUMES = {"scm": 1.0, "thousand scm": 1e3, "million scm": 1e6, "MMscm": 1e6, "scf": CUBIC_FOOT_M3} | {
    name: size * CUBIC_FOOT_M3
    for names, size in ((("Mscf", "thousand scf"), 1e3), (("MMscf", "million scf"), 1e6), (("Bscf",), 1e9))
    for name in names
}
STANDARD_VOLUME = Dimension(
    "scm", _GAS_VOLUMES | {f"{u}/yr": s for u, s in _GAS_VOLUMES.items()}, "2783 MMscf"
)
WET_FLOW = Dimension(
    "scm/min",
    {**_rates("scm", "scf"), **units.STANDARD_FLOW, "MMscfd": 1e6 * CUBIC_FOOT_M3 / 1440},
    "4638 scfm",
)
DRY_FLOW = Dimension("dscm/min", _rates("dscm", "dscf"), "420 dscfm")
ACTUAL_FLOW = Dimension(
    "m3/min", {**_rates("m3", "cf"), **_rates("acm", "acf"), **units.ACTUAL_FLOW, "L/min": 1e-3}, "12 acfm"
)
METERED_VOLUME = Dimension(
    "m3", {"m3": 1.0, "dcm": 1.0, "L": 1e-3, **dict.fromkeys(("ft3", "cf", "dcf"), CUBIC_FOOT_M3)}, "24.5 ft3"
)
WATER_VOLUME = Dimension("mL", {"mL": 1.0, "L": 1e3, "fl oz": 1e3 * _GALLON_L / 128}, "42 mL", least=None)
WATER_MASS = Dimension(
    "g", {"g": 1.0, "kg": 1e3, "oz": 1e3 * POUND_KG / 16, "lb": 1e3 * POUND_KG}, "8.1 g", least=None
)
MOLAR_MASS = Dimension(
    "g/mol", {"g/mol": 1.0, "kg/kmol": 1.0, "lb/lbmol": 1.0, "lb/lb-mol": 1.0}, "29 g/mol", 2, 300
)
ANGLE = Dimension("deg", {"deg": 1.0, "°": 1.0}, "5 deg", -90, 90)
HEATING_VALUE = Dimension("MJ/scm", {"MJ/scm": 1.0, "Btu/scf": _BTU_MJ / CUBIC_FOOT_M3}, "300 Btu/scf")
MASS_RATE = Dimension("kg/h", {"kg/h": 1.0, "g/h": 1e-3, "g/s": 3.6, "lb/h": POUND_KG}, "1.2 lb/h")
_MEGAGRAMS = {"Mg/yr": 1.0, "tonne/yr": 1.0, "kg/yr": 1e-3, "ton/yr": 2 * POUND_KG, "lb/yr": POUND_KG / 1e3}
MEGAGRAMS_A_YEAR = Dimension("Mg/yr", _MEGAGRAMS, "0.8 ton/yr")
TONS_A_YEAR = Dimension("ton/yr", {u: size / (2 * POUND_KG) for u, size in _MEGAGRAMS.items()}, "8 ton/yr")
HEAT_INPUT = Dimension(
    "MW", {"MW": 1.0, "kW": 1e-3, "GJ/h": 1 / 3.6, "MMBtu/h": 1e6 * _BTU_MJ / 3600}, "160 MMBtu/h"
)
_MILLION_LITERS = {"L": 1e-6, "m3": 1e-3, "gal": _GALLON_L / 1e6, "bbl": 42 * _GALLON_L / 1e6}
LIQUID_A_YEAR = Dimension(
    "million L/yr",
    {
        **{"million L/yr": 1.0, "million gal/yr": _GALLON_L},
        **{f"{unit}/yr": size for unit, size in _MILLION_LITERS.items()},
    },
    "2.5 million gal/yr",
)

Length = Annotated[Measure, PlainValidator(LENGTH.positive().parse)]
Duration = Annotated[Measure, PlainValidator(DURATION.parse)]
HoursAYear = Annotated[Measure, PlainValidator(HOURS_A_YEAR.parse)]
Percent = Annotated[Measure, PlainValidator(PERCENT.parse)]
Moisture = Annotated[Measure, PlainValidator(MOISTURE.parse)]
Temperature = Annotated[Measure, PlainValidator(TEMPERATURE.parse)]
DryFlow = Annotated[Measure, PlainValidator(DRY_FLOW.positive().parse)]


# For results: the US unit that goes with each metric one, and its size.
_US_UNITS = {
    "m/s": ("ft/s", LENGTH.sizes["ft"]),
    "scm/day": ("MMscf/day", STANDARD_VOLUME.sizes["MMscf"]),
    **{
        dimension.unit: (unit, dimension.sizes[unit])
        for dimension, unit in (
            (DRY_FLOW, "dscfm"),
            (WET_FLOW, "scfm"),
            (ACTUAL_FLOW, "acfm"),
            (HEATING_VALUE, "Btu/scf"),
            (MASS_RATE, "lb/h"),
            (MEGAGRAMS_A_YEAR, "ton/yr"),
            (TANK_PRESSURE, "inH2O"),
            (HEAT_INPUT, "MMBtu/h"),
        )
    },
}


def in_us_units(figure: Figure) -> str:
    """Empty for a figure that needs no second unit."""
    if figure.value is None or figure.unit not in _US_UNITS:
        return ""
    unit, size = _US_UNITS[figure.unit]
    return f"{significant(figure.value / size)} {unit}"

"""Numbers with their units, as a calc file gives them: "12 in", "4638 scfm"."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

from pydantic import PlainValidator

from ventlog.assessment.context import converted
from ventlog.assessment.figures import Figure, derive, given
from ventlog.equations.arithmetic import meets
from ventlog.equations.gas import absolute_temperature
from ventlog.plan import units
from ventlog.plan.units import CUBIC_FOOT_M3, POUND_KG
from ventlog.text import plain

TYPED = "the calc file"

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_SMALLEST, _LARGEST = 1e-15, 1e15
_SPELLINGS = {
    r"\b(hours?|hrs?)\b": "h",
    r"\b(minutes?|mins)\b": "min",
    r"\b(seconds?|secs?)\b": "s",
    r"\b(years?|y)\b": "yr",
    r"\bdays?\b": "d",
    r"\binch(es)?\b": "in",
    r"\b(feet|foot)\b": "ft",
    r"\bgallons?\b": "gal",
    r"\b(liters?|litres?)\b": "L",
    r"\btons\b": "ton",
    r"\btpy\b": "ton/yr",
    r"\bdegrees?\b": "deg",
    r"^(wt|weight) ?(%|percent)$": "percent",
    r"(?<=in|mm) ?w\.?[cg]\.?$": "H2O",
    r"^(d?scf)/min$": r"\1m",
    r"^(d?scf)/h$": r"\1h",
    r"[.^]": "",
}


@dataclass(frozen=True)
class Dimension:
    """The units of one sort of input, and the values that are possible for it."""

    unit: str  # the one that the equations take
    sizes: Mapping[str, float] = field(hash=False)
    example: str
    least: float | None = 0.0
    most: float | None = None
    allows_least: bool = True

    def positive(self) -> Self:
        return replace(self, allows_least=False)

    def known(self, typed: str) -> str:
        spelled = unicodedata.normalize("NFKC", typed.replace("º", "°")).strip()
        for pattern, ours in _SPELLINGS.items():
            spelled = re.sub(pattern, ours, spelled, flags=re.IGNORECASE)
        by_folded = {unit.replace(" ", "").casefold(): unit for unit in self.sizes}
        return by_folded.get(spelled.replace(" ", "").casefold()) or units.known_unit(spelled, self.sizes)

    def in_base(self, value: float, unit: str) -> float:
        return units.kelvin(value, unit) if self.unit == "K" else value * self.sizes[unit]

    def from_base(self, value: float, unit: str) -> float:
        offset = units.TEMPERATURE[unit][0] if self.unit == "K" else 0.0
        return value / self.sizes[unit] - offset

    def measure(self, value: float, unit: str) -> "Measure":
        """Raises ValueError for an impossible value."""
        found, base = Measure(value, unit, self), self.in_base(value, unit)
        if not math.isfinite(value) or (value and not _SMALLEST < abs(value) < _LARGEST):
            raise ValueError(f"{found} is out of all range.")
        if self.least is not None and meets(base, "<" if self.allows_least else "<=", self.least):
            bound = plain(self.from_base(self.least, unit))
            raise ValueError(
                f"{found} is impossible: "
                f"it must be {'at least' if self.allows_least else 'over'} {bound} {unit}."
            )
        if self.most is not None and not meets(base, "<=", self.most):
            raise ValueError(
                f"{found} is impossible: it can be at most {plain(self.from_base(self.most, unit))} {unit}."
            )
        return found

    def parse(self, typed: Any) -> "Measure":
        value, unit = number_and_unit(typed, self.example)
        return self.measure(value, self.known(unit))

    def parse_or_bare(self, typed: Any) -> "Measure":
        """For a key that names its unit, as wet_ppmv does."""
        return self.measure(typed, self.unit) if is_number(typed) else self.parse(typed)

    def parse_series(self, typed: Any) -> tuple["Measure", ...]:
        """{ unit = "F", values = [...] }, a list of values with their units, or one value."""
        if isinstance(typed, dict):
            unit, values = typed.get("unit"), typed.get("values")
            if (
                typed.keys() != {"unit", "values"}
                or not isinstance(unit, str)
                or not isinstance(values, list)
            ):
                raise ValueError(f'should be {{ unit = "{self.example.split()[-1]}", values = [...] }}.')
            unit = self.known(unit)
            typed = [f"{value!r} {unit}" if is_number(value) else value for value in values]
        found = []
        for number, each in enumerate(typed if isinstance(typed, list) else [typed], 1):
            try:
                found.append(self.parse(each))
            except ValueError as problem:
                raise ValueError(
                    f"value {number}: {problem}" if isinstance(typed, list) else problem
                ) from None
        if not found:
            raise ValueError("has no values.")
        return tuple(found)

    def to_base(self, figure: Figure, symbol: str, label: str) -> Figure:
        """A figure in one of these units, in the one that the equations take."""
        if self.unit != "K" or figure.unit == "K":
            return converted(figure, symbol, label, self.unit, self.sizes[figure.unit])
        offset, scale = units.TEMPERATURE[figure.unit]
        zero = given(
            "T0", f"Absolute zero, in degrees below 0 {figure.unit}", offset, "", "a unit's definition"
        )
        size = given("k", f"Kelvins in one degree {figure.unit}", scale, "", "a unit's definition")
        return derive(symbol, label, "K", absolute_temperature, figure, zero, size)


@dataclass(frozen=True)
class Measure:
    value: float
    unit: str
    dimension: Dimension

    def __str__(self) -> str:
        return f"{plain(self.value)} {self.unit}"

    @property
    def base(self) -> float:
        return self.dimension.in_base(self.value, self.unit)

    def value_in(self, unit: str) -> float:
        return self.value if unit == self.unit else self.dimension.from_base(self.base, unit)

    def figure(self, symbol: str, label: str) -> Figure:
        """In the unit that the equations take, with the conversion in its working."""
        if self.dimension.sizes[self.unit] == 1 and self.base == self.value:
            return given(symbol, label, self.value, self.dimension.unit, TYPED)
        typed = given(f"{symbol}_given", f"{label}, as given", self.value, self.unit, TYPED)
        return self.dimension.to_base(typed, symbol, label)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def number_and_unit(typed: Any, example: str) -> tuple[float, str]:
    text = typed.replace("−", "-").strip() if isinstance(typed, str) else ""
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if is_number(typed) or (match and not match[2].strip()):
        raise ValueError(f'{typed} has no unit. Write a number and a unit in quotes, such as "{example}".')
    if match and re.match(r"[,.\s]*\d", match[2]):
        raise ValueError(f"'{typed}' should have a decimal point and no thousands separator.")
    if not match:
        raise ValueError(f"'{typed}' should be a number and a unit, such as \"{example}\".")
    return float(match[1]), match[2].strip()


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
_GAS_VOLUMES = {"scm": 1.0, "thousand scm": 1e3, "million scm": 1e6, "scf": CUBIC_FOOT_M3} | {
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

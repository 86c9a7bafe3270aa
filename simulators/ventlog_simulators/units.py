"""The plant's units, kept apart from the logger's so that one mistake cannot hide another."""

import re

STANDARD_K = 293.15
STANDARD_KPA = 101.325

_CUBIC_FEET_IN_M3 = 35.3146667
# How many of each unit make one m3/min, one kPa and one ppmv.
STANDARD_FLOW = {
    "scfm": _CUBIC_FEET_IN_M3,
    "scfh": 60 * _CUBIC_FEET_IN_M3,
    "scm/min": 1.0,
    "scmm": 1.0,
    "scm/h": 60.0,
    "slpm": 1e3,
    "sccm": 1e6,
}
ACTUAL_FLOW = {"acfm": _CUBIC_FEET_IN_M3, "acm/min": 1.0, "lpm": 1e3}
ABSOLUTE_PRESSURE = {
    "kpa": 1.0,
    "pa": 1e3,
    "hpa": 10.0,
    "mbar": 10.0,
    "bar": 0.01,
    "atm": 1 / STANDARD_KPA,
    "psia": 0.14503774,
    "mmhg": 7.5006168,
    "inhg": 0.29529988,
}
GAUGE_PRESSURE = {"psig": 0.14503774, "inh2o": 4.01463, "mmh2o": 101.972}
CONCENTRATION = {"ppmv": 1.0, "ppm": 1.0, "ppbv": 1e3, "ppb": 1e3, "percent": 1e-4, "%": 1e-4, "vol%": 1e-4}

# Degrees in one kelvin, and the reading at absolute zero.
_TEMPERATURE = {"c": (1.0, -273.15), "f": (1.8, -459.67), "k": (1.0, 0.0), "r": (1.8, 0.0)}


def folded(unit: str) -> str:
    return re.sub(r"\s|°|º|deg", "", unit.casefold())


def from_kelvin(kelvin: float, unit: str) -> float:
    degrees, zero = _TEMPERATURE.get(unit, _TEMPERATURE["c"])
    return kelvin * degrees + zero


def reference_k(text: str | None) -> float:
    if not text:
        return STANDARD_K
    number, unit = _measure(text)
    degrees, zero = _TEMPERATURE[unit]
    return (number - zero) / degrees


def reference_kpa(text: str | None) -> float:
    if not text:
        return STANDARD_KPA
    number, unit = _measure(text)
    return number / ABSOLUTE_PRESSURE[unit]


def _measure(text: str) -> tuple[float, str]:
    compact = folded(text)
    unit = compact.lstrip("+-.0123456789")
    return float(compact.removesuffix(unit)), unit

"""The units that a plan or a table may use, and their sizes."""

import re
from collections.abc import Iterable

from ventlog.errors import suggest

CUBIC_FOOT_M3 = 0.028316846592
POUND_KG = 0.45359237
STANDARD_MMHG = 760.0
_PASCAL_MMHG = 760 / 101_325

# Cubic metres a minute in one unit.
STANDARD_FLOW = {
    "scfm": CUBIC_FOOT_M3,
    "scfh": CUBIC_FOOT_M3 / 60,
    "scm/min": 1.0,
    "scm/h": 1 / 60,
    "slpm": 1e-3,
    "sccm": 1e-6,
}
ACTUAL_FLOW = {"acfm": CUBIC_FOOT_M3, "acm/min": 1.0, "lpm": 1e-3}

# Kelvin = (value + offset) x scale.
TEMPERATURE = {"C": (273.15, 1.0), "F": (459.67, 5 / 9), "K": (0.0, 1.0), "R": (0.0, 5 / 9)}

# Millimetres of mercury in one unit.
ABSOLUTE_PRESSURE = {
    "psia": 6894.757293168 * _PASCAL_MMHG,
    "kPa": 1e3 * _PASCAL_MMHG,
    "hPa": 1e2 * _PASCAL_MMHG,
    "Pa": _PASCAL_MMHG,
    "mbar": 1e2 * _PASCAL_MMHG,
    "bar": 1e5 * _PASCAL_MMHG,
    "atm": 760.0,
    "mmHg": 1.0,
    "inHg": 25.4,
}
GAUGE_PRESSURE = ("psig", "inH2O", "mmH2O")

# Parts per million in one unit.
CONCENTRATION = {"ppmv": 1.0, "ppbv": 1e-3, "percent": 1e4}

CHANNEL_UNITS = {
    "thc": (*CONCENTRATION, "mg/m3"),
    "o2": ("percent", "ppmv"),
    "flow": (*STANDARD_FLOW, *ACTUAL_FLOW),
    "temperature": tuple(TEMPERATURE),
    "pressure": (*ABSOLUTE_PRESSURE, *GAUGE_PRESSURE),
}

# For a figure typed in for a run: its units, each as a multiple of the first.
RUN_VALUE_UNITS = {
    "moisture": {"percent": 1.0},
    "o2": {"percent": 1.0},
    "flow": {"dscm/min": 1.0, "dscfm": CUBIC_FOOT_M3},
    "mass-rate": {"kg/h": 1.0, "lb/h": POUND_KG},
}

_OTHER_SPELLINGS = {
    "ppm": "ppmv",
    "ppb": "ppbv",
    "%": "percent",
    "vol%": "percent",
    "dscmm": "dscm/min",
    "dscf/min": "dscfm",
    "l/min": "lpm",
    "sl/min": "slpm",
    "scmm": "scm/min",
    "kg/hr": "kg/h",
    "lb/hr": "lb/h",
}


def known_unit(typed: str, known: Iterable[str]) -> str:
    """Our spelling of a unit, whatever its case or degree sign. Raises ValueError with a suggestion."""
    by_folded = {unit.casefold(): unit for unit in known}
    folded = re.sub(r"^(°|º|deg)|\s", "", typed.strip().casefold())
    if unit := by_folded.get(_OTHER_SPELLINGS.get(folded, folded).casefold()):
        return unit
    raise ValueError(f"'{typed}' is not a unit for this. {suggest(typed, by_folded.values())}")


def measure(typed: str, known: Iterable[str], example: str) -> tuple[float, str]:
    """A number with its unit, such as '25 C'."""
    match = re.fullmatch(r"\s*([-+]?\d+(?:\.\d*)?)\s*([^\d\s.,].*)", typed)
    if not match:
        raise ValueError(f"'{typed}' should be a number and a unit, such as \"{example}\".")
    return float(match[1]), known_unit(match[2], known)


def kelvin(value: float, unit: str) -> float:
    offset, scale = TEMPERATURE[unit]
    return (value + offset) * scale


def reference_problem(typed: str, reference_k: float) -> str:
    """Why a meter cannot state its volumes at that temperature; empty if it can."""
    is_standard = 273 <= reference_k <= 313.15
    return "" if is_standard else f"'{typed}' is no standard temperature; those lie between 0 and 40 C."

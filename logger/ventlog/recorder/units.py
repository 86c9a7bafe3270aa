"""Whether the unit that an instrument reports can be the one that the plan gives its channel."""

import math
import re
from typing import NamedTuple

from ventlog.plan import units

_LITRES = {
    "ul": 1e-6,
    "ml": 1e-3,
    "cc": 1e-3,
    "cm3": 1e-3,
    "l": 1.0,
    "m3": 1e3,
    "cm": 1e3,
    "in3": 0.016387064,
}
_LITRES |= {"cf": 1e3 * units.CUBIC_FOOT_M3, "ft3": 1e3 * units.CUBIC_FOOT_M3}
_GRAMS = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "oz": 1e3 * units.POUND_KG / 16, "lb": 1e3 * units.POUND_KG}
_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "m": 1.0, "min": 1.0, "h": 60.0, "hr": 60.0, "d": 1440.0}
_MMHG = {name.casefold(): size for name, size in units.ABSOLUTE_PRESSURE.items() if name != "psia"}
_MMHG |= {
    "psi": units.ABSOLUTE_PRESSURE["psia"],
    "torr": 1.0,
    "mtorr": 1e-3,
    "inh2o": 1.868,
    "mmh2o": 0.07356,
}
_MMHG |= {"mpa": 1e3 * _MMHG["kpa"], "psf": _MMHG["psi"] / 144}

_PER_TIME = rf"[/p]?({'|'.join(_MINUTES)})"
_VOLUME_FLOW = re.compile(rf"(k?)([sna]?)({'|'.join(_LITRES)}){_PER_TIME}")
_MASS_FLOW = re.compile(rf"({'|'.join(_GRAMS)}){_PER_TIME}")
_PRESSURE = re.compile(rf"({'|'.join(_MMHG)})([agd]?)")


class _Meaning(NamedTuple):
    quantity: str
    size: float = 1.0
    basis: str = ""  # standard or actual, absolute or gauge; empty where the name does not say


def contradicts(reported: str, planned: str) -> bool:
    """True only where both are understood and differ: an unknown spelling proves nothing."""
    ours, theirs = _meaning(planned), _meaning(reported)
    if ours is None or theirs is None:
        return False
    if ours.quantity != theirs.quantity or not math.isclose(ours.size, theirs.size):
        return True
    return bool(ours.basis and theirs.basis and ours.basis != theirs.basis)


def _meaning(unit: str) -> _Meaning | None:
    name = re.sub(r"^(°|º|deg)|\s", "", unit.casefold()).replace("³", "3").replace("μ", "u")
    if name.upper() in units.TEMPERATURE:
        return _Meaning(f"temperature in {name}")
    if flow := _VOLUME_FLOW.fullmatch(name):
        thousands, prefix, volume, time = flow.groups()
        # Normal and standard differ only in the reference temperature, which the plan states.
        basis = "standard" if prefix in ("s", "n") else "actual" if prefix or "/" not in name else ""
        return _Meaning("volume flow", (1e3 if thousands else 1) * _LITRES[volume] / _MINUTES[time], basis)
    if flow := _MASS_FLOW.fullmatch(name):
        return _Meaning("mass flow", _GRAMS[flow[1]] / _MINUTES[flow[2]])
    if pressure := _PRESSURE.fullmatch(name):
        # As in a plan, a pressure is absolute unless it says otherwise or is a column of water.
        unmarked = "" if pressure[1] in ("psi", "inh2o", "mmh2o") else "a"
        return _Meaning("pressure", _MMHG[pressure[1]], pressure[2] or unmarked)
    try:
        return _Meaning("concentration", units.CONCENTRATION[units.known_unit(unit, units.CONCENTRATION)])
    except ValueError:
        return None

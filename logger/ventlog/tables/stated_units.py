"""Comparing the unit that a file states with the one that is expected."""

import re
import unicodedata
from functools import lru_cache

from ventlog.plan import units
from ventlog.recorder import units as reported_units

_WITH_BASIS = {
    "ppmvd": ("ppmv", "dry"),
    "ppmvw": ("ppmv", "wet"),
    "dscfm": ("scfm", "dry"),
    "wscfm": ("scfm", "wet"),
    "dscm/min": ("scm/min", "dry"),
}
_UNSCALED = ("mA", "mV", "V", "%LEL")  # what a logger holds before it is turned into a measurement
_KNOWN = {*(unit for names in units.CHANNEL_UNITS.values() for unit in names), *_WITH_BASIS, *_UNSCALED}
_SPELLINGS = {
    "μmol/mol": "ppmv",
    "umol/mol": "ppmv",
    "nmol/mol": "ppbv",
    "l/min": "lpm",
    "cfm": "ft3/min",  # does not say whether standard or actual
    "volts": "V",
    "celsius": "C",
    "fahrenheit": "F",
}
_LOOSELY_USED = {"lpm", "slpm"}  # mass flow meters often label standard litres as LPM


def _respelled(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).strip(" ()[]")
    plain = re.sub(r"[ _·]([a-z]+)\^?[-−]1$", r"/\1", plain)  # µmol mol⁻¹
    return _SPELLINGS.get(plain.casefold(), plain)


@lru_cache(maxsize=256)
def _recognized(text: str) -> tuple[str, str | None] | None:
    """The unit, and the basis if its name gives one."""
    try:
        unit = units.known_unit(_respelled(text), _KNOWN)
    except ValueError:
        return None
    return _WITH_BASIS.get(unit, (unit, None))


def same_unit(stated: str, expected: str) -> bool:
    if stated.casefold() == expected.casefold():
        return True
    return _recognized(stated) is not None and _recognized(stated) == _recognized(expected)


@lru_cache(maxsize=256)
def contradicts(stated: str, expected: str, basis: str | None = None) -> bool:
    """Only where both are units that we know: loggers label columns in too many ways to refuse the rest."""
    theirs, ours = _recognized(stated), _recognized(expected)
    if not theirs or not ours:  # such as Nm3/h, which no plan offers
        return reported_units.contradicts(_respelled(stated), ours[0] if ours else expected)
    if theirs[1] and basis and theirs[1] != basis:
        return True
    return theirs[0] != ours[0] and {theirs[0], ours[0]} != _LOOSELY_USED


def wrong_unit(stated: str, expected: str, basis: str | None = None) -> str:
    return (
        f"the file gives the unit as {stated.strip()}, but the job needs {expected}"
        f"{f' ({basis})' if basis else ''}. Nothing is converted: put the file or the plan right."
    )

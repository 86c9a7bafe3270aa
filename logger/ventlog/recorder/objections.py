"""Where what an instrument says of itself contradicts the plan."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ventlog.plan import units
from ventlog.recorder.units import contradicts
from ventlog.recorder.wiring import Source, Wiring
from ventlog.text import plain

WRONG_UNIT = "wrong-unit"  # also the status of the channel's readings

# Room for rounding, as in 21.1 C for 70 F and 14.7 psia for one atmosphere; 14.73 psia is another standard.
_SAME_TEMPERATURE_K = 0.2
_SAME_PRESSURE_MMHG = 0.5
_SAME_RANGE = 1.001


class Objection(NamedTuple):
    code: str
    message: str
    channel: str = ""


def objections(wiring: Wiring, details: Mapping[str, str]) -> list[Objection]:
    """`details` is a handshake's. What it leaves out, or words in an unknown way, proves nothing."""
    found = list(_serial_number(wiring, details.get("serial_number", "")))
    for source in wiring.sources:
        found += (
            Objection(code, f"{wiring.name} {message}", source.channel)
            for code, message in _channel(source, details)
        )
    return found


def _serial_number(wiring: Wiring, reported: str) -> Iterator[Objection]:
    planned = wiring.settings.serial_number
    ours, theirs = (re.sub(r"[\W_]", "", text).casefold() for text in (planned, reported))
    # A label often adds a prefix or leading zeros to the number that the instrument holds.
    if not (ours.endswith(theirs) or theirs.endswith(ours) or "SIMULATED" in reported):
        yield Objection(
            "wrong-instrument",
            f"The instrument on {wiring.settings.port} has the serial number {reported}, but the plan gives "
            f"{wiring.name} {planned}. See whether two cables are swapped, or correct the plan.",
        )


def _channel(source: Source, details: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    unit, full_scale, temperature, pressure = (
        details.get(f"{key}.{source.output}", "")
        for key in ("unit", "range", "reference", "reference_pressure")
    )
    if contradicts(unit, source.unit):
        yield (
            WRONG_UNIT,
            f"gives {source.output} in {unit}, but the plan has {source.channel} in {source.unit}, so its "
            "readings are not used. Correct the plan, or set the instrument and restart the recorder.",
        )
    elif source.span and source.span > _SAME_RANGE * _number(full_scale) > 0:
        yield (
            "wrong-range",
            f"reads only up to {full_scale} {source.unit}, but the plan gives {source.channel} a span of "
            f"{plain(source.span)}. Change the instrument's range, or the span.",
        )
    if source.reference and _differ_in_temperature(temperature, source.reference):
        yield "wrong-reference", _other_reference(source, temperature, "reference", source.reference)
    planned_pressure = source.reference_pressure or "1 atm"
    if source.reference and _differ_in_pressure(pressure, planned_pressure):
        yield "wrong-reference", _other_reference(source, pressure, "reference_pressure", planned_pressure)


def _other_reference(source: Source, reported: str, key: str, planned: str) -> str:
    return (
        f"states {source.output} at {reported}, but the plan has {source.channel} at {planned}. "
        f'Results will be wrong until the plan has {key} = "{reported}".'
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return 0.0


def _differ_in_temperature(*texts: str) -> bool:
    try:
        one, other = (units.kelvin(*units.measure(text, units.TEMPERATURE, "")) for text in texts)
    except ValueError:
        return False
    return abs(one - other) > _SAME_TEMPERATURE_K


def _differ_in_pressure(*texts: str) -> bool:
    try:
        measures = [units.measure(text, units.ABSOLUTE_PRESSURE, "") for text in texts]
    except ValueError:
        return False
    one, other = (value * units.ABSOLUTE_PRESSURE[unit] for value, unit in measures)
    return abs(one - other) > _SAME_PRESSURE_MMHG

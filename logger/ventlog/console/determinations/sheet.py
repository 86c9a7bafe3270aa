"""The fields of the traverse's forms. A bare number is in the unit that its label shows."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ventlog.console.dialogs import Field
from ventlog.store.determination_records import SheetPart

UNIT_SYSTEMS = ("US", "metric")


class Line(NamedTuple):
    key: str
    label: str
    units: tuple[str, str] = ("", "")  # in the order of UNIT_SYSTEMS
    hint: str = ""
    choices: tuple[str, ...] = ()


_ACROSS, _ALONG, _PERCENT = ("in", "cm"), ("ft", "m"), ("%", "%")
_WATER, _DEGREES = ("inH2O", "mmH2O"), ("F", "C")

POINT = (Line("velocity_head", "Velocity head", _WATER), Line("temperature", "Temperature", _DEGREES))
PARTS: dict[SheetPart, tuple[Line, ...]] = {
    "duct": (
        Line("diameter", "Diameter", _ACROSS, "inside a round duct"),
        Line("length", "or Length", _ACROSS, "a rectangular duct's wall with the ports"),
        Line("width", "and Width", _ACROSS, "across from that wall"),
        Line("port_depth", "Port depth", _ACROSS, "added to each mark on the probe"),
        Line("straight_before", "Straight before", _ALONG, "from the last disturbance to the ports"),
        Line("straight_after", "Straight after", _ALONG, "from the ports to the next"),
        Line("points", "Points", hint="the fewest that Method 1 allows"),
        Line("pitot_coefficient", "Pitot coefficient", hint="0.84 for type S, 0.99 for a standard tube"),
    ),
    "gas": (
        Line("barometric", "Barometric", ("inHg", "mmHg")),
        Line("static", "Static", _WATER, "negative for suction"),
        Line("o2", "O2, dry", _PERCENT, "from the job"),
        Line("co2", "CO2, dry", _PERCENT),
        Line("dry_molar_mass", "or Dry molar mass", ("g/mol", "g/mol"), "for a gas rich in organics"),
        Line("moisture", "Moisture", _PERCENT, "from the moisture train, or else the job"),
        Line("droplets", "Droplets in the gas", hint="no", choices=("", "yes")),
    ),
    "moisture_train": (
        Line("meter_volume", "Meter volume", ("ft3", "m3")),
        Line("meter_factor", "Meter factor Y"),
        Line("meter_temperature", "Meter temperature", _DEGREES),
        Line("orifice_pressure", "Orifice pressure", _WATER),
        Line("water_volume", "Water by volume", ("mL", "mL"), "gained by the impingers"),
        Line("water_weight", "Water by weight", ("g", "g"), "gained by the silica gel"),
    ),
}


def unit_system(duct: Mapping[str, str]) -> str:
    """That of the duct's size."""
    return "metric" if (duct.get("diameter") or duct.get("width") or "").endswith("m") else "US"


def fields(lines: Sequence[Line], system: str, entries: Mapping[str, str]) -> list[Field]:
    shown = []
    for line in lines:
        unit = line.units[UNIT_SYSTEMS.index(system)]
        label = f"{line.label}, {unit}" if unit else line.label
        value = entries.get(line.key, "").removesuffix(f" {unit}")
        shown.append(Field(line.key, label, value, line.choices, hint=line.hint))
    return shown


def with_units(lines: Sequence[Line], system: str, values: Mapping[str, str]) -> dict[str, str]:
    entries = {}
    for line in lines:
        text, unit = values[line.key], line.units[UNIT_SYSTEMS.index(system)]
        entries[line.key] = f"{text} {unit}" if unit and re.fullmatch(r"[-+\d.,]+", text) else text
    return entries

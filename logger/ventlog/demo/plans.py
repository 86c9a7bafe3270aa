"""A starter plan, made into a demo's."""

from datetime import date, timedelta

import tomlkit

from ventlog.fieldwork.plans import starter_plan
from ventlog.plan import parse_plan

_REPORT = {
    "mailing_address": "None: the facility is simulated",
    "physical_address": "None: the facility is simulated",
    "official": "Not applicable",
    "official_email": "Not applicable",
    "frs_number": "Not applicable",
    "purpose": "To show ventlog at work",
    "process": "A model of a vent stream whose load swings slowly",
    "unit": "A simulated control device",
    "fuel": "Simulated",
    "vent": "Simulated",
    "scc": "Not applicable",
    "permitted_rate": "Not applicable",
    "sampling_location": "Simulated ducts before and after the device",
    "procedure_changes": "The clock ran faster than real time",
    "firm": "ventlog demo",
    "firm_address": "Not applicable",
    "firm_phone": "Not applicable",
    "firm_contact": "Not applicable",
    "firm_email": "Not applicable",
}
_GAS_ACCURACY_PERCENT = 1
_CHANNEL_ACCURACY_PERCENT = 2
# On a stepped clock a long wait costs nothing, and a busy PC must not pass for a silent instrument.
_TIMEOUT_S = 2.0


def demo_plan(starter: str, *, valves: bool = False) -> str:
    text = starter_plan(starter)
    plan, document = parse_plan(text), tomlkit.parse(text)
    document["job"]["simulated"] = True
    document["report"] = _REPORT
    for name in plan.instruments:
        document["instruments"][name]["timeout_s"] = _TIMEOUT_S
    for name in plan.cylinders:
        document["cylinders"][name]["expires"] = date.today() + timedelta(days=400)
        document["cylinders"][name]["accuracy_percent"] = _GAS_ACCURACY_PERCENT
    for name in plan.channels:
        document["channels"][name]["accuracy_percent"] = _CHANNEL_ACCURACY_PERCENT
    if valves:
        _add_valves(document, text)
    return tomlkit.dumps(document)


def _add_valves(document: tomlkit.TOMLDocument, text: str) -> None:
    """A relay for each gas that each analyzer can use."""
    plan, relays = parse_plan(text), 0
    for name, channel in plan.channels.items():
        if not channel.is_analyzer:
            continue
        is_oxygen = channel.quantity == "o2"
        gases = ("nitrogen", "oxygen") if is_oxygen else ("zero-air", channel.calibrated_as)
        span = channel.span or 0
        usable = [
            number
            for number, cylinder in plan.cylinders.items()
            if cylinder.gas in gases and (cylinder.value == 0 or span / 5 < cylinder.value <= span)
        ]
        for key in ("valves", "direct_valves") if is_oxygen else ("valves",):
            table = tomlkit.inline_table()
            table.update({number: f"relays.{relays + n}" for n, number in enumerate(usable, 1)})
            document["channels"][name][key] = table
            relays += len(usable)
    board = {"driver": "waveshare-relay", "port": "COM8", "relays": 16, "timeout_s": _TIMEOUT_S}
    document["instruments"]["relays"] = board

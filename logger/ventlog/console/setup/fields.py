"""The form for each of a plan's tables: which keys it shows, and what it offers for them."""

from collections.abc import Mapping, Sequence
from typing import Any
from zoneinfo import available_timezones

from pydantic import ValidationError

from ventlog.console.dialogs import Field
from ventlog.fieldwork.draft import Draft, Key, Place
from ventlog.plan import units
from ventlog.plan.compounds import Compounds
from ventlog.plan.data import shipped_names
from ventlog.plan.model import ZERO_GASES
from ventlog_drivers import driver_class

_HINTS = {
    "timezone": "America/Chicago",
    "mirror": "a second place for a running copy, such as E:\\",
    "limit": "only for a permit's own limit",
    "moisture_percent": "used when a run has no measured value",
    "port": "COM3, socket://host:port or tcp://host:port",
    "register": "the wire address, counted from 0",
    "calibrated_as": "the span gas: propane, methane...",
    "span": "or press g on the plan, for a suggestion",
    "reference": "the meter's standard temperature, such as 25 C",
    "value": "as certified",
    "expires": "2029-03-01",
    "certified": "the date of its certificate",
    "accuracy_percent": "for the uncertainty interval",
    "valves": '{ CC-1001 = "relays.1" }',
}
_EVERY_CHANNEL = ("source", "site", "quantity", "unit", "accuracy_percent")
_ANALYZER = ("basis", "span", "response_time_s", "valves")
_BY_QUANTITY = {
    "thc": (*_ANALYZER, "calibrated_as", "methane_response_factor", "ethane_response_factor"),
    "o2": (*_ANALYZER, "direct_valves"),
    "flow": ("basis", "reference", "reference_pressure", "operating_limit"),
}


def _sources(draft: Draft) -> list[str]:
    sources: list[str] = []
    for name, table in draft.values(("instruments",)).items():
        kind = driver_class(table["driver"])
        try:
            sources += [
                f"{name}.{output}" for output in kind.outputs(kind.settings_type.model_validate(table))
            ]
        except ValidationError:  # a Modbus instrument with no outputs yet
            continue
    return sources


def _choices(draft: Draft, place: Place, key: Key, values: Mapping[str, Any]) -> Sequence[str]:
    match place[0], key.name:
        case "test", "rule":
            return shipped_names("rules")
        case "survey", "rule":
            return shipped_names("surveys")
        case "channels", "source":
            return _sources(draft)
        case "channels", "site":
            return list(draft.values(("sites",)))
        case "channels", "unit":
            return list(units.CHANNEL_UNITS.get(values["quantity"], ()))
        case "cylinders", "unit":
            return list(units.CONCENTRATION)
    return key.choices


def _suggestions(key: Key, ports: Sequence[str]) -> Sequence[str]:
    if key.name in ("gas", "calibrated_as", "principal_hap"):
        return [*ZERO_GASES, *(compound.name for compound in Compounds({}))]
    if key.name == "timezone":
        return sorted(available_timezones())
    return ports if key.name == "port" else ()


def fields(draft: Draft, place: Place, fresh: Mapping[str, Any] | None, ports: Sequence[str]) -> list[Field]:
    values = draft.values(place) if fresh is None else fresh
    wanted = (*_EVERY_CHANNEL, *_BY_QUANTITY.get(values.get("quantity", ""), ("operating_limit",)))
    found = [Field("", "name", place[-1])] if len(place) > 1 else []
    for key in draft.keys(place, fresh):
        if place[0] == "channels" and key.name not in wanted and not key.text:
            continue
        choices = _choices(draft, place, key, values)
        if key.name in ("driver", "quantity"):  # the other keys follow from these
            choices = [key.text]
        elif choices and not key.required:
            choices = ["", *choices]
        hint = key.default if choices else _HINTS.get(key.name, key.default)
        found.append(Field(key.name, key.name, key.text, choices, _suggestions(key, ports), hint))
    return found

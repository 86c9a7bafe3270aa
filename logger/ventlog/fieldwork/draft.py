"""A plan that is being edited, one table at a time. Its comments and order are kept."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, get_args, get_origin

import tomlkit
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from ventlog.errors import InputError
from ventlog.plan import Channel, Cylinder, Plan, Site, Test, parse_plan
from ventlog.plan.model import JobDetails, ReportDetails
from ventlog.plan.survey import Survey
from ventlog_drivers import driver_class
from ventlog_drivers.base import Settings
from ventlog_drivers.registers import Output

Place = tuple[str, ...]  # a table's keys: ("job",), ("channels", "inlet_thc")

_SINGLE: dict[str, type[BaseModel]] = {
    "job": JobDetails,
    "test": Test,
    "survey": Survey,
    "report": ReportDetails,
}
_NAMED: dict[str, type[BaseModel]] = {"sites": Site, "channels": Channel, "cylinders": Cylinder}
_ORDER = ("job", "test", "survey", "sites", "instruments", "channels", "cylinders", "report")


class Key(NamedTuple):
    name: str
    text: str  # as a form shows it; empty where the plan leaves it out
    choices: tuple[str, ...]
    default: str
    required: bool


def _kinds(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values that an annotation allows."""
    if get_origin(annotation) in (dict, tuple, list):
        yield dict
    elif get_origin(annotation) is Literal or get_args(annotation):
        for inner in get_args(annotation):
            yield from _kinds(inner)
    else:
        yield annotation


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table.as_string() if value else ""
    return (
        ""
        if value is None or value == ()
        else value
        if isinstance(value, str)
        else tomlkit.item(value).as_string()
    )


def _as_value(text: str, kinds: list[Any]) -> Any:
    """Text stays text where the key takes text; anything else is read as TOML would read it."""
    if str in kinds or text in kinds:
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


class Draft:
    def __init__(self, text: str) -> None:
        self.original = text
        self._document = tomlkit.parse(text)

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    def plan(self) -> Plan:
        """Raises InputError, which lists what is still wrong."""
        return parse_plan(self.text)

    def values(self, place: Place) -> dict[str, Any]:
        here: dict[str, Any] = self._document.unwrap()
        for key in place:
            here = here.get(key, {})
        return here

    def instrument(self, name: str) -> Settings:
        """One instrument can be tried while the rest of the plan is unfinished."""
        alone = {"job": {"timezone": "UTC"}, "instruments": {name: self.values(("instruments", name))}}
        return parse_plan(tomlkit.dumps(alone)).instruments[name]

    def places(self) -> Iterator[Place]:
        tables = self.values(())
        for table in _ORDER:
            if table in _SINGLE and (table in tables or table == "report"):
                yield (table,)
            for name, entry in tables.get(table, {}).items() if table not in _SINGLE else ():
                yield table, name
                if entry.get("driver") == "modbus":
                    yield from ((table, name, "outputs", output) for output in entry.get("outputs", {}))

    def _model(self, place: Place, values: Mapping[str, Any]) -> type[BaseModel]:
        if place[0] == "instruments":
            return Output if len(place) > 2 else driver_class(values["driver"]).settings_type
        return (_SINGLE | _NAMED)[place[0]]

    def _fields(self, place: Place, values: Mapping[str, Any]) -> dict[str, FieldInfo]:
        return {field.alias or name: field for name, field in self._model(place, values).model_fields.items()}

    def keys(self, place: Place, fresh: Mapping[str, Any] | None = None) -> list[Key]:
        """`fresh` holds the first values of a table that is not there yet."""
        values = self.values(place) if fresh is None else fresh
        keys = []
        for name, field in self._fields(place, values).items():
            if name == "outputs" and values.get("driver") == "modbus":
                continue  # each has a place of its own
            kinds = list(_kinds(field.annotation))
            literals = [str(kind) for kind in kinds if isinstance(kind, str | int)]
            choices = ("true", "false") if bool in kinds else tuple(literals)
            default = "" if field.is_required() or field.default_factory else _as_text(field.default)
            keys.append(Key(name, _as_text(values.get(name)), choices, default, field.is_required()))
        return keys

    def put(self, place: Place, typed: Mapping[str, str], old_name: str | None = None) -> None:
        """Sets a table's keys; an empty one is removed. A bad value raises InputError and changes nothing."""
        if not place[-1]:
            raise InputError("Give it a name.")
        old_place = (*place[:-1], old_name) if old_name else place
        if len(place) > 1 and old_name != place[-1] and self.values(place):
            raise InputError(f"The plan has a '{place[-1]}' already.")
        values = self.values(old_place)
        fields = self._fields(place, {**values, **typed})
        for name, text in typed.items():
            values[name] = _as_value(text, list(_kinds(fields[name].annotation))) if text else None
        values = {name: value for name, value in values.items() if value is not None}
        self._check(place, values)
        if old_place != place:
            self._rename(old_place, place[-1])
        self._write(place, values)

    def _check(self, place: Place, values: Mapping[str, Any]) -> None:
        try:
            TypeAdapter(self._model(place, values)).validate_python(values)
        except ValidationError as error:
            # A Modbus instrument gets its outputs next, each on a form of its own.
            details = [detail for detail in error.errors() if detail["loc"][:1] != ("outputs",)]
            for detail in details:
                message = "is needed" if detail["type"] == "missing" else detail["msg"]
                message = message.removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
                raise InputError(f"{''.join(f'{key}: ' for key in detail['loc'][:1])}{message}.") from None

    def _table(self, place: Place) -> Any:
        here: Any = self._document
        for depth, key in enumerate(place, 1):
            if key not in here:
                here[key] = tomlkit.table(is_super_table=depth < len(place))
            here = here[key]
        return here

    def _write(self, place: Place, values: Mapping[str, Any]) -> None:
        old, table = self.values(place), self._table(place)
        for name in old.keys() - values.keys():
            del table[name]
        for name, value in values.items():
            if name not in old or old[name] != value:
                table[name] = tomlkit.value(_as_text(value)) if isinstance(value, dict) else value
        self._document = tomlkit.parse(self.text)

    def remove(self, place: Place) -> None:
        if self.values(place):
            del self._table(place[:-1])[place[-1]]
            self._document = tomlkit.parse(self.text)

    def _rename(self, place: Place, name: str) -> None:
        """Whatever names it follows it."""
        values = self.values(place)
        self.remove(place)
        outputs = values.pop("outputs") if values.get("driver") == "modbus" and "outputs" in values else {}
        self._write((*place[:-1], name), values)
        for output, table in outputs.items():
            self._write((*place[:-1], name, "outputs", output), table)
        for channel, table in self.values(("channels",)).items():
            self._write(("channels", channel), _renamed(table, place, name))


def _renamed(channel: dict[str, Any], place: Place, name: str) -> dict[str, Any]:
    def source(text: str) -> str:
        instrument, _, output = text.rpartition(".")
        if place == ("instruments", instrument):
            return f"{name}.{output}"
        return f"{instrument}.{name}" if place == ("instruments", instrument, "outputs", output) else text

    if place == ("sites", channel.get("site")):
        channel["site"] = name
    if "source" in channel:
        channel["source"] = source(channel["source"])
    for key in channel.keys() & {"valves", "direct_valves"}:
        channel[key] = {
            name if place == ("cylinders", cylinder) else cylinder: (
                source(valves) if isinstance(valves, str) else [source(valve) for valve in valves]
            )
            for cylinder, valves in channel[key].items()
        }
    return channel

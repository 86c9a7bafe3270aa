"""A Method 2 traverse taken point by point, which becomes a stack-flow file."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import tomlkit
from pydantic import ValidationError

from ventlog.assessment.facts import Facts
from ventlog.determinations.job_data import JobData
from ventlog.determinations.outcome import Worked
from ventlog.determinations.stack_gas import StackFile
from ventlog.determinations.traverse_points import Duct, Point
from ventlog.determinations.working import work
from ventlog.errors import InputError
from ventlog.plan.toml_files import explain, keys_of
from ventlog.store.determination_records import SheetPart, TraversePoint, TraverseSheet
from ventlog.store.records import Record
from ventlog.text import count

_BARE_NUMBERS = {"points": int, "pitot_coefficient": float, "meter_factor": float}


def _values(entries: Mapping[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, text in entries.items():
        try:
            values[key] = text == "yes" if key == "droplets" else _BARE_NUMBERS.get(key, str)(text)
        except ValueError:
            raise InputError(f"{key}: '{text}' should be a {'whole ' * (key == 'points')}number.") from None
    return values


def _checked(tables: dict[str, Any], *, whole: bool) -> StackFile | None:
    """Raises for an impossible value; for one that is only missing, just where the tables must be whole."""
    tables = {"kind": "stack-flow", **tables}
    try:
        return StackFile.model_validate(tables)
    except ValidationError as problems:
        wrong = [
            d
            for d in problems.errors()
            if whole or (d["type"] != "missing" and not isinstance(d["input"], dict))
        ]
        if wrong:
            known = partial(keys_of, StackFile)
            raise InputError(explain(wrong[0], tables, known, top_keys_are_tables=False)) from None
        return None


def _duct(entries: Mapping[str, str]) -> Duct:
    file = _checked(
        {key: value for key, value in _values(entries).items() if key != "pitot_coefficient"}, whole=True
    )
    assert file
    return Duct(file)


@dataclass(frozen=True)
class Traverse:
    run: str
    site: str
    sheets: dict[SheetPart, TraverseSheet] = field(default_factory=dict)
    readings: dict[int, TraversePoint] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"traverse of {self.site} in run {self.run}"

    def entries(self, part: SheetPart) -> dict[str, str]:
        return self.sheets[part].entries if part in self.sheets else {}

    @cached_property
    def duct(self) -> Duct | None:
        try:
            return _duct(self.entries("duct"))
        except InputError:  # not filled in yet, or withdrawn
            return None

    @property
    def points(self) -> dict[int, Point]:
        return dict(enumerate(self.duct.layout, 1)) if self.duct else {}

    @property
    def unread(self) -> list[int]:
        return [number for number in self.points if number not in self.readings]

    def with_sheet(self, part: SheetPart, entries: Mapping[str, str]) -> list[Record]:
        """What to store for a part as typed. Raises InputError for one that cannot be right."""
        entries = {key: text for key, text in entries.items() if text}
        _checked({part: _values(entries)} if part == "moisture_train" else _values(entries), whole=False)
        if part == "duct":
            duct = _duct(entries)
            if "pitot_coefficient" not in entries:
                raise InputError("Type the pitot coefficient.")
            if not duct.layout:
                raise InputError(f"{count(duct.count, 'point')} cannot form a grid; try 9, 12, 16 or 20.")
            if duct.count < max(self.readings, default=0):
                raise InputError(
                    f"Point {max(self.readings)} has been read, so there cannot be fewer points."
                )
            entries["points"] = str(duct.count)
        sheet = TraverseSheet(self.run, self.site, part, entries)
        if (earlier := self.sheets.get(part)) is None:
            return [sheet] if entries else []
        return (
            []
            if sheet == earlier
            else [replace(sheet, replaces=earlier.id, reason="Changed on the traverse form")]
        )

    def with_reading(
        self, number: int, head: str, temperature: str, time_ms: int, reason: str = ""
    ) -> list[Record]:
        if not (head and temperature):
            raise InputError("Type both the velocity head and the temperature.")
        _checked({"velocity_head": head, "temperature": temperature}, whole=False)
        if (earlier := self.readings.get(number)) is None:
            return [TraversePoint(time_ms, self.run, self.site, number, head, temperature)]
        reading = TraversePoint(earlier.time_ms, self.run, self.site, number, head, temperature)
        if reading != earlier and not reason:
            raise InputError("Say why the reading changes; the report gives the reason.")
        return [] if reading == earlier else [replace(reading, replaces=earlier.id, reason=reason)]

    def text(self) -> str:
        """As a calc file, with the points read so far."""
        read = [self.readings[number] for number in self.points if number in self.readings]
        tables = {
            "kind": "stack-flow",
            "run": self.run,
            "site": self.site,
            **_values(self.entries("duct") | self.entries("gas")),
            "velocity_head": [reading.velocity_head for reading in read],
            "temperature": [reading.temperature for reading in read],
        }
        if train := self.entries("moisture_train"):
            tables["moisture_train"] = _values(train)
        return tomlkit.dumps(tables)

    def gives(self, text: str) -> bool:
        """Whether a file that was kept still says what the form does."""
        try:
            return tomllib.loads(text) == tomllib.loads(self.text())
        except InputError:
            return False

    def worked(self, job: JobData) -> Worked:
        """Raises InputError while something is missing."""
        if not self.points or self.unread:
            raise InputError(
                f"{count(len(self.unread), 'point')} still to read."
                if self.points
                else "The duct is not described yet."
            )
        return work(self.text(), self.name, job, label="No result yet")


def traverses(facts: Facts) -> dict[tuple[str, str], Traverse]:
    """By run and site, with the one that was last worked on at the end."""
    found: dict[tuple[str, str], Traverse] = {}
    records: list[TraverseSheet | TraversePoint] = [*facts.of(TraverseSheet), *facts.of(TraversePoint)]
    for record in sorted(records, key=lambda record: record.id):
        key = record.run, record.site
        traverse = found[key] = found.pop(key, Traverse(*key))
        if isinstance(record, TraverseSheet):
            traverse.sheets[record.part] = record
        else:
            traverse.readings[record.point] = record
    return found

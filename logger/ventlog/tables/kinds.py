"""The kinds of column: how each is read from text, and written back."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ventlog.assessment.facts import Facts
from ventlog.clock import iso
from ventlog.errors import InputError
from ventlog.plan import Plan, units
from ventlog.store.records import Record
from ventlog.tables.cells import folded, known_name, shown, trimmed, unguarded
from ventlog.tables.numbers import Numbers
from ventlog.tables.times import Times

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(ord("！"), ord("～") + 1)}
_WHOLE_NUMBER = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+?\d\d?", re.ASCII)
_NON_DETECT = re.compile(r"(?:n\.?d\.?)?\s*[<＜]\s*(.+)|n\.?d\.?\s*\(\s*<?(.+)\)", re.IGNORECASE)


class Context:
    """What all the rows of one file or form share."""

    def __init__(
        self, facts: Facts, times: Times, numbers: Numbers, zones: Mapping[str, str] | None = None
    ) -> None:
        self.facts, self.times, self.numbers, self.zones = facts, times, numbers, zones or {}
        self._spellings: dict[tuple[str, str], list[str]] = {}
        for record in reversed(facts.all):
            for column in ("run", "sample"):
                if (name := getattr(record, column, None)) and record.id not in facts.replaced:
                    self._spellings.setdefault((column, name.casefold()), []).append(name)

    def usual_spelling(self, column: str, name: str) -> str:
        """Runs and samples are not in the plan, so the first spelling of each is the one that holds."""
        known = self._spellings.setdefault((column, name.casefold()), [name])
        return name if name in known else known[0]

    @property
    def notes(self) -> list[str]:
        return [*self.times.notes, *self.numbers.notes]


@dataclass
class Row:
    """One row as it is being read. A column may depend on those before it."""

    context: Context
    line: int
    cells: Mapping[str, str]
    plan: Plan  # the one in force at the row's time
    values: dict[str, Any] = field(default_factory=dict)  # of the cells that are not empty


class Kind:
    """Free text, unless a subclass says otherwise."""

    is_text = True
    unit = ""

    def read(self, column: str, row: Row) -> Any:
        cell = row.cells[column]
        if "\x00" in cell:
            raise ValueError(f"{shown(cell)} holds a NUL character. Remove it.")
        return unguarded(cell)

    def fields(self, name: str, value: Any) -> dict[str, Any]:
        return {name: value}

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return getattr(record, name) or ""


class Name(Kind):
    """Of a run or a sample."""

    def read(self, column: str, row: Row) -> str:
        name = unicodedata.normalize("NFC", trimmed(unguarded(row.cells[column]))).translate(_FULL_WIDTH)
        if re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            raise ValueError(f"{shown(name)} holds a line break or a control character. Remove it.")
        if column == "run" and _WHOLE_NUMBER.fullmatch(name):  # a spreadsheet's way to write run 1
            number = float(name.replace(",", "."))
            name = f"{number:.0f}" if number.is_integer() and number < 1000 else name
        return row.context.usual_spelling(column, name)


@dataclass
class Planned(Kind):
    """One of the plan's channels, sites or cylinders."""

    names: Callable[[Plan], Iterable[str]]

    def read(self, column: str, row: Row) -> str:
        return known_name(row.cells[column], self.names(row.plan), f"a {column} in the plan")


@dataclass
class Choice(Kind):
    words: tuple[str, ...]

    def read(self, column: str, row: Row) -> str:
        return known_name(row.cells[column].strip().removesuffix("."), self.words, f"a known {column}")


class YesNo(Kind):
    def read(self, column: str, row: Row) -> bool:
        word = folded(row.cells[column])
        if word not in ("yes", "y", "true", "pass", "passed", "no", "n", "false", "fail", "failed"):
            raise ValueError(f"{shown(row.cells[column])} should be yes or no.")
        return word[0] in "ytp"

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return "yes" if getattr(record, name) else "no"


class Compound(Kind):
    def read(self, column: str, row: Row) -> str:
        try:
            return row.plan.compound_table.find(trimmed(unguarded(row.cells[column]))).name
        except InputError as error:
            raise ValueError(str(error)) from None


class RunValueUnit(Kind):
    def read(self, column: str, row: Row) -> str:
        if (quantity := row.values.get("quantity")) is None:
            return row.cells[column]  # the row is about to be refused for want of its quantity
        return units.known_unit(row.cells[column].strip(), units.RUN_VALUE_UNITS[quantity])


class Time(Kind):
    is_text = False

    def read(self, column: str, row: Row) -> int:
        return row.context.times.read(row.cells[column], row.line, row.context.zones.get(column, ""))

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return iso(getattr(record, name), plan.zone)


def number_text(value: float | None) -> str:
    """The shortest text that reads back as exactly this number."""
    return "" if value is None else repr(float(value))


@dataclass
class Number(Kind):
    unit: str = ""
    least: float | None = 0
    most: float | None = None
    is_text = False

    def read(self, column: str, row: Row) -> Any:
        return self._checked(row.cells[column], row)

    def _checked(self, cell: str, row: Row) -> float:
        value = row.context.numbers.read(cell, self.unit or self._unit_in(row))
        if self.least is not None and value < self.least:
            raise ValueError(f"{shown(cell)} cannot be under {self.least:,.0f}.")
        if self.most is not None and value > self.most:
            raise ValueError(f"{shown(cell)} cannot be over {self.most:,.0f} {self.unit}.")
        return value

    def _unit_in(self, row: Row) -> str:
        if channel := row.values.get("channel"):
            return row.plan.channels[channel].unit
        return row.cells.get("unit", "").strip()

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return number_text(getattr(record, name)).removesuffix(".0")


class LabFigure(Number):
    """A concentration, or a non-detect with its limit."""

    def read(self, column: str, row: Row) -> tuple[float, bool]:
        cell = row.cells[column]
        match = _NON_DETECT.fullmatch(cell.strip())
        limit = match and (match[1] or match[2])
        if re.fullmatch(
            r"<? ?(n[./]?d\.?|bdl|brl|mdl|dl|rl|lod|loq|u|non? ?detect(ed)?|not detected)|<", folded(cell)
        ):
            raise ValueError(
                f"{shown(cell)} gives no detection limit. "
                "Write the lab's limit after a less-than sign, like <0.5."
            )
        if not limit:
            return self._checked(cell, row), True
        if not (value := self._checked(limit, row)):
            raise ValueError("a detection limit must be above zero.")
        return value, False

    def fields(self, name: str, value: tuple[float, bool]) -> dict[str, Any]:
        return {name: value[0], "detected": value[1]}

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return ("" if vars(record)["detected"] else "<") + super().write(record, name, plan)


TEXT, NAME, TIME, COMPOUND = Kind(), Name(), Time(), Compound()
CHANNEL = Planned(lambda plan: plan.channels)
SITE = Planned(lambda plan: plan.sites)
CYLINDER = Planned(lambda plan: plan.cylinders)

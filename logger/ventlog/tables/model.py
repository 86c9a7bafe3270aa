"""What a table is: its columns, and the records that each row states."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ventlog.assessment.facts import Facts
from ventlog.plan import Plan
from ventlog.store.records import Record
from ventlog.tables.cells import shown, trimmed
from ventlog.tables.kinds import Context, Kind, Row, Time
from ventlog.tables.numbers import is_missing


class RowError(Exception):
    """The caller adds the file and line, or the form's field."""

    def __init__(self, line: int, column: str, message: str) -> None:
        super().__init__(message)
        self.line, self.column = line, column

    def for_form(self) -> str:
        return f"{self.column}: {self}" if self.column else f"{str(self)[:1].upper()}{str(self)[1:]}"


class Problem(NamedTuple):
    """Something wrong with records, alone or together."""

    records: tuple[Record, ...]
    column: str
    message: str


Check = Callable[[Facts], Iterable[Problem]]
# Makes, for a job, the function that fills in what a row leaves to the job's own records.
Completer = Callable[[Facts], Callable[[Row], None]]


@dataclass(frozen=True)
class Part:
    """One record that a row can state. Column `x` fills the field `x` or `x_ms`, or else `time_ms`."""

    record: type[Record]
    columns: tuple[str, ...]
    key: tuple[str, ...]  # the columns that say which fact this is; the others could contradict it
    repeats: bool = False  # several may share a key, as the trials of a check do
    when: tuple[str, ...] = ()  # stated only if one of these is filled,
    unless: tuple[str, ...] = ()  # and none of these
    fixed: tuple[str, ...] = ()  # these follow another record, and are corrected there

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return {field.name: field.default for field in dataclasses.fields(self.record)}

    @cached_property
    def _fields(self) -> dict[str, str]:
        return {
            column: next(name for name in (column, f"{column}_ms", "time_ms") if name in self._defaults)
            for column in self.columns
        }

    def field(self, column: str) -> str:
        return self._fields[column]

    def default(self, column: str) -> Any:
        return self._defaults[self.field(column)]

    def needs(self, column: str) -> bool:
        return column == "reason" or self.default(column) is dataclasses.MISSING

    def is_stated(self, values: Mapping[str, Any]) -> bool:
        wanted = not self.when or any(column in values for column in self.when)
        return wanted and not any(column in values for column in self.unless)

    def key_of(self, fields: Mapping[str, Any]) -> tuple[Any, ...]:
        names = map(self.field, self.key)
        return (self.record, *(fields.get(name, self._defaults[name]) for name in names))


@dataclass(frozen=True)
class Table:
    name: str
    columns: Mapping[str, Kind]
    parts: tuple[Part, ...]
    optional: tuple[str, ...] = ()  # columns that a file may leave out
    completer: Completer | None = None
    problems: Check | None = None
    # The records of each exported row; without it, each record is a row.
    grouping: Callable[[Facts], Iterable[Iterable[Record]]] | None = None

    def part_of(self, record: Record) -> Part | None:
        return next((part for part in self.parts if part.record is type(record)), None)

    def read(self, context: Context, line: int, cells: Mapping[str, str]) -> Row:
        row = Row(context, line, cells, context.facts.plan)
        for column, kind in self._times_first:
            cell = cells.get(column)
            if not cell or not trimmed(cell) or (not kind.is_text and is_missing(cell)):
                continue
            try:
                value = kind.read(column, row)
            except ValueError as error:
                raise RowError(line, column, str(error)) from None
            if isinstance(kind, Time) and not row.values:
                row.plan = context.facts.plans.at(value)
            row.values[column] = value
        return row

    @cached_property
    def _times_first(self) -> list[tuple[str, Kind]]:
        return sorted(self.columns.items(), key=lambda item: not isinstance(item[1], Time))

    def fields(self, part: Part, row: Row) -> dict[str, Any]:
        """Those that the row gives. An empty cell gives the default; a column left out gives nothing."""
        fields: dict[str, Any] = {}
        for column in part.columns:
            if column in row.values:
                fields |= self.columns[column].fields(part.field(column), row.values[column])
            elif column in row.cells and not part.needs(column):
                fields[part.field(column)] = part.default(column)
        return fields

    def build(self, part: Part, row: Row, record_id: int) -> Record:
        require(row, filter(part.needs, part.columns))
        return part.record(**self.fields(part, row), id=record_id)

    def rows(self, facts: Facts) -> Iterable[Iterable[Record]]:
        """What stands, in time order. A corrected record keeps the place of the one that it replaced."""
        if self.grouping:
            return self.grouping(facts)
        places: dict[int, int] = {}
        for record in facts.all:
            places[record.id] = places.get(record.replaces or 0, record.id)
        records = [record for part in self.parts for record in facts.of(part.record)]
        records.sort(key=lambda record: (getattr(record, "time_ms", None) or 0, places[record.id]))
        return ([record] for record in records)

    def texts(self, record: Record, plan: Plan) -> dict[str, str]:
        part = self.part_of(record)
        return {c: self.columns[c].write(record, part.field(c), plan) for c in part.columns} if part else {}


def plain_table(
    name: str,
    record: type[Record],
    columns: dict[str, Kind],
    key: tuple[str, ...],
    *,
    repeats: bool = False,
    completer: Completer | None = None,
    problems: Check | None = None,
    also_optional: tuple[str, ...] = (),
) -> Table:
    """One record to a row. A column is optional where its field has a default."""
    part = Part(record, tuple(columns), key, repeats)
    optional = (*also_optional, *(column for column in columns if not part.needs(column)))
    return Table(name, columns, (part,), optional, completer, problems)


def require(row: Row, columns: Iterable[str]) -> None:
    for column in columns:
        if column not in row.values:
            cell = trimmed(row.cells.get(column, ""))
            raise RowError(
                row.line,
                column,
                f"{shown(cell)} gives no value, and one is needed." if cell else "this may not be empty.",
            )

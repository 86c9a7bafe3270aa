"""Reading a file as the rows of a declared table."""

import difflib
from collections.abc import Iterator

from ventlog.assessment.facts import Facts
from ventlog.errors import InputError
from ventlog.tables.cells import folded, known_name, shown
from ventlog.tables.grid import Grid
from ventlog.tables.header import Header, TimeColumn
from ventlog.tables.kinds import Context, Number, Row, Time
from ventlog.tables.model import RowError, Table
from ventlog.tables.options import ImportOptions, Progress


class RecordFile:
    def __init__(self, table: Table, grids: list[Grid], facts: Facts, options: ImportOptions) -> None:
        self._table = table
        self._header = header = Header.find(grids, table.name, table.columns, options)
        self._plain: dict[str, int] = {}
        self._times: dict[str, TimeColumn] = {}
        self._find_columns(_named_headings(table, options))
        self._check_none_missing()
        numbers = {c: i for c, i in self._plain.items() if isinstance(table.columns[c], Number)}
        figures = [*numbers.values(), *(i for column in self._times.values() for i in column.indexes)]
        header.set_aside_unit_rows(figures, [i for c, i in self._plain.items() if c not in numbers])
        for column, index in numbers.items():
            header.check_unit(index, table.columns[column].unit)
        days = (i for c, i in self._plain.items() if not table.columns[c].is_text and c not in numbers)
        times = [*self._times.values(), *map(TimeColumn, days)]
        self._context = Context(
            facts,
            *header.notation(times, list(numbers.values()), facts.plan.zone, options),
            {name: header.zone_of(column) for name, column in self._times.items()},
        )

    def _find_columns(self, named: dict[str, str]) -> None:
        header, columns = self._header, self._table.columns
        for name in (name for name, kind in columns.items() if not isinstance(kind, Time)):
            index = (
                header.named_by_option(named[name], "--column") if name in named else header.index_of(name)
            )
            if index is not None:
                self._plain[name] = index
        for name in (name for name, kind in columns.items() if isinstance(kind, Time)):
            if column := header.time_column(name, named.get(name), self._plain.values()):
                self._times[name] = column

    @property
    def _used(self) -> list[int]:
        return [*self._plain.values(), *(i for column in self._times.values() for i in column.indexes)]

    def _check_none_missing(self) -> None:
        """An optional column counts too if it seems misspelt: leaving it out would change the result."""
        header, table = self._header, self._table
        spare = {folded(name): name for i, name in enumerate(header.headings) if i not in self._used}
        for name in table.columns:
            if name in self._plain or name in self._times:
                continue
            if near := difflib.get_close_matches(folded(name), spare, n=1, cutoff=0.8):
                raise header.error(
                    f"no column is headed '{name}'. If {shown(spare[near[0]])} is meant, "
                    f'rename it or add --column "{name}={spare[near[0]]}"; if not, remove it.'
                )
            if name not in table.optional:
                needed = ", ".join(column for column in table.columns if column not in table.optional)
                raise header.error(
                    f"no column is headed '{name}'; {table.name} needs {needed}. "
                    f"If it has another name, add --column {name}=HEADER."
                )

    def rows(self, progress: Progress | None) -> Iterator[Row]:
        for line, cells in self._header.rows(max(self._used) + 1, progress):
            named = {name: cells[index] for name, index in self._plain.items()}
            named |= {name: column.cell(cells) for name, column in self._times.items()}
            yield self._table.read(self._context, line, named)

    def placed(self, error: RowError) -> InputError:
        time = self._times.get(error.column)
        index = time.index if time else self._plain.get(error.column)
        if index is None and error.column:
            return self._header.error(f"this row needs a column headed '{error.column}'.", error.line)
        return self._header.error(str(error), error.line, index)

    @property
    def notes(self) -> list[str]:
        return [*self._header.notes(self._used), *self._context.notes]


def _named_headings(table: Table, options: ImportOptions) -> dict[str, str]:
    try:
        named = {
            known_name(name, table.columns, f"a column of {table.name}"): heading
            for name, heading in options.columns.items()
        }
    except ValueError as error:
        raise InputError(f"--column: {error}") from None
    if options.time and "time" not in table.columns:
        raise InputError(f"--time does not apply to {table.name}. Use --column NAME=HEADER.")
    return {**named, "time": options.time} if options.time else named

"""Reading a file as readings: a column for each channel, or a row for each reading as export writes."""

import re
from collections.abc import Iterator, Mapping

from ventlog.assessment.facts import Facts
from ventlog.errors import InputError, suggest
from ventlog.plan import Channel
from ventlog.store.records import OK
from ventlog.tables.cells import folded, known_name, shown, trimmed, unguarded
from ventlog.tables.grid import Grid
from ventlog.tables.header import Header
from ventlog.tables.model import RowError
from ventlog.tables.numbers import Numbers, is_missing, looks_numeric
from ventlog.tables.options import ImportOptions, Progress
from ventlog.tables.sorting import Entry, ReadingRow
from ventlog.tables.stated_units import contradicts, wrong_unit

LONG_COLUMNS = ("channel", "value", "unit", "status")
NO_DATA_CODE = "no-data-code"

_COUNTERS = ("", "#", "record", "rec", "row", "index", "no", "no.", "n", "id", "scan", "unnamed: 0")
_NO_DATA_VALUES = {-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999}


def all_channels(facts: Facts) -> dict[str, Channel]:
    """Also those that only an earlier plan had."""
    return {name: channel for plan in facts.plans for name, channel in plan.channels.items()}


def read_entry(cell: str, name: str, channel: Channel, numbers: Numbers) -> Entry | None:
    """None where the cell holds no reading."""
    if not cell:
        return None
    try:
        value = numbers.read(cell, channel.unit)
    except ValueError:
        if is_missing(cell):
            return None
        raise
    # Only where no real reading could have that value.
    is_code = value in _NO_DATA_VALUES and channel.quantity not in ("pressure", "other")
    return name, value, NO_DATA_CODE if is_code else OK


class ReadingFile:
    def __init__(self, grids: list[Grid], facts: Facts, options: ImportOptions) -> None:
        self._channels = channels = all_channels(facts)
        self._header = header = Header.find(grids, "readings", ["time", *channels, *LONG_COLUMNS], options)
        self._spellings: dict[str, str] = {}
        self._long = self._long_columns(options)
        self._wide = {} if self._long else self._wide_columns(options.columns)
        taken = [*self._long.values(), *self._wide.values()]
        time = header.time_column("time", options.time, taken)
        if time is None:
            raise header.error("no column is headed 'time'. Name it with --time HEADER.")
        self._time, self._used = time, [*taken, *time.indexes]
        if not self._long and not options.columns:
            self._check_no_strays()
        numbers = [self._long["value"]] if self._long else list(self._wide.values())
        header.set_aside_unit_rows([*numbers, *time.indexes], [self._long["channel"]] if self._long else [])
        for name, index in self._wide.items():
            header.check_unit(index, channels[name].unit, channels[name].basis)
        self._times, self._numbers = header.notation([time], numbers, facts.plan.zone, options)

    def _long_columns(self, options: ImportOptions) -> dict[str, int]:
        header = self._header
        if options.columns or header.index_of("channel") is None or header.index_of("value") is None:
            return {}
        return {name: index for name in LONG_COLUMNS if (index := header.index_of(name)) is not None}

    def _wide_columns(self, named: Mapping[str, str]) -> dict[str, int]:
        header = self._header
        columns: dict[str, int] = {}
        for typed, heading in named.items():
            try:
                name = known_name(typed, self._channels, "a channel in the plan")
            except ValueError as error:
                raise InputError(f"--column: {error}") from None
            columns[name] = header.named_by_option(heading, "--column")
        for index in range(0 if named else len(header.headings)):
            if channel := header.which_of(index, self._channels):
                if channel in columns:
                    raise header.error(f"two columns are headed '{channel}'. Rename or remove one.")
                columns[channel] = index
        return {name: columns[name] for name in self._channels if name in columns}

    def _check_no_strays(self) -> None:
        """A column of numbers that is no channel is most often a misspelt one."""
        header = self._header
        spare = [
            index
            for index, heading in enumerate(header.headings)
            if index not in self._used and folded(heading) not in _COUNTERS[index > 0 :]
        ]
        for _, cells in header.rows() if spare else ():
            for index in spare:
                if looks_numeric(cells[index]) and not re.search(r"\d[:/]\d|\d-\d|\d [a-z]+ ", cells[index]):
                    raise header.error(
                        f"the plan has no such channel. {suggest(header.headings[index], self._channels)} "
                        "To take only some columns, name each with --column CHANNEL=HEADER.",
                        index=index,
                    )
        if not self._wide:
            raise header.error(
                f"no column is headed with a channel of the plan. {suggest('', self._channels)} "
                "Name each with --column CHANNEL=HEADER."
            )

    def rows(self, progress: Progress | None) -> Iterator[ReadingRow]:
        header, time = self._header, self._time
        zone = header.zone_of(time)
        entries_of = self._long_entries if self._long else self._wide_entries
        last_cell, time_ms = None, 0
        for line, cells in header.rows(max(self._used) + 1, progress):
            cell = time.cell(cells)
            # In the hour that comes twice, the same text can be another instant.
            if cell != last_cell or self._times.depends_on_line:
                try:
                    time_ms, last_cell = self._times.read(cell, line, zone), cell
                except ValueError as error:
                    if not trimmed("".join(cells[index] for index in self._used)):
                        continue
                    message = str(error) if trimmed(cell) else "this may not be empty."
                    raise header.error(message, line, time.index) from None
            if entries := entries_of(line, cells):
                yield time_ms, line, entries

    def _wide_entries(self, line: int, cells: list[str]) -> list[Entry]:
        entries = []
        for name, index in self._wide.items():
            try:
                if entry := read_entry(cells[index], name, self._channels[name], self._numbers):
                    entries.append(entry)
            except ValueError as error:
                raise self._header.error(str(error), line, index) from None
        return entries

    def _long_entries(self, line: int, cells: list[str]) -> list[Entry]:
        named = {column: cells[index] for column, index in self._long.items()}
        column = "channel"
        try:
            name = self._channel_named(named[column])
            channel = self._channels[name]
            column = "unit"
            if (unit := named.get(column, "")) != channel.unit and contradicts(
                unit, channel.unit, channel.basis
            ):
                raise ValueError(wrong_unit(unit, channel.unit, channel.basis))
            column = "status"
            status = _status(named.get(column, ""))
            column = "value"
            entry = read_entry(named[column], name, channel, self._numbers)
        except ValueError as error:
            raise self._header.error(str(error), line, self._long[column]) from None
        if entry:
            return [(name, entry[1], status or entry[2])]
        return [] if status in ("", OK) else [(name, None, status)]

    def _channel_named(self, cell: str) -> str:
        if cell not in self._spellings:
            self._spellings[cell] = known_name(unguarded(cell), self._channels, "a channel in the plan")
        return self._spellings[cell]

    def placed(self, error: RowError) -> InputError:
        return self._header.error(
            str(error), error.line, self._wide.get(error.column, self._long.get("value"))
        )

    @property
    def notes(self) -> list[str]:
        return [*self._header.notes(self._used), *self._times.notes, *self._numbers.notes]


def _status(cell: str) -> str:
    if cell == OK:
        return OK
    word = "-".join(trimmed(unguarded(cell)).lower().split())
    if len(word) > 60 or not word.isprintable():
        raise ValueError(f"{shown(cell)} should be ok, or a word such as flame-out.")
    return word

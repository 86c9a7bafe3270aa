"""Finding the header among a file's top lines, and reading the rows beneath it."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import islice

from ventlog.errors import InputError, suggest
from ventlog.tables.cells import find_name, folded, one_line, shown, trimmed
from ventlog.tables.grid import Grid, Line
from ventlog.tables.numbers import Numbers, looks_numeric
from ventlog.tables.options import ImportOptions, Progress
from ventlog.tables.stated_units import contradicts, wrong_unit
from ventlog.tables.times import Times, joined
from ventlog.tables.zones import zone_in_label

_WITH_UNIT = re.compile(r"(.+?)[\s_]*[(\[（]([^()\[\]]*)[)\]）]\s*")
_STAMP_NAMES = ("time", "timestamp", "time stamp", "datetime", "date time", "date/time", "date and time")
_WORDS_LABEL = re.compile(
    r"[(\[]?(-*|#|no\.?|id|name|n/a|none|smp|rn|text|string|unitless)[)\]]?", re.IGNORECASE
)
_MOST_UNIT_ROWS = 3


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, "")


def _names_in(heading: str) -> tuple[str, str]:
    return folded(heading), folded(_name_and_unit(heading)[0]).removesuffix(" time")


def _mentions(heading: str, word: str) -> bool:
    return bool(re.search(rf"(?<![a-z])(date)?{word}(time|stamp)?(?![a-z])", folded(heading)))


@dataclass(frozen=True)
class TimeColumn:
    index: int
    date_index: int | None = None

    @property
    def indexes(self) -> list[int]:
        return [self.index] if self.date_index is None else [self.date_index, self.index]

    def cell(self, cells: list[str]) -> str:
        if self.date_index is None:
            return cells[self.index]
        return joined(cells[self.date_index], cells[self.index])


class Header:
    def __init__(self, grid: Grid, line: int, cells: list[str]) -> None:
        self.grid, self.line, self._cells = grid, line, cells
        self.headings = [trimmed(cell) for cell in cells]
        while self.headings and not self.headings[-1]:
            self.headings.pop()
        self._unit_rows: list[Line] = []

    @classmethod
    def find(cls, grids: list[Grid], table: str, names: Collection[str], options: ImportOptions) -> "Header":
        """The line that has the most of `names`, or of the headings that the options give."""
        named = [
            *options.columns.values(),
            *([options.time, *options.time.split(",")] if options.time else []),
        ]
        wanted = {folded(name) for name in (*names, *named)}

        def rank(grid: Grid, cells: list[str]) -> tuple[int, bool, bool]:
            known = wanted & {name for cell in cells for name in _names_in(cell)}
            dated = "time" in known or (
                "time" in wanted
                and sum(map(bool, cells)) > 1
                and any(_mentions(cell, "(time|date)") for cell in cells)
            )
            score = 2 * len(known - {"time"}) + 3 * dated
            return score, grid.separator != " ", folded(grid.sheet) == folded(table)

        ranked = [(rank(grid, cells), grid, line, cells) for grid in grids for line, cells in grid.top()]
        # A title can mention the same names, but among more words.
        best = max(ranked, key=lambda entry: (entry[0], -sum(map(bool, entry[3]))), default=None)
        if best is None or not best[0][0]:
            label = grids[0].label
            raise InputError(
                f"{label}: found no header for {table}. Put a line above the rows that names the columns: "
                f"{', '.join(list(names)[:12])}. If it has other headings, add --column NAME=HEADER."
            )
        if len(sheets := {grid.sheet: None for score, grid, _, _ in ranked if score == best[0]}) > 1:
            raise InputError(
                f"{best[1].label}: more than one sheet holds {table}. Add --sheet NAME. {suggest('', sheets)}"
            )
        return cls(*best[1:])

    def error(self, message: str, line: int | None = None, index: int | None = None) -> InputError:
        column = "" if index is None else shown(self.headings[index]) if self.headings[index] else index + 1
        return InputError(f"{self.grid.place(line or self.line, str(column))}: {one_line(message)}")

    def index_of(self, *names: str) -> int | None:
        """Of the first of these names that heads a column, with or without a unit in brackets."""
        for name in names:
            for spell in (str, folded, lambda heading: folded(_name_and_unit(heading)[0])):
                wanted = name if spell is str else folded(name)
                found = [index for index, heading in enumerate(self.headings) if spell(heading) == wanted]
                if len(found) > 1:
                    raise self.error(
                        f"{len(found)} columns are headed {shown(name)}. Rename or remove all but one."
                    )
                if found:
                    return found[0]
        return None

    def named_by_option(self, heading: str, option: str) -> int:
        if (index := self.index_of(heading)) is None:
            hint = suggest(heading, [one_line(name) for name in self.headings if name])
            raise self.error(f"{option}: no column is headed {shown(heading)}. {hint}")
        return index

    def which_of(self, index: int, names: Iterable[str]) -> str | None:
        heading = self.headings[index]
        return find_name(heading, names) or find_name(_name_and_unit(heading)[0], names)

    def time_column(self, name: str, option: str | None, taken: Collection[int] = ()) -> TimeColumn | None:
        """For `time`, `start` or `end`: one column, or a date column and a time column."""
        if option:
            whole = "," not in option or self.index_of(option) is not None
            indexes = [
                self.named_by_option(part, "--time") for part in ([option] if whole else option.split(",", 1))
            ]
            return TimeColumn(*reversed(indexes)) if len(indexes) == 2 else self._with_date(indexes[0], name)
        if name != "time":
            index = self.index_of(f"{name} time", name)
        elif (index := self.index_of(*_STAMP_NAMES)) is None or index in taken:
            return self._evident_time(taken)
        return None if index is None else self._with_date(index, name)

    def _with_date(self, index: int, name: str) -> TimeColumn:
        date_index = self.index_of(f"{name} date", "date")
        return TimeColumn(index, None if date_index == index else date_index)

    def _evident_time(self, taken: Collection[int]) -> TimeColumn | None:
        free = [(index, heading) for index, heading in enumerate(self.headings) if index not in taken]
        times = [index for index, heading in free if _mentions(heading, "time")]
        dates = [index for index, heading in free if _mentions(heading, "date") and index not in times]
        in_utc = [index for index in times if zone_in_label(self.headings[index]) in ("utc", "gmt")]
        if len(in_utc) == 1 and not dates:  # beside a local time, whose zone the file does not give
            return TimeColumn(*in_utc)
        if len(times) > 1 or len(dates) > 1:
            choices = ", ".join(shown(self.headings[index]) for index in sorted(times + dates))
            raise self.error(f"the time could be in any of {choices}. Name it with --time HEADER.")
        return TimeColumn(*times, *dates) if times or dates else None

    def set_aside_unit_rows(self, figures: Collection[int], words: Collection[int]) -> None:
        """Such a row has no figure in a column of numbers or times, and no name in a column of words."""
        for line, cells in islice(self._filled_rows(), _MOST_UNIT_ROWS):
            cells = cells + [""] * len(self.headings)
            if any(looks_numeric(cells[i]) or re.search(r"\d:\d\d:|\d \d\d?:\d", cells[i]) for i in figures):
                return
            if not all(_WORDS_LABEL.fullmatch(trimmed(cells[index])) for index in words):
                return
            self._unit_rows.append((line, cells))

    def labels(self, index: int) -> list[tuple[int, str]]:
        """What the heading's brackets and the unit rows say of a column, with their lines."""
        stated = [(line, trimmed(cells[index])) for line, cells in self._unit_rows]
        return [(self.line, _name_and_unit(self.headings[index])[1]), *stated]

    def check_unit(self, index: int, expected: str, basis: str | None = None) -> None:
        for line, label in self.labels(index):
            if contradicts(label, expected, basis):
                raise self.error(wrong_unit(label, expected, basis), line, index)

    def zone_of(self, column: TimeColumn) -> str:
        labels = [self.headings[column.index], *(label for _, label in self.labels(column.index))]
        return zone_in_label(" ".join(labels))

    def _filled_rows(self, progress: Progress | None = None) -> Iterator[Line]:
        for line, cells in self.grid.below(self.line, progress):
            if (cells and cells[0][:1].isdigit()) or (
                trimmed("".join(cells)) and not self._is_comment(cells) and cells != self._cells
            ):
                yield line, cells

    def _is_comment(self, cells: list[str]) -> bool:
        return len(self.headings) > 1 and cells[0].startswith("#") and not "".join(cells[1:]).strip()

    def rows(self, least_width: int = 0, progress: Progress | None = None) -> Iterator[Line]:
        """Each as wide as the header. A row of another width may have slipped a column, so it is refused."""
        width = len(self.headings)
        for line, cells in self._filled_rows(progress):
            if len(cells) != width:
                if len(cells) < least_width or trimmed("".join(cells[width:])):
                    raise self.error(self._wrong_width(len(cells)), line)
                cells = cells + [""] * (width - len(cells))
            if not any(cells[:width] == units[:width] for _, units in self._unit_rows):
                yield line, cells

    def _wrong_width(self, width: int) -> str:
        found = f"the header has {len(self.headings)} columns, but this row has {width}."
        if width < len(self.headings):
            return f"{found} Complete or remove it; an empty cell still needs its separator."
        if self.grid.separator == ",":
            return f"{found} A number or text with a comma in it needs quotation marks around it."
        return f"{found} Give each column a heading."

    def notation(
        self, times: Sequence[TimeColumn], numbers: Sequence[int], zone: tzinfo, options: ImportOptions
    ) -> tuple[Times, Numbers]:
        def time_cells() -> Iterator[tuple[int, str]]:
            return ((line, column.cell(cells)) for line, cells in self.rows() for column in times)

        def number_cells() -> Iterator[str]:
            return (cells[index] for _, cells in self.rows() for index in numbers)

        return Times(time_cells, zone, options), Numbers(number_cells, options.decimal, self.grid.separator)

    def notes(self, used: Collection[int]) -> list[str]:
        notes = list(self.grid.notes)
        if self.line > 1:
            notes.append(f"The header is {self.grid.line_word} {self.line}; what is above it was left out.")
        if unused := [
            one_line(heading) for i, heading in enumerate(self.headings) if heading and i not in used
        ]:
            more = f" and {len(unused) - 12} more" if len(unused) > 12 else ""
            notes.append(f"Columns left out: {', '.join(unused[:12])}{more}.")
        notes += [
            f"{self.grid.line_word.title()} {line} was taken for units or labels."
            for line, _ in self._unit_rows
        ]
        return notes

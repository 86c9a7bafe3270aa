"""Numbers as people write them. One file has one decimal mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from ventlog.tables.cells import Exact, shown, trimmed
from ventlog.tables.options import DecimalMark
from ventlog.tables.stated_units import same_unit

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "-", "--", "---", "–", "—"}
_FIGURE = re.compile(r"([-+]?[\d.,](?:[\d.,]|[ '’](?=\d))*(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def is_missing(cell: str) -> bool:
    """Whether it is empty, or one of the ways in which loggers say that they have no value."""
    return trimmed(cell).casefold() in _MISSING


def same_number(one: float, other: float) -> bool:
    """But for the last digits, which a spreadsheet drops as it saves."""
    return math.isclose(one, other, rel_tol=1e-9)


def _plain(cell: str) -> str:
    text = trimmed(cell)
    if text.isascii():
        return text
    # Not NFKC for the whole cell: it would turn 10² into 102.
    return "".join(
        "-"
        if c in "−–"
        else " "
        if c.isspace()
        else unicodedata.normalize("NFKC", c)
        if "！" <= c <= "～"
        else c
        for c in text
    )


def _marks_that_fit(figure: str) -> list[DecimalMark]:
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(figure)]


def looks_numeric(cell: str) -> bool:
    return bool(re.match(r"[<>]?\s*[-+]?[.,]?\d(?!/[a-zA-Z])", _plain(cell)))


class Numbers:
    """`cells` goes through all the number cells, which is needed only to learn the decimal mark."""

    def __init__(
        self,
        cells: Callable[[], Iterable[str]],
        mark: DecimalMark | None = None,
        separator: str | None = None,  # None: typed, not read from a file
    ) -> None:
        self._cells, self._given_mark, self._separator = cells, mark, separator
        self.notes: dict[str, None] = {}

    @cached_property
    def _mark(self) -> DecimalMark | None:
        if self._given_mark:
            return self._given_mark
        for cell in self._cells():
            if ("." in cell or "," in cell) and not isinstance(cell, Exact):
                match = _FIGURE.search(_plain(cell))
                if match and len(marks := _marks_that_fit(match[1])) == 1:
                    return marks[0]
        return None

    def read(self, cell: str, unit: str = "") -> float:
        """The cell may repeat `unit` after the number."""
        try:
            value = float(cell)
        except ValueError:
            pass
        else:
            plain = "_" not in cell and math.isfinite(value)
            if plain and ("." not in cell or self._mark == "point" or isinstance(cell, Exact)):
                return value
        return self._read_written(cell, unit)

    def _read_written(self, cell: str, unit: str) -> float:
        match = _FIGURE.fullmatch(_plain(cell))
        marks = _marks_that_fit(match[1]) if match else []
        if not match or not marks or (match[2] and not same_unit(match[2], unit)):
            raise ValueError(f"{shown(cell)} is not a number{f' in {unit}' if unit and marks else ''}.")
        figure = match[1]
        if isinstance(cell, Exact) or not ("." in figure or "," in figure):
            mark: DecimalMark = "point"
        else:
            mark = self._mark or self._likely_mark(figure)
        if mark not in marks:
            why = "--decimal names" if self._given_mark else "other numbers here have"
            raise ValueError(f"{shown(cell)} has a decimal {marks[0]}, but {why} a decimal {mark}.")
        if not math.isfinite(value := float(figure.translate(_TO_PLAIN[mark]))):
            raise ValueError(f"{shown(cell)} is too large to be a measurement.")
        return value

    def _likely_mark(self, figure: str) -> DecimalMark:
        """For a typed number, and for 1,234 or 1.234 where no other number in the file settles it."""
        if len(marks := _marks_that_fit(figure)) == 1:
            return marks[0]
        if "." in figure and self._separator != ";":
            return "point"
        either = " or ".join(f"{float(figure.translate(table)):.10g}" for table in _TO_PLAIN.values())
        if "," in figure and self._separator == ",":
            self.notes[f"Commas in numbers such as {figure} were read as thousands separators."] = None
            return "point"
        if self._separator is None:
            raise ValueError(f"{shown(figure)} could be {either}. Type it without the comma.")
        raise ValueError(f"{shown(figure)} could be {either}. Add --decimal point or --decimal comma.")

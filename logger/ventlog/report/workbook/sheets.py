"""A workbook that is written a row at a time. A string is always text; only a Formula calculates."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from ventlog.clock import to_datetime
from ventlog.report.contents import Report
from ventlog.report.run_figures import WORKING_DIGITS
from ventlog.report.tones import INK, NAVY, SHADE, WASH, outcome
from ventlog.text import significant

MISSING = "n/a"
_INPUT_BLUE = "#0000C0"
_LINE_POINTS = 15
_HEADING_ROWS = 4
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "input": {"font_color": _INPUT_BLUE},
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    "exact": {},
    "title": {"bold": True, "font_size": 14, "font_color": NAVY},
    "alarm": {"bold": True, "font_color": INK["bad"]},
    "note": {"font_color": INK["muted"]},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "strong": {"bold": True, "bg_color": SHADE},
}


class Formula(NamedTuple):
    text: str  # without the equals sign
    value: float | str  # what it comes to, for readers that do not calculate


class Ref(NamedTuple):
    sheet: str
    row: int  # from 0, as is the column
    column: int

    def __str__(self) -> str:
        return f"'{self.sheet}'!{self.local}"

    @property
    def local(self) -> str:
        return str(xl_rowcol_to_cell(self.row, self.column))

    def seen_from(self, sheet: "Sheet") -> str:
        return self.local if sheet.name == self.sheet else str(self)


# A bare number is an input, and is blue. Aware datetimes show the time that they carry.
Value = str | float | datetime | Formula | None


def yes_no(condition: str, holds: bool) -> Formula:
    return Formula(f'IF({condition},"yes","no")', "yes" if holds else "no")


class Sheet:
    def __init__(self, book: "Book", name: str, widths: Sequence[float]) -> None:
        self.name, self.next_row = name, 0
        self._book, self._widths = book, widths
        self._sheet = book.workbook.add_worksheet(name)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.repeat_rows(0, _HEADING_ROWS - 1)
        self._sheet.set_footer("&RPage &P of &N")
        for column, characters in enumerate(widths):
            self._sheet.set_column(column, column, characters)

    def ref(self, column: int, row: int | None = None) -> Ref:
        """By default in the row that will be written next."""
        return Ref(self.name, self.next_row if row is None else row, column)

    def add(self, *values: Value, look: str = "plain") -> list[Ref]:
        """One row. Returns its cells."""
        refs = [self.ref(column) for column in range(len(values))]
        for ref, value in zip(refs, values, strict=True):
            self.put(ref, value, look)
        self.next_row += 1
        return refs

    def put(self, ref: Ref, value: Value, look: str = "plain") -> None:
        place, cell_format = (ref.row, ref.column), self._book.cell_format
        if isinstance(value, Formula):
            self._sheet.write_formula(*place, f"={value.text}", cell_format(look, value.value), value.value)
        elif isinstance(value, datetime):
            self._sheet.write_datetime(*place, value.replace(tzinfo=None), cell_format("time"))
        elif value is None or value == "":
            if look != "plain":
                self._sheet.write_blank(*place, None, cell_format(look))
        elif isinstance(value, str):
            # XlsxWriter takes a string of this shape for ready-made XML; a space keeps it text.
            text = f"{value} " if value.startswith("<r>") and value.endswith("</r>") else value
            self._sheet.write_string(*place, text, cell_format(look))
        elif math.isfinite(value):
            self._sheet.write_number(*place, value, cell_format("input" if look == "plain" else look, value))

    def header(self, *titles: str, freeze: bool = False) -> None:
        # LibreOffice does not make room for a wrapped title by itself.
        wrapped = (
            textwrap.wrap(title, max(1, int(w) - 1)) for title, w in zip(titles, self._widths, strict=False)
        )
        self._sheet.set_row(self.next_row, _LINE_POINTS * max([1, *map(len, wrapped)]))
        self.add(*titles, look="header")
        if freeze:
            self._sheet.repeat_rows(0, self.next_row - 1)
            self._sheet.freeze_panes(self.next_row, 0)

    def colour_outcomes(self, refs: Iterable[Ref]) -> None:
        """The colour follows the cell's word when a reviewer's change alters it."""
        for ref in refs:
            for word, tone in map(outcome, ("pass", "fail", "incomplete")):
                colours = self._book.workbook.add_format({"font_color": INK[tone], "bg_color": WASH[tone]})
                rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": colours}
                self._sheet.conditional_format(ref.local, rule)


class Book:
    def __init__(self, report: Report, file: BinaryIO) -> None:
        self._report = report
        self.workbook = xlsxwriter.Workbook(file, {"in_memory": True})
        created = to_datetime(report.last_entry_ms, UTC).replace(tzinfo=None)
        self.workbook.set_properties({"title": report.title, "created": created})
        self._formats: dict[tuple[str, int], Any] = {}

    def cell_format(self, look: str, value: float | str = "") -> Any:
        """A long number shows as many digits as in the worked calculation. The cell keeps them all."""
        decimals = 0
        if look != "exact" and isinstance(value, float) and float(f"{value:.{WORKING_DIGITS}g}") != value:
            decimals = len(significant(value, WORKING_DIGITS).partition(".")[2])
        if (look, decimals) not in self._formats:
            digits = {"num_format": f"0.{'0' * decimals}"} if decimals else {}
            # To the left, since most columns mix words, times and figures in different units.
            settings = {"align": "left", "valign": "top", **_LOOKS[look], **digits}
            self._formats[look, decimals] = self.workbook.add_format(settings)
        return self._formats[look, decimals]

    def sheet(self, title: str, widths: Sequence[float], about: str = "") -> Sheet:
        """A new sheet, headed with its title, the job, the seal and any stamps. Widths are in characters."""
        report, sheet = self._report, Sheet(self, self._free_name(title), widths)
        sheet.add("  ·  ".join([title, *report.stamps]), look="title")
        sheet.add(f"{report.facility}  ·  {report.job_label}  ·  {report.seal_label}", look="note")
        sheet.add(about, look="note")
        sheet.add(report.alteration and f"ALTERED. {report.alteration}", look="alarm")
        return sheet

    def _free_name(self, title: str) -> str:
        """Excel allows 31 characters, few of them punctuation, and keeps "History" for itself."""
        stem = " ".join(re.sub(r"[^\w .-]|[^\x00-\uffff]", " ", title).split())[:27].strip() or "Sheet"
        taken = {"history", *(sheet.name.casefold() for sheet in self.workbook.worksheets())}
        names = (stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2)))
        return next(name for name in names if name.casefold() not in taken)

    def name(self, name: str, ref: Ref) -> None:
        cell = xl_rowcol_to_cell(ref.row, ref.column, row_abs=True, col_abs=True)
        self.workbook.define_name(name, f"='{ref.sheet}'!{cell}")

    def time(self, time_ms: int | None) -> datetime | None:
        return None if time_ms is None else to_datetime(time_ms, self._report.plan.zone)

"""A workbook that is written a row at a time. A string is always text; only a Formula calculates."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from ventlog.clock import to_datetime
from ventlog.report.contents import Report
from ventlog.report.tones import INK, NAVY, SHADE, WASH, outcome

MISSING = "n/a"
_INPUT_BLUE = "#0000C0"
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "input": {"font_color": _INPUT_BLUE},
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"},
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
        self._looks = book.looks
        self._sheet = book.workbook.add_worksheet(name)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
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
        place, looks = (ref.row, ref.column), self._looks
        if isinstance(value, Formula):
            self._sheet.write_formula(*place, f"={value.text}", looks[look], value.value)
        elif isinstance(value, datetime):
            self._sheet.write_datetime(*place, value.replace(tzinfo=None), looks["time"])
        elif value is None or value == "":
            if look != "plain":
                self._sheet.write_blank(*place, None, looks[look])
        elif isinstance(value, str):
            # XlsxWriter takes a string of this shape for ready-made XML; a space keeps it text.
            text = f"{value} " if value.startswith("<r>") and value.endswith("</r>") else value
            self._sheet.write_string(*place, text, looks[look])
        elif math.isfinite(value):
            self._sheet.write_number(*place, value, looks["input" if look == "plain" else look])

    def header(self, *titles: str, freeze: bool = False) -> None:
        self.add(*titles, look="header")
        if freeze:
            self._sheet.freeze_panes(self.next_row, 0)

    def colour_outcomes(self, refs: Iterable[Ref]) -> None:
        """The colour follows the cell's word when a reviewer's change alters it."""
        for ref in refs:
            for word in ("pass", "fail", "incomplete"):
                rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": self._looks[word]}
                self._sheet.conditional_format(ref.local, rule)


class Book:
    def __init__(self, report: Report, file: BinaryIO) -> None:
        self._report = report
        self.workbook = xlsxwriter.Workbook(file, {"in_memory": True})
        created = to_datetime(report.last_entry_ms, UTC).replace(tzinfo=None)
        self.workbook.set_properties({"title": report.title, "created": created})
        self.looks = {
            name: self.workbook.add_format({"valign": "top", **look}) for name, look in _LOOKS.items()
        }
        for word, tone in map(outcome, ("pass", "fail", "incomplete")):
            self.looks[word] = self.workbook.add_format({"font_color": INK[tone], "bg_color": WASH[tone]})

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

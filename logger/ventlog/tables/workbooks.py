"""XLSX workbooks: each sheet as cells of text that say exactly what the sheet holds."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ventlog.errors import InputError
from ventlog.tables.cells import Exact, known_name, shown
from ventlog.tables.grid import HEADER_WITHIN_LINES, Grid, Line
from ventlog.tables.options import Progress
from ventlog.tables.sheet_marks import Marks, sheet_marks

# A sheet is loaded whole, where a text file is streamed.
MAX_UNPACKED_MB = 200
MAX_SHEET_CELLS = 5_000_000

_DAMAGE = (CalamineError, BadZipFile, ParseError, ExpatError, zlib.error, EOFError, LookupError, ValueError)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, RuntimeError):  # zipfile's word for a password, or an unknown compression
        raise InputError(
            f"{name} is not an XLSX workbook, or it is damaged. Save the table again as CSV or XLSX."
        ) from None


def workbook_grids(path: Path, name: str, sheet: str | None) -> list[Grid]:
    """The sheet that is named, or else those that are not hidden."""
    with _explained(name):
        with ZipFile(path) as book:
            book.getinfo("xl/workbook.xml")
            if sum(part.file_size for part in book.infolist()) > MAX_UNPACKED_MB * 1e6:
                raise InputError(
                    f"{name} unpacks to over {MAX_UNPACKED_MB} MB, the limit for a workbook. Save it as CSV."
                )
        with CalamineWorkbook.from_path(path) as workbook:
            sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    try:
        titles = (
            [known_name(sheet, (each.name for each in sheets), f"a sheet of {name}")] if sheet else titles
        )
    except ValueError as error:
        raise InputError(f"--sheet: {error}") from None
    if not titles:
        raise InputError(f"{name} has no worksheet that is not hidden. Name one with --sheet.")
    return [_Sheet(path, name, title, among_others=len(sheets) > 1) for title in titles]


class _Sheet(Grid):
    line_word = "row"

    def __init__(self, path: Path, name: str, title: str, *, among_others: bool) -> None:
        self._path, self._name, self.sheet = path, name, title
        self.label = f"{name}, sheet {shown(title)}" if among_others else name
        self.notes = (f"The sheet {shown(title)} was read.",) if among_others else ()

    @cached_property
    def _contents(self) -> tuple[CalamineSheet, Marks]:
        with _explained(self._name):
            with ZipFile(self._path) as book:
                marks = sheet_marks(book, self.sheet)
            if marks.rows * marks.columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"{self.label} spans {marks.rows:,} rows and {marks.columns:,} columns, over the limit "
                    f"of {MAX_SHEET_CELLS:,} cells. Clear any stray cells, or save the table as CSV."
                )
            with CalamineWorkbook.from_path(self._path) as workbook:
                return workbook.get_sheet_by_name(self.sheet), marks

    def top(self) -> list[Line]:
        return list(islice(self.below(0), HEADER_WITHIN_LINES))

    def below(self, header_line: int, progress: Progress | None = None) -> Iterator[Line]:
        sheet, marks = self._contents
        if sheet.start is None:
            return
        # A cell merged down several rows, such as a run's name, holds for each of them.
        merged = {start: end[0] for start, end in sheet.merged_cell_ranges or () if start[1] == end[1]}
        carried: dict[int, tuple[int, str]] = {}
        for row, values in enumerate(sheet.iter_rows()):
            if row < header_line:
                continue
            cells = [""] * sheet.start[1] + [_text(value) for value in values]
            if marks.errors or marks.percentages or merged:
                cells = [_marked(cell, (row, column), marks) for column, cell in enumerate(cells)]
                for column, cell in enumerate(cells):
                    if (row, column) in merged:
                        carried[column] = merged[row, column], cell
                    elif column in carried and row <= carried[column][0]:
                        cells[column] = carried[column][1]
            if progress and not row % 2000:
                progress(row / (marks.rows + 1))
            yield row + 1, cells


def _marked(cell: str, place: tuple[int, int], marks: Marks) -> str:
    if place in marks.percentages and isinstance(cell, Exact) and cell[-1:].isdigit() and ":" not in cell:
        return Exact(f"{float(cell) * 100:.15g}%")
    return marks.errors.get(place, cell)


def _text(value: object) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds, milliseconds = divmod(round(value / timedelta(milliseconds=1)), 1000)
        return Exact(f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}")
    return Exact(str(value).removesuffix(".0"))

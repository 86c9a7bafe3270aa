"""The ways in which people save a table. Each takes its rows, header first, and gives a file's content."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta

import openpyxl

STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
NUMBER = re.compile(r"(<?)(-?\d+(?:\.\d+)?)")
NUMBER_COLUMNS = {
    *("inlet_thc", "firebox", "response", "ppmv", "value", "seconds", "unspiked", "spiked", "added"),
    *("leak_ppm", "reading", "background"),
}
TIME_COLUMNS = ("time", "start", "end")


def text(rows, separator=",", ending="\n", **dialect):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=ending, **dialect).writerows(rows)
    return stream.getvalue()


def with_times(rows, write):
    return [[write(datetime.fromisoformat(c)) if STAMP.fullmatch(c) else c for c in row] for row in rows]


def with_numbers(rows, write):
    def rewritten(heading, cell):
        match = heading in NUMBER_COLUMNS and NUMBER.fullmatch(cell)
        if not match:
            return cell
        return f"<{write(float(match[2]))}" if match[1] else write(float(match[2]))

    return [rows[0], *([*map(rewritten, rows[0], row)] for row in rows[1:])]


def grouped(group, decimal):
    return lambda value: f"{value:,.4f}".translate({ord(","): group, ord("."): decimal})


def dated(pattern):
    return lambda rows: text(with_times(rows, lambda moment: moment.strftime(pattern)))


def padded(rows, align):
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return "".join("".join(map(align, row, widths)) + "\n" for row in rows)


def split_times(rows):
    def halves(heading, cell):
        if heading not in TIME_COLUMNS:
            return [cell]
        if cell == heading:
            return ["Date", "Time"] if heading == "time" else [f"{heading} date", f"{heading} time"]
        return cell.split() or ["", ""]

    return [[half for pair in zip(rows[0], row, strict=True) for half in halves(*pair)] for row in rows]


def toa5(rows):
    header = ["TIMESTAMP" if name == "time" else name for name in rows[0]]
    units = ["TS" if name in TIME_COLUMNS else "ppm" if name == "inlet_thc" else "" for name in rows[0]]
    processing = ["" if name in TIME_COLUMNS else "Smp" for name in rows[0]]
    data = [
        [
            "NAN" if name in NUMBER_COLUMNS and not cell else cell
            for name, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows[1:]
    ]
    lines = [[*header, "RECORD"], [*units, "RN"], [*processing, ""], *([*r, n] for n, r in enumerate(data))]
    station = ["TOA5", "Stack", "CR1000X", "1234", "CR1000X.Std.06", "CPU:stack.CR1X", "5678", "Table1"]
    return text([station, *lines], ending="\r\n", quoting=csv.QUOTE_NONNUMERIC)


def workbook(*sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Sheet{number}")
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    if change:
        change(book.worksheets[-1])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def typed_cells(rows):
    """As a spreadsheet holds them: real dates, and numbers wherever the text looks like one."""
    return [
        [float(c) if isinstance(c, str) and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", c) else c for c in row]
        for row in with_times(rows, lambda moment: moment)
    ]


def workbook_with_split_times(rows):
    def typed(cell):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            return datetime.fromisoformat(cell).date()
        return datetime.strptime(cell, "%H:%M:%S").time() if re.fullmatch(r"\d\d:\d\d:\d\d", cell) else cell

    return workbook([[*map(typed, row)] for row in split_times(rows)])


def european(rows):
    rows = with_times(with_numbers(rows, grouped(".", ",")), lambda t: f"{t:%d.%m.%Y %H:%M:%S}")
    return text([["Messung Süd"], [], *rows], ";", "\r\n").encode("cp1252")


def in_utc(moment):
    return (moment + timedelta(hours=5)).replace(tzinfo=UTC).isoformat().replace("+00:00", "Z")


FORMS = {
    "utf-8 with a mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian, no mark": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: text(rows, ending="\r\n").encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "padded on the right": lambda rows: padded(rows, str.ljust),
    "padded on the left": lambda rows: padded(rows, str.rjust),
    "padded, date and time apart": lambda rows: padded(split_times(rows), str.ljust),
    "decimal commas, quoted": lambda rows: text(with_numbers(rows, grouped("", ","))),
    "decimal commas, tabs": lambda rows: text(with_numbers(rows, grouped("", ",")), "\t"),
    "thousands commas": lambda rows: text(with_numbers(rows, grouped(",", "."))),
    "thousands spaces": lambda rows: text(with_numbers(rows, grouped("\u202f", ",")), ";"),
    "european throughout": european,
    "title lines": lambda rows: text([["Run time log", "", ""], ['3" vent, start of test'], [], *rows]),
    "toa5": toa5,
    "blank rows": lambda rows: text([line for row in rows for line in (row, [], [""] * len(row))]),
    "upper-case headers": lambda rows: text([[name.upper() for name in rows[0]], *rows[1:]]),
    "spaced headers": lambda rows: text([[f" {n.replace('_', ' ').title()} " for n in rows[0]], *rows[1:]]),
    "us dates, am/pm": dated("%m/%d/%Y %I:%M:%S %p"),
    "us dates, short year": dated("%m/%d/%y %H:%M:%S"),
    "day-first dates": dated("%d/%m/%Y %H:%M:%S"),
    "named months": dated("%d-%b-%Y %H:%M:%S"),
    "iso in utc": lambda rows: text(with_times(rows, in_utc)),
    "date and time apart": lambda rows: text(split_times(rows)),
    "newest first": lambda rows: text([rows[0], *rows[:0:-1]]),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]),
    "xlsx of text": workbook,
    "xlsx of dates and numbers": lambda rows: workbook(typed_cells(rows)),
    "xlsx, date and time apart": workbook_with_split_times,
    "xlsx, under a title on sheet 2": lambda rows: workbook(
        [["Cover"]], [[], ["", "Field sheet"], [], *(["", *row] for row in typed_cells(rows))]
    ),
}

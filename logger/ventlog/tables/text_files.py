"""Text files: their encoding, and their cells between separators or in padded columns."""

import codecs
import csv
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from ventlog.errors import InputError
from ventlog.tables.cells import shown
from ventlog.tables.grid import HEADER_WITHIN_LINES, Grid, Line
from ventlog.tables.options import Progress
from ventlog.text import marked_encoding

_LONGEST_LINE = 1 << 17
# What Western text in Windows-1252 never holds: bytes that it leaves undefined, a UTF-8 letter,
# or whole words of high bytes, as in Cyrillic and East Asian code pages.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x80-\xff]{4}"
    rb"|(?:[\x81-\x9f][\x40-\xfc]){3}"
)

_CLOCK = r"\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?"
_NO_BREAK_SPACE = re.compile("[\xa0\u202f]")
_WIDE_GAPS = re.compile(r"\S+(?: \S+)*")
_WHOLE_STAMPS = re.compile(rf'"[^"]*"|(?:\d+[-/.]\w+[-/.]\d+ +)?{_CLOCK}|\S+')
_WORDS = re.compile(rf'"[^"]*"|{_CLOCK}|\S+')


def text_grids(path: Path, name: str, encoding: str | None) -> list[Grid]:
    """The likeliest first."""
    text = _Text(path, name, _checked_encoding(encoding) if encoding else _detected_encoding(path, name))
    grids: list[Grid] = [
        *(_Separated(text, mark) for mark in ",;\t|"),
        _Padded(text, _WIDE_GAPS),
        _Padded(text, _WORDS),
    ]
    for grid in grids:
        grid.label = name
        if text.encoding == "cp1252" and not encoding:
            grid.notes = ("The file is not UTF-8, and was read as Windows-1252.",)
    return grids


def _checked_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding: {shown(encoding)} is not an encoding such as cp1250 or utf-8."
        ) from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def _detected_encoding(path: Path, name: str) -> str:
    """As `text.decode` does it, a block at a time."""
    with path.open("rb") as file:
        if marked := marked_encoding(file.read(4)):
            return marked
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            file.seek(0)
        else:
            return "utf-8"
        line = 1
        while block := file.read(1 << 20):
            if match := _NOT_WESTERN.search(block):
                line += block.count(b"\n", 0, match.start())
                raise InputError(
                    f"{name}, line {line}: the file is not text in UTF-8 or Windows-1252 throughout. "
                    "Save it as CSV in UTF-8, or name its code page, such as --encoding cp1251."
                )
            line += block.count(b"\n")
    return "cp1252"


@dataclass
class _Text:
    path: Path
    name: str
    encoding: str

    @cached_property
    def top(self) -> list[str]:
        return list(islice(self.lines(), HEADER_WITHIN_LINES))

    def lines(self, progress: Progress | None = None) -> Iterator[str]:
        size = self.path.stat().st_size
        # Bad bytes are let through as marks, so that the message can name their line.
        with self.path.open(encoding=self.encoding, errors=_MARK_BAD_BYTES, newline="") as file:
            number = 0
            while line := self._next_line(file.readline, number := number + 1):
                if progress and not number % 2000:
                    progress(os.lseek(file.fileno(), 0, os.SEEK_CUR) / size)
                yield line

    def _next_line(self, readline: Callable[[int], str], number: int) -> str:
        try:
            line = readline(_LONGEST_LINE)
        except UnicodeError:  # such as UTF-16 without its mark
            line = _BAD_BYTES
        if _BAD_BYTES in line:
            raise InputError(
                f"{self.name}, line {number}: this is not {self.encoding.removesuffix('-sig')} text. "
                "Save the file as CSV in UTF-8, or name its code page, such as --encoding cp1252."
            )
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{self.name}, line {number}: over {_LONGEST_LINE:,} characters is too long for a row."
            )
        return line


_BAD_BYTES = "\udfff"  # no decoder gives a lone surrogate
_MARK_BAD_BYTES = "ventlog-mark"
codecs.register_error(_MARK_BAD_BYTES, lambda error: (_BAD_BYTES, getattr(error, "end", 0)))


class _Separated(Grid):
    def __init__(self, text: _Text, separator: str) -> None:
        self._text, self.separator = text, separator

    def top(self) -> list[Line]:
        # Each line by itself, since a title may hold a lone quotation mark.
        return [
            (number, next(csv.reader([line.rstrip("\r\n")], delimiter=self.separator, skipinitialspace=True)))
            for number, line in enumerate(self._text.top, 1)
        ]

    def below(self, header_line: int, progress: Progress | None = None) -> Iterator[Line]:
        lines = islice(self._text.lines(progress), header_line, None)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        number = header_line + 1
        try:
            for cells in reader:
                yield number, cells
                number = header_line + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{self.place(number)}: a quotation mark is not closed, or text follows the closing one."
            ) from None


class _Padded(Grid):
    separator = " "

    def __init__(self, text: _Text, header_cells: re.Pattern[str]) -> None:
        self._text, self._header_cells = text, header_cells

    def top(self) -> list[Line]:
        return [
            (number, [cell.strip('"') for cell in self._header_cells.findall(line)])
            for number, line in enumerate(self._text.top, 1)
        ]

    def below(self, header_line: int, progress: Progress | None = None) -> Iterator[Line]:
        headings = [match.span() for match in self._header_cells.finditer(self._text.top[header_line - 1])]
        lines = islice(self._text.lines(progress), header_line, None)
        for number, line in enumerate(lines, header_line + 1):
            if not line.strip("-=+| \t\r\n\x1a") or line.startswith("# "):
                continue
            if (cells := _padded_cells(line, headings)) is None:
                raise InputError(
                    f"{self.place(number)}: its cells do not line up with the {len(headings)} headings. "
                    "Fill each empty cell with NAN, or save the file as CSV."
                )
            yield number, [cell.strip('"') for cell in cells]


def _padded_cells(line: str, headings: list[tuple[int, int]]) -> list[str] | None:
    line = _NO_BREAK_SPACE.sub(" ", line)  # as in 1 450,5 or 8:00 AM
    for pattern in (_WIDE_GAPS, _WHOLE_STAMPS, _WORDS):
        if len(cells := pattern.findall(line)) == len(headings):
            return cells
        if len(cells) < len(headings) and (placed := _under_headings(pattern.finditer(line), headings)):
            return placed
    return None


def _under_headings(found: Iterator[re.Match[str]], headings: list[tuple[int, int]]) -> list[str] | None:
    """With a cell empty, only position tells the rest apart: each must be flush with just one heading."""
    cells = [""] * len(headings)
    for match in found:
        under = [i for i, (start, end) in enumerate(headings) if start < match.end() and match.start() < end]
        if len(under) != 1 or cells[under[0]]:
            return None
        if match.start() != headings[under[0]][0] and match.end() != headings[under[0]][1]:
            return None
        cells[under[0]] = match[0]
    return cells

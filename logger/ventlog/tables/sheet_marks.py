"""What calamine does not tell of a worksheet: its errors, its percentages, and its size before loading."""

import posixpath
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

Place = tuple[int, int]  # row and column, from 0

NOT_CALCULATED = "#NOT-CALCULATED"
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


@dataclass
class Marks:
    errors: dict[Place, str] = field(default_factory=dict)  # calamine gives these as empty cells
    percentages: set[Place] = field(default_factory=set)  # 8.5% is stored as 0.085
    rows: int = 0
    columns: int = 0


def sheet_marks(book: ZipFile, sheet: str) -> Marks:
    scanner = _Scanner(_percent_styles(book))
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = scanner.start, scanner.text
    with book.open(_part_of(book, sheet)) as part:
        parser.ParseFile(part)
    return scanner.marks


def _part_of(book: ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    attributes = {element.get("name"): element.attrib for element in sheets}[sheet]
    [link] = (value for name, value in attributes.items() if name.endswith("}id"))
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {element.get("Id"): element.attrib["Target"] for element in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _percent_styles(book: ZipFile) -> set[str]:
    if "xl/styles.xml" not in book.namelist():
        return set()
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    formats = {*_BUILT_IN_PERCENT_FORMATS} | {
        element.get("numFmtId", "")
        for element in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERALS.sub("", element.get("formatCode", ""))
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index) for index, style in cell_styles if style.get("numFmtId") in formats}


class _Scanner:
    def __init__(self, percent_styles: set[str]) -> None:
        self.marks = Marks()
        self._percent_styles = percent_styles
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._element = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._element = element = name.rpartition(":")[2]
        if element == "c":
            self._cell, column = attributes, 0
            for letter in attributes.get("r", "").rstrip("0123456789"):
                column = column * 26 + ord(letter) - ord("A") + 1
            self._column = column - 1 if column else self._column + 1
        elif element == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif element == "f" and self._cell.get("t") != "str":
            self.marks.errors[self._row, self._column] = NOT_CALCULATED  # until its value comes

    def text(self, text: str) -> None:
        if self._element not in ("v", "t") or text.isspace():
            return
        marks, place = self.marks, (self._row, self._column)
        marks.rows, marks.columns = max(marks.rows, self._row + 1), max(marks.columns, self._column + 1)
        if self._cell.get("t") == "e":
            marks.errors[place] = text
        else:
            marks.errors.pop(place, None)
        if self._cell.get("s") in self._percent_styles:
            marks.percentages.add(place)

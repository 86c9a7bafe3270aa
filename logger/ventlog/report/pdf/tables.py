"""Tables that size their own columns, wrap long text and repeat their heading on each page."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from reportlab.lib.colors import HexColor, white
from reportlab.platypus import Flowable, LongTable

from ventlog.report.pdf.blocks import WIDTH
from ventlog.report.pdf.fonts import BOLD, REGULAR, drawable, width, wrapped
from ventlog.report.tones import INK, NAVY, RULE, SHADE, Toned

Cell = str | Toned

_PAD = 4
_MOST_LINES = 12  # a longer cell goes on in another row, so that no row is taller than a page
_NUMBER = re.compile(r"[<≤≥±+-]? ?[\d,]*\.?\d*(e[-+]\d+)?")


def strong(cells: Iterable[str]) -> list[Cell]:
    """A row of totals or means."""
    return [Toned(cell, "strong") for cell in cells]


def side_by_side(columns: Sequence[str], most: int) -> Iterator[Sequence[str]]:
    """Columns that are too many for a page, shared evenly between the fewest tables."""
    if columns:
        each = math.ceil(len(columns) / math.ceil(len(columns) / most))
        yield from (columns[first : first + each] for first in range(0, len(columns), each))


def table(header: Sequence[str], rows: Iterable[Sequence[Cell]], *, size: float = 8) -> Flowable:
    """As wide as the page. A column that holds only numbers is set to the right."""
    body = [[_toned(cell) for cell in row] for row in rows]
    heading = [Toned(drawable(title), "strong") for title in header]
    columns = [[row[at] for row in body] for at in range(len(header))]
    needs = [_needs(title, column, size) for title, column in zip(heading, columns, strict=True)]
    widths = _widths(needs)
    rooms = [each - 2 * _PAD for each in widths]
    commands: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, 0), HexColor(NAVY)),
        ("TEXTCOLOR", (0, 0), (-1, 0), white),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
    ]
    for at, column in enumerate(columns):
        if at and any(cell.text for cell in column) and all(_NUMBER.fullmatch(cell.text) for cell in column):
            commands.append(("ALIGN", (at, 0), (at, -1), "RIGHT"))
            if at + 1 < len(columns):  # stand clear of any text in the next column
                inset = max(0, min(10, widths[at] - needs[at]))
                commands.append(("RIGHTPADDING", (at, 0), (at, -1), _PAD + inset))
                rooms[at] -= inset
    return _grid([heading, *body], widths, rooms, size, commands, repeated=1)


def pairs(rows: Iterable[tuple[str, Cell]]) -> Flowable:
    """Labels down the left, and what they say beside them."""
    body = [[Toned(drawable(label), "muted"), _toned(cell)] for label, cell in rows]
    widths = [150, WIDTH - 150]
    return _grid(body, widths, [each - 2 * _PAD for each in widths], 9, [], repeated=0)


def _toned(cell: Cell) -> Toned:
    return Toned(drawable(cell), "plain") if isinstance(cell, str) else Toned(drawable(cell.text), cell.tone)


def _font(cell: Toned) -> str:
    return REGULAR if cell.tone in ("plain", "muted") else BOLD


def _needs(title: Toned, column: list[Toned], size: float) -> float:
    """The width at which no cell wraps; a long heading may, between words."""
    lines = [width(line, _font(cell), size) for cell in set(column) for line in cell.text.split("\n")]
    short = [line for line in title.text.split("\n") if width(line, BOLD, size) < 7 * size]
    words = [width(word, BOLD, size) for word in (*short, *title.text.split())]
    if max(words, default=0) > 9 * size:  # a long name breaks at its underscores
        words = [min(width(part, BOLD, size), 90) for part in re.findall(r"[^\s_]*_?", title.text)]
    return max([*lines, *words, size]) + 2 * _PAD + 0.5


def _widths(needs: list[float]) -> list[float]:
    """Narrow columns get what they need, and the wide ones share the rest."""
    if (spare := WIDTH - sum(needs)) >= 0:
        return [need + spare / len(needs) for need in needs]
    left, cap = WIDTH, WIDTH
    for settled, need in enumerate(sorted(needs)):
        cap = left / (len(needs) - settled)
        if need > cap:
            break
        left -= need
    return [min(need, cap) for need in needs]


def _lines(cell: Toned, room: float, size: float) -> list[str]:
    if "\n" not in cell.text and width(cell.text, _font(cell), size) <= room:
        return [cell.text]
    return wrapped(cell.text, room, _font(cell), size)


def _grid(
    rows: list[list[Toned]],
    widths: list[float],
    rooms: list[float],
    size: float,
    more: list[Any],
    repeated: int,
) -> Flowable:
    leading, pad = size * 1.22, 2.5 if size > 7 else 1.2 if size == 7 else 0.4
    commands: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, leading),
        ("TEXTCOLOR", (0, 0), (-1, -1), HexColor(INK["plain"])),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PAD) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), pad) for side in ("TOP", "BOTTOM")),
    ]
    texts: list[list[str]] = []
    heights = []
    for number, row in enumerate(rows):
        lines = [_lines(cell, room, size) for cell, room in zip(row, rooms, strict=True)]
        first = len(texts)
        for start in range(0, max(map(len, lines)), _MOST_LINES):
            parts = [cell[start : start + _MOST_LINES] for cell in lines]
            texts.append(["\n".join(part) for part in parts])
            heights.append(max(map(len, parts)) * leading + 2 * pad)
        last = len(texts) - 1
        commands.append(("LINEBELOW", (0, last), (-1, last), 0.3, HexColor(RULE)))
        if number >= repeated and all(cell.tone == "strong" for cell in row):
            commands.append(("BACKGROUND", (0, first), (-1, last), HexColor(SHADE)))
        for at, cell in enumerate(row):
            if cell.tone != "plain":
                commands.append(("FONTNAME", (at, first), (at, last), _font(cell)))
                commands.append(("TEXTCOLOR", (at, first), (at, last), HexColor(INK[cell.tone])))
    return LongTable(
        texts,
        widths,
        heights,
        style=commands + more,
        repeatRows=repeated,
        rowSplitRange=(repeated + 2, -2),
        spaceAfter=7,
    )

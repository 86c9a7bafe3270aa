"""Small widgets that the pages share. None of them reads markup, so users' text stays text."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import DataTable, Digits, Static

from ventlog.text import printable

Cell = str | Text

_NARROWEST = 10


class Words(Static):
    """Text that is only redrawn when it changes."""

    def __init__(self, text: Cell = "", *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(text, id=id, classes=classes, markup=False)
        self._shown: tuple[Cell, object] = (text, None)

    @property
    def text(self) -> str:
        return str(self._shown[0])

    def say(self, text: Cell) -> None:
        if (shown := (text, getattr(text, "style", None))) != self._shown:
            before, after = _line_cells(self._shown[0]), _line_cells(text)
            self._shown = shown
            # Laying the screen out again costs more than drawing it, and a clock's tick does not need it.
            self.update(text, layout=before != after or max(after, default=0) > self.content_size.width)


def _line_cells(text: Cell) -> list[int]:
    return [cell_len(line) for line in str(text).split("\n")]


class Rows(DataTable[Text]):
    """A table that keeps its cursor while its rows change. A heading that starts with > is set right."""

    def __init__(self, *headings: str, id: str | None = None) -> None:
        super().__init__(id=id, cursor_type="row")
        self._right = [heading.startswith(">") for heading in headings]
        self._headings = [heading.removeprefix(">") for heading in headings]
        self._widest = [0] * len(headings)
        self.shown: dict[str, list[Text]] = {}

    @property
    def key(self) -> str | None:
        """Of the row under the cursor."""
        keys = list(self.shown)
        return keys[self.cursor_row] if 0 <= self.cursor_row < len(keys) else None

    def select(self, key: str | None) -> None:
        if key in self.shown:
            self.move_cursor(row=list(self.shown).index(key))

    def _cells(self, cells: Sequence[Cell]) -> list[Text]:
        texts = [cell.copy() if isinstance(cell, Text) else Text(printable(cell)) for cell in cells]
        for text, right in zip(texts, self._right, strict=True):
            text.justify = "right" if right else "left"
        return texts

    def show(self, rows: Iterable[tuple[str, Sequence[Cell]]]) -> None:
        """Each row is a key and its cells."""
        new, old, key = {key: self._cells(cells) for key, cells in rows}, self.shown, self.key
        self.shown = new
        widths = self._widths()
        if list(new) == list(old) and widths == [column.width for column in self.columns.values()]:
            for name, cells in new.items():
                for column, cell, was in zip(self.columns.values(), cells, old[name], strict=True):
                    if cell != was or cell.style != was.style:
                        self.update_cell(name, column.key, _fitted(cell, column.width))
            return
        self.clear(columns=True)
        for heading, width in zip(self._cells(self._headings), widths, strict=True):
            self.add_column(heading, width=width)
        for name, cells in new.items():
            self.add_row(*map(_fitted, cells, widths), key=name)
        self.select(key)

    def _widths(self) -> list[int]:
        """Columns only grow, so that figures do not jump about. Words give way to fit; figures never do."""
        columns = zip(self._cells(self._headings), *self.shown.values(), strict=True)
        needed = [max(cell.cell_len for cell in column) for column in columns]
        self._widest = widths = [max(pair) for pair in zip(needed, self._widest, strict=True)]
        room = (self.size.width or self.app.size.width) - 2 * len(widths) - 1
        widths = list(widths if sum(widths) <= room else needed)
        words = [index for index, right in enumerate(self._right) if not right]
        for _ in range(sum(widths) - room if words else 0):
            if widths[widest := max(words, key=widths.__getitem__)] <= _NARROWEST:
                break
            widths[widest] -= 1
        return widths

    def on_resize(self) -> None:
        self.show(list(self.shown.items()))


def _fitted(cell: Text, width: int) -> Text:
    if cell.cell_len > width:
        cell = cell.copy()
        cell.truncate(width, overflow="ellipsis")
    return cell


class BigFigure(Vertical):
    """A number that can be read from across the trailer, under its caption."""

    def compose(self) -> ComposeResult:
        yield Words(classes="caption")
        yield Digits("-", classes="large")
        yield Words("-", classes="small")

    def show(self, caption: Cell, figure: str) -> None:
        self.query_one(".caption", Words).say(caption)
        self.query_one(".small", Words).say(figure)
        digits = self.query_one(Digits)
        self.set_class(3 * len(figure) > self.size.width > 0, "too-long")  # a cut-off number is a wrong one
        if digits.value != figure:
            digits.update(figure)


def lines(parts: Iterable[Cell]) -> Text:
    return Text("\n").join(part if isinstance(part, Text) else Text(printable(part)) for part in parts)

"""Opens a figure to show its equation and inputs, and each of those in turn."""

from rich.text import Text

from ventlog.assessment.figures import Figure, MinuteAverage
from ventlog.console.dialogs import Choose, Reader
from ventlog.console.page import Page
from ventlog.console.widgets import lines
from ventlog.text import printable, significant

_DIGITS = 6


def _stated(figure: Figure) -> str:
    value = "not known" if figure.value is None else f"{significant(figure.value, _DIGITS)} {figure.unit}"
    return f"{figure.symbol} = {value}".rstrip()


def _number(figure: Figure) -> str:
    text = "?" if figure.value is None else significant(figure.value, _DIGITS)
    return f"({text})" if text.startswith("-") else text


def _origin(figure: Figure) -> str:
    match figure.origin:
        case MinuteAverage(run=run, channel=channel):
            return f"From the one-minute values of {channel} in run {run}."
        case str(words):
            return f"From {words}." if words else ""
        case record:
            return f"From record {record.id}, by {record.author}."


def explain(page: Page, figure: Figure) -> None:
    parts: list[str | Text] = [Text(printable(_stated(figure)), "bold")]
    if figure.equation and figure.inputs:
        parts += [f"  = {figure.written(lambda term: term.symbol)}", f"  = {figure.written(_number)}"]
    notes = (figure.citation, _origin(figure), figure.choice, *(f.message for f in figure.findings))
    text = lines([*parts, *filter(None, notes)])
    if not figure.inputs:
        page.app.push_screen(Reader(figure.label, text))
        return
    inputs = list(dict.fromkeys(figure.inputs))
    rows = [f"{_stated(term)}  {term.label}" for term in inputs]
    page.app.push_screen(_Working(page, figure.label, rows, text, inputs))


class _Working(Choose):
    """Stays open under the input that is opened, so that Escape retraces the steps."""

    def __init__(self, page: Page, heading: str, rows: list[str], text: Text, inputs: list[Figure]) -> None:
        super().__init__(heading, rows, text)
        self._page, self._figures = page, inputs

    def answer(self, result: int | None) -> None:
        if result is None:
            super().answer(None)
        else:
            explain(self._page, self._figures[result])

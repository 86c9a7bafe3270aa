"""Worked calculations, printed from the figures that gave the result."""

import re
from collections.abc import Iterable, Iterator
from html import escape

from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable, LongTable, Paragraph

from ventlog.assessment.figures import Figure
from ventlog.assessment.runs import RunResult
from ventlog.assessment.verdict import TestResult
from ventlog.report.pdf.blocks import WIDTH, literal, paragraph, style, subheading
from ventlog.report.pdf.fonts import REGULAR
from ventlog.report.run_figures import WORKING_DIGITS, input_symbols, shown_unit, source_of
from ventlog.report.tones import INK, RULE
from ventlog.text import significant

_LABEL = style(8)
_EQUATION = style(8.5, leading=12.5)
_SOURCE = style(7, INK["muted"])


def _number(value: float | None) -> str:
    if value is None:
        return "unknown"
    text = significant(value, WORKING_DIGITS)
    return text.rstrip("0").rstrip(".") if "." in text else text


def _symbol(symbol: str) -> str:
    stem, _, subscript = symbol.partition("_")
    return literal(stem) + (f'<sub rise="2" size="6.5">{literal(subscript)}</sub>' if subscript else "")


def _operand(figure: Figure) -> str:
    return f"({_number(figure.value)})" if (figure.value or 0) < 0 else _number(figure.value)


def _equation(figure: Figure) -> str:
    """Symbols, then numbers, then the result, as markup."""
    unit = literal(shown_unit(figure.unit)).replace(" ", "&nbsp;")
    result = f"=&nbsp;<b>{_number(figure.value)}</b>&nbsp;{unit}"
    if figure.equation is None:
        return f"{_symbol(figure.symbol)} {result}"
    # The terms go in last, so that a user's name is not mistaken for part of the equation.
    written = figure.written(lambda term: f"@{figure.inputs.index(term)}@")
    written = re.sub(r"([\d.]+)E([-+]?\d+)", r"\1×10<super>\2</super>", escape(written, quote=False)).replace(
        "*", "×"
    )
    written = re.sub(r"[A-Z]{2,}(?=\()", lambda name: name[0].lower(), written).replace("-", "−")
    written = re.sub(r" ?\^ ?([\d.]+)", r"<super>\1</super>", written).replace("pi()", "π")
    names = input_symbols(figure)
    symbols = re.sub(r"@(\d+)@", lambda at: _symbol(names[figure.inputs[int(at[1])]]), written)
    numbers = re.sub(r"@(\d+)@", lambda at: _operand(figure.inputs[int(at[1])]), written)
    return f"{_symbol(figure.symbol)} = {symbols}<br/>= {numbers} {result}"


def worked(steps: Iterable[Figure]) -> Iterator[Flowable]:
    """Each step with its equation, its numbers and its source. One that comes again is not repeated."""
    once = {(step.symbol, step.label, step.value): step for step in steps}
    rows = [
        [
            paragraph(step.label, _LABEL),
            Paragraph(_equation(step), _EQUATION),
            paragraph(source_of(step), _SOURCE),
        ]
        for step in once.values()
    ]
    if rows:
        yield LongTable(
            rows,
            [135, WIDTH - 235, 100],
            style=[
                ("FONTNAME", (0, 0), (-1, -1), REGULAR),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
                ("LEFTPADDING", (0, 0), (-1, -1), 2),
                ("TOPPADDING", (0, 0), (-1, -1), 2),
                ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
                ("LINEBELOW", (0, 0), (-1, -1), 0.3, HexColor(RULE)),
            ],
            splitInRow=100,
            spaceAfter=7,
        )


def _check_steps(run: RunResult, channel: str) -> Iterator[Figure]:
    """One gas of the calibration before the run, and of the check after it."""
    bracket = run.brackets[channel]
    for check in (bracket.calibration, bracket.after):
        if check and (point := check.point("mid", "high")):
            for criterion in filter(None, (point.criterion, point.drift)):
                yield from criterion.figure.steps()


def of_one_run(result: TestResult) -> Iterator[Flowable]:
    """The first valid run, or else the first that has a result."""
    test = result.test
    if not result.runs:
        return
    run = min(result.runs, key=lambda run: (not run.valid, run.results.judged(test).value is None))
    yield paragraph(
        f"This is run {run.name}, step by step, with {WORKING_DIGITS} significant digits shown. "
        "The workbook, report.xlsx, works every run in the same way with live formulas."
    )
    seen: set[Figure] = set()
    judged = run.results.judged(test)
    yield from subheading(f"{result.limit.subject} in run {run.name}")
    yield from worked(judged.steps(seen))
    others = (run.results.inlet, run.results.outlet, run.results.reduction, run.results.concentration)
    if rest := [step for figure in others if figure.value is not None for step in figure.steps(seen)]:
        yield from subheading("Its other results, which are not judged")
        yield from worked(rest)
    for other in result.runs:
        if other.mapped:
            yield from subheading(f"Run {other.name}, mapped through its failed drift check")
            yield from worked(other.mapped.judged(test).steps())
    if result.valid_runs:
        yield from subheading("The test's result")
        yield from worked(criterion.figure for criterion in result.criteria)
    for channel in run.analyzers:
        if steps := list(_check_steps(run, channel)):
            yield from subheading(f"Checks of {channel} around run {run.name}")
            yield from worked(steps)

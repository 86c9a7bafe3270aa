"""Figures as live formulas. Each is written from its own equation, once, and referred to after that."""

import math
from collections.abc import Callable, Hashable

from ventlog.assessment.figures import Criterion, Figure, MinuteAverage
from ventlog.equations.formula import write
from ventlog.report.run_figures import input_symbols, source_of
from ventlog.report.workbook.sheets import MISSING, Formula, Ref, Sheet, Value
from ventlog.store.records import LabResult, Record

WIDTHS = (22, 52, 18, 14, 60, 36)
TITLES = ("Symbol", "Figure", "Value", "Unit", "Equation", "Citation or source")
_VALUE = TITLES.index("Value")
_MOST_ARGUMENTS = 255  # Excel's limit; a longer sum or mean is taken over a range
# An input from one of these is the same in every run, so one cell serves them all.
_SHARED_ORIGINS = ("the plan", "the compound table", "a unit's definition")

Averager = Callable[[MinuteAverage], str]


def _key(figure: Figure) -> Hashable:
    origin = figure.origin
    if isinstance(origin, LabResult):
        return origin.id
    if isinstance(origin, Record):
        return origin.id, figure.label
    if isinstance(origin, MinuteAverage):
        return origin
    return (figure.label, figure.value, figure.unit) if origin in _SHARED_ORIGINS else figure


class Working:
    """Writes the steps on one sheet. Inputs go on `inputs` where there is one, and otherwise among them."""

    def __init__(self, sheet: Sheet, inputs: Sheet | None = None, averager: Averager | None = None) -> None:
        self.sheet, self._inputs, self._averager = sheet, inputs, averager
        self._cells: dict[Hashable, Ref] = {}

    def heading(self, text: str) -> None:
        self.sheet.add(text, *[""] * (len(TITLES) - 1), look="strong")

    def lab_result_is_at(self, result: LabResult, ref: Ref) -> None:
        self._cells[result.id] = ref

    def is_at(self, figure: Figure, ref: Ref) -> None:
        self._cells[_key(figure)] = ref

    def cell(self, figure: Figure) -> Ref:
        """Where the figure is. If it is nowhere yet, it is written after whatever it rests on."""
        if (key := _key(figure)) not in self._cells:
            for term in figure.inputs:
                self.cell(term)
            is_input = isinstance(figure.origin, Record) or figure.origin in _SHARED_ORIGINS
            sheet = self._inputs if is_input and self._inputs else self.sheet
            written = figure.written(input_symbols(figure).__getitem__)
            row = figure.symbol, figure.label, self._value(figure), figure.unit, written, source_of(figure)
            self._cells[key] = sheet.add(*row)[_VALUE]
        return self._cells[key]

    def _value(self, figure: Figure) -> Value:
        if figure.value is None:
            return MISSING  # no formula: a spreadsheet's SUM would pass over the missing term
        if figure.equation and len(figure.inputs) > _MOST_ARGUMENTS:
            terms = [self.sheet.add("", t.label, self.link(t), t.unit)[_VALUE] for t in figure.inputs]
            return Formula(write(figure.equation, [f"{terms[0].local}:{terms[-1].local}"]), figure.value)
        if figure.equation:
            return Formula(figure.written(lambda term: self.cell(term).seen_from(self.sheet)), figure.value)
        if isinstance(figure.origin, MinuteAverage) and self._averager:
            return Formula(self._averager(figure.origin), figure.value)
        return figure.value

    def link(self, figure: Figure | None) -> Value:
        """The figure, for a cell on any sheet."""
        if figure is None:
            return None
        ref = self.cell(figure)
        return MISSING if figure.value is None else Formula(str(ref), figure.value)

    def met(self, criterion: Criterion) -> str:
        """A condition, for a formula on any sheet."""
        if criterion.figure.value is None:
            return "FALSE"
        value = str(self.cell(criterion.figure))
        condition = comparison(f"ABS({value})" if criterion.by_size else value, criterion)
        return f"OR({condition},{self.met(criterion.alternative)})" if criterion.alternative else condition


def comparison(value: str, criterion: Criterion, limit: str = "") -> str:
    """Ten significant digits, as in the assessment: a value on the limit in decimal is on the limit."""
    decimals = 9 - math.floor(math.log10(abs(criterion.limit) or 1))
    return f"ROUND({value},{decimals}){criterion.relation}{limit or f'{criterion.limit:.10G}'}"

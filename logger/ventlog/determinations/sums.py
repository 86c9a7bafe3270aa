"""Steps of the working that several kinds share."""

from collections.abc import Sequence

from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import Finding, error
from ventlog.determinations.measures import TYPED, Measure
from ventlog.equations import arithmetic
from ventlog.text import count

_MOST_TERMS = 250  # a spreadsheet function takes 255


def total_of(symbol: str, label: str, unit: str, terms: Sequence[Figure], citation: str = "") -> Figure:
    """Zero when there is nothing to add."""
    if not terms:
        return given(symbol, label, 0.0, unit, "there being none")
    if len(terms) > _MOST_TERMS:
        parts = [terms[first : first + _MOST_TERMS] for first in range(0, len(terms), _MOST_TERMS)]
        terms = [
            total_of(f"{symbol}_{n}", f"{label}, part {n}", unit, part) for n, part in enumerate(parts, 1)
        ]
    return derive(symbol, label, unit, arithmetic.total, *terms, citation=citation)


def mean_of(symbol: str, label: str, terms: Sequence[Figure], citation: str = "", choice: str = "") -> Figure:
    unit = terms[0].unit
    if len(terms) <= _MOST_TERMS:
        return derive(symbol, label, unit, arithmetic.mean, *terms, citation=citation, choice=choice)
    inputs = (
        total_of("S", "Sum of the values", unit, terms),
        given("n", "Number of values", len(terms), "", "a count"),
    )
    return derive(symbol, label, unit, arithmetic.quotient, *inputs, citation=citation, choice=choice)


def in_one_unit(symbol: str, label: str, series: Sequence[Measure]) -> list[Figure]:
    """Numbered readings: as given where they share a unit, so that only their mean needs converting."""
    if len({measure.unit for measure in series}) > 1:
        return [measure.figure(f"{symbol}_{n}", f"{label} {n}") for n, measure in enumerate(series, 1)]
    return [given(f"{symbol}_{n}", f"{label} {n}", m.value, m.unit, TYPED) for n, m in enumerate(series, 1)]


def too_few_runs(runs: int, needed: float, citation: str) -> list[Finding]:
    if runs >= needed:
        return []
    message = f"The result is the mean of {count(runs, 'run')}; the rule asks for {needed:g}."
    return [error("too-few-runs", message, citation)]

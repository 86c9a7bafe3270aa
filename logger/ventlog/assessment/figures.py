"""A number with its working. Results are trees of these, so any view can show where a number came from."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ventlog.assessment.findings import Finding
from ventlog.equations.arithmetic import Relation, meets
from ventlog.equations.formula import Equation, write
from ventlog.store.records import Record


class MinuteAverage(NamedTuple):
    """The mean of a channel's one-minute values over a run's valid minutes first <= index < stop."""

    run: str
    channel: str
    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class Figure:
    symbol: str
    label: str
    value: float | None  # None: something that it needs is missing, and a finding says what
    unit: str
    citation: str = ""
    equation: Equation | None = None
    inputs: tuple["Figure", ...] = ()
    # Where a figure with no equation came from: minutes, a record, or words such as "the plan".
    origin: MinuteAverage | Record | str = ""
    # These count only when the verdict rests on this figure.
    findings: tuple[Finding, ...] = ()
    choice: str = ""  # how we settled something that the rule leaves open

    def written(self, term: Callable[["Figure"], str]) -> str:
        """The right-hand side in spreadsheet syntax, with each input as `term` gives it."""
        return write(self.equation, [term(figure) for figure in self.inputs]) if self.equation else ""

    def steps(self, seen: set["Figure"] | None = None) -> Iterator["Figure"]:
        """Everything that this rests on, once each and inputs first; then itself."""
        seen = set() if seen is None else seen
        if self not in seen:
            seen.add(self)
            for figure in self.inputs:
                yield from figure.steps(seen)
            yield self

    def noting(self, *findings: Finding) -> "Figure":
        return replace(self, findings=(*self.findings, *findings)) if findings else self

    def refused(self, *findings: Finding) -> "Figure":
        """The working stays, but its result must not be used."""
        return replace(self, value=None, findings=(*self.findings, *findings))


def given(symbol: str, label: str, value: float, unit: str, origin: Record | str, choice: str = "") -> Figure:
    return Figure(symbol, label, value, unit, origin=origin, choice=choice)


def missing(symbol: str, label: str, unit: str, *findings: Finding) -> Figure:
    return Figure(symbol, label, None, unit, findings=findings)


def derive(
    symbol: str,
    label: str,
    unit: str,
    equation: Equation,
    *inputs: Figure,
    citation: str = "",
    choice: str = "",
) -> Figure:
    values = [figure.value for figure in inputs]
    try:
        value = None if None in values or not values else equation(*values)
    except (ZeroDivisionError, OverflowError):
        value = None
    if value is not None and not math.isfinite(value):
        value = None
    return Figure(symbol, label, value, unit, citation, equation, inputs, choice=choice)


@dataclass(frozen=True)
class Criterion:
    """A figure against its limit."""

    figure: Figure
    relation: Relation
    limit: float
    by_size: bool = False  # the figure's sign does not matter
    alternative: "Criterion | None" = None  # meeting this instead is as good

    @property
    def passed(self) -> bool | None:
        if (value := self.figure.value) is None:
            return None
        met = meets(abs(value) if self.by_size else value, self.relation, self.limit)
        return met or bool(self.alternative and self.alternative.passed)

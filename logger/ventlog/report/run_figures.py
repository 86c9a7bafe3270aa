"""The figures of a run that both documents set side by side, and how they describe a figure."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ventlog.assessment.figures import Criterion, Figure, MinuteAverage
from ventlog.assessment.runs import RunResult
from ventlog.assessment.verdict import TestResult
from ventlog.equations.arithmetic import RELATION_WORDS, mean
from ventlog.plan import Plan
from ventlog.plan.units import CUBIC_FOOT_M3, POUND_KG
from ventlog.store.records import Record
from ventlog.text import plain

WORKING_DIGITS = 7  # enough for a reader's calculator to reach the same result
FigureRows = dict[tuple[str, str], dict[str, Figure]]  # by label and unit, and then by run


class OtherUnit(NamedTuple):
    unit: str
    factor: float
    offset: float = 0

    def of(self, value: float | None) -> float | None:
        return None if value is None else value * self.factor + self.offset


# US units for metric ones. A temperature channel may be in either, so it converts both ways.
OTHER_UNITS = {
    "kg/h": OtherUnit("lb/h", 1 / POUND_KG),
    "dscm/min": OtherUnit("dscfm", 1 / CUBIC_FOOT_M3),
    "scm/min": OtherUnit("scfm", 1 / CUBIC_FOOT_M3),
    "C": OtherUnit("F", 1.8, 32),
    "F": OtherUnit("C", 1 / 1.8, -32 / 1.8),
}


def shown_unit(unit: str) -> str:
    return {"percent": "%", "C": "°C", "F": "°F"}.get(unit, unit)


def limit_words(criterion: Criterion) -> str:
    words = f"{RELATION_WORDS[criterion.relation]} {plain(criterion.limit)} {criterion.figure.unit}"
    return f"{words}, or {limit_words(criterion.alternative)}" if criterion.alternative else words


def source_of(figure: Figure) -> str:
    """A step's citation, or where an input came from."""
    origin = figure.origin
    if isinstance(origin, MinuteAverage):
        return "the one-minute data"
    return f"record {origin.id}" if isinstance(origin, Record) else figure.citation or origin


def input_symbols(figure: Figure) -> dict[Figure, str]:
    """Inputs that share a symbol, as the runs of a mean do, are numbered."""
    terms = list(dict.fromkeys(figure.inputs))
    uses, so_far = Counter(term.symbol for term in terms), Counter[str]()
    symbols = {}
    for term in terms:
        so_far[term.symbol] += 1
        number = f"{',' if '_' in term.symbol else '_'}{so_far[term.symbol]}"
        symbols[term] = term.symbol + (number if uses[term.symbol] > 1 else "")
    return symbols


def channel_average(run: RunResult, channel: str, unit: str) -> Figure:
    values = run.minutes.valid_values(channel)
    origin = MinuteAverage(run.name, channel, 0, len(run.minutes.valid))
    label = f"{channel} as read, run average"
    return Figure(channel, label, mean(*values) if values else None, unit, origin=origin)


def _is_worth_a_row(step: Figure, plan: Plan) -> bool:
    """A site's moisture, flow, oxygen, concentration or mass rate, or one compound's average."""
    stem, _, subject = step.symbol.partition("_")
    if stem in ("Bws", "Q", "O2", "C", "Cc", "E") and subject in plan.sites:
        return step.unit not in ("dscfm", "lb/h")  # as typed; its metric form follows
    return step.equation is not None and step.label.endswith("run average")


def _at_sites(result: TestResult, run: RunResult) -> Iterator[Figure]:
    whole = 0, len(run.minutes.valid)
    for name, channel in result.plan.channels.items():
        if name not in run.parameters:
            yield channel_average(run, name, channel.unit)
    seen: set[Figure] = set()
    by_interval: set[Figure] = set()
    for top in (run.results.inlet, run.results.outlet, run.results.reduction, run.results.concentration):
        for step in top.steps(seen):
            stem = step.symbol.partition("_")[0]
            is_part = isinstance(step.origin, MinuteAverage) and step.origin[2:] != whole
            if stem not in ("E", "Cc") and (is_part or not by_interval.isdisjoint(step.inputs)):
                by_interval.add(step)
            elif _is_worth_a_row(step, result.plan):
                yield step
    yield run.results.reduction


def parameter_by_run(result: TestResult, channel: str) -> dict[str, Figure]:
    return {run.name: run.parameters[channel] for run in result.runs if channel in run.parameters}


def run_by_run(result: TestResult) -> FigureRows:
    """The averages and intermediate results that could be worked out."""
    rows: FigureRows = {}
    for run in result.runs:
        for figure in _at_sites(result, run):
            if figure.value is None:
                continue
            first = rows.setdefault((figure.label, figure.unit), {}).setdefault(run.name, figure)
            if first.value != figure.value:  # as when methane is subtracted for one result and not the other
                key = f"{figure.label}, for the outlet concentration", figure.unit
                rows.setdefault(key, {})[run.name] = figure
    return rows

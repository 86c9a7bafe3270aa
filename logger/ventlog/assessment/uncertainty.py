"""How much margin the result has. This is information: nothing here bears on the verdict.

Each stated accuracy is taken as a 95 % bound on an error that is the same in every run. Its effect is found
by working the whole result again with that error in it, so one that inlet and outlet share cancels.
The effects and the scatter between runs are independent, and add as the root of their summed squares.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ventlog.assessment.assessor import Assessment
from ventlog.assessment.figures import Figure, MinuteAverage
from ventlog.assessment.runs import RunResult
from ventlog.assessment.verdict import Limit
from ventlog.plan import Plan
from ventlog.store.records import LabResult, Sample
from ventlog.text import count, significant

# Student's t, two-sided 95 %, by degrees of freedom. Between entries the larger figure serves.
_T = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 6: 2.447, 7: 2.365, 8: 2.306, 9: 2.262, 10: 2.228}
_T |= {11: 2.201, 12: 2.179, 15: 2.131, 20: 2.086, 30: 2.042}


class Source(NamedTuple):
    name: str
    accuracy_percent: float | None  # None: the plan does not state one


class Part(NamedTuple):
    source: str
    basis: str
    half_width: float  # in the result's unit


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float
    parts: tuple[Part, ...]  # the largest first
    unstated: tuple[str, ...]  # sources that are left out, since the plan gives no accuracy for them


@dataclass(frozen=True)
class Uncertainty:
    interval: Interval | None
    summary: str  # the interval against the limit, or else the reason that there is none


def uncertainty_of(assessment: Assessment) -> Uncertainty:
    if (result := assessment.test) is None:
        return Uncertainty(None, "The job has no test, so there is no result to give an interval for.")
    if len(result.valid_runs) < 2:
        return Uncertainty(None, "An uncertainty interval needs at least two valid runs.")
    limit = result.limit
    worst = min if limit.relation == ">=" else max
    mean = worst((criterion.figure for criterion in result.criteria), key=lambda figure: figure.value or 0)
    values = [figure.value for figure in mean.inputs if figure.value is not None]
    if mean.value is None:
        return Uncertainty(None, "There is no result to give an interval for.")
    t = _T[max(freedom for freedom in _T if freedom < len(values))]
    scatter = t * statistics.stdev(values) / math.sqrt(len(values))
    parts = [Part("Scatter between runs", f"{count(len(values), 'run')}, t = {t}", scatter)]
    unstated = []
    for source, figures in _sources(assessment.plan, result.valid_runs, mean.inputs).items():
        if source.accuracy_percent is None:
            unstated.append(source.name)
            continue
        try:
            shifted = [_again(mean, figures, 1 + sign * source.accuracy_percent / 100) for sign in (1, -1)]
        except ZeroDivisionError:
            return Uncertainty(None, f"Within the accuracy of {source.name} the result has no bound.")
        effect = max(abs(value - mean.value) for value in shifted)
        parts.append(Part(source.name, f"±{source.accuracy_percent:g} % as stated", effect))
    half_width = math.hypot(*(part.half_width for part in parts))
    low, high = mean.value - half_width, mean.value + half_width
    low, high = (low, min(high, 100.0)) if limit.unit == "%" else (max(low, 0.0), high)
    ordered = tuple(sorted(parts, key=lambda part: -part.half_width))
    interval = Interval(mean.value, low, high, ordered, tuple(unstated))
    summary = _summary(interval, limit)
    if any(isinstance(step.origin, LabResult) for step in mean.steps()):
        summary += " The lab's own error is not in it."
    return Uncertainty(interval, summary)


def _summary(interval: Interval, limit: Limit) -> str:
    met = [limit.allows(end) for end in (interval.low, interval.high)]
    standing = "meets the limit throughout" if all(met) else "includes the limit"
    standing = standing if any(met) else "misses the limit throughout"
    ends = f"{limit.show(interval.low)} to {limit.show(interval.high)} {limit.unit}"
    half_width = significant(math.hypot(*(part.half_width for part in interval.parts)), 2)
    summary = f"For information, the 95 % uncertainty interval is {ends} (±{half_width}), and {standing}."
    if interval.unstated:
        summary += f" It leaves out {count(len(interval.unstated), 'source')} with no stated accuracy."
    return summary


def _again(figure: Figure, scaled: set[Figure], factor: float) -> float:
    if figure.equation and figure not in scaled:
        return figure.equation(*(_again(term, scaled, factor) for term in figure.inputs))
    assert figure.value is not None  # or the result would be unknown too
    return figure.value * factor if figure in scaled else figure.value


def _sources(plan: Plan, runs: list[RunResult], results: Sequence[Figure]) -> dict[Source, set[Figure]]:
    """Each gas, analyzer and meter, with the figures that its error would scale."""
    sources = defaultdict(set)
    for run, result in zip(runs, results, strict=True):
        steps = set(ordered := list(result.steps()))
        for step in ordered:
            if channel := _channel_of(plan, step):
                sources[Source(channel, plan.channels[channel].accuracy_percent)].add(step)
                for source, figure in _gases(run, channel, step, steps):
                    sources[source].add(figure)
    return sources


def _channel_of(plan: Plan, figure: Figure) -> str | None:
    if isinstance(figure.origin, MinuteAverage):
        return figure.origin.channel
    return plan.channel_at(figure.origin.site, "thc") if isinstance(figure.origin, Sample) else None


def _gases(run: RunResult, channel: str, read: Figure, steps: set[Figure]) -> Iterator[tuple[Source, Figure]]:
    """A corrected reading rests on the gases in its equation; any other, on the gas that set its span."""
    if (bracket := run.brackets.get(channel)) is None:
        return
    around = (check for check in (bracket.before, bracket.after) if check)
    used = [(check, point, point.gas) for check in around for point in check.points if point.gas in steps]
    if not used and bracket.calibration and (high := bracket.calibration.point("high")):
        used = [(bracket.calibration, high, read)]
    for check, point, figure in used:
        if point.gas.value:
            cylinder = point.record.cylinder
            yield Source(f"Cylinder {cylinder}", check.plan.cylinders[cylinder].accuracy_percent), figure

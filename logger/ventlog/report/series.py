"""Readings averaged over intervals: the one-minute data of a run, or a whole log."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ventlog.assessment.assessor import Assessment
from ventlog.assessment.facts import Run
from ventlog.assessment.minutes import Minutes, unsampled_periods
from ventlog.assessment.runs import RunResult
from ventlog.clock import HOUR_MS, MINUTE_MS
from ventlog.store import Bin, Job
from ventlog.text import count

_MOST_LOG_ROWS = 1500  # a day of minutes; a longer log is averaged over longer intervals
_DAY_MS = 24 * HOUR_MS
_LOG_WIDTHS_MS = (MINUTE_MS, 5 * MINUTE_MS, 15 * MINUTE_MS, HOUR_MS, 6 * HOUR_MS)


@dataclass(frozen=True)
class Series:
    run: str | None  # None for a whole log, in which nothing is judged valid or not
    start_ms: int
    end_ms: int
    width_ms: int
    good: dict[str, dict[int, Bin]]  # by channel and interval
    flagged: dict[str, list[Bin]]
    valid: tuple[bool, ...] = ()
    needed: tuple[str, ...] = ()

    @property
    def indexes(self) -> Sequence[int]:
        """Every minute of a run; of a log, the intervals in which something was read."""
        if self.run is None:
            return sorted({index for bins in self.good.values() for index in bins})
        return range(len(self.valid))

    @property
    def title(self) -> str:
        if self.width_ms == MINUTE_MS:
            return "One-minute data"
        size, unit = (HOUR_MS, "hour") if self.width_ms >= HOUR_MS else (MINUTE_MS, "minute")
        return f"Means over {count(self.width_ms // size, unit)}"

    def time_ms(self, index: int) -> int:
        return self.start_ms + index * self.width_ms

    def value(self, channel: str, index: int) -> float | None:
        found = self.good.get(channel, {}).get(index)
        return found.mean if found else None


def interval_ms(length_ms: int, most: int, choices: Iterable[int]) -> int:
    """The first of the choices that cuts the length into few enough intervals, or else whole days."""
    fitting = (width_ms for width_ms in choices if length_ms <= most * width_ms)
    return next(fitting, math.ceil(length_ms / most / _DAY_MS) * _DAY_MS)


def of_run(run: RunResult) -> Series:
    m = run.minutes
    return Series(run.name, m.start_ms, m.end_ms, MINUTE_MS, m.good, m.flagged, m.valid, m.needed)


def logged(job: Job, assessment: Assessment) -> list[Series]:
    """Nothing, for a job with no readings."""
    if (extent := job.extent()) is None:
        return []
    end_ms = extent[1] + 1
    width_ms = interval_ms(end_ms - extent[0], _MOST_LOG_ROWS, _LOG_WIDTHS_MS)
    start_ms = extent[0] - extent[0] % min(width_ms, HOUR_MS)
    whole = Run("", start_ms, end_ms, (), None)
    unsampled = unsampled_periods(assessment.facts, assessment.analyzers, whole, end_ms)
    # Only its sorting of good from flagged is wanted, so it is given no minutes to judge.
    bins = Minutes.gather(0, 0, (), (), job.bins(start_ms, end_ms, width_ms, unsampled))
    return [Series(None, start_ms, end_ms, width_ms, bins.good, bins.flagged)]


@dataclass(frozen=True)
class Statistics:
    readings: int
    low: float | None
    mean: float | None
    high: float | None


def statistics(bins: Iterable[Bin]) -> Statistics:
    """Over the readings themselves, not over the intervals' means."""
    filled = list(bins)
    readings = sum(found.count for found in filled)
    return Statistics(
        readings,
        min((found.low for found in filled if found.low is not None), default=None),
        math.fsum((found.mean or 0) * found.count for found in filled) / readings if readings else None,
        max((found.high for found in filled if found.high is not None), default=None),
    )

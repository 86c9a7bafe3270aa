"""A run's one-minute values, and which of its minutes are valid."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ventlog.assessment.analyzers import FOREVER_MS, Analyzers
from ventlog.assessment.facts import Facts, Run
from ventlog.clock import MINUTE_MS
from ventlog.store import Bin
from ventlog.store.records import OK, Exclusion


class Period(NamedTuple):
    """Readings with start <= t < end give no value."""

    start_ms: int
    end_ms: int
    channel: str | None  # None: every channel


def unsampled_periods(facts: Facts, analyzers: Analyzers, run: Run, end_ms: int) -> tuple[Period, ...]:
    """Gas with its purge, pauses and the operator's exclusions, cut to the run."""
    periods = [
        *(
            Period(gas.start_ms, gas.clear_ms, gas.channel)
            for gas in analyzers.gas_periods
            # An imported check whose last response bears the run's start time came before the run.
            if not (gas.inferred and gas.clear_ms == run.start_ms + 1)
        ),
        *(Period(start, FOREVER_MS if end is None else end, None) for start, end in run.pauses),
        *(Period(cut.start_ms, cut.end_ms, cut.channel) for cut in facts.of(Exclusion)),
    ]
    cut = (Period(max(p.start_ms, run.start_ms), min(p.end_ms, end_ms), p.channel) for p in periods)
    return tuple(period for period in cut if period.start_ms < period.end_ms)


def covered_ms(periods: Iterable[Period], start_ms: int, end_ms: int, channel: str | None) -> int:
    """How much of a stretch the periods take from a channel, counting overlaps once."""
    covered, reached = 0, start_ms
    for start, end in sorted((p.start_ms, p.end_ms) for p in periods if p.channel in (None, channel)):
        start, end = max(start, reached), min(end, end_ms)
        if start < end:
            covered, reached = covered + end - start, end
    return covered


@dataclass(frozen=True)
class Minutes:
    """Minute i covers start + i minutes, up to the next or the run's end."""

    start_ms: int
    end_ms: int
    unsampled: tuple[Period, ...]
    needed: tuple[str, ...]  # a valid minute has a value from each of these
    good: dict[str, dict[int, Bin]]  # by channel and minute: the `ok` readings
    flagged: dict[str, list[Bin]]  # by channel: all the others
    valid: tuple[bool, ...]

    @classmethod
    def gather(
        cls,
        start_ms: int,
        end_ms: int,
        unsampled: tuple[Period, ...],
        needed: Sequence[str],
        bins: Iterable[Bin],
    ) -> "Minutes":
        good: dict[str, dict[int, Bin]] = defaultdict(dict)
        flagged: dict[str, list[Bin]] = defaultdict(list)
        for found in bins:
            if found.status == OK and found.mean is not None:
                good[found.channel][found.index] = found
            else:
                flagged[found.channel].append(found)
        count = -((start_ms - end_ms) // MINUTE_MS)
        valid = tuple(all(index in good[channel] for channel in needed) for index in range(count))
        return cls(start_ms, end_ms, unsampled, tuple(needed), dict(good), dict(flagged), valid)

    def time_ms(self, index: int) -> int:
        return min(self.start_ms + index * MINUTE_MS, self.end_ms)

    def value(self, channel: str, index: int) -> float | None:
        found = self.good.get(channel, {}).get(index)
        return found.mean if found else None

    def valid_values(self, channel: str, first: int = 0, stop: int | None = None) -> list[float]:
        values = (self.value(channel, i) for i in range(len(self.valid))[first:stop] if self.valid[i])
        return [value for value in values if value is not None]

    def sampled_ms(self, channel: str | None, start_ms: int, end_ms: int) -> int:
        """The part of a stretch that lies in the run and was not set aside."""
        start_ms, end_ms = max(start_ms, self.start_ms), min(end_ms, self.end_ms)
        return max(0, end_ms - start_ms - covered_ms(self.unsampled, start_ms, end_ms, channel))

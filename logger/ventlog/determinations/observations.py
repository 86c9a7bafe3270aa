"""Method 22 observations, from the marks that start and stop their clocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from ventlog.assessment.facts import Facts
from ventlog.store.determination_records import ObservationMark, Stopwatch

Spell = tuple[int, int]  # start <= t < end, in ms

_STARTS_WITH: dict[Stopwatch, tuple[Stopwatch, ...]] = {
    "emission": ("observation",),
    "loading": ("observation",),
}
_STOPS_WITH: dict[Stopwatch, tuple[Stopwatch, ...]] = {
    "observation": ("emission",),
    "loading": ("emission", "observation"),
}


def length_ms(spells: Iterable[Spell]) -> int:
    return sum(end - start for start, end in spells)


def overlap(some: Iterable[Spell], others: Sequence[Spell]) -> list[Spell]:
    cut = ((max(start, first), min(end, last)) for start, end in some for first, last in others)
    return [(start, end) for start, end in cut if start < end]


@dataclass(frozen=True)
class Observation:
    name: str
    marks: tuple[ObservationMark, ...]  # in the order made
    until_ms: int  # how far a clock that is still running counts

    def is_running(self, clock: Stopwatch) -> bool:
        return next((mark.running for mark in reversed(self.marks) if mark.clock == clock), False)

    @property
    def running(self) -> list[Stopwatch]:
        return [clock for clock in get_args(Stopwatch) if self.is_running(clock)]

    def toggled(self, clock: Stopwatch, time_ms: int) -> list[ObservationMark]:
        """The marks that start or stop a clock, with those of the clocks that must follow it."""
        starts = not self.is_running(clock)
        clocks = [*_STARTS_WITH.get(clock, ()), clock] if starts else [*_STOPS_WITH.get(clock, ()), clock]
        return [
            ObservationMark(time_ms, self.name, c, starts) for c in clocks if self.is_running(c) != starts
        ]

    def spells(self, clock: Stopwatch) -> list[Spell]:
        spells: list[Spell] = []
        since_ms, reached_ms = None, 0
        for mark in self.marks:
            reached_ms = max(reached_ms, mark.time_ms)  # a system clock set back must not count time twice
            if mark.clock == clock and mark.running and since_ms is None:
                since_ms = reached_ms
            elif mark.clock == clock and not mark.running and since_ms is not None:
                spells.append((since_ms, reached_ms))
                since_ms = None
        return spells if since_ms is None else [*spells, (since_ms, max(reached_ms, self.until_ms))]

    @property
    def span(self) -> Spell:
        return min(mark.time_ms for mark in self.marks), self.until_ms

    @property
    def emissions(self) -> list[Spell]:
        return overlap(self.spells("emission"), self.spells("observation"))

    @property
    def log(self) -> list[tuple[Spell, str]]:
        """Every spell in time order, with what it was."""
        named = {
            "Loading": self.spells("loading"),
            "Observing": self.spells("observation"),
            "Visible emissions": self.emissions,
            "No pilot flame": self.spells("pilot-out"),
        }
        return sorted(
            ((spell, what) for what, spells in named.items() for spell in spells), key=lambda e: e[0][0]
        )

    def worst_emission_ms(self, window_ms: int) -> int:
        """The most in any window of observed time. Rests do not stretch the allowance."""
        watched = self.spells("observation")

        def observed_by(time_ms: int) -> int:
            return length_ms(overlap(watched, [(0, time_ms)]))

        smoke = [(observed_by(start), observed_by(end)) for start, end in self.emissions]
        return max((length_ms(overlap(smoke, [(start, start + window_ms)])) for start, _ in smoke), default=0)

    def cycles(self, period_ms: int) -> list[Spell]:
        """The loading cycles that began within the period that the first one opens."""
        cycles = self.spells("loading")
        return [cycle for cycle in cycles if cycle[0] < cycles[0][0] + period_ms]

    def progress_ms(self, period_ms: int, by_loading: bool) -> tuple[int, int]:
        """The time observed and the time to observe. A cycle whose end is unknown needs the whole period."""
        watched, cycles = self.spells("observation"), self.cycles(period_ms)
        if not (by_loading and cycles):
            return length_ms(watched), period_ms
        is_open = self.is_running("loading") and cycles[-1] == self.spells("loading")[-1]
        return length_ms(overlap(watched, cycles)), period_ms if is_open else min(
            period_ms, length_ms(cycles)
        )


def observations(facts: Facts, now_ms: int | None = None) -> dict[str, Observation]:
    """Without `now_ms`, a clock that was left running counts only up to the last mark."""
    marks: dict[str, list[ObservationMark]] = {}
    for mark in facts.of(ObservationMark):
        marks.setdefault(mark.observation, []).append(mark)
    by_id = {record.id: record for record in facts.all}

    def place(mark: ObservationMark) -> int:
        """A corrected mark keeps the place of the first one."""
        record = by_id[mark.id]
        while record.replaces is not None:
            record = by_id[record.replaces]
        return record.id

    return {
        name: Observation(name, tuple(sorted(own, key=place)), max(now_ms or 0, *(m.time_ms for m in own)))
        for name, own in marks.items()
    }

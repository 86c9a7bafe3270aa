"""Everything that the working of one run draws on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Concatenate, ParamSpec

from ventlog.assessment.checks import Bracket
from ventlog.assessment.facts import Facts, Run, TakenSample
from ventlog.assessment.figures import Figure, MinuteAverage, given
from ventlog.assessment.minutes import Minutes
from ventlog.assessment.steps import converted
from ventlog.plan import Plan, Test
from ventlog.plan.rules import RuleCitations
from ventlog.plan.units import RUN_VALUE_UNITS
from ventlog.store.records import Reading, RunQuantity

P = ParamSpec("P")
Window = tuple[int, int]  # minutes first <= index < stop


@dataclass(frozen=True)
class AnalyzerGrab:
    sample: TakenSample
    readings: dict[
        str, Reading
    ]  # the site's analyzers at that moment; one that had no usable reading is absent


@dataclass(frozen=True)
class RunContext:
    facts: Facts
    plan: Plan  # the one in force when the run began
    test: Test
    run: Run
    minutes: Minutes
    brackets: dict[str, Bracket]
    grabs: tuple[AnalyzerGrab, ...]
    # The second of the two ways of reporting a run whose drift check failed.
    mapped: bool = False
    worked: dict[object, Figure] = field(default_factory=dict)

    @property
    def citations(self) -> RuleCitations:
        return self.test.rules.citations

    @property
    def whole(self) -> Window:
        return 0, len(self.minutes.valid)

    def average(self, symbol: str, channel: str, window: Window | None = None) -> Figure:
        first, stop = window or self.whole
        values = self.minutes.valid_values(channel, first, stop)
        span = "run" if window in (None, self.whole) else f"minutes {first + 1} to {stop}"
        return Figure(
            symbol,
            f"{channel} as read, {span} average",
            math.fsum(values) / len(values) if values else None,
            self.plan.channels[channel].unit,
            origin=MinuteAverage(self.run.name, channel, first, stop),
            choice=(
                "A run average is the mean of one-minute means over the valid minutes: those in which every "
                "analyzer that the standard needs gave a value. Time on calibration gas, the purge after it "
                "(twice the response time), pauses and excluded periods give no value."
            ),
        )

    def typed(self, symbol: str, label: str, site: str, quantity: RunQuantity) -> Figure | None:
        """The figure entered for this run, in the first of its quantity's units."""
        if (record := self.facts.value(self.run.name, site, quantity)) is None:
            return None
        sizes = RUN_VALUE_UNITS[quantity]
        unit = next(iter(sizes))
        entered = f"{label}, as entered" + (f" from {record.source}" if record.source else "")
        choice = "A figure entered for a run takes precedence over a channel and over the plan's default."
        figure = given(symbol, entered, record.value, record.unit, record, choice)
        return converted(figure, symbol, label, unit, sizes[record.unit])


def once(work: Callable[Concatenate[RunContext, P], Figure]) -> Callable[Concatenate[RunContext, P], Figure]:
    """A figure that several others use is one object, so that the working shows it once."""

    def shared(context: RunContext, /, *args: P.args, **kwargs: P.kwargs) -> Figure:
        key = work, args, tuple(kwargs.items())
        if key not in context.worked:
            context.worked[key] = work(context, *args, **kwargs)
        return context.worked[key]

    return shared

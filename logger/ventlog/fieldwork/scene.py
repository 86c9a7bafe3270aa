"""How a job stands at one moment. Everything that the console shows or decides comes from a Scene."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.assessor import Assessment
from ventlog.assessment.facts import Facts
from ventlog.assessment.runs import RunResult
from ventlog.clock import SECOND_MS
from ventlog.plan import Plan
from ventlog.recorder import RecorderStatus
from ventlog.store.records import OK, Reading, Record

_STALE_POLLS = 3
_STALE_AT_LEAST_S = 5


@dataclass(frozen=True)
class Scene:
    now_ms: int
    assessment: Assessment
    recorder: RecorderStatus
    latest: Mapping[str, Reading]  # by channel
    on_gas_readings: Mapping[str, Sequence[Reading]]  # by channel, since its check began
    wants_recorder: bool = True

    @property
    def lacks_recorder(self) -> bool:
        return self.wants_recorder and bool(self.plan.instruments) and not self.recorder.running

    @property
    def facts(self) -> Facts:
        return self.assessment.facts

    @property
    def analyzers(self) -> Analyzers:
        return self.assessment.analyzers

    @property
    def plan(self) -> Plan:
        return self.assessment.plan

    @property
    def runs(self) -> list[RunResult]:
        return self.assessment.test.runs if self.assessment.test else []

    @cached_property
    def open_run(self) -> RunResult | None:
        return next((run for run in self.runs if run.run.end_ms is None), None)

    def age_s(self, channel: str) -> float | None:
        reading = self.latest.get(channel)
        return None if reading is None else max(0, self.now_ms - reading.time_ms) / SECOND_MS

    def stale_after_s(self, channel: str) -> float | None:
        """None for a channel that is typed or imported."""
        if (instrument := self.plan.channels[channel].instrument) is None:
            return None
        settings = self.plan.instruments[instrument]
        return max(_STALE_POLLS * settings.poll_s + settings.timeout_s, _STALE_AT_LEAST_S)

    def is_stale(self, channel: str) -> bool:
        age_s, limit_s = self.age_s(channel), self.stale_after_s(channel)
        return limit_s is not None and (age_s is None or age_s > limit_s)

    def purge_left_s(self, channel: str) -> float:
        ends = (p.clear_ms for p in self.analyzers.gas_periods if p.channel == channel and p.off_ms)
        return max(0, max(ends, default=0) - self.now_ms) / SECOND_MS

    def status(self, channel: str) -> str:
        """`ok`, or a word that says why the channel is not showing the sample now."""
        reading, settings = self.latest.get(channel), self.plan.channels[channel]
        if reading is None:
            return "no-data" if settings.source else "not-typed"
        if self.is_stale(channel):
            return "stale"
        if channel in self.analyzers.on_gas and reading.status in (OK, "calibrating"):
            return "on-gas"
        if reading.status != OK:
            return reading.status
        if self.purge_left_s(channel):
            return "purging"
        if settings.span and not self.plan.survey and (reading.value or 0) > settings.span:
            return "over-span"
        return OK


# What the operator does. It gets a fresh Scene, and raises InputError if it no longer applies.
Action = Callable[[Scene], Sequence[Record]]


@dataclass(frozen=True)
class Advice:
    """What to do next."""

    text: str
    step: str = ""  # names what Space does; empty while there is only waiting to do
    subject: str = ""  # the channel or run that the step concerns
    urgent: bool = False  # rings the bell when it first appears

"""Every analyzer's checks in order, and the times that it spent off the sample."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ventlog.assessment import hydrocarbon_checks, oxygen_checks
from ventlog.assessment.checks import Bracket, Check, grouped
from ventlog.assessment.facts import Facts, Run
from ventlog.clock import SECOND_MS
from ventlog.plan.rules import method_25a, thresholds
from ventlog.store.records import BothWays, GasOff, GasOn, GasResponse, ResponseTime

FOREVER_MS = 2**53


@dataclass(frozen=True)
class GasPeriod:
    """A channel gives no sample from `start_ms` until `clear_ms`, when its purge is over."""

    channel: str
    start_ms: int
    off_ms: int | None  # None while the gas is still on
    clear_ms: int
    inferred: bool = False  # from imported responses, which do not say when the gas went on


class Analyzers:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self.checks = self.judge(facts.of(GasResponse))

    def judge(self, responses: Iterable[GasResponse]) -> list[Check]:
        """In time order. The console also asks this about a response that has not been accepted yet."""
        plan = self._facts.plan
        usable = (r for r in responses if plan.channels[r.channel].is_analyzer and r.check != "precision")
        checks: list[Check] = []
        calibrations: dict[str, Check] = {}
        biases: dict[str, Check] = {}
        for kind, group in grouped(usable, plan):
            channel, then = group[0].channel, self._facts.plans.at(group[0].time_ms)
            if channel not in then.channels or any(r.cylinder not in then.cylinders for r in group):
                then = plan
            is_oxygen = plan.channels[channel].quantity == "o2"
            if kind == "calibration":
                method = oxygen_checks if is_oxygen else hydrocarbon_checks
                check = calibrations[channel] = method.judge_calibration(then, group)
                biases.pop(channel, None)
            elif is_oxygen:
                opening = biases.get(channel)
                if opening and not self._sampled_between(opening.end_ms, group[0].time_ms):
                    opening = None
                check = oxygen_checks.judge_bias(then, group, calibrations.get(channel), opening)
                if not check.lacking:
                    biases[channel] = check
            else:
                check = hydrocarbon_checks.judge_drift(then, group, calibrations.get(channel))
            checks.append(check)
        return checks

    def _sampled_between(self, start_ms: int, end_ms: int) -> bool:
        return any(
            run.start_ms < end_ms and (run.end_ms or FOREVER_MS) > start_ms for run in self._facts.runs
        )

    def checks_of(self, channel: str) -> list[Check]:
        return [check for check in self.checks if check.channel == channel]

    def bracket(self, channel: str, run: Run) -> Bracket:
        next_run_ms = next(
            (later.start_ms for later in self._facts.runs if later.start_ms > run.start_ms), None
        )
        if self._facts.plans.at(run.start_ms).channels[channel].quantity == "o2":
            return oxygen_checks.bracket(channel, self.checks_of(channel), run, next_run_ms)
        both_ways = BothWays(run.name) in self._facts.of(BothWays)
        return hydrocarbon_checks.bracket(channel, self.checks_of(channel), run, next_run_ms, both_ways)

    def response_trials(self, channel: str, before_ms: int = FOREVER_MS) -> list[ResponseTime]:
        """The latest trials, as many as the method averages."""
        trials = [t for t in self._facts.of(ResponseTime) if t.channel == channel and t.time_ms <= before_ms]
        return sorted(trials, key=lambda trial: trial.time_ms)[-method_25a().response_trials :]

    def response_s(self, channel: str, time_ms: int = FOREVER_MS) -> float | None:
        """As measured by then, or else as the plan gives it."""
        if trials := self.response_trials(channel, time_ms):
            return statistics.fmean(trial.seconds for trial in trials)
        return self._facts.plan.channels[channel].response_time_s

    def purge_ms(self, channel: str, time_ms: int, assumed_s: float | None = None) -> int:
        """`assumed_s` stands in for a response time that is not known; by default, our own threshold."""
        assumed_s = thresholds().assumed_response_seconds if assumed_s is None else assumed_s
        return round(2 * (self.response_s(channel, time_ms) or assumed_s) * SECOND_MS)

    @cached_property
    def on_gas(self) -> dict[str, GasOn]:
        """The cylinder that each channel is on now."""
        return {channel: marks[-1] for channel, marks in self._marks.items() if isinstance(marks[-1], GasOn)}

    @cached_property
    def _marks(self) -> dict[str, list[GasOn | GasOff]]:
        marks: list[GasOn | GasOff] = [*self._facts.of(GasOn), *self._facts.of(GasOff)]
        by_channel = defaultdict(list)
        for mark in sorted(marks, key=lambda mark: (mark.time_ms, mark.id)):
            by_channel[mark.channel].append(mark)
        return by_channel

    @cached_property
    def gas_periods(self) -> list[GasPeriod]:
        periods = [period for channel in self._marks for period in self._marked_periods(channel)]
        inferred = [
            # Nothing is assumed about the purge of a system that we did not log.
            GasPeriod(
                c.channel, c.start_ms, c.end_ms, c.end_ms + 1 + self.purge_ms(c.channel, c.end_ms, 0), True
            )
            for c in self.checks
            if not any(p.channel == c.channel and p.start_ms <= c.start_ms <= p.clear_ms for p in periods)
        ]
        return periods + inferred

    def _marked_periods(self, channel: str) -> Iterator[GasPeriod]:
        start_ms = None
        for mark in self._marks[channel]:
            if isinstance(mark, GasOn):
                start_ms = mark.time_ms if start_ms is None else start_ms
            elif start_ms is not None:
                purge_ms = self.purge_ms(channel, mark.time_ms)
                yield GasPeriod(channel, start_ms, mark.time_ms, mark.time_ms + purge_ms)
                start_ms = None
        if start_ms is not None:
            yield GasPeriod(channel, start_ms, None, FOREVER_MS)

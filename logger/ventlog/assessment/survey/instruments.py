"""Each portable instrument's checks in order, and how it stood at any moment."""

import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.checks import Check
from ventlog.assessment.facts import Facts
from ventlog.assessment.survey.checks import SurveyCheck, grouped, judge
from ventlog.assessment.survey.days import Days, months_after
from ventlog.equations.arithmetic import meets
from ventlog.plan.survey_rules import SurveyRule, method_21
from ventlog.store.records import GasResponse, ResponseTime
from ventlog.store.survey_records import ProbeChange


class PortableAnalyzers(Analyzers):
    """Gas marks and purges as for any analyzer, without Method 25A's checks."""

    def judge(self, responses: Iterable[GasResponse]) -> list[Check]:
        return []


class Timing(NamedTuple):
    """What is known of the response time from `since_ms` on."""

    since_ms: int
    seconds: float | None
    trials: tuple[ResponseTime, ...] = ()  # the latest on this probe; none for the plan's figure
    probe_changed: bool = False  # then `seconds` is the old figure, until there is a new trial

    @property
    def dwell_s(self) -> float | None:
        return self.seconds and self.seconds * method_21().dwell_response_times

    @property
    def too_slow(self) -> bool:
        return bool(self.seconds and not meets(self.seconds, "<=", method_21().response_seconds))

    @property
    def due(self) -> bool:
        partial = 0 < len(self.trials) < method_21().response_trials
        return self.seconds is None or self.probe_changed or partial


class Instrument:
    def __init__(self, facts: Facts, rule: SurveyRule, channel: str, days: Days) -> None:
        self.channel = channel
        self._facts, self._rule, self._days = facts, rule, days
        self.checks = self.judge(facts.of(GasResponse))
        spanned = [check for check in self.checks if check.scales]
        self.calibrations = [check for check in spanned if check.kind == "calibration"]
        self.drifts = [check for check in spanned if check.kind == "drift"]
        self.precisions = [c for c in spanned if c.kind == "precision" and not c.lacking]
        self.timings = self._timings()
        self._calibrated_ms = [check.spanned_ms for check in self.calibrations]
        self._drifted_ms = [check.end_ms for check in self.drifts]
        self._tested_ms = [check.end_ms for check in self.precisions]
        self._timed_ms = [timing.since_ms for timing in self.timings]

    def judge(self, responses: Iterable[GasResponse]) -> list[SurveyCheck]:
        """The console also asks this about a response that has not been accepted yet."""
        checks: list[SurveyCheck] = []
        of_the_day: list[SurveyCheck] = []
        for group in grouped(r for r in responses if r.channel == self.channel and r.check != "bias"):
            plan = self._facts.plans.at(group[0].time_ms)
            if self.channel not in plan.channels or any(r.cylinder not in plan.cylinders for r in group):
                plan = self._facts.plan
            checks.append(check := judge(plan, self._rule, group, of_the_day))
            if check.kind == "calibration" and check.scales:
                of_the_day = [c for c in of_the_day if self._same_day(c.spanned_ms, check.spanned_ms)]
                of_the_day.append(check)
        return checks

    def _timings(self) -> list[Timing]:
        timings = [Timing(-(2**53), self._facts.plan.channels[self.channel].response_time_s)]
        marks: list[ProbeChange | ResponseTime] = [
            *self._facts.of(ProbeChange),
            *self._facts.of(ResponseTime),
        ]
        for mark in sorted((m for m in marks if m.channel == self.channel), key=lambda m: m.time_ms):
            if isinstance(mark, ProbeChange):
                timings.append(Timing(mark.time_ms, timings[-1].seconds, probe_changed=True))
            else:
                trials = (*timings[-1].trials, mark)[-method_21().response_trials :]
                timings.append(Timing(mark.time_ms, statistics.fmean(t.seconds for t in trials), trials))
        return timings

    def _same_day(self, first_ms: int, second_ms: int) -> bool:
        return self._days.of(first_ms) == self._days.of(second_ms)

    def calibration_at(self, time_ms: int) -> SurveyCheck | None:
        """The last one that day, passed or not."""
        index = bisect_right(self._calibrated_ms, time_ms) - 1
        found = index >= 0 and self._same_day(self._calibrated_ms[index], time_ms)
        return self.calibrations[index] if found else None

    def calibrated_between(self, earlier_ms: int, time_ms: int) -> bool:
        """Whether the calibration that serves at `time_ms` is newer than `earlier_ms`."""
        calibration = self.calibration_at(time_ms)
        return calibration is not None and calibration.spanned_ms > earlier_ms

    def drift_after(self, time_ms: int) -> SurveyCheck | None:
        """The next one that day."""
        index = bisect_left(self._drifted_ms, time_ms)
        found = index < len(self.drifts) and self._same_day(self.drifts[index].start_ms, time_ms)
        return self.drifts[index] if found else None

    def failed_drift_at(self, time_ms: int) -> SurveyCheck | None:
        """The last drift check by then, if it failed and the instrument has not been calibrated since."""
        last = _before(self.drifts, bisect_left(self._drifted_ms, time_ms))
        standing = last and last.calibration and last.calibration is self.calibration_at(time_ms)
        return last if last and standing and last.failures else None

    def precision_at(self, time_ms: int) -> SurveyCheck | None:
        return _before(self.precisions, bisect_right(self._tested_ms, time_ms))

    def precision_good_through(self, test: SurveyCheck) -> date:
        return months_after(self._days.of(test.end_ms), method_21().precision_months)

    def timing_at(self, time_ms: int) -> Timing:
        return self.timings[bisect_right(self._timed_ms, time_ms) - 1]

    def changes_ms(self) -> list[int]:
        """Within one day, the answers above change only at these times."""
        after_drifts = (time_ms + 1 for time_ms in self._drifted_ms)
        return sorted({*self._calibrated_ms, *after_drifts, *self._tested_ms, *self._timed_ms})


def _before(checks: Sequence[SurveyCheck], index: int) -> SurveyCheck | None:
    return checks[index - 1] if index else None

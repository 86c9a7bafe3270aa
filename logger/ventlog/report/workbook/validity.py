"""Whether each run is valid, as formulas over its minutes and its checks.

The assessment decides. A condition is written as a formula only where it accounts for what the assessment
found; any other error is listed in words, and keeps its run invalid whatever a reviewer changes.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ventlog.assessment.figures import Criterion
from ventlog.assessment.runs import RunResult
from ventlog.assessment.sampling import required_minutes
from ventlog.assessment.verdict import TestResult
from ventlog.clock import MINUTE_MS
from ventlog.report.contents import Report
from ventlog.report.run_figures import channel_average
from ventlog.report.workbook.data import CheckSheet, MinuteSheet
from ventlog.report.workbook.sheets import Formula, Ref, Sheet, Value, yes_no
from ventlog.report.workbook.working import Working
from ventlog.text import plain

_FAILURES = {"calibration": "calibration-error", "drift": "drift-failed", "bias": "bias-failed"}


class _Condition(NamedTuple):
    words: str
    formula: str
    holds: bool
    error: tuple[str, str | None]  # the code and channel of the finding that it stands for


class Validity:
    def __init__(
        self, sheet: Sheet, report: Report, working: Working, minutes: MinuteSheet, checks: CheckSheet
    ) -> None:
        self._sheet, self._report, self._working = sheet, report, working
        self._minutes, self._checks = minutes, checks
        sheet.header("Run", "Met", "Condition", freeze=True)

    def counted_minutes(self, result: TestResult, run: RunResult) -> Value:
        if result.test.takes_grabs or run.run.end_ms is None:
            return Formula(repr(run.counted_minutes), run.counted_minutes)  # from the run's times
        return Formula(self._minutes.valid_count(run.name, len(run.minutes.valid)), run.counted_minutes)

    def add(self, result: TestResult, run: RunResult) -> Ref:
        """Returns the cell that says yes or no."""
        sheet, first = self._sheet, self._sheet.ref(1)
        errors = {(finding.code, finding.channel) for finding in run.errors}
        conditions = [c for c in self._conditions(result, run) if c.holds or c.error in errors]
        for condition in conditions:
            sheet.add(run.name, yes_no(condition.formula, condition.holds), condition.words)
        accounted = {condition.error for condition in conditions if not condition.holds}
        others = [finding for finding in run.errors if (finding.code, finding.channel) not in accounted]
        for finding in others:
            sheet.add(run.name, "no", finding.message)
        if not others:
            sheet.add(run.name, "yes", "No other error was found")
        valid = yes_no(f'COUNTIF({first.local}:{sheet.ref(1, sheet.next_row - 1).local},"no")=0', run.valid)
        return sheet.add(run.name, valid, "The run is valid", look="strong")[1]

    def _conditions(self, result: TestResult, run: RunResult) -> Iterator[_Condition]:
        test, minutes = result.test, run.minutes
        required = required_minutes(test) or 1
        lasted = required == 1 or minutes.end_ms - minutes.start_ms >= required * MINUTE_MS
        if not test.takes_grabs and run.run.end_ms is not None and lasted:
            formula = f"{self._minutes.valid_count(run.name, len(minutes.valid))}>={required}"
            words = f"Valid minutes: at least {required}"
            yield _Condition(words, formula, run.counted_minutes >= required, ("short-run", None))
        for name in run.analyzers:
            yield from self._check_conditions(run, name)
            channel = self._report.facts.plans.at(run.run.start_ms).channels[name]
            average = channel_average(run, name, channel.unit)
            calibration = run.brackets[name].calibration
            high = calibration.point("high") if calibration and calibration.method == "3A" else None
            span = high.gas.value if high else channel.span
            if span and average.value is not None and not test.takes_grabs:
                criterion = Criterion(average, "<=", span)
                words = f"The run average of {name} is within its span of {plain(span)}"
                formula = self._working.met(criterion)
                yield _Condition(words, formula, bool(criterion.passed), ("run-over-span", name))

    def _check_conditions(self, run: RunResult, name: str) -> Iterator[_Condition]:
        """The calibration, and every check from then until the one that closes the run."""
        bracket = run.brackets[name]
        if (calibration := bracket.calibration) is None:
            return
        until_ms = bracket.after.start_ms if bracket.after else run.minutes.end_ms
        for check in self._report.assessment.analyzers.checks_of(name):
            is_between = check.kind != "calibration" and calibration.start_ms <= check.start_ms <= until_ms
            if check is not calibration and not is_between:
                continue
            is_before = check.end_ms <= run.run.start_ms
            if check.kind == "bias" and is_before:
                words, formula = f"The {check.title} showed no excess drift", self._checks.not_drifted(check)
                yield _Condition(words, formula, not check.drifted, ("drift-failed", name))
            if check.kind != "bias" or not is_before or check is bracket.before:
                words, formula = f"The {check.title} is within its limits", self._checks.not_failed(check)
                yield _Condition(words, formula, check.outcome != "failed", (_FAILURES[check.kind], name))

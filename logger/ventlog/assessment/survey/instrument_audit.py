"""Whether each reading was taken with an instrument that was fit for it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from ventlog.assessment.analyzers import FOREVER_MS
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.survey.gases import suits
from ventlog.assessment.survey.instruments import Instrument
from ventlog.assessment.survey.readings import Visit
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.wording import about, these
from ventlog.plan.survey_rules import method_21
from ventlog.plan.survey_streams import acceptable, average_factor, shares
from ventlog.text import fixed, listed, plain, significant


def instrument_findings(result: SurveyResult) -> Iterator[Finding]:
    for check in result.checks:
        yield from check.findings(result.rule)
    for channel, visits in result.by_channel.items():
        if not (instrument := result.instruments.get(channel)):
            continue
        affected: dict[Finding, list[Visit]] = defaultdict(list)
        for stretch in _stretches(result, instrument, visits):
            time_ms = stretch[0].time_ms
            for finding in (
                *unfitness(result, instrument, time_ms),
                *_unchecked(result, instrument, time_ms),
            ):
                affected[finding] += stretch
            for finding, visit in _unsuited(result, instrument, stretch):
                affected[finding].append(visit)
        for finding, each in affected.items():
            message = f"{finding.message} This concerns {these(each, result.plan.zone)}."
            yield about(replace(finding, message=message, channel=channel), (visit.tag for visit in each))
        yield from _response_factors(result, channel, visits)


def _stretches(
    result: SurveyResult, instrument: Instrument, visits: Sequence[Visit]
) -> Iterator[Sequence[Visit]]:
    """Runs of readings during which the instrument's standing did not change."""
    changes, days, first = [*instrument.changes_ms(), FOREVER_MS], result.days, 0
    while first < len(visits):
        time_ms = visits[first].time_ms
        end_ms = min(changes[bisect_right(changes, time_ms)], days.start_ms(days.of(time_ms) + timedelta(1)))
        stop = bisect_left(visits, end_ms, first + 1, key=lambda visit: visit.time_ms)
        yield visits[first:stop]
        first = stop


def unfitness(result: SurveyResult, instrument: Instrument, time_ms: int) -> Iterator[Finding]:
    """What is wrong with taking a reading at that time. The console asks before each one."""
    channel, citations = instrument.channel, result.rule.citations
    remedy = f"Calibrate {channel}"
    if (calibration := instrument.calibration_at(time_ms)) is None:
        message = f"{channel} had not been calibrated on {result.days.of(time_ms)}."
        yield error("calibration-missing", message, citations.calibration, remedy=remedy)
    elif calibration.outcome != "passed":
        code = {"failed": "calibration-error", "expired": "cylinder-expired"}.get(calibration.outcome)
        yield error(
            code or "calibration-missing", calibration.explanation, citations.calibration, remedy=remedy
        )
    elif failed := instrument.failed_drift_at(time_ms):
        message = f"{channel} had not been calibrated again after the failed {failed.title}."
        yield replace(warning("read-after-failed-drift", message, citations.drift), remedy=remedy)
    yield from _response_time(instrument, time_ms)  # first, since a known one shortens the wait for each gas
    yield from _precision(result, instrument, time_ms)


def _precision(result: SurveyResult, instrument: Instrument, time_ms: int) -> Iterator[Finding]:
    channel, citation = instrument.channel, method_21().citations["precision"]
    if (test := instrument.precision_at(time_ms)) is None:
        finding = warning("precision-missing", f"{channel} has no precision test on record.", citation)
    elif test.outcome != "passed":
        finding = error("precision-failed", test.explanation, citation)
    elif result.days.of(time_ms) > (through := instrument.precision_good_through(test)):
        finding = warning("precision-overdue", f"The {test.title} was good through {through}.", citation)
    else:
        return
    yield replace(finding, remedy=f"Make the {channel} precision test")


def _response_time(instrument: Instrument, time_ms: int) -> Iterator[Finding]:
    channel, method, timing = instrument.channel, method_21(), instrument.timing_at(time_ms)
    citation = method.citations["response_time"]
    if timing.probe_changed:
        message = f"The {channel} response time was not measured again after its probe or flow changed."
        finding = warning("response-time-missing", message, citation)
    elif timing.too_slow:
        limit = plain(method.response_seconds)
        message = f"The {channel} response time is {fixed(timing.seconds, 1)} s (at most {limit})."
        finding = error("response-time-failed", message, citation)
    elif timing.due:
        message = f"{channel} has no response time test of {method.response_trials} trials on record."
        finding = warning("response-time-missing", message, citation)
    else:
        return
    yield replace(finding, remedy=f"Measure the {channel} response time")


def _unchecked(result: SurveyResult, instrument: Instrument, time_ms: int) -> Iterator[Finding]:
    if not result.rule.drift:
        return
    channel, citation, day = instrument.channel, result.rule.citations.drift, result.days.of(time_ms)
    calibration = instrument.calibration_at(time_ms)
    if (drift := instrument.drift_after(time_ms)) is None:
        remedy = f"Make the {channel} drift check" if day == result.today else ""
        message = f"{channel} has no drift check after its last readings of {day}."
        yield error("drift-missing", message, citation, remedy=remedy)
    elif calibration and drift.calibration is not calibration:
        message = f"The {calibration.title} was followed by another calibration, not by a drift check."
        yield warning("drift-missing", message, citation)


def _unsuited(
    result: SurveyResult, instrument: Instrument, stretch: Sequence[Visit]
) -> Iterator[tuple[Finding, Visit]]:
    if (calibration := instrument.calibration_at(stretch[0].time_ms)) is None:
        return
    rule, lowest = result.rule, min(scale.gas.value or 0 for scale in calibration.scales)
    for leak_ppm in sorted({visit.definition.ppm for visit in stretch if visit.definition}):
        if not suits(rule, lowest, leak_ppm):
            message = (
                f"The lowest {instrument.channel} span gas, {plain(lowest)} ppm, is more than "
                f"{plain(rule.gases.above_leak_ppm or 0)} ppm above the leak definition of {plain(leak_ppm)}."
            )
            finding = warning("gas-range", message, rule.citations.gases)
            yield from ((finding, v) for v in stretch if v.definition and v.definition.ppm == leak_ppm)


def _response_factors(result: SurveyResult, channel: str, visits: Sequence[Visit]) -> Iterator[Finding]:
    survey, citation = result.survey, result.rule.citations.response_factor
    limit = plain(method_21().response_factor)
    used = {result.judge.stream(visit.component) for visit in visits} if survey.streams else {""}
    if "" in used or used - survey.streams.keys():
        message = (
            f"{channel} read components whose stream is not in the plan, so its response factor is not shown."
        )
        yield warning("response-factor-missing", message, citation, channel=channel)
    for name in (name for name in survey.streams if name in used):
        organics = shares(result.plan, survey, survey.streams[name], channel)
        if lacking := [share.compound for share in organics if share.factor is None]:
            message = f"The plan gives {channel} no response factor for {listed(lacking)}, in stream {name}."
            yield warning("response-factor-missing", message, citation, channel=channel)
        factors = {share.compound: share.factor for share in organics}
        if result.rule.closed_vent:
            factors = {f"stream {name}": average_factor(organics)}
        for what, factor in factors.items():
            if factor and not acceptable(factor):
                message = (
                    f"The {channel} response factor for {what} is {significant(factor, 3)} (must be "
                    f"under {limit})"
                )
                if survey.streams[name].adjust_readings:
                    message += ", so its readings are multiplied by that."
                    yield warning("readings-adjusted", message, citation, channel=channel)
                else:
                    yield error("response-factor", f"{message}.", citation, channel=channel)

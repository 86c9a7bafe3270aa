"""Method 25A: judging an FID's calibrations and drift checks, and what they mean for a run."""

from collections.abc import Iterator
from dataclasses import replace

from ventlog.assessment.checks import (
    Bracket,
    Check,
    Point,
    calibration_errors,
    closing_check,
    gas_range_warning,
    redo_remedy,
    split_at_run,
    unjudged_point,
)
from ventlog.assessment.facts import Run
from ventlog.assessment.figures import Criterion, Figure, derive, given
from ventlog.assessment.findings import Finding, error, warning
from ventlog.equations import method25a as equations
from ventlog.equations.arithmetic import meets, within
from ventlog.plan import Plan
from ventlog.plan.rules import method_25a
from ventlog.store.records import GasResponse, Level
from ventlog.text import fixed, plain, significant

CALIBRATION_LEVELS: tuple[Level, ...] = ("zero", "high", "low", "mid")
DRIFT_LEVELS: tuple[Level, ...] = ("zero", "mid")


def out_of_range(plan: Plan, channel: str, level: Level, cylinder: str) -> str:
    """Why a cylinder is not the strength that the method asks for; empty if it is."""
    method, span = method_25a(), plan.channels[channel].span
    if span is None:
        return ""
    value = plan.cylinder_value(cylinder, channel)
    if level == "zero":
        limit = max(method.zero_ppmv, method.zero_percent_of_span * span / 100)
        too_high = (
            f"{cylinder} holds {plain(value)} ppmv; zero gas for {channel} must be under {plain(limit)}"
        )
        return "" if meets(value, "<", limit) else too_high
    low, high = method.gas_percent_of_span[level]
    if within(100 * value / span, (low, high)):
        return ""
    return (
        f"{cylinder} is {fixed(100 * value / span, 1)} % of the {channel} span; "
        f"{level} gas should be {plain(low)} to {plain(high)} %"
    )


def unadjusted(plan: Plan, channel: str, level: Level, gas: float, response: float) -> str:
    """The line through zero and high can pass while every reading is off, so those two are watched too."""
    method, span = method_25a(), plan.channels[channel].span
    if level == "high":
        allowed = gas * method.error_percent_of_gas / 100
    elif level == "zero" and span:
        allowed = span * method.drift_percent_of_span / 100
    else:
        return ""
    if meets(abs(response - gas), "<", allowed):
        return ""
    return f"{channel} read {significant(response)} on {plain(gas)} {level} gas; it should be set to that gas"


def judge_calibration(plan: Plan, responses: list[GasResponse]) -> Check:
    points = {record.level: unjudged_point(plan, record) for record in responses}
    channel = responses[0].channel
    if (zero := points.get("zero")) and (high := points.get("high")):
        points["high"] = replace(high, problem=high.problem or _unusable_line(plan, zero, high))
        for level in ("low", "mid"):
            if level in points:
                points[level] = replace(points[level], criterion=_error(points[level], zero, high))
    lacking = tuple(level for level in CALIBRATION_LEVELS if level not in points)
    warnings = (*_range_warnings(plan, responses), *_calibration_warnings(plan, channel, points))
    return Check(channel, "calibration", "25A", plan, tuple(points.values()), lacking, warnings=warnings)


def _on_line(gas: Figure, zero: Point, other: Point, level: str) -> Figure:
    return derive(
        f"P_{level}",
        f"Predicted response to {level} gas",
        gas.unit,
        equations.predicted_response,
        *(gas, zero.response, zero.gas, other.response, other.gas),
        citation=method_25a().citations["calibration"],
    )


def _error(point: Point, zero: Point, high: Point) -> Criterion:
    figure = derive(
        f"CE_{point.level}",
        f"{point.record.channel} calibration error, {point.level} gas",
        "% of gas value",
        equations.calibration_error_percent,
        *(point.response, _on_line(point.gas, zero, high, point.level), point.gas),
        citation=method_25a().citations["calibration"],
    )
    return Criterion(figure, "<", method_25a().error_percent_of_gas, by_size=True)


def _unusable_line(plan: Plan, zero: Point, high: Point) -> str:
    if high.record.response <= zero.record.response or (high.gas.value or 0) <= (zero.gas.value or 0):
        return "the high gas read no higher than the zero gas"
    procedure, noise = plan.test and plan.test.rules.fid, zero.record.standard_deviation
    if (
        procedure
        and noise
        and not meets(high.record.response, ">=", procedure.high_gas_to_zero_noise * noise)
    ):
        return (
            f"the high response is {fixed(high.record.response / noise, 1)} times the zero's standard "
            f"deviation (must be at least {plain(procedure.high_gas_to_zero_noise)}, "
            f"{procedure.noise_citation})"
        )
    return ""


def _range_warnings(plan: Plan, responses: list[GasResponse]) -> Iterator[Finding]:
    for record in responses:
        problem = out_of_range(plan, record.channel, record.level, record.cylinder)
        yield from gas_range_warning(record.channel, problem, method_25a().citations["gases"])


def _calibration_warnings(plan: Plan, channel: str, points: dict[Level, Point]) -> Iterator[Finding]:
    citation = method_25a().citations["calibration"]
    for level, point in points.items():
        if problem := unadjusted(plan, channel, level, point.gas.value or 0, point.record.response):
            yield warning("analyzer-not-adjusted", f"{problem}.", citation, channel=channel)
    procedure = plan.test and plan.test.rules.fid
    if procedure and "zero" in points and points["zero"].record.standard_deviation is None:
        message = f"The standard deviation of the {channel} zero response is not on record."
        yield warning("zero-noise-missing", message, procedure.noise_citation, channel=channel)


def judge_drift(plan: Plan, responses: list[GasResponse], calibration: Check | None) -> Check:
    points = [_drift(plan, unjudged_point(plan, record), calibration) for record in responses]
    lacking = tuple(level for level in DRIFT_LEVELS if all(point.level != level for point in points))
    judged = all(p.criterion and p.criterion.passed is not None for p in points if p.level in DRIFT_LEVELS)
    warnings = tuple(_range_warnings(plan, responses))
    return Check(responses[0].channel, "drift", "25A", plan, tuple(points), lacking, judged, warnings)


def _drift(plan: Plan, point: Point, calibration: Check | None) -> Point:
    channel = point.record.channel
    then = calibration and calibration.point(point.level)
    # The calibration's span, so that a wider one entered since cannot excuse the drift.
    span = calibration and calibration.plan.channels[channel].span
    if not (calibration and then and span and point.level in DRIFT_LEVELS):
        return point
    expected = then.response
    if then.gas.value != point.gas.value and (
        other := calibration.point("mid" if point.level == "zero" else "zero")
    ):
        expected = _on_line(point.gas, other, then, point.level)  # a cylinder was swapped in between
    figure = derive(
        f"D_{point.level}",
        f"{channel} drift, {point.level} gas",
        "% of span",
        equations.drift_percent,
        *(point.response, expected, given("Span", f"{channel} span", span, point.gas.unit, "the plan")),
        citation=method_25a().citations["drift"],
    )
    return replace(point, criterion=Criterion(figure, "<", method_25a().drift_percent_of_span, by_size=True))


def bracket(channel: str, checks: list[Check], run: Run, next_run_ms: int | None, both_ways: bool) -> Bracket:
    """`checks` are this channel's, in time order."""
    citations = method_25a().citations
    earlier, drifts, recalibrations = split_at_run(checks, run.start_ms)
    calibration = earlier[-1] if earlier else None
    later = [check for check in drifts if run.end_ms is not None and check.start_ms >= run.end_ms]
    so_far = drifts[: len(drifts) - len(later)]
    opening = [check for check in so_far if check.end_ms <= run.start_ms and not check.lacking]
    after = closing_check(later, next_run_ms)

    findings = calibration_errors(channel, earlier, citations["calibration"])
    if failed := next((check for check in so_far if check.outcome == "failed"), None):
        message = f"{failed.explanation} No run counts until a new calibration passes."
        findings.append(error("drift-failed", message, citations["drift"], channel=channel))
    optional = (
        not findings
        and after is not None
        and after.outcome == "failed"
        and not after.lacking
        and not any(point.expired or point.problem for point in after.points)
        and any(check.outcome == "passed" for check in recalibrations)
    )
    if after and optional and both_ways:
        message = f"{after.explanation} The tester chose to report the run both ways."
        findings.append(warning("drift-failed", message, citations["drift"], channel=channel))
    elif after:
        findings += after.errors(citations["drift"], redo_remedy(after, not (recalibrations or next_run_ms)))
    # A full check that has no calibration to compare with is the calibration's fault.
    elif (run.end_ms is not None or recalibrations) and all(check.lacking for check in later):
        findings.append(_drift_missing(channel, recalibrations))
    before = opening[-1] if opening else calibration
    return Bracket(channel, calibration, before, after, tuple(findings), optional)


def _drift_missing(channel: str, recalibrations: list[Check]) -> Finding:
    message, remedy = (
        f"{channel} has had no full drift check since the run.",
        f"Make the {channel} drift check",
    )
    if recalibrations:
        message, remedy = f"The {recalibrations[0].title} came before any full drift check after the run.", ""
    return error("drift-missing", message, method_25a().citations["drift"], channel=channel, remedy=remedy)

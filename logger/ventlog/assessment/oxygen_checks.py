"""Method 3A: judging an O2 analyzer's error and bias checks, and what they mean for a run."""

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
from ventlog.assessment.figures import Criterion, Figure, derive
from ventlog.assessment.findings import Finding, error, warning
from ventlog.equations import arithmetic, method7e
from ventlog.plan import Plan
from ventlog.plan.rules import method_3a
from ventlog.store.records import GasResponse, Level
from ventlog.text import fixed, plain

LOW: tuple[Level, ...] = ("zero", "low")
UPSCALE: tuple[Level, ...] = ("mid", "high")


def out_of_range(channel: str, level: Level, cylinder: str, value: float, span: float | None) -> str:
    """Why a cylinder is not the strength that the method asks for; empty if it is."""
    if not span or level == "high":  # the high gas is the span
        return ""
    method, percent = method_3a(), 100 * value / span
    share = f"{cylinder} is {fixed(percent, 1)} % of the {channel} calibration span"
    if level == "mid":
        low, high = method.mid_percent_of_span
        fits = arithmetic.within(percent, (low, high))
        return "" if fits else f"{share}; mid gas should be {plain(low)} to {plain(high)} %"
    fits = arithmetic.meets(percent, "<", method.low_percent_of_span)
    return "" if fits else f"{share}; {level} gas should be under {plain(method.low_percent_of_span)} %"


def calibration_span(calibration: Check | None) -> Figure | None:
    high = calibration and calibration.point("high")
    return high.gas if high else None


def _within(symbol: str, what: str, point: Point, reference: Figure, span: Figure, limit: float) -> Criterion:
    """The response may differ from the reference by a share of span, or by a fixed amount of O2."""
    method = method_3a()
    citation = method.citations[{"ACE": "calibration", "SB": "bias", "D": "drift"}[symbol]]
    symbol, label = f"{symbol}_{point.level}", f"{point.record.channel} {what}, {point.level} gas"
    pair = point.response, reference
    share = derive(symbol, label, "% of span", method7e.percent_of_span, *pair, span, citation=citation)
    amount = derive(
        f"d{symbol}", f"{label}, absolute", "% O2", arithmetic.difference, *pair, citation=citation
    )
    alternative = Criterion(amount, "<=", method.alternative_percent_o2, by_size=True)
    return Criterion(share, "<=", limit, by_size=True, alternative=alternative)


def judge_calibration(plan: Plan, responses: list[GasResponse]) -> Check:
    method, channel = method_3a(), responses[0].channel
    check = Check(channel, "calibration", "3A", plan, tuple(unjudged_point(plan, r) for r in responses), ())
    needed: tuple[tuple[Level, ...], ...] = (LOW, ("mid",), ("high",))
    lacking = tuple(levels[0] for levels in needed if not check.point(*levels))
    if (span := calibration_span(check)) is None:
        return replace(check, lacking=lacking)
    points, warnings = [], list[Finding]()
    for point in check.points:
        criterion = _within("ACE", "analyzer error", point, point.gas, span, method.error_percent_of_span)
        points.append(replace(point, criterion=criterion))
        problem = out_of_range(channel, point.level, point.record.cylinder, point.gas.value or 0, span.value)
        warnings += gas_range_warning(channel, problem, method.citations["gases"])
    return replace(check, points=tuple(points), lacking=lacking, warnings=tuple(warnings))


def judge_bias(
    plan: Plan, responses: list[GasResponse], calibration: Check | None, opening: Check | None
) -> Check:
    """`opening` is the bias check before this one, if there was sampling between them."""
    points = tuple(_bias(unjudged_point(plan, record), calibration, opening) for record in responses)
    check = Check(responses[0].channel, "bias", "3A", plan, points, ())
    lacking = tuple(levels[0] for levels in (LOW, UPSCALE) if not check.point(*levels))
    return replace(check, lacking=lacking, judged=calibration_span(calibration) is not None)


def _same_gas(check: Check | None, point: Point) -> Point | None:
    return (
        next((other for other in check.points if other.gas.value == point.gas.value), None) if check else None
    )


def _bias(point: Point, calibration: Check | None, opening: Check | None) -> Point:
    method, span = method_3a(), calibration_span(calibration)
    if span is None or point.problem:
        return point
    if (direct := _same_gas(calibration, point)) is None:
        return replace(point, problem=f"{point.record.cylinder} was not one of the calibration's gases")
    bias = _within("SB", "system bias", point, direct.response, span, method.bias_percent_of_span)
    then = _same_gas(opening, point)
    # Both biases share the direct response, so their difference (equation 7E-4) is that of the responses.
    drift = _within("D", "drift", point, then.response, span, method.drift_percent_of_span) if then else None
    return replace(point, criterion=bias, drift=drift)


def shared_points(before: Check, after: Check, levels: tuple[Level, ...]) -> tuple[Point, Point] | None:
    """The responses to one gas among those levels, before and after a run."""
    pairs = ((point, _same_gas(after, point)) for point in before.points if point.level in levels)
    return next(((first, second) for first, second in pairs if second), None)


def bracket(channel: str, checks: list[Check], run: Run, next_run_ms: int | None) -> Bracket:
    """`checks` are this channel's, in time order."""
    citations = method_3a().citations
    earlier, between, recalibrations = split_at_run(checks, run.start_ms)
    calibration = earlier[-1] if earlier else None
    biases = [check for check in between if not check.lacking or check.outcome == "failed"]
    opening = [check for check in biases if check.end_ms <= run.start_ms]
    later = [check for check in biases if run.end_ms is not None and check.start_ms >= run.end_ms]
    during = biases[len(opening) : len(biases) - len(later)]
    before = opening[-1] if opening else None
    after = closing_check(later, next_run_ms) or next(iter(later), None)

    findings = calibration_errors(channel, earlier, citations["calibration"])
    findings += _bias_errors(channel, before, "before", "")
    for check in during:
        findings += _bias_errors(channel, check, "during", "")
    if after:
        findings += after.errors(citations["bias"], redo_remedy(after, not (recalibrations or next_run_ms)))
    elif run.end_ms is not None or recalibrations:
        findings += _bias_errors(
            channel, after, "after", "" if recalibrations else f"Make the {channel} bias check"
        )
    if failed := next((check for check in opening[:-1] if _voided_a_run(check)), None):
        message = f"{failed.explanation} No run counts until a new calibration passes."
        findings.append(error("bias-failed", message, citations["bias"], channel=channel))
    if drifted := next((check for check in opening if check.drifted), None):
        message = f"The {drifted.title} showed too much drift, and {channel} was not recalibrated after it."
        findings.append(error("drift-failed", message, citations["drift"], channel=channel))
    elif drifted := next((check for check in (*during, after) if check and check.drifted), None):
        message = (
            f"The {drifted.title} showed too much drift. That alone voids no run, "
            "but it must be recalibrated."
        )
        findings.append(warning("drift-failed", message, citations["drift"], channel=channel))
    if before and after and not (before.lacking or after.lacking):
        findings += _unmatched_gases(channel, before, after)
    return Bracket(channel, calibration, before, after, tuple(findings))


def _voided_a_run(check: Check) -> bool:
    """Only a check that followed sampling has a drift."""
    return any(point.drift and point.failed for point in check.points)


def _bias_errors(channel: str, check: Check | None, when: str, remedy: str) -> list[Finding]:
    citation = method_3a().citations["bias"]
    if check is None:
        message = f"{channel} has no full bias check {when} the run on the same calibration."
        return [error("bias-missing", message, citation, channel=channel, remedy=remedy)]
    return check.errors(citation)


def _unmatched_gases(channel: str, before: Check, after: Check) -> list[Finding]:
    if shared_points(before, after, LOW) and shared_points(before, after, UPSCALE):
        return []
    message = f"The {after.title} did not use the same gases as the one before the run."
    return [error("bias-missing", message, method_3a().citations["bias"], channel=channel)]

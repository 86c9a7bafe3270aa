"""The rules' limits on calibration gas."""

from collections.abc import Iterator, Sequence

from ventlog.assessment.checks import Point, wrong_gas
from ventlog.assessment.findings import Finding, warning
from ventlog.equations.arithmetic import meets
from ventlog.equations.method21 import error_percent
from ventlog.plan import Plan
from ventlog.plan.survey_rules import SurveyRule, method_21
from ventlog.store.records import CheckKind, Level
from ventlog.text import plain


def unusable_gas(plan: Plan, rule: SurveyRule, channel: str, level: Level, cylinder: str) -> str:
    """Why a cylinder cannot serve at all; empty if it can."""
    gas = plan.gas_name(plan.cylinders[cylinder].gas)
    if level != "zero" and gas not in rule.gases.span:
        return f"{cylinder} holds {gas}, but the span gas must be {' or '.join(rule.gases.span)}"
    return wrong_gas(plan, channel, level, cylinder)


def out_of_range(plan: Plan, rule: SurveyRule, channel: str, level: Level, cylinder: str) -> str:
    """Why a cylinder is not the strength that the rule asks for; empty if it is."""
    value, gases = plan.cylinder_value(cylinder, channel), rule.gases
    if level == "zero" and plan.gas_name(plan.cylinders[cylinder].gas) == "nitrogen":
        return f"{cylinder} holds nitrogen; the zero gas must be air"
    name, limit = ("zero air", gases.zero_ppm) if level == "zero" else ("span gas", gases.under_ppm)
    if limit and not meets(value, "<", limit):
        return f"{cylinder} holds {plain(value)} ppm; {name} must be under {plain(limit)}"
    return ""


def is_top_gas(rule: SurveyRule, ppm: float) -> bool:
    top = rule.gases.top_ppm
    return not top or meets(abs(error_percent(ppm, top)), "<=", method_21().thresholds.top_gas_percent)


def suits(rule: SurveyRule, lowest_gas_ppm: float, leak_ppm: float) -> bool:
    """Whether the lowest scale's gas is near enough to a leak definition."""
    above = rule.gases.above_leak_ppm
    return above is None or meets(lowest_gas_ppm, "<=", leak_ppm + above)


def gas_warnings(plan: Plan, rule: SurveyRule, kind: CheckKind, points: Sequence[Point]) -> Iterator[Finding]:
    channel, method = points[0].record.channel, method_21()
    for level, name in dict.fromkeys((point.level, point.record.cylinder) for point in points):
        if problem := out_of_range(plan, rule, channel, level, name):
            yield warning("gas-range", f"{problem}.", rule.citations.gases, channel=channel)
        accuracy = plan.cylinders[name].accuracy_percent
        if level != "zero" and accuracy and accuracy > method.gas_accuracy_percent:
            message = f"{name} is certified to {plain(accuracy)} %, not {plain(method.gas_accuracy_percent)}."
            yield warning("gas-accuracy", message, method.citations["gases"], channel=channel)
    if kind != "calibration":
        return
    spans = {point.level: point.gas.value or 0 for point in points if point.level != "zero"}
    if len(spans) > 1 and not is_top_gas(rule, top := max(spans.values())):
        message = (
            f"The highest of the {channel} scales was calibrated at {plain(top)} ppm; "
            f"it should be about {plain(rule.gases.top_ppm or 0)}."
        )
        yield warning("gas-range", message, rule.citations.gases, channel=channel)
    zeros = [point.record.response for point in points if point.level == "zero"]
    if zeros and not meets(abs(zeros[-1]), "<", rule.gases.zero_ppm):
        message = f"{channel} read {plain(zeros[-1])} ppm on zero air; it should be set to that gas."
        yield warning("analyzer-not-adjusted", message, method.citations["calibration"], channel=channel)

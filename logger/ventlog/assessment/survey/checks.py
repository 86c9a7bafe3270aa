"""Judging a portable instrument's calibrations, drift checks and precision tests."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ventlog.assessment.checks import Outcome, Point, unjudged_point
from ventlog.assessment.figures import Criterion, Figure, derive, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.survey.gases import gas_warnings, unusable_gas
from ventlog.clock import MINUTE_MS, date_and_time
from ventlog.equations import arithmetic, method21
from ventlog.equations.arithmetic import meets
from ventlog.plan import Plan
from ventlog.plan.rules import thresholds
from ventlog.plan.survey_rules import SurveyRule, method_21
from ventlog.store.records import CheckKind, GasResponse, Level
from ventlog.text import count, fixed, listed, plain

_NAMES = {"calibration": "calibration", "drift": "drift check", "precision": "precision test"}


@dataclass(frozen=True)
class Scale:
    """One span gas of a check, with all of its responses."""

    points: tuple[Point, ...]
    response: Figure  # a calibration's last; otherwise the mean
    criterion: Criterion

    @property
    def level(self) -> Level:
        return self.points[0].level

    @property
    def cylinder(self) -> str:
        return self.points[-1].record.cylinder

    @property
    def gas(self) -> Figure:
        return self.points[-1].gas

    @property
    def percent(self) -> float | None:
        return self.criterion.figure.value


@dataclass(frozen=True)
class SurveyCheck:
    channel: str
    kind: CheckKind
    plan: Plan  # the one in force when it was made
    points: tuple[Point, ...]  # zero gas too
    scales: tuple[Scale, ...]
    problems: tuple[str, ...]  # gases that fail it whatever they read
    lacking: tuple[str, ...]
    warnings: tuple[Finding, ...]
    calibration: "SurveyCheck | None" = None  # the one that a drift check reaches back to

    @property
    def start_ms(self) -> int:
        return self.points[0].record.time_ms

    @property
    def end_ms(self) -> int:
        return self.points[-1].record.time_ms

    @property
    def spanned_ms(self) -> int:
        """When it had its first span gas, from which time a calibration counts."""
        return self.scales[0].points[0].record.time_ms

    @property
    def failures(self) -> list[str]:
        off = (
            f"the {scale.level} gas was off by {fixed(scale.percent, 2)} % "
            f"(at most {plain(scale.criterion.limit)})"
            for scale in self.scales
            if scale.criterion.passed is False
        )
        return [*self.problems, *off]

    @property
    def expired(self) -> list[str]:
        return list(dict.fromkeys(point.record.cylinder for point in self.points if point.expired))

    @property
    def outcome(self) -> Outcome:
        if self.failures:
            return "failed"
        return "expired" if self.expired else "incomplete" if self.lacking else "passed"

    @property
    def title(self) -> str:
        return f"{self.channel} {_NAMES[self.kind]} of {date_and_time(self.start_ms, self.plan.zone)}"

    @property
    def explanation(self) -> str:
        return self.explain(self.outcome)

    def explain(self, outcome: Outcome) -> str:
        if outcome == "failed":
            return f"The {self.title} failed: {'; '.join(self.failures)}."
        if outcome == "expired":
            ends = (f"{name}, which expired on {self.plan.cylinders[name].expires}" for name in self.expired)
            return f"The {self.title} used cylinder {listed(ends)}."
        return f"The {self.title} {f'lacks {listed(self.lacking)}' if self.lacking else 'passed'}."

    def scale(self, level: Level) -> Scale | None:
        return next((scale for scale in self.scales if scale.level == level), None)

    def findings(self, rule: SurveyRule) -> Iterator[Finding]:
        """What a failed or partial calibration or precision test means depends on the readings after it."""
        yield from self.warnings
        if self.expired:
            citation = method_21().citations["gases"]
            yield error("cylinder-expired", self.explain("expired"), citation, channel=self.channel)
        for outcome, applies in (("failed", self.failures), ("incomplete", self.lacking)):
            if self.kind == "drift" and applies:
                message = self.explain("failed" if outcome == "failed" else "incomplete")
                yield warning(f"drift-{outcome}", message, rule.citations.drift, channel=self.channel)


def grouped(responses: Iterable[GasResponse]) -> list[list[GasResponse]]:
    """One channel's checks in time order. A level may come again, since a check can have three readings."""
    groups: list[list[GasResponse]] = []
    latest: dict[bool, list[GasResponse]] = {}  # a calibration ends a drift check, and the reverse
    for response in sorted(responses, key=lambda response: response.time_ms):
        group = latest.get(response.check == "precision")
        if group is None or not _continues(group[-1], response):
            group = latest[response.check == "precision"] = []
            groups.append(group)
        group.append(response)
    return groups


def _continues(last: GasResponse, response: GasResponse) -> bool:
    near = response.time_ms - last.time_ms <= thresholds().check_gap_minutes * MINUTE_MS
    return (last.check, last.check_id) == (response.check, response.check_id) and (
        near or bool(last.check_id)
    )


def judge(
    plan: Plan, rule: SurveyRule, responses: Sequence[GasResponse], calibrations: Sequence[SurveyCheck]
) -> SurveyCheck:
    """`calibrations` are the instrument's earlier ones on the last day that it had any."""
    channel, kind = responses[0].channel, responses[0].check
    points = tuple(unjudged_point(plan, record) for record in responses)
    levels = dict.fromkeys(point.level for point in points if point.level != "zero")
    spans = [tuple(point for point in points if point.level == level) for level in levels]
    lacking = [] if spans else ["a span gas"]
    warnings = list(gas_warnings(plan, rule, kind, points))
    if kind == "calibration":
        scales = [_calibrated(span) for span in spans]
        lacking += [] if any(point.level == "zero" for point in points) else ["zero air"]
    elif kind == "precision":
        scales = [_precision(span) for span in spans]
        lacking += _too_few(scales, method_21().precision_readings)
        warnings += _scatter(scales)
    else:
        scales = [_drift(rule, span, calibrations) for span in spans]
        lacking += _too_few(scales, rule.drift.responses if rule.drift else 1)
        lacking += _unmatched(scales, calibrations) if spans else []
        warnings += _changed_gases(rule, scales, calibrations)
    unusable = (unusable_gas(plan, rule, channel, point.level, point.record.cylinder) for point in points)
    problems = tuple(dict.fromkeys(filter(None, unusable)))
    last = calibrations[-1] if kind == "drift" and calibrations else None
    return SurveyCheck(
        channel, kind, plan, points, tuple(scales), problems, tuple(lacking), tuple(warnings), last
    )


def _mean(points: Sequence[Point]) -> Figure:
    first = points[0]
    if len(points) == 1:
        return first.response
    label = f"{first.record.channel} mean response to {first.level} gas"
    return derive(f"Rm_{first.level}", label, "ppmv", arithmetic.mean, *(point.response for point in points))


def _error(points: tuple[Point, ...], response: Figure, name: str, limit: float) -> Scale:
    last = points[-1]
    figure = derive(
        f"E_{last.level}",
        f"{last.record.channel} {name} error, {last.level} gas",
        "% of gas value",
        method21.error_percent,
        *(response, last.gas),
        citation=method_21().citations[name],
    )
    return Scale(points, response, Criterion(figure, "<=", limit, by_size=True))


def _calibrated(points: tuple[Point, ...]) -> Scale:
    return _error(points, points[-1].response, "calibration", method_21().thresholds.calibration_percent)


def _precision(points: tuple[Point, ...]) -> Scale:
    return _error(points, _mean(points), "precision", method_21().precision_percent)


def _scatter(scales: Iterable[Scale]) -> Iterator[Finding]:
    """The method averages signed differences, which can cancel."""
    for scale in scales:
        if not (gas := scale.gas.value) or not scale.criterion.passed:
            continue
        spread = statistics.fmean(abs(method21.error_percent(p.record.response, gas)) for p in scale.points)
        if not meets(spread, "<=", scale.criterion.limit):
            channel = scale.points[0].record.channel
            message = (
                f"The {channel} precision test on {scale.level} gas passes only because its errors cancel: "
                f"without their signs they average {fixed(spread, 1)} %."
            )
            yield warning("precision-scatter", message, scale.criterion.figure.citation, channel=channel)


def _too_few(scales: Iterable[Scale], wanted: int) -> list[str]:
    short = (scale for scale in scales if len(scale.points) < wanted)
    return [f"{count(wanted - len(s.points), 'more reading')} of {s.level} gas" for s in short]


def _as_calibrated(level: Level, calibrations: Sequence[SurveyCheck]) -> list[Scale]:
    return [scale for check in calibrations if (scale := check.scale(level))]


def _drift(rule: SurveyRule, points: tuple[Point, ...], calibrations: Sequence[SurveyCheck]) -> Scale:
    last, response = points[-1], _mean(points)
    names = f"D_{last.level}", f"{last.record.channel} drift, {last.level} gas", "%"
    figure = missing(*names)
    if earlier := _as_calibrated(last.level, calibrations):
        over_first = rule.drift and rule.drift.over == "first-response"
        base = _on_gas(earlier[0].points[0], last.gas) if over_first else last.gas
        inputs = response, _on_gas(earlier[-1].points[-1], last.gas), base
        figure = derive(*names, method21.drift_percent, *inputs, citation=rule.citations.drift)
    limit = rule.drift.percent if rule.drift else method_21().thresholds.calibration_percent
    return Scale(points, response, Criterion(figure, "<=", limit, by_size=True))


def _on_gas(calibrated: Point, gas: Figure) -> Figure:
    """The calibration's response, in proportion if the cylinder was swapped for another strength."""
    if calibrated.gas.value == gas.value:
        return calibrated.response
    level = calibrated.level
    ratio = derive(f"k_{level}", "Ratio of the two gases", "", arithmetic.quotient, gas, calibrated.gas)
    label = f"Calibration response, in proportion to the new {level} gas"
    return derive(f"Rc_{level}", label, "ppmv", arithmetic.product, calibrated.response, ratio)


def _unmatched(scales: Sequence[Scale], calibrations: Sequence[SurveyCheck]) -> list[str]:
    checked = {scale.level for scale in scales}
    calibrated = calibrations[-1].scales if calibrations else ()
    return [
        *(f"its {scale.level} gas" for scale in calibrated if scale.level not in checked),
        *(f"a {scale.level} calibration to compare with" for scale in scales if scale.percent is None),
    ]


def _changed_gases(
    rule: SurveyRule, scales: Iterable[Scale], calibrations: Sequence[SurveyCheck]
) -> Iterator[Finding]:
    for scale in scales:
        earlier = _as_calibrated(scale.level, calibrations)
        if earlier and earlier[-1].cylinder != scale.cylinder:
            channel = scale.points[0].record.channel
            message = (
                f"{channel} was calibrated on {earlier[-1].cylinder} but checked for drift on "
                f"{scale.cylinder}; the rule asks for the same gas."
            )
            yield warning("drift-gas-changed", message, rule.citations.drift, channel=channel)

"""Guided checks for a performance test: Method 25A for FIDs, and Method 3A for O2 analyzers."""

from collections.abc import Iterator

from ventlog.assessment import hydrocarbon_checks, oxygen_checks
from ventlog.assessment.checks import Check, Point, wrong_gas
from ventlog.assessment.facts import Run
from ventlog.assessment.figures import Criterion
from ventlog.assessment.findings import Finding
from ventlog.clock import HOUR_MS
from ventlog.fieldwork.procedure import Judgement, Kind, Option, PastCheck, Procedure, Step, expiry
from ventlog.fieldwork.scene import Scene
from ventlog.plan.model import ZERO_GASES
from ventlog.plan.rules import method_3a, method_25a
from ventlog.store.records import GasResponse, Level
from ventlog.text import fixed, listed, plain, significant

_ADJUST = "Set the analyzer to read this gas, then let it settle."
_HANDS_OFF = "Do not adjust the analyzer."


def _is_oxygen(scene: Scene, channel: str) -> bool:
    return scene.plan.channels[channel].quantity == "o2"


def _last(scene: Scene, channel: str, kind: str) -> Check | None:
    """The latest passed check of a kind."""
    checks = reversed(scene.analyzers.checks_of(channel))
    return next((check for check in checks if check.kind == kind and check.outcome == "passed"), None)


def errors_for_next_run(scene: Scene, channel: str) -> list[Finding]:
    """What would make a run invalid if it started now."""
    findings = scene.analyzers.bracket(channel, Run("", scene.now_ms + 1, None, (), None)).findings
    return [finding for finding in findings if finding.severity == "error"]


def unclosed_runs(scene: Scene, channel: str) -> list[str]:
    """Finished runs that still need their drift or bias check."""
    return [
        run.name
        for run in scene.runs
        if run.state in ("pending", "valid")
        and channel in run.brackets
        and any(finding.remedy for finding in run.brackets[channel].findings)
    ]


class StackChecks(Procedure):
    def __init__(self) -> None:
        self.response_percent = method_25a().response_percent_of_step

    def channels(self, scene: Scene) -> list[str]:
        return [name for name, channel in scene.plan.channels.items() if channel.is_analyzer]

    def kinds(self, scene: Scene, channel: str) -> tuple[Kind, ...]:
        return "calibration", "bias" if _is_oxygen(scene, channel) else "drift", "response-time"

    def due(self, scene: Scene, channel: str) -> Kind | None:
        result, closing = scene.assessment.test, self.kinds(scene, channel)[1]
        if result is None or (result.test.method == "18" and not _is_oxygen(scene, channel)):
            return None
        if unclosed_runs(scene, channel):
            return closing
        if scene.open_run or not result.runs_lacking:
            return None
        codes = {finding.code for finding in errors_for_next_run(scene, channel)}
        if codes - {"bias-missing"} or self._is_stale(scene, channel):
            return "calibration"
        if codes:
            return "bias"
        return "response-time" if scene.analyzers.response_s(channel) is None and not scene.runs else None

    def _is_stale(self, scene: Scene, channel: str) -> bool:
        calibration = _last(scene, channel, "calibration")
        return (
            calibration is not None
            and calibration.method == "25A"
            and not any(run.run.start_ms >= calibration.end_ms for run in scene.runs)
            and scene.now_ms - calibration.end_ms > method_25a().calibration_hours * HOUR_MS
        )

    def caution(self, scene: Scene, channel: str, kind: Kind) -> str:
        closing = self.kinds(scene, channel)[1]
        at_risk = unclosed_runs(scene, channel) + ([scene.open_run.name] if scene.open_run else [])
        if kind == "calibration" and at_risk:
            return f"Recalibrating {channel} before its {closing} check loses run {listed(at_risk)}."
        if kind == closing and _last(scene, channel, "calibration") is None:
            return f"{channel} has no passed calibration to compare a {closing} check with."
        return ""

    def steps(self, scene: Scene, channel: str, kind: Kind) -> list[Step]:
        def step(*levels: Level, hint: str = _HANDS_OFF, timed: int = 0) -> Step:
            options = (_option(scene, channel, kind, *pair) for pair in _candidates(scene, channel, levels))
            ranked = sorted(options, key=lambda option: _rank(scene, channel, kind, option))
            return Step("upscale" if len(levels) > 1 else levels[0], tuple(ranked), hint, timed)

        is_oxygen = _is_oxygen(scene, channel)
        if kind == "response-time":
            switch = "When it is stable, accept it and change the gas at the same moment."
            if is_oxygen:  # the longer of the rise and the fall
                return [step("zero", hint=switch), step("high", hint=switch), step("zero", timed=2)]
            return [step("zero", hint=switch), step("high", timed=1)] * method_25a().response_trials
        if is_oxygen and kind == "calibration":
            direct = f"Straight into the analyzer. {_ADJUST}"
            return [step("zero", hint=direct), step("high", hint=direct), step("mid")]
        if is_oxygen:
            probe = f"Through the probe. {_HANDS_OFF}"
            return [
                step("zero", hint=probe),
                step("mid", "high", hint=f"{probe} Use the gas nearest the stack."),
            ]
        if kind == "calibration":
            levels = hydrocarbon_checks.CALIBRATION_LEVELS
            return [
                step(level, hint=_ADJUST if level in ("zero", "high") else _HANDS_OFF) for level in levels
            ]
        return [step(level) for level in hydrocarbon_checks.DRIFT_LEVELS]

    def scale(self, scene: Scene, channel: str, cylinder: str) -> float:
        return _span(scene, channel)

    def judge(self, scene: Scene, response: GasResponse) -> Judgement:
        channel = response.channel
        earlier = [r for r in scene.facts.of(GasResponse) if r.channel == channel]
        checks = scene.analyzers.judge([*earlier, response])
        point = next(point for check in checks for point in check.points if point.record is response)
        if point.failed or (point.drift and not point.drift.passed):
            return Judgement("fail", _point_text(point))
        if point.criterion:
            return Judgement("pass", _point_text(point))
        if response.check != "calibration":
            return Judgement("", "there is no calibration to compare it with")
        gas = point.gas.value or 0
        if _is_oxygen(scene, channel):  # its error is judged once the high gas has set the span
            is_off = abs(response.response - gas) > method_3a().alternative_percent_o2
            off = f"{channel} reads {significant(response.response)} on {plain(gas)}; adjust it" * is_off
        else:
            off = hydrocarbon_checks.unadjusted(scene.plan, channel, point.level, gas, response.response)
        return Judgement("warning", off) if off else Judgement("", "no limit yet; this gas sets the line")

    def history(self, scene: Scene) -> list[PastCheck]:
        return [
            PastCheck(
                check.start_ms,
                check.channel,
                check.kind,
                _outcome(scene, check),
                tuple(
                    f"{point.level} {point.record.cylinder}: {plain(point.gas.value or 0)} read "
                    f"{significant(point.record.response)}"
                    + (f", {text}" if (text := _point_text(point)) else "")
                    for point in check.points
                ),
            )
            for check in scene.analyzers.checks
        ]


def _span(scene: Scene, channel: str) -> float:
    plan = scene.plan
    fitting = (name for name in plan.cylinders if not wrong_gas(plan, channel, "high", name))
    return plan.channels[channel].span or max((plan.cylinder_value(n, channel) for n in fitting), default=1)


def _candidates(scene: Scene, channel: str, levels: tuple[Level, ...]) -> Iterator[tuple[Level, str]]:
    plan = scene.plan
    for level in levels:
        for name, cylinder in plan.cylinders.items():
            gas = plan.gas_name(cylinder.gas)
            if level == "zero":  # zero air is a fifth oxygen
                fits = gas == "nitrogen" or (gas == "zero-air" and not _is_oxygen(scene, channel))
            else:
                fits = gas not in ZERO_GASES and not wrong_gas(plan, channel, level, name)
            if fits:
                yield level, name


def _option(scene: Scene, channel: str, kind: Kind, level: Level, cylinder: str) -> Option:
    plan, refusal = scene.plan, expiry(scene, cylinder)
    if not _is_oxygen(scene, channel):
        return Option(
            cylinder, level, refusal, hydrocarbon_checks.out_of_range(plan, channel, level, cylinder)
        )
    value, calibration = plan.cylinder_value(cylinder, channel), _last(scene, channel, "calibration")
    point = calibration.point(level) if calibration and kind == "bias" else None
    if point and level != "zero" and point.gas.value != value:
        refusal = refusal or f"{cylinder} was not the calibration's {level} gas"
    caution = oxygen_checks.out_of_range(channel, level, cylinder, value, _span(scene, channel))
    return Option(cylinder, level, refusal, caution)


def _rank(scene: Scene, channel: str, kind: Kind, option: Option) -> tuple[bool, bool, bool, bool, float]:
    """Usable; then the cylinder of the check that this one is compared with; then in range; then nearest."""
    before = (
        None if kind == "calibration" else _last(scene, channel, kind) or _last(scene, channel, "calibration")
    )
    used = {(point.level, point.record.cylinder) for point in before.points} if before else set()
    if _is_oxygen(scene, channel):
        ideal_percent = {"mid": sum(method_3a().mid_percent_of_span) / 2, "high": 100}.get(option.level, 0)
    else:
        ideal_percent = sum(method_25a().gas_percent_of_span.get(option.level, (0, 0))) / 2
    percent = 100 * scene.plan.cylinder_value(option.cylinder, channel) / _span(scene, channel)
    is_air = scene.plan.gas_name(scene.plan.cylinders[option.cylinder].gas) == "zero-air"
    return (
        bool(option.refusal),
        (option.level, option.cylinder) not in used,
        bool(option.caution),
        option.level == "high" or (option.level == "zero" and not is_air),
        abs(percent - ideal_percent),
    )


def _against_limit(name: str, criterion: Criterion) -> str:
    figure, edge = criterion.figure, "under" if criterion.relation == "<" else "at most"
    return f"{name} {fixed(figure.value, 2)} {figure.unit} (limit: {edge} {plain(criterion.limit)})"


def _point_text(point: Point) -> str:
    name = {"calibration": "error", "bias": "bias"}.get(point.record.check, "drift")
    parts = [point.problem] if point.problem else []
    parts += [_against_limit(name, point.criterion)] if point.criterion else []
    parts += [_against_limit("drift", point.drift)] if point.drift else []
    return "; ".join(parts)


def _outcome(scene: Scene, check: Check) -> Judgement:
    closed = [run for run in scene.runs if (b := run.brackets.get(check.channel)) and b.after is check]
    counting = [run for run in closed if check.channel in run.analyzers and run.state != "void"]
    names = listed(run.name for run in counting)
    if check.outcome == "passed" and check.drifted:
        return Judgement("warning", "Too much drift. The run stands, but recalibrate before the next.")
    if check.outcome == "passed":
        figures = [point.criterion.figure for point in check.points if point.criterion]
        worst = max(figures, key=lambda figure: abs(figure.value or 0))
        closes = f", closes run {names}" if counting else ""
        return Judgement("pass", f"worst {fixed(worst.value, 1)} {worst.unit}{closes}")
    if check.outcome == "incomplete":
        return Judgement("", check.explanation)
    meaning = "Recalibrate before the next run."
    if counting and all(run.mapped for run in counting):
        meaning = f"Run {names} is reported both ways."
    elif counting:
        way_out = ", or report it both ways" if check.method == "25A" and check.outcome == "failed" else ""
        meaning = f"Run {names} is void. Recalibrate, then repeat it{way_out}."
    return Judgement("fail", f"{meaning} {check.explanation}")

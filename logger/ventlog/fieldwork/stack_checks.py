"""Guided checks for a performance test: Method 25A for FIDs, and Method 3A for O2 analyzers."""

from ventlog.assessment import hydrocarbon_checks
from ventlog.assessment.checks import Check, Point
from ventlog.assessment.facts import Run
from ventlog.assessment.figures import Criterion
from ventlog.assessment.findings import Finding
from ventlog.clock import HOUR_MS
from ventlog.equations.arithmetic import RELATION_WORDS
from ventlog.fieldwork.procedure import Judgement, Kind, PastCheck, Procedure, Step
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.sequence import title
from ventlog.fieldwork.stack_gases import last_passed, options_for, reads_oxygen, span_of
from ventlog.plan.rules import method_3a, method_25a
from ventlog.store.records import GasResponse, Level
from ventlog.text import fixed, listed, plain, significant

_ADJUST = "Set the analyzer to read this gas, then let it settle."
_HANDS_OFF = "Do not adjust the analyzer."


def errors_for_next_run(scene: Scene, channel: str) -> list[Finding]:
    """What would make a run invalid if it started now."""
    findings = scene.analyzers.bracket(channel, Run("", scene.now_ms + 1, None, (), None)).findings
    return [finding for finding in findings if finding.severity == "error"]


def unclosed_runs(scene: Scene, channel: str) -> list[str]:
    """Finished runs that still need their drift or bias check. An invalid one does too, since it may yet be
    saved: reported both ways, its times corrected, or its readings imported."""
    return [
        run.name
        for run in scene.runs
        if run.run.end_ms is not None
        and run.state != "void"
        and channel in run.brackets
        and (errors := [f for f in run.brackets[channel].findings if f.severity == "error"])
        and all(finding.remedy for finding in errors)
    ]


def runs_to_make(scene: Scene) -> int:
    """A run that only waits for a check, a figure or the lab need not be made again."""
    test = scene.plan.test
    hopeful = sum(run.state in ("valid", "pending") for run in scene.runs)
    return max(0, test.rules.runs - hopeful) if test else 0


def why_recalibrate(scene: Scene, channel: str) -> str:
    """Empty if its calibration will serve the next run, or if it never had one."""
    checks = scene.analyzers.checks_of(channel)
    if (calibration := next((c for c in reversed(checks) if c.kind == "calibration"), None)) is None:
        return ""
    if {finding.code for finding in errors_for_next_run(scene, channel)} - {"bias-missing"}:
        since = reversed(checks[checks.index(calibration) :])
        bad = next((c for c in since if c.outcome in ("failed", "expired") or c.drifted), calibration)
        closed = [r.name for r in scene.runs if channel in r.analyzers and r.brackets[channel].after is bad]
        what = {
            "failed": f"FAILED, which voids run {listed(closed)}" if closed else "FAILED",
            "expired": "used an expired cylinder",
            "incomplete": "was not finished",
            "passed": "showed too much drift",
        }
        return f"its {title(bad.kind)} {what[bad.outcome]}"
    if calibration.method != "25A":
        return ""
    if calibration.plan.channels[channel].span != scene.plan.channels[channel].span:
        return "its span has changed"
    hours = method_25a().calibration_hours
    is_unused = not any(run.run.start_ms >= calibration.end_ms for run in scene.runs)
    is_stale = is_unused and scene.now_ms - calibration.end_ms > hours * HOUR_MS
    return f"its calibration is over {plain(hours)} hours old" if is_stale else ""


class StackChecks(Procedure):
    def __init__(self) -> None:
        self.response_percent = method_25a().response_percent_of_step

    def channels(self, scene: Scene) -> list[str]:
        return [name for name, channel in scene.plan.channels.items() if channel.is_analyzer]

    def kinds(self, scene: Scene, channel: str) -> tuple[Kind, ...]:
        return "calibration", "bias" if reads_oxygen(scene, channel) else "drift", "response-time"

    def due(self, scene: Scene, channel: str) -> Kind | None:
        result, closing = scene.assessment.test, self.kinds(scene, channel)[1]
        if result is None or (result.test.method == "18" and not reads_oxygen(scene, channel)):
            return None
        if unclosed_runs(scene, channel):
            return closing
        if scene.open_run or not runs_to_make(scene):
            return None
        codes = {finding.code for finding in errors_for_next_run(scene, channel)}
        if "calibration-missing" in codes or why_recalibrate(scene, channel):
            return "calibration"
        if codes:
            return "bias"
        return "response-time" if scene.analyzers.response_s(channel) is None and not scene.runs else None

    def caution(self, scene: Scene, channel: str, kind: Kind) -> str:
        closing = self.kinds(scene, channel)[1]
        at_risk = unclosed_runs(scene, channel) + ([scene.open_run.name] if scene.open_run else [])
        if kind == "calibration" and at_risk:
            return f"Recalibrating {channel} before its {closing} check loses run {listed(at_risk)}."
        if kind == closing and last_passed(scene, channel, "calibration") is None:
            return f"{channel} has no passed calibration to compare a {closing} check with."
        return ""

    def steps(self, scene: Scene, channel: str, kind: Kind) -> list[Step]:
        def step(*levels: Level, hint: str = _HANDS_OFF, timed: int = 0) -> Step:
            name = "upscale" if len(levels) > 1 else levels[0]
            return Step(name, options_for(scene, channel, kind, levels), hint, timed)

        is_oxygen = reads_oxygen(scene, channel)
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
        return span_of(scene, channel)

    def judge(self, scene: Scene, response: GasResponse) -> Judgement:
        channel = response.channel
        earlier = [r for r in scene.facts.of(GasResponse) if r.channel == channel]
        checks = scene.analyzers.judge([*earlier, response])
        point = next(point for check in checks for point in check.points if point.record is response)
        if point.failed:
            return Judgement("fail", _point_text(point))
        if point.drift and not point.drift.passed:
            return Judgement("warning", f"{_point_text(point)}. The run stands, but recalibrate afterwards")
        if point.criterion:
            return Judgement("pass", _point_text(point))
        if response.check != "calibration":
            return Judgement("", "there is no calibration to compare it with")
        gas = point.gas.value or 0
        if reads_oxygen(scene, channel):  # its error is judged once the high gas has set the span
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


def _against_limit(name: str, criterion: Criterion) -> str:
    figure, edge = criterion.figure, RELATION_WORDS[criterion.relation]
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

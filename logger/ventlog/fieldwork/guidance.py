"""The next thing to do in a performance test, and what falls due."""

import math

from ventlog.assessment.runs import RunResult
from ventlog.assessment.sampling import required_minutes
from ventlog.assessment.verdict import TestResult
from ventlog.clock import MINUTE_MS
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.procedure import Procedure
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import gas_advice, lacking_gas, title
from ventlog.fieldwork.stack_checks import unclosed_runs
from ventlog.plan.rules import method_25a, thresholds
from ventlog.store.records import Inspection
from ventlog.text import listed

_FINISH_FIRST_MINUTES = 5  # a check this near the run's end is better made after it
_RUN_FIGURES = ("moisture-missing", "flow-missing", "oxygen-missing")


def countdown(seconds: float) -> str:
    whole = math.ceil(seconds)
    return f"{whole} s" if whole < 100 else f"{math.ceil(seconds / 60)} min"


def advise(scene: Scene, procedure: Procedure) -> Advice:
    if advice := gas_advice(scene, procedure):
        return advice if advice.step else _meanwhile(scene, procedure) or advice
    if (result := scene.assessment.test) is None:
        return Advice("This job only logs. Add a [test] to its plan for runs and a verdict")
    if scene.open_run:
        return _during(scene, result, scene.open_run)
    due = _due_check(scene, procedure, procedure.channels(scene))
    return due or _unfinished_run(scene) or _next_run(scene, result)


def _meanwhile(scene: Scene, procedure: Procedure) -> Advice | None:
    """While one analyzer settles, another on a sample line of its own can be started."""
    busy = {scene.plan.channels[name].site for name in scene.analyzers.on_gas}
    free = [name for name in procedure.channels(scene) if scene.plan.channels[name].site not in busy]
    advice = _due_check(scene, procedure, free) if scene.plan.test else None
    return advice if advice and advice.step == "check" else None


def _due_check(scene: Scene, procedure: Procedure, channels: list[str]) -> Advice | None:
    due = [(name, kind) for name in channels if (kind := procedure.due(scene, name))]
    needed = runs.needed_next(scene)
    # Closing a run comes before all else, and measuring a response time after all else.
    for channel, kind in sorted(due, key=lambda d: (not unclosed_runs(scene, d[0]), d[1] == "response-time")):
        if problem := lacking_gas(procedure.steps(scene, channel, kind)):
            if channel in needed:
                return Advice(f"{channel} {title(kind)}: {problem.rstrip('.')}", "plan")
        elif unclosed := unclosed_runs(scene, channel):
            text = f"Make the {channel} {title(kind)} for run {listed(unclosed)}, before adjusting anything"
            return Advice(text, "check", channel)
        elif kind == "calibration":
            again = any(check.kind == kind for check in scene.analyzers.checks_of(channel))
            return Advice(f"{'Recalibrate' if again else 'Calibrate'} {channel}", "check", channel)
        else:
            return Advice(f"Make the {channel} {title(kind)}", "check", channel)
    return None


def _unfinished_run(scene: Scene) -> Advice | None:
    for run in scene.runs:
        if run.state == "pending" and (found := [f for f in run.errors if f.code in _RUN_FIGURES]):
            return Advice(f"Run {run.name}: {found[0].remedy}", "value", run.name)
    return None


def _next_run(scene: Scene, result: TestResult) -> Advice:
    test, hopeful = result.test, [run for run in scene.runs if run.state in ("valid", "pending")]
    if len(hopeful) >= test.rules.runs:
        if result.verdict != "incomplete":
            return Advice(f"{result.verdict.upper()}. {result.summary} Make the report", "report")
        if result.waiting_for_lab:
            return Advice("Sampling is done. Record custody, then type or import the lab's results", "lab")
        run = next(run for run in hopeful if run.errors)
        return Advice(f"Run {run.name}: {run.errors[0].remedy}", "runs")
    if test.rules.citations.inspection and not test.negative_pressure and not scene.runs:
        last = max(scene.facts.of(Inspection), key=lambda found: found.time_ms, default=None)
        if last is None or not last.passed:
            return Advice("Inspect the vapor collection system for leaks, and record it", "inspect")
    name = runs.next_name(scene)
    if purge_s := max((scene.purge_left_s(channel) for channel in scene.plan.channels), default=0):
        return Advice(f"Purging; run {name} can start in {countdown(purge_s)}")
    saved = [run.name for run in scene.runs if run.may_report_both_ways]
    other_way = f" (or report run {listed(saved)} both ways, on the Runs page)" if saved else ""
    return Advice(f"Start run {name}{other_way}", "start")


def _during(scene: Scene, result: TestResult, run: RunResult) -> Advice:
    if run.run.paused:
        return Advice(f"Run {run.name} is paused. Resume it", "resume")
    if lost := [
        f for channel in run.analyzers for f in run.brackets[channel].findings if f.severity == "error"
    ]:
        return Advice(f"Run {run.name} cannot be valid: {lost[0].message} Stop it", "stop", urgent=True)
    required = required_minutes(result.test)
    left_minutes = math.inf if required is None else required - run.counted_minutes
    if left_minutes <= 0 and not sampling.grabs_lacking(scene, run):
        return Advice(f"Run {run.name} has its {required} valid minutes. Stop it", "stop", urgent=True)
    count = f"{run.counted_minutes:g}" + (f" of {required}" if required else "")
    coming = [f"Run {run.name}: {count} valid minutes"]
    if (grab_s := sampling.next_grab_in_s(scene, run)) is not None:
        number = (sampling.grabs_taken(scene, run) or 0) + 1
        if grab_s <= 0:
            return Advice(f"Take grab {number} of run {run.name} now", "grab", urgent=True)
        coming.append(f"Grab {number} in {countdown(grab_s)}")
    if drift := _next_drift_check(scene, run):
        minutes, channel = drift
        if minutes <= 0 and left_minutes > _FINISH_FIRST_MINUTES:
            return Advice(f"{channel} drift check is due now", "check", channel, urgent=True)
        coming.append(
            f"{channel} drift check due " + (f"in {minutes} min" if minutes > 0 else "after the run")
        )
    if parameter := _parameter_to_type(scene, run):
        return Advice(f"Type a reading of {parameter}", "reading", parameter, urgent=True)
    if required is None:
        coming.append(f"Stop it (s) when the {result.test.run_basis.replace('-', ' ')} ends")
    return Advice(". ".join(coming))


def _next_drift_check(scene: Scene, run: RunResult) -> tuple[int, str] | None:
    """The minutes of sampling left before it, and its channel."""
    due = []
    for channel in run.analyzers:
        if checks := [c for c in scene.analyzers.checks_of(channel) if c.method == "25A" and not c.lacking]:
            sampled_ms = sum(
                r.minutes.sampled_ms(channel, checks[-1].end_ms, scene.now_ms) for r in scene.runs
            )
            due.append((method_25a().drift_check_minutes - sampled_ms // MINUTE_MS, channel))
    return min(due, default=None)


def _parameter_to_type(scene: Scene, run: RunResult) -> str | None:
    every_ms = (thresholds().parameter_gap_minutes - 1) * MINUTE_MS  # a minute's notice
    for name, channel in scene.plan.channels.items():
        if channel.operating_limit and not channel.source:
            last = scene.latest.get(name)
            if last is None or last.time_ms < run.run.start_ms or scene.now_ms - last.time_ms >= every_ms:
                return name
    return None

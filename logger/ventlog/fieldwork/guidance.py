"""The next thing to do in a performance test, and what falls due."""

import math

from ventlog.assessment.findings import Finding
from ventlog.assessment.runs import RunResult
from ventlog.assessment.sampling import required_minutes
from ventlog.assessment.verdict import TestResult
from ventlog.clock import MINUTE_MS
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.procedure import Kind, Procedure
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import gas_advice, lacking_gas, title
from ventlog.fieldwork.stack_checks import runs_to_make, unclosed_runs, why_recalibrate
from ventlog.plan.rules import method_25a, thresholds
from ventlog.store.records import Inspection
from ventlog.text import listed

_FINISH_FIRST_MINUTES = 5  # a check this near the run's end is better made after it
# The figure to type, by the finding that asks for it.
RUN_FIGURES = {
    "moisture-missing": "moisture",
    "flow-missing": "flow",
    "oxygen-missing": "o2",
    "concentration-missing": "mass-rate",
}


def countdown(seconds: float) -> str:
    whole = math.ceil(seconds)
    return f"{whole} s" if whole < 100 else f"{math.ceil(seconds / 60)} min"


def advise(scene: Scene, procedure: Procedure) -> Advice:
    if advice := gas_advice(scene, procedure):
        return advice if advice.step else _meanwhile(scene, procedure) or advice
    if not scene.plan.channels and not scene.plan.test:
        return Advice("Add an instrument and a channel to the plan", "plan")
    if (result := scene.assessment.test) is None:
        return Advice("This job only logs. Add a [test] to its plan for runs and a verdict")
    if scene.open_run:
        return _during(scene, procedure, result, scene.open_run)
    due = _due_check(scene, procedure, procedure.channels(scene))
    return due or (_next_run if runs_to_make(scene) else _winding_up)(scene, result)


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
    due.sort(
        key=lambda d: (not unclosed_runs(scene, d[0]), bool(_trouble(scene, d[0])), d[1] == "response-time")
    )
    for channel, kind in due:
        if lacking_gas(procedure.steps(scene, channel, kind)) and channel not in needed:
            continue
        text = f"Make the {channel} {title(kind)}"
        if unclosed := unclosed_runs(scene, channel):
            text += f" for run {listed(unclosed)}, before adjusting anything"
        elif kind == "calibration":
            why = why_recalibrate(scene, channel)
            text = f"Recalibrate {channel}: {why}" if why else f"Calibrate {channel}"
        if trouble := _trouble(scene, channel):
            text = f"{channel} is {trouble}; see to that first (a). {text}"
        if channel not in needed:
            text += ". The result does not need it"
        return _given_gas(scene, procedure, kind, Advice(text, "check", channel))
    return None


def _trouble(scene: Scene, channel: str) -> str:
    """Why gas would be wasted on an analyzer now."""
    status = scene.status(channel)
    return status if scene.recorder.running and status in ("no-data", "stale", "flame-out") else ""


def _given_gas(scene: Scene, procedure: Procedure, kind: Kind, check: Advice) -> Advice:
    if problem := lacking_gas(procedure.steps(scene, check.subject, kind)):
        return Advice(f"{check.subject} {title(kind)}: {problem}", "plan", urgent=check.urgent)
    return check


def _figure_lacking(run: RunResult) -> Finding | None:
    """One that can be typed, for a finished run that is worth it."""
    lacking = [finding for finding in run.errors if finding.code in RUN_FIGURES and finding.remedy]
    # A modelled inlet has no grabs, and stops needing them once its mass rate is in.
    is_modelled = any(finding.code == "concentration-missing" for finding in lacking)
    is_lost = any(not f.remedy and not (is_modelled and f.code == "too-few-grabs") for f in run.errors)
    return lacking[0] if lacking and not is_lost and run.run.end_ms is not None else None


def _figure_to_type(scene: Scene) -> Advice | None:
    lacking = ((run.name, _figure_lacking(run)) for run in scene.runs)
    return next((Advice(f"Run {name}: {f.remedy}", "value", name) for name, f in lacking if f), None)


def _winding_up(scene: Scene, result: TestResult) -> Advice:
    if advice := _figure_to_type(scene):
        return advice
    if result.verdict != "incomplete":
        return Advice(f"{result.verdict.upper()}. {result.summary} Make the report", "report")
    if result.waiting_for_lab:
        return Advice("Sampling is done. Record custody, then type or import the lab's results", "lab")
    run = next(run for run in scene.runs if run.state == "pending")
    return Advice(f"Run {run.name}: {run.errors[0].remedy}", "runs")


def _next_run(scene: Scene, result: TestResult) -> Advice:
    test, name = result.test, runs.next_name(scene)
    if test.rules.citations.inspection and not test.negative_pressure and not scene.runs:
        last = max(scene.facts.of(Inspection), key=lambda found: found.time_ms, default=None)
        if last is None or not last.passed:
            return Advice("Inspect the vapor collection system for leaks, and record it", "inspect")
    figure = _figure_to_type(scene)
    if figure and any(run.name == figure.subject and run.state == "invalid" for run in scene.runs):
        return figure  # until it is in, the run does not count towards the three
    if purge_s := max((scene.purge_left_s(channel) for channel in scene.plan.channels), default=0):
        return Advice(f"Purging; run {name} can start in {countdown(purge_s)}")
    saved = [run.name for run in scene.runs if run.may_report_both_ways]
    other_way = f" (or report run {listed(saved)} both ways, on the Runs page)" if saved else ""
    # A moisture train is weighed while the next run goes on, so its figure must not hold that up.
    later = f". {figure.text} when you have it (f on the Runs page)" if figure else ""
    return Advice(f"Start run {name}{other_way}{later}", "start")


def _during(scene: Scene, procedure: Procedure, result: TestResult, run: RunResult) -> Advice:
    if run.run.paused:
        return Advice(f"Run {run.name} is paused. Resume it", "resume")
    if advice := _doomed(scene, run):
        return advice
    required = required_minutes(result.test)
    left_minutes = math.inf if required is None else required - run.counted_minutes
    if left_minutes <= 0 and not sampling.grabs_lacking(scene, run):
        return Advice(f"Run {run.name} has its {required} valid minutes. Stop it", "stop", urgent=True)
    count = f"{run.counted_minutes:g}" + (f" of {required}" if required else "")
    coming = [f"Run {run.name}: {count} valid minutes"]
    if (grab_s := sampling.next_grab_in_s(scene, run)) is not None:
        number = (sampling.grabs_taken(scene, run) or 0) + 1
        if grab_s <= 0:
            return _grab_now(scene, run, number)
        coming.append(f"Grab {number} in {countdown(grab_s)}")
    if drift := _next_drift_check(scene, run):
        minutes, channel = drift
        if minutes <= 0 and left_minutes > _FINISH_FIRST_MINUTES:
            due = Advice(f"{channel} drift check is due now", "check", channel, urgent=True)
            return _given_gas(scene, procedure, "drift", due)
        coming.append(
            f"{channel} drift check due " + (f"in {minutes} min" if minutes > 0 else "after the run")
        )
    if parameter := _parameter_to_type(scene, run):
        return Advice(f"Type a reading of {parameter}", "reading", parameter, urgent=True)
    bags = [t for t in scene.facts.samples if (t.record.run, t.record.kind) == (run.name, "integrated")]
    if bags and not sampling.filling_bags(scene):
        coming.append("No bag is filling: b on the Samples page starts new ones")
    if typed := [name for name in run.minutes.needed if not scene.plan.channels[name].source]:
        coming.append(f"A minute counts once {listed(typed)} has a reading in it, typed or imported")
    if required is None:
        coming.append(f"Stop it (s) when the {result.test.run_basis.replace('-', ' ')} ends")
    return Advice(". ".join(coming))


def _doomed(scene: Scene, run: RunResult) -> Advice | None:
    errors = [f for channel in run.analyzers for f in run.brackets[channel].findings if f.severity == "error"]
    if lost := [f for f in errors if scene.plan.channels[f.channel or ""].quantity != "o2"]:
        return Advice(f"Run {run.name} cannot be valid: {lost[0].message} Stop it", "stop", urgent=True)
    if errors:
        text = f"Stop run {run.name}, or type its O2 by Method 3B (f on the Runs page): {errors[0].message}"
        return Advice(text, "stop", urgent=True)
    return None


def _grab_now(scene: Scene, run: RunResult, number: int) -> Advice:
    for channel in run.analyzers if sampling.grab_medium(scene) == "analyzer" else ():
        if sampling.is_waiting_to_be_typed(scene, channel):
            return Advice(f"Type a reading of {channel} for grab {number}", "reading", channel, urgent=True)
    return Advice(f"Take grab {number} of run {run.name} now", "grab", urgent=True)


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

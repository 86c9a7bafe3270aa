"""Starting, pausing and ending runs."""

import itertools
from dataclasses import replace

from ventlog.assessment.runs import RunResult, needed_analyzers
from ventlog.assessment.sampling import required_minutes
from ventlog.assessment.verdict import TestResult
from ventlog.clock import HOUR_MS
from ventlog.errors import InputError
from ventlog.fieldwork import sampling
from ventlog.fieldwork.sample_lines import exclusions_owed, gas_in_line
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.sequence import title
from ventlog.fieldwork.stack_checks import StackChecks, errors_for_next_run, unclosed_runs
from ventlog.store.records import OK, BothWays, Record, RunEnd, RunPause, RunResume, RunStart, RunVoid
from ventlog.text import listed

_CLOSED_WITHIN_MS = 2 * HOUR_MS  # from a run's start to the end of the check after it


def result_of(scene: Scene) -> TestResult:
    if scene.assessment.test is None:
        raise InputError("This job has no runs, because its plan has no [test].")
    return scene.assessment.test


def next_name(scene: Scene) -> str:
    taken = {run.name for run in scene.runs}
    return next(str(number) for number in itertools.count(len(taken) + 1) if str(number) not in taken)


def needed_next(scene: Scene) -> list[str]:
    return needed_analyzers(scene.facts, scene.plan, result_of(scene).test, next_name(scene))


def cautions_on_starting(scene: Scene) -> list[str]:
    """A run is never refused, since the data may be all that there will be; the operator is told."""
    cautions = []
    if scene.plan.instruments and not scene.recorder.running:
        cautions.append("The recorder is not running.")
    for channel in needed_next(scene):
        if errors := errors_for_next_run(scene, channel):
            cautions.append(f"The run would be invalid. {errors[0].message}")
        elif unclosed := unclosed_runs(scene, channel):
            cautions.append(f"{channel} has not been checked since run {listed(unclosed)}.")
        elif (status := scene.status(channel)) not in (OK, "not-typed"):
            cautions.append(f"{channel} is {status}; no minute counts until it is on the sample.")
        elif other := gas_in_line(scene, channel):
            cautions.append(
                f"The gas of {other} may be reaching {channel}; no minute counts until it clears."
            )
        elif problem := _closing_gas_expires(scene, channel):
            cautions.append(problem)
    return cautions


def _closing_gas_expires(scene: Scene, channel: str) -> str:
    procedure, then = StackChecks(), replace(scene, now_ms=scene.now_ms + _CLOSED_WITHIN_MS)
    kind = procedure.kinds(scene, channel)[1]
    steps = zip(procedure.steps(scene, channel, kind), procedure.steps(then, channel, kind), strict=True)
    for now, later in steps:
        if later.best is None or (
            now.best and later.best != now.best and (later.best.caution or kind == "bias")
        ):
            return f"The {channel} {title(kind)} after the run may find no {now.name} gas in date. Add one."
    return ""


def cautions_on_stopping(scene: Scene) -> list[str]:
    run, test = _open(scene), result_of(scene).test
    cautions = []
    if run.counted_minutes < (required := required_minutes(test) or 0):
        cautions.append(
            f"It has {run.counted_minutes:g} of its {required} valid minutes, so it will be invalid."
        )
    if lacking := sampling.grabs_lacking(scene, run):
        cautions.append(f"It lacks {lacking} of its grabs, so it will be invalid.")
    for channel in run.analyzers:
        if (other := gas_in_line(scene, channel)) in scene.analyzers.on_gas:
            cautions.append(f"{other} is on gas, and that time will come off the minutes of {channel} too.")
    return cautions


def _open(scene: Scene) -> RunResult:
    if scene.open_run is None:
        raise InputError("No run is under way.")
    return scene.open_run


def start(scene: Scene) -> list[Record]:
    result_of(scene)
    if scene.open_run:
        raise InputError(f"Run {scene.open_run.name} is under way already.")
    if later := [run.name for run in scene.runs if (run.run.end_ms or 0) > scene.now_ms]:
        raise InputError(
            f"Run {later[0]} ends in the future. Check the PC's clock, or correct the run's times."
        )
    return [RunStart(scene.now_ms, next_name(scene)), *exclusions_owed(scene, run_starts=True)]


def stop(scene: Scene) -> list[Record]:
    run = _open(scene)
    end = RunEnd(max(scene.now_ms, run.run.start_ms + 1), run.name)
    return [*sampling.end_bags(scene), end, *exclusions_owed(scene, run_stops=True)]


def stop_as_agreed(scene: Scene, name: str, was_cautioned: bool) -> list[Record]:
    """While the question was on screen, another grab may have fallen due, or another run begun."""
    if _open(scene).name != name:
        raise InputError(f"Run {name} has ended already.")
    if not was_cautioned and (cautions := cautions_on_stopping(scene)):
        raise InputError(f"Run {name} was not stopped. {cautions[0]}")
    return stop(scene)


def pause(scene: Scene) -> list[Record]:
    run = _open(scene)
    return [] if run.run.paused else [RunPause(scene.now_ms, run.name)]


def resume(scene: Scene) -> list[Record]:
    run = _open(scene)
    return [RunResume(scene.now_ms, run.name)] if run.run.paused else []


def void(scene: Scene, name: str, reason: str) -> list[Record]:
    if not reason.strip():
        raise InputError("Give a reason; it goes into the report.")
    if any(run.name == name and run.state == "void" for run in scene.runs):
        raise InputError(f"Run {name} is void already.")
    ending = stop(scene) if scene.open_run and scene.open_run.name == name else []
    return [*ending, RunVoid(name, reason=reason.strip())]


def report_both_ways(scene: Scene, name: str) -> list[Record]:
    if not any(run.name == name and run.may_report_both_ways for run in scene.runs):
        raise InputError(
            f"Run {name} cannot be reported both ways. That is for a run whose only fault is a failed "
            "drift check, once the FID has been recalibrated."
        )
    return [BothWays(name)]

"""Grabs on their schedule, and integrated bags."""

import itertools

from ventlog.assessment.facts import TakenSample
from ventlog.assessment.runs import RunResult, measured_sites
from ventlog.assessment.sampling import required_grabs, required_minutes
from ventlog.clock import HOUR_MS, SECOND_MS
from ventlog.errors import InputError
from ventlog.fieldwork.sample_lines import gas_in_line
from ventlog.fieldwork.scene import Scene
from ventlog.plan.rules import thresholds
from ventlog.store.records import OK, Medium, Record, Sample, SampleEnd, SampleKind

_REPEAT_S = 5  # a second sample this soon is a key pressed twice


def _sites(scene: Scene, run: RunResult, medium: Medium) -> list[str]:
    assert scene.plan.test
    sites = measured_sites(scene.facts, scene.plan, scene.plan.test, run.name)
    return [site for site in sites if medium == "bag" or scene.plan.channel_at(site, "thc")]


def _repeat_in_s(scene: Scene, kind: SampleKind) -> float:
    """How long a sample of this kind would still be taken for a slip."""
    marks_ms = [t.end_ms or t.record.start_ms for t in scene.facts.samples if t.record.kind == kind]
    last_ms = max((time_ms for time_ms in marks_ms if time_ms <= scene.now_ms), default=0)
    return _REPEAT_S - (scene.now_ms - last_ms) / SECOND_MS


def _refuse_a_repeat(scene: Scene, kind: SampleKind) -> None:
    if _repeat_in_s(scene, kind) > 0:
        raise InputError("That was done a moment ago, so it was not done again.")


def grab_medium(scene: Scene) -> Medium:
    test = scene.plan.test
    return "analyzer" if test and test.method == "25A" and test.sampling == "grab" else "bag"


def grabs_taken(scene: Scene, run: RunResult) -> int | None:
    """At the site that has the fewest; None if the run needs none."""
    if not (scene.plan.test and scene.plan.test.takes_grabs):
        return None
    medium = grab_medium(scene)
    counts = []
    for site in _sites(scene, run, medium):
        if medium == "analyzer":  # one that caught no reading, or was excluded since, does not count
            counts.append(sum(scene.plan.channel_at(site, "thc") in grab.readings for grab in run.grabs))
            continue
        kinds = [t.record.kind for t in scene.facts.samples_at(run.name, site) if t.record.medium == "bag"]
        counts += [] if "integrated" in kinds else [len(kinds)]
    return min(counts, default=None)


def grabs_lacking(scene: Scene, run: RunResult) -> int:
    """If the run ended now."""
    if (taken := grabs_taken(scene, run)) is None or scene.plan.test is None:
        return 0
    return max(0, required_grabs(scene.plan.test, run.counted_minutes) - taken)


def next_grab_in_s(scene: Scene, run: RunResult) -> float | None:
    """Zero or less when it is due. The first is at the start, and pauses stop the clock."""
    test = scene.plan.test
    if (taken := grabs_taken(scene, run)) is None or test is None:
        return None
    is_hourly = test.rules.grabs_are_hourly or required_minutes(test) is None
    if taken >= test.rules.grabs and not is_hourly:
        return None
    minutes = run.minutes
    since_assessed_ms = 0 if run.run.paused else max(0, scene.now_ms - minutes.end_ms)
    sampled_ms = minutes.sampled_ms(None, minutes.start_ms, minutes.end_ms) + since_assessed_ms
    due_s = (taken * HOUR_MS / test.rules.grabs - sampled_ms) / SECOND_MS
    return max(due_s, _repeat_in_s(scene, "grab"))


def filling_bags(scene: Scene) -> list[TakenSample]:
    return [taken for taken in scene.facts.samples if taken.end_ms is None]


def _take(scene: Scene, kind: SampleKind, medium: Medium) -> list[Sample]:
    if (run := scene.open_run) is None or run.run.paused:
        raise InputError(f"{'Resume the' if run else 'Start a'} run first; a sample belongs to a run.")
    used = {taken.record.sample for taken in scene.facts.samples}
    samples = []
    for site in _sites(scene, run, medium):
        names = (f"{run.name}-{site}-{kind[0].upper()}{number}" for number in itertools.count(1))
        name = next(name for name in names if name not in used)
        samples.append(Sample(run.name, site, name, kind, scene.now_ms, medium))
    return samples


def is_waiting_to_be_typed(scene: Scene, channel: str) -> bool:
    """An analyzer with no data link has no reading fresh enough for a grab."""
    reading, run = scene.latest.get(channel), scene.open_run
    if scene.plan.channels[channel].source or run is None:
        return False
    since_ms = max(run.run.start_ms, scene.now_ms - thresholds().analyzer_grab_seconds * SECOND_MS)
    return reading is None or reading.time_ms < since_ms


def grab(scene: Scene) -> list[Record]:
    """At every site at once."""
    _refuse_a_repeat(scene, "grab")
    medium = grab_medium(scene)
    samples = _take(scene, "grab", medium)
    for channel in scene.open_run.analyzers if scene.open_run and medium == "analyzer" else ():
        if is_waiting_to_be_typed(scene, channel):
            raise InputError(f"No grab was taken. Type a reading of {channel} first.")
        if (status := scene.status(channel)) not in (OK, "over-span"):
            raise InputError(f"No grab was taken, because {channel} is {status}.")
        if other := gas_in_line(scene, channel):
            raise InputError(f"No grab was taken, because the gas of {other} may be reaching {channel}.")
    return list(samples)


def start_or_end_bags(scene: Scene) -> list[Record]:
    _refuse_a_repeat(scene, "integrated")
    return end_bags(scene) or list(_take(scene, "integrated", "bag"))


def end_bags(scene: Scene) -> list[Record]:
    samples = (taken.record for taken in filling_bags(scene))
    return [SampleEnd(sample.run, sample.site, sample.sample, scene.now_ms) for sample in samples]

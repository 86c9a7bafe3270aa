"""Grabs on their schedule, and integrated bags."""

import itertools

from ventlog.assessment.facts import TakenSample
from ventlog.assessment.runs import RunResult, measured_sites
from ventlog.assessment.sampling import required_grabs, required_minutes
from ventlog.clock import HOUR_MS, SECOND_MS
from ventlog.errors import InputError
from ventlog.fieldwork.scene import Scene
from ventlog.store.records import OK, Medium, Record, Sample, SampleEnd, SampleKind


def _sites(scene: Scene, run: RunResult) -> list[str]:
    assert scene.plan.test
    return measured_sites(scene.facts, scene.plan, scene.plan.test, run.name)


def grab_medium(scene: Scene) -> Medium:
    test = scene.plan.test
    return "analyzer" if test and test.method == "25A" and test.sampling == "grab" else "bag"


def grabs_taken(scene: Scene, run: RunResult) -> int | None:
    """At the site that has the fewest; None if the run needs none."""
    if not (scene.plan.test and scene.plan.test.takes_grabs):
        return None
    medium = grab_medium(scene)
    kinds = [
        [
            taken.record.kind
            for taken in scene.facts.samples_at(run.name, site)
            if taken.record.medium == medium
        ]
        for site in _sites(scene, run)
    ]
    return min((len(site) for site in kinds if "integrated" not in site), default=None)


def grabs_lacking(scene: Scene, run: RunResult) -> int:
    """If the run ended now."""
    if (taken := grabs_taken(scene, run)) is None or scene.plan.test is None:
        return 0
    return max(0, required_grabs(scene.plan.test, run.counted_minutes) - taken)


def next_grab_in_s(scene: Scene, run: RunResult) -> float | None:
    """Below zero when it is overdue. The first is at the start, and pauses stop the clock."""
    test = scene.plan.test
    if (taken := grabs_taken(scene, run)) is None or test is None:
        return None
    is_hourly = test.rules.grabs_are_hourly or required_minutes(test) is None
    if taken >= test.rules.grabs and not is_hourly:
        return None
    minutes = run.minutes
    since_assessed_ms = 0 if run.run.paused else max(0, scene.now_ms - minutes.end_ms)
    sampled_ms = minutes.sampled_ms(None, minutes.start_ms, minutes.end_ms) + since_assessed_ms
    return (taken * HOUR_MS / test.rules.grabs - sampled_ms) / SECOND_MS


def filling_bags(scene: Scene) -> list[TakenSample]:
    return [taken for taken in scene.facts.samples if taken.end_ms is None]


def _take(scene: Scene, kind: SampleKind, medium: Medium) -> list[Sample]:
    if (run := scene.open_run) is None or run.run.paused:
        raise InputError(f"{'Resume the' if run else 'Start a'} run first; a sample belongs to a run.")
    used = {taken.record.sample for taken in scene.facts.samples}
    samples = []
    for site in _sites(scene, run):
        names = (f"{run.name}-{site}-{kind[0].upper()}{number}" for number in itertools.count(1))
        name = next(name for name in names if name not in used)
        samples.append(Sample(run.name, site, name, kind, scene.now_ms, medium))
    return samples


def grab(scene: Scene) -> list[Record]:
    """At every site at once."""
    medium = grab_medium(scene)
    samples = _take(scene, "grab", medium)
    for channel in scene.open_run.analyzers if scene.open_run and medium == "analyzer" else ():
        if (status := scene.status(channel)) not in (OK, "over-span"):
            raise InputError(f"No grab was taken, because {channel} is {status}.")
    return list(samples)


def start_or_end_bags(scene: Scene) -> list[Record]:
    return end_bags(scene) or list(_take(scene, "integrated", "bag"))


def end_bags(scene: Scene) -> list[Record]:
    samples = (taken.record for taken in filling_bags(scene))
    return [SampleEnd(sample.run, sample.site, sample.sample, scene.now_ms) for sample in samples]

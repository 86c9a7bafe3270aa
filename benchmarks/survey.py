"""A survey of 100,000 components, each read once: finding a tag, saving a reading, and `ventlog results`.

Ten operators each read 400 components a day, and 2 percent leak. A save is timed as the console makes it:
the commit to disk, then the scene, the advice and the next component.

    python benchmarks/survey.py [--components 100000] [--keep JOB]
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ventlog.clock import HOUR_MS, MINUTE_MS, SteppedClock
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.plans import new_job
from ventlog.fieldwork.survey.guide import SurveyGuide
from ventlog.store import Job
from ventlog.store.records import GasResponse, Record
from ventlog.store.survey_records import Component, LeakTag, Monitoring, RepairAttempt

START_MS = 1_780_315_200_000  # 2026-06-01 07:00 in Chicago
DAY_MS = 24 * HOUR_MS
CREW, EACH_DAY = 10, 400
GASES = {"zero": 0, "low": 500, "high": 9800}
PLAN = '[job]\ntimezone = "America/Chicago"\n[survey]\nrule = "60.485a"\n'
PLAN += "".join(
    f'[channels.fid{n}]\nquantity = "thc"\nunit = "ppmv"\nresponse_time_s = 4\n' for n in range(CREW)
)
for level, ppm in GASES.items():
    gas = "methane" if ppm else "zero-air"
    PLAN += f'[cylinders.{level}]\ngas = "{gas}"\nvalue = {ppm}\nunit = "ppmv"\nexpires = 2040-01-01\n'


def check(time_ms: int, channel: str, kind: str, gain: float) -> list[Record]:
    return [GasResponse(time_ms, channel, kind, level, level, ppm * gain) for level, ppm in GASES.items()]


def records(components: int, noise: random.Random) -> Iterator[Record]:
    for number in range(components):
        kind = noise.choice(["valve", "valve", "connector", "connector", "connector", "pump"])
        yield Component(
            f"T-{number:06}", kind, "gas", unit=f"Unit {number // 8000}", location="Pipe rack, level 2"
        )
    for shift, first in enumerate(range(0, components, EACH_DAY)):
        day, crew = divmod(shift, CREW)
        channel, morning_ms = f"fid{crew}", START_MS + day * DAY_MS
        yield from check(morning_ms, channel, "calibration", 1)
        for number in range(first, min(first + EACH_DAY, components)):
            tag, time_ms = f"T-{number:06}", morning_ms + (10 + number - first) * MINUTE_MS + number % 20_000
            ppm = noise.uniform(2000, 9000) if noise.random() < 0.02 else noise.expovariate(1 / 60)
            yield Monitoring(time_ms, tag, f"OP{crew}", channel, round(ppm, 1), 2.0, dwell_s=12, logged=True)
            if ppm >= 2000:
                yield from (LeakTag(time_ms + 1, tag, "hung"), RepairAttempt(time_ms + 2, tag, "Tightened"))
        yield from check(morning_ms + 8 * HOUR_MS, channel, "drift", noise.gauss(1, 0.05))


def timed(name: str, task: Callable[[], object], repeats: int) -> None:
    trials = []
    for _ in range(repeats):
        began = time.perf_counter()
        task()
        trials.append(1000 * (time.perf_counter() - began))
    print(f"{name:22}median {statistics.median(trials):9.2f} ms, slowest {max(trials):9.2f} ms, of {repeats}")


def walk_on(job: Job, clock: SteppedClock, components: int, noise: random.Random) -> None:
    desk, guide = Desk(job, clock=clock), SurveyGuide()

    def shown(step: Callable[[], object]) -> None:
        clock.advance(30)
        step()
        guide.advice(desk.look())

    timed("first look", lambda: shown(lambda: guide.walk.sign_in("OP0", "fid0")), 1)
    timed(
        "find a tag",
        lambda: shown(lambda: guide.walk.go_to(desk, f"t-{noise.randrange(components):06}")),
        200,
    )
    timed("save a reading", lambda: shown(lambda: guide.walk.save_typed(desk, noise.uniform(0, 600), 2)), 200)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=100_000)
    parser.add_argument("--keep", type=Path, help="leave the job here")
    options, noise = parser.parse_args(), random.Random(1)
    clock = SteppedClock(START_MS + 31 * DAY_MS)  # a new month, so that the whole route is waiting again
    with tempfile.TemporaryDirectory() as folder:
        path = options.keep or Path(folder, "job.db")
        with new_job(path, PLAN, clock=clock) as job:
            job.append(*records(options.components, noise), *check(clock.now_ms(), "fid0", "calibration", 1))
            walk_on(job, clock, options.components, noise)
        for flags in (["--json"], []):
            command = [sys.executable, "-m", "ventlog", "results", str(path), *flags]
            timed(
                " ".join(["results", *flags]),
                lambda c=command: subprocess.run(c, capture_output=True, check=True),
                3,
            )


if __name__ == "__main__":
    main()

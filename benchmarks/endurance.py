"""Long recordings on a stepped clock, and recordings that are killed."""

import random
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psutil
from plumbing import Row, record_command, served_meters

from ventlog.clock import SteppedClock
from ventlog.errors import VentlogError
from ventlog.fieldwork.plans import new_job
from ventlog.recorder import Recorder
from ventlog.store import Job
from ventlog.store.verification import verify

_START_MS = 1_780_000_000_000
_LANES = 2
_KILLS_PER_JOB = 10


@contextmanager
def _stepped() -> Iterator[tuple[Job, Recorder, SteppedClock]]:
    """8 channels at 1 Hz."""
    clock = SteppedClock(_START_MS)
    with (
        served_meters(2, 1.0, now=clock.monotonic_s, stepped=True) as (folder, plan),
        new_job(folder / "job.db", plan, clock=clock) as job,
        Recorder(job) as recorder,
    ):
        yield job, recorder, clock


def _record(recorder: Recorder, clock: SteppedClock, seconds: int, commit_every_s: int) -> None:
    for second in range(1, seconds + 1):
        clock.advance(1)
        recorder.step()
        if second % commit_every_s == 0:
            recorder.flush()


def soak(scale: float) -> list[Row]:
    hours = max(round(72 * scale), 3)
    memory_mb = []
    with _stepped() as (job, recorder, clock):
        for _ in range(hours):
            _record(recorder, clock, 3600, commit_every_s=60)
            memory_mb.append(psutil.Process().memory_info().rss / 1e6)
        started_s = time.perf_counter()
        result = verify(job)
        took_s = time.perf_counter() - started_s
    growth_mb = memory_mb[-1] - memory_mb[1]
    is_whole = result.counts["reading"] == hours * 3600 * 8 and not result.problems
    return [
        Row(
            f"{hours} simulated hours: memory, hour 2 to the end",
            "flat (2 MB)",
            f"{growth_mb:+.1f} MB",
            growth_mb < 2,
        ),
        Row(
            f"{hours} simulated hours: `verify`",
            "all there, intact",
            f"{result.counts['reading']:,} readings in {took_s:.1f} s",
            is_whole,
        ),
    ]


def storage(scale: float) -> list[Row]:
    """Ten hours with a commit for each second, as in real time, since each adds a link to the chain."""
    with _stepped() as (job, recorder, clock):
        _record(recorder, clock, round(10 * 3600 * scale), commit_every_s=1)
        with closing(sqlite3.connect(job.path)) as live, closing(sqlite3.connect(":memory:")) as copy:
            live.backup(copy)  # page for page, unused space and all
            copy.execute("DROP TABLE frame")
            page_bytes, pages, frame_pages, readings = (
                copy.execute(query).fetchone()[0]
                for query in (
                    "PRAGMA page_size",
                    "PRAGMA page_count",
                    "PRAGMA freelist_count",
                    "SELECT count(*) FROM reading",
                )
            )
    without, whole = (count * page_bytes / readings for count in (pages - frame_pages, pages))
    return [
        Row(
            "Storage a reading, without the table of raw bytes",
            "under 40 bytes",
            f"{without:.1f} bytes",
            without < 40,
        ),
        Row("Storage a reading, all told", "", f"{whole:.1f} bytes"),
    ]


def _kill_repeatedly(seed: int) -> list[tuple[bool, int | None]]:
    """For each kill: whether the job verified, and the age of the last reading, if it stored any."""
    chance, outcomes = random.Random(seed), []
    with served_meters(2, 0.02) as (folder, plan):
        new_job(path := folder / "job.db", plan).close()
        seal = None
        for _ in range(_KILLS_PER_JOB):
            launched_ms = 1000 * time.time()
            with subprocess.Popen(record_command(path), stderr=subprocess.DEVNULL) as process:
                # The recorder makes this file as it starts. One kill in five does not wait for that.
                if chance.random() > 0.2:
                    while process.poll() is None and not (folder / "job.db-recorder").exists():
                        time.sleep(0.01)
                time.sleep(chance.uniform(0, 1.5))
                killed_ms = round(1000 * time.time())
                process.kill()
            (folder / "job.db-recorder").unlink(missing_ok=True)
            try:
                with Job.open(path) as job:
                    result, (_, last_ms) = verify(job, seal), job.extent() or (0, 0)
            except VentlogError:
                outcomes.append((False, None))
                continue
            is_sound, seal = not result.problems and result.holds_seal is not False, result.seal
            outcomes.append((is_sound, killed_ms - last_ms if last_ms > launched_ms else None))
    return outcomes


def kills(scale: float) -> list[Row]:
    with ThreadPoolExecutor(_LANES) as pool:
        jobs = pool.map(_kill_repeatedly, range(max(round(200 * scale / _KILLS_PER_JOB), 1)))
        outcomes = [outcome for job in jobs for outcome in job]
    sound = sum(is_sound for is_sound, _ in outcomes)
    losses_s = [loss_ms / 1000 for _, loss_ms in outcomes if loss_ms is not None]
    what = f"{len(outcomes)} kills at random moments"
    return [
        Row(f"{what}: files that open and verify", "all", str(sound), sound == len(outcomes)),
        Row(
            f"{what}: worst loss",
            "at most 0.5 s",
            f"{max(losses_s):.2f} s, of {len(losses_s)} while logging",
            max(losses_s) <= 0.5,
        ),
    ]

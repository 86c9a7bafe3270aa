"""Measures the console, the demo and `--help`, and prints their table in docs/performance.md.

It needs ptys, so Linux or macOS, and psutil.
"""

import os
import pty
import random
import select
import statistics
import subprocess
import sys
import tempfile
import termios
import threading
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import tomlkit
from plumbing import Row, print_table, watch

from ventlog.clock import HOUR_MS, MINUTE_MS, SECOND_MS, SteppedClock
from ventlog.console.trace import read_trace
from ventlog.demo.plans import demo_plan
from ventlog.fieldwork.alarms import alarms
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.guidance import advise
from ventlog.fieldwork.plans import new_job
from ventlog.fieldwork.stack_checks import StackChecks
from ventlog.recorder import start_recorder, stop_recorder
from ventlog.store import Job
from ventlog.store.records import Import, Reading, RunEnd, RunStart
from ventlog_simulators import Rig

VENTLOG = [sys.executable, "-m", "ventlog"]
LEVELS = {
    **{"inlet_thc": 5000, "outlet_thc": 50, "outlet_o2": 13.5, "inlet_flow": 500, "outlet_flow": 750},
    **{"chamber_temp": 1500, "inlet_temp": 30, "inlet_pressure": 14.4},
}


def eight_channels() -> tomlkit.TOMLDocument:
    plan = tomlkit.parse(demo_plan("oxidizer"))
    for name, output, unit in (("inlet_temp", "temperature", "C"), ("inlet_pressure", "pressure", "psia")):
        plan["channels"][name] = {"source": f"inlet_meter.{output}", "quantity": output, "unit": unit}
    return plan


def fill(job: Job, end_ms: int, hours: int) -> None:
    """Readings at 1 Hz up to `end_ms`, with two runs done and a third 50 minutes old."""
    chance = random.Random(0)
    readings = (
        Reading(time_ms, name, level * chance.gauss(1, 0.01))
        for time_ms in range(end_ms - hours * HOUR_MS, end_ms, SECOND_MS)
        for name, level in LEVELS.items()
    )
    starts = {str(number): end_ms - minutes * MINUTE_MS for number, minutes in ((1, 180), (2, 115), (3, 50))}
    marks = [
        *(RunStart(ms, run) for run, ms in starts.items()),
        *(RunEnd(starts[r] + HOUR_MS, r) for r in "12"),
    ]
    job.add_readings(Import("readings", "", "", 0), readings, *marks)


def median_s(task: Callable[[], object], times: int) -> float:
    def once() -> float:
        started_s = time.perf_counter()
        task()
        return time.perf_counter() - started_s

    return statistics.median(once() for _ in range(times))


def open_console(path: Path, watch_s: float) -> tuple[float, float, float]:
    """Seconds until a live reading shows; then its share of a core and its memory."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (40, 120))
    shown, started_s = threading.Event(), time.perf_counter()
    process = subprocess.Popen([*VENTLOG, "open", path], stdin=theirs, stdout=theirs, stderr=theirs)

    def be_the_terminal() -> None:
        while process.poll() is None:
            if select.select([ours], [], [], 0.1)[0] and b"chamber_temp" in os.read(ours, 1 << 16):
                shown.set()

    reader = threading.Thread(target=be_the_terminal)
    reader.start()
    shown.wait(60)
    opened_s = time.perf_counter() - started_s
    time.sleep(2)
    usage = watch(process, watch_s)
    os.write(ours, b"q")
    reader.join()
    os.close(ours)
    os.close(theirs)
    return opened_s, usage.core_percent, usage.resident_mb


def live(folder: Path) -> list[Row]:
    plan = eight_channels()
    with Rig(tomllib.loads(tomlkit.dumps(plan)), any_ports=True) as rig:
        for name, port in rig.ports.items():
            plan["instruments"][name]["port"] = port
        with new_job(folder / "live.db", tomlkit.dumps(plan)) as job:
            fill(job, job.clock.now_ms(), hours=3)
            start_recorder(job.path)
            try:
                trials = [open_console(job.path, watch_s) for watch_s in (0.1, 0.1, 0.1, 0.1, 60)]
            finally:
                stop_recorder(job)
    opened_s, (_, percent, memory_mb) = statistics.median(trial[0] for trial in trials), trials[-1]
    return [
        Row("Console: time to open", "under 1.5 s", f"{opened_s:.2f} s", opened_s < 1.5),
        Row(
            "Console: CPU in run 3, 8 channels at 1 Hz",
            "under 5 % of a core",
            f"{percent:.1f} %",
            percent < 5,
        ),
        Row("Console: memory", "", f"{memory_mb:.0f} MB"),
    ]


def refresh(desk: Desk) -> None:
    scene = desk.look(exact=True)
    advise(scene, StackChecks())
    alarms(scene)
    read_trace(desk.job, scene, "inlet_thc", 30, None)


def full_refreshes_s(folder: Path) -> tuple[float, float]:
    """After 3 hours and after 72, in turns, so that the machine's own swings fall on both alike."""
    clock, plan = SteppedClock(1_780_000_000_000), tomlkit.dumps(eight_channels())
    with (
        new_job(folder / "early.db", plan, clock=clock) as early,
        new_job(folder / "late.db", plan, clock=clock) as late,
    ):
        fill(early, clock.now_ms(), 3)
        fill(late, clock.now_ms(), 72)
        desks = [Desk(job, clock=clock) for job in (early, late)]
        turns = [[median_s(partial(refresh, desk), 1) for desk in desks] for _ in range(101)]
    early_s, late_s = map(statistics.median, zip(*turns, strict=True))
    return early_s, late_s


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = live(folder)
        early_s, late_s = full_refreshes_s(folder)
        demo = [*VENTLOG, "demo", "--headless"]
        demo_s = median_s(lambda: subprocess.run(demo, cwd=folder, capture_output=True, check=True), 3)
    help_s = median_s(lambda: subprocess.run([*VENTLOG, "--help"], capture_output=True, check=True), 9)
    refresh = f"{1000 * early_s:.0f} ms and {1000 * late_s:.0f} ms"
    rows += [
        Row(
            "Console: a full refresh after 3 hours and after 72",
            "no slower (10 %)",
            refresh,
            late_s < 1.1 * early_s,
        ),
        Row("`ventlog demo --headless`", "under 30 s", f"{demo_s:.1f} s", demo_s < 30),
        Row("`ventlog --help`", "under 0.3 s", f"{help_s:.2f} s", help_s < 0.3),
    ]
    print_table(rows)


if __name__ == "__main__":
    main()

"""Time and peak memory of `ventlog results`, `verify` and `report`, each as a process of its own.

`report` runs `verify` beside itself: that counts in its time on the clock, but not in its CPU or memory.

The job is 12 one-hour runs of 8 channels, with their checks and each poll's bytes; then the same with ten
times the readings. Needs psutil on Windows.

    python benchmarks/reporting.py [--hertz 1 10] [--repeats 3]
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.fieldwork.plans import new_job
from ventlog.store.records import Frame, GasResponse, Reading, Record, RunEnd, RunStart

START_MS = 1_781_010_000_000
RUNS = 12
RUN_AND_CHECK_MS = 64 * MINUTE_MS
SPANS = {"inlet": 2000, "outlet": 100}
PERCENT_OF_SPAN = {"zero": 0, "high": 85, "low": 30, "mid": 50}
LEVELS = {"inlet_thc": 1000, "outlet_thc": 40, "inlet_flow": 500, "outlet_flow": 520}
LEVELS |= {f"temperature_{number}": 800 for number in range(1, 5)}

# Run in the child, which alone can tell its own peak: on Linux, getrusage's figure starts from the parent's.
MEASURED = """
import atexit, pathlib, re, sys
def peak_bytes():
    if sys.platform == "win32":
        import psutil
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "darwin":
        import resource
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
import time
atexit.register(lambda: print(time.process_time(), peak_bytes(), file=sys.stderr))
from ventlog.cli import main
main()
"""


def plan_text() -> str:
    text = """
        job = { facility = "Benchmark", timezone = "America/Chicago" }
        [test]
        rule = "63.1282"
        standard = "percent-reduction"
        method = "25A"
        pollutant = "toc"
        device = "thermal-incinerator"
    """
    for site, span in SPANS.items():
        text += f"""
            [sites.{site}]
            role = "{site}"
            moisture_percent = 3
            [channels.{site}_thc]
            site = "{site}"
            quantity = "thc"
            unit = "ppmv"
            basis = "wet"
            calibrated_as = "propane"
            span = {span}
            [channels.{site}_flow]
            site = "{site}"
            quantity = "flow"
            unit = "scfm"
            basis = "wet"
            reference = "20 C"
        """
        for level, percent in PERCENT_OF_SPAN.items():
            text += f"""
                [cylinders.{site}-{level}]
                gas = "{"propane" if percent else "zero-air"}"
                value = {span * percent / 100}
                unit = "ppmv"
                expires = 2099-01-01
            """
    for number in range(1, 5):
        text += f'\n[channels.temperature_{number}]\nquantity = "temperature"\nunit = "C"\n'
    return text


def check(time_ms: int, is_calibration: bool) -> list[Record]:
    levels = list(PERCENT_OF_SPAN) if is_calibration else ["zero", "mid"]
    kind = "calibration" if is_calibration else "drift"
    return [
        GasResponse(
            time_ms + step * 30 * SECOND_MS,
            *(f"{site}_thc", kind, level, f"{site}-{level}"),
            span * PERCENT_OF_SPAN[level] / 100,
        )
        for site, span in SPANS.items()
        for step, level in enumerate(levels)
    ]


def make_job(path: Path, hertz: int) -> int:
    """Returns how many readings it holds. There is a commit a second, as the seal's cost depends on that."""
    text, noise, readings = plan_text(), random.Random(1), 0
    with new_job(path, text) as job:
        job.append(*check(START_MS - 5 * MINUTE_MS, is_calibration=True))
        with job.connections.sole_writer() as connection:
            connection.execute("PRAGMA synchronous = OFF")  # only to make the job quickly
        for number in range(RUNS):
            start_ms = START_MS + number * RUN_AND_CHECK_MS
            end_ms = start_ms + 60 * MINUTE_MS
            for second_ms in range(start_ms, end_ms, SECOND_MS):
                polled = [
                    Reading(time_ms, channel, round(noise.gauss(level, level / 50), 2))
                    for time_ms in range(second_ms, second_ms + SECOND_MS, SECOND_MS // hertz)
                    for channel, level in LEVELS.items()
                ]
                frames = [
                    Frame(r.time_ms, r.channel, b" AKON K1", f" AKON 0 {r.value}".encode()) for r in polled
                ]
                job.add_polls(frames, polled)
                readings += len(polled)
            name = str(number + 1)
            job.append(RunStart(start_ms, name), RunEnd(end_ms, name), *check(end_ms + MINUTE_MS, False))
    return readings


def measure(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and megabytes."""
    began = time.perf_counter()
    command = [sys.executable, "-c", MEASURED, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    cpu_s, peak_bytes = map(float, done.stderr.split()[-2:])
    return time.perf_counter() - began, cpu_s, peak_bytes / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hertz", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for hertz in options.hertz:
        with tempfile.TemporaryDirectory() as folder:
            job = Path(folder, "job.db")
            readings = make_job(job, hertz)
            for command, *more in (
                ("results", "--json"),
                ("verify",),
                ("report", "--out", Path(folder, "report")),
            ):
                trials = [measure(command, job, *more) for _ in range(options.repeats)]
                clock_s, cpu_s, megabytes = map(statistics.median, zip(*trials, strict=True))
                print(
                    f"{readings:>9,} readings  {command:8}{clock_s:6.2f} s ({cpu_s:.2f} s CPU) "
                    f"{megabytes:4.0f} MB"
                )


if __name__ == "__main__":
    main()

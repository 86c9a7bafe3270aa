"""What the benchmarks share: simulated meters on ptys, and measuring a process from outside."""

import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from ventlog_simulators import Rig

OUTPUT_UNITS = {"pressure": "psia", "temperature": "C", "volumetric_flow": "lpm", "mass_flow": "slpm"}


class Row(NamedTuple):
    measure: str
    target: str
    measured: str
    is_met: bool | None = None  # None where there is no target


def print_table(rows: list[Row]) -> None:
    print("| Measure | Target | Measured | |\n|---|---|---|---|")
    for measure, target, measured, is_met in rows:
        print(
            f"| {measure} | {target} | {measured} | "
            f"{'' if is_met is None else 'met' if is_met else 'MISSED'} |"
        )


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def meters_plan(folder: Path, meters: int, poll_s: float) -> str:
    """Alicat flow meters, each with four channels and a port of its own."""
    text = '[job]\ntimezone = "UTC"\n'
    for number in range(meters):
        text += (
            f'[instruments.m{number}]\ndriver = "alicat"\nport = "{folder}/tty{number}"\npoll_s = {poll_s}\n'
        )
        for output, unit in OUTPUT_UNITS.items():
            text += (
                f'[channels.m{number}_{output}]\nsource = "m{number}.{output}"\nquantity = "other"\nunit '
                f'= "{unit}"\n'
            )
    return text


@contextmanager
def served_meters(meters: int, poll_s: float, **options: object) -> Iterator[tuple[Path, str]]:
    """A scratch folder, and the plan of the meters that this process is serving."""
    with tempfile.TemporaryDirectory() as name:
        plan = meters_plan(Path(name), meters, poll_s)
        with Rig(tomllib.loads(plan), **options):
            yield Path(name), plan


def record_command(path: Path) -> list[str]:
    return [sys.executable, "-m", "ventlog", "record", str(path)]


class Usage(NamedTuple):
    start_ms: float
    end_ms: float
    core_percent: float
    resident_mb: float


def watch(process: subprocess.Popen[bytes], seconds: float) -> Usage:
    """What a running process uses from now on."""
    watched = psutil.Process(process.pid)
    start_s, used_s = time.time(), sum(watched.cpu_times()[:2])
    time.sleep(seconds)
    end_s, used_s = time.time(), sum(watched.cpu_times()[:2]) - used_s
    return Usage(
        1000 * start_s, 1000 * end_s, 100 * used_s / (end_s - start_s), watched.memory_info().rss / 1e6
    )

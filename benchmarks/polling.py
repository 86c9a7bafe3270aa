"""CPU, memory and punctuality in real time, with each logger in a process of its own."""

import importlib.util
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from plumbing import Row, Usage, note, record_command, served_meters, watch

from ventlog.fieldwork.plans import new_job
from ventlog.recorder import recorder_status, stop_recorder

PEERS = {"pymeasure": "PyMeasure", "qcodes": "QCoDeS"}
_SETTLING_S = 3


class Result(NamedTuple):
    usage: Usage
    polls: int
    missed: int
    p99_ms: float
    creep_ms: float


def _judge(usage: Usage, polls_ms: dict[str, list[float]], poll_ms: float) -> Result:
    """A port's schedule is taken to be the grid on which its most punctual poll was exactly on time."""
    lateness: list[tuple[float, float]] = []
    missed = 0
    for times_ms in polls_ms.values():
        watched = [time_ms for time_ms in times_ms if usage.start_ms <= time_ms < usage.end_ms]
        phases = sorted(time_ms % poll_ms for time_ms in watched)
        # The phases bunch together on a circle; the bunch begins after the widest gap.
        _, origin_ms = max(((phase - phases[i - 1]) % poll_ms, phase) for i, phase in enumerate(phases))
        lateness += [(time_ms, (time_ms % poll_ms - origin_ms) % poll_ms) for time_ms in watched]
        slots = {(time_ms - origin_ms + 0.001) // poll_ms for time_ms in times_ms}
        first, last = ((edge - origin_ms) // poll_ms for edge in usage[:2])
        missed += sum(slot not in slots for slot in range(int(first) + 1, int(last)))
    late_ms = [late for _, late in sorted(lateness)]
    fifth = len(late_ms) // 5
    creep_ms = statistics.median(late_ms[-fifth:]) - statistics.median(late_ms[:fifth])
    return Result(usage, len(late_ms), missed, statistics.quantiles(late_ms, n=100)[-1], creep_ms)


def _ventlog(meters: int, poll_s: float, seconds: float) -> Result:
    with served_meters(meters, poll_s) as (folder, plan), new_job(folder / "job.db", plan) as job:
        with subprocess.Popen(record_command(job.path), stderr=subprocess.DEVNULL) as process:
            try:
                while process.poll() is None and not recorder_status(job.path).running:
                    time.sleep(0.1)
                time.sleep(_SETTLING_S)
                usage = watch(process, seconds)
            finally:
                stop_recorder(job)
        polls_ms: dict[str, list[float]] = {f"m{number}_mass_flow": [] for number in range(meters)}
        for reading in job.readings(channels=polls_ms):
            if reading.status == "ok":
                polls_ms[reading.channel].append(reading.time_ms)
    return _judge(usage, polls_ms, 1000 * poll_s)


def _other(name: str, meters: int, poll_s: float, seconds: float) -> Result:
    with served_meters(meters, poll_s) as (folder, _):
        script = Path(__file__).with_name("other_loggers.py")
        ports = [folder / f"tty{number}" for number in range(meters)]
        command = [sys.executable, *map(str, [script, name, folder, poll_s, *ports])]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, **pipes) as process:
            if not process.stdout.readline():
                sys.exit(f"{name} did not start:\n{process.stderr.read().decode()}")
            time.sleep(_SETTLING_S)
            usage = watch(process, seconds)
            polls_ms = json.loads(process.communicate()[0])
    return _judge(usage, polls_ms, 1000 * poll_s)


def _summary(result: Result) -> str:
    return (
        f"{result.usage.core_percent:.1f} % of a core, {result.usage.resident_mb:.0f} MB, "
        f"{result.missed} missed, p99 {result.p99_ms:.1f} ms"
    )


def busy(scale: float) -> list[Row]:
    seconds = 20 * scale
    others = {}
    for name in ("bare", *(peer for peer in PEERS if importlib.util.find_spec(peer))):
        others[name] = _other(name, 16, 0.1, seconds)
        note(f"{name}: {_summary(others[name])}")
    ours = _ventlog(16, 0.1, seconds)
    note(f"ventlog: {_summary(ours)}")
    cpu = ours.usage.core_percent
    ratio = cpu / others["bare"].usage.core_percent
    peers = [others[peer].usage.core_percent for peer in PEERS if peer in others]
    load = "64 channels, 16 ports, 10 Hz"
    return [
        Row(
            f"{load}: polls missed", "none", f"{ours.missed} of {ours.polls + ours.missed:,}", not ours.missed
        ),
        Row(f"{load}: CPU against the bare loop", "at most 2x", f"{ratio:.2f}x", ratio <= 2),
        Row(
            f"{load}: CPU against the peers",
            "below both",
            " and ".join(f"{cpu / peer:.2f}x" for peer in peers) or "not installed",
            cpu < min(peers) if len(peers) == len(PEERS) else None,
        ),
        Row("Poll time against its schedule, p99", "under 10 ms", f"{ours.p99_ms:.0f} ms", ours.p99_ms < 10),
        Row("Creep, first fifth to last", "none (1 ms)", f"{ours.creep_ms:+.0f} ms", abs(ours.creep_ms) <= 1),
        Row(f"{load}: ventlog", "", _summary(ours)),
        *(
            Row(f"{load}: {PEERS.get(name, 'bare loop')}", "", _summary(each))
            for name, each in others.items()
        ),
    ]


def quiet(scale: float) -> list[Row]:
    _, _, cpu, memory_mb = _ventlog(2, 1.0, 30 * scale).usage
    return [
        Row("8 channels at 1 Hz: recorder's CPU", "under 1 % of a core", f"{cpu:.2f} %", cpu < 1),
        Row("8 channels at 1 Hz: recorder's memory", "under 60 MB", f"{memory_mb:.0f} MB", memory_mb < 60),
    ]

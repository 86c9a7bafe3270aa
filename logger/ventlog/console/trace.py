"""One channel against time. A gap is drawn as a gap, never bridged."""

from dataclasses import dataclass

from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.fieldwork.scene import Scene
from ventlog.store import Job
from ventlog.store.records import OK

_POINTS = 150
_REDRAW_MS = 12 * SECOND_MS


@dataclass(frozen=True)
class Trace:
    """Times are in seconds since 1970."""

    channel: str
    minutes: int
    start_ms: int
    end_ms: int
    stretches: list[tuple[bool, list[tuple[float, float]]]]  # whether on gas, and its unbroken points
    flagged: list[float]
    run_marks: list[float]


def read_trace(job: Job, scene: Scene, channel: str, minutes: int, last: Trace | None) -> Trace:
    """Gives `last` again while it is fresh enough, since drawing costs more than all else on the screen."""
    width_ms = minutes * MINUTE_MS // _POINTS
    is_same = last is not None and (last.channel, last.minutes) == (channel, minutes)
    if (
        last
        and is_same
        and last.stretches
        and 0 <= scene.now_ms - last.end_ms < min(max(width_ms, 1000), _REDRAW_MS)
    ):
        return last
    start_ms = (scene.now_ms - minutes * MINUTE_MS) // width_ms * width_ms
    stale_s = scene.stale_after_s(channel)
    longest_step_ms = 16 * MINUTE_MS if stale_s is None else stale_s * SECOND_MS + width_ms
    gases = [period for period in scene.analyzers.gas_periods if period.channel == channel]
    stretches: list[tuple[bool, list[tuple[float, float]]]] = []
    flagged, last_ms = [], None
    for found in job.bins(start_ms, scene.now_ms + 1, width_ms):
        if found.channel != channel:
            continue
        time_ms = min(start_ms + found.index * width_ms + width_ms // 2, scene.now_ms)
        on_gas = any(gas.start_ms - width_ms / 2 <= time_ms < gas.clear_ms + width_ms / 2 for gas in gases)
        if found.mean is None or not (found.status == OK or (on_gas and found.status == "calibrating")):
            flagged.append(time_ms / SECOND_MS)
            last_ms = None
            continue
        if last_ms is None or time_ms - last_ms > longest_step_ms:
            stretches.append((on_gas, []))
        elif stretches[-1][0] != on_gas:
            stretches.append((on_gas, stretches[-1][1][-1:]))
        stretches[-1][1].append((time_ms / SECOND_MS, found.mean))
        last_ms = time_ms
    marks = (time_ms for run in scene.facts.runs for time_ms in (run.start_ms, run.end_ms) if time_ms)
    run_marks = [time_ms / SECOND_MS for time_ms in marks if start_ms < time_ms < scene.now_ms]
    return Trace(channel, minutes, start_ms, scene.now_ms, stretches, flagged, run_marks)

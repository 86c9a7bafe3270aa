"""Watching an analyzer answer a gas: when it has settled, and how long it took."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from ventlog.clock import SECOND_MS
from ventlog.plan.rules import thresholds
from ventlog.store.records import OK, Reading
from ventlog.text import significant

# An analyzer on its own valves flags its readings, and those are the ones that we are waiting for.
_USABLE = (OK, "calibrating")
_FEWEST_READINGS = 4
_DIGITS = 6  # more than any analyzer has, and few enough for a reviewer to type


@dataclass(frozen=True)
class Response:
    value: float  # the mean of the last few readings
    standard_deviation: float
    stable: bool


def _points(readings: Sequence[Reading]) -> list[tuple[int, float]]:
    """The unbroken run of usable readings at the end."""
    points: list[tuple[int, float]] = []
    for reading in reversed(readings):
        if reading.status not in _USABLE or reading.value is None:
            break
        points.append((reading.time_ms, reading.value))
    return points[::-1]


def response(readings: Sequence[Reading], on_ms: int, response_s: float, scale: float) -> Response | None:
    """None until there are enough readings. `scale` is the span, or what stands for it."""
    limits = thresholds()
    points = [point for point in _points(readings) if point[0] > on_ms]
    if len(points) < _FEWEST_READINGS:
        return None
    since_ms = min(points[-1][0] - limits.stable_seconds * SECOND_MS, points[-_FEWEST_READINGS][0])
    times_ms, values = zip(*(point for point in points if point[0] >= since_ms), strict=True)
    if times_ms[0] == times_ms[-1]:
        return None
    slope = statistics.linear_regression([time_ms - on_ms for time_ms in times_ms], values).slope
    change = abs(slope) * limits.stable_seconds * SECOND_MS
    # A reading is flat before the gas has come down the line, too.
    has_arrived = since_ms >= max(on_ms + response_s * SECOND_MS, points[0][0])
    is_flat = change < scale * limits.stable_percent_of_span / 100
    mean, deviation = (float(significant(of(values), _DIGITS)) for of in (statistics.fmean, statistics.stdev))
    return Response(mean, deviation, has_arrived and is_flat)


def seconds_to_reach(readings: Sequence[Reading], on_ms: int, until_ms: int, percent: float) -> float | None:
    """From a change of gas to that share of the step, between the levels before it and at `until_ms`."""
    points = [point for point in _points(readings) if point[0] <= until_ms]
    before = [value for time_ms, value in points if time_ms <= on_ms][-_FEWEST_READINGS:]
    after = [point for point in points if point[0] > on_ms]
    if not before or len(after) < _FEWEST_READINGS:
        return None
    start = statistics.fmean(before)
    step = statistics.fmean(value for _, value in after[-_FEWEST_READINGS:]) - start
    if abs(step) <= 10 * statistics.pstdev(before):
        return None  # the gas never came
    last_ms, last_share = on_ms, 0.0
    for time_ms, value in after:
        if (share := 100 * (value - start) / step) >= percent:
            crossed_ms = last_ms + (time_ms - last_ms) * (percent - last_share) / (share - last_share)
            return round((crossed_ms - on_ms) / SECOND_MS, 1)
        last_ms, last_share = time_ms, share
    return None

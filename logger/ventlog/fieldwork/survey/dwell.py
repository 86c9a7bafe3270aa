"""The probe's time at one component: its peak, and whether that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ventlog.assessment.survey.readings import Visit
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.plan.survey_rules import method_21
from ventlog.store.records import OK, Reading


@dataclass(frozen=True)
class Dwell:
    seconds: float
    wanted_s: float
    peak: float | None  # of the usable readings; None for an instrument with no data link
    trouble: str = ""  # a status, such as flame-out, that makes the peak no measurement
    rising: bool = False
    left_over_from: str = ""  # the tag before, if the peak looks like the last of its gas

    @property
    def ready(self) -> bool:
        return self.seconds >= self.wanted_s and not self.rising and not self.trouble

    @property
    def doubts(self) -> list[str]:
        doubts = ["The reading is still rising."] if self.rising else []
        if self.seconds < self.wanted_s:
            doubts.append(
                f"The probe has stayed {self.seconds:.1f} s of {self.wanted_s:.1f}; the audit will say so."
            )
        if self.left_over_from:
            doubts.append(
                f"The peak came first and then fell, so it may be left over from {self.left_over_from}."
            )
        return doubts


def wanted_s(scene: Scene, channel: str) -> float:
    """Twice the response time; until that is known, twice the longest that the method allows."""
    method = method_21()
    dwell_s = survey_of(scene).instruments[channel].timing_at(scene.now_ms).dwell_s
    return dwell_s or method.dwell_response_times * method.response_seconds


def dwell_of(scene: Scene, channel: str, start_ms: int, readings: Sequence[Reading]) -> Dwell:
    """`readings` are the channel's since `start_ms`."""
    seconds, wanted = max(0, scene.now_ms - start_ms) / SECOND_MS, wanted_s(scene, channel)
    if (silence_s := scene.stale_after_s(channel)) is None:
        return Dwell(seconds, wanted, None)
    points = [(r.time_ms, r.value) for r in readings if r.status == OK and r.value is not None]
    peak = max((value for _, value in points), default=None)
    trouble = next((reading.status for reading in readings if reading.status != OK), "")
    times_ms = [start_ms, *(time_ms for time_ms, _ in points), scene.now_ms]
    if not trouble and any(later - earlier > silence_s * SECOND_MS for earlier, later in pairwise(times_ms)):
        trouble = "no-data"
    if peak is None or trouble:
        return Dwell(seconds, wanted, peak, trouble)
    limits = method_21().thresholds
    response_ms = wanted / method_21().dwell_response_times * SECOND_MS
    before = max((value for time_ms, value in points if time_ms <= scene.now_ms - response_ms), default=0)
    is_high = peak >= limits.high_reading_ppm
    rising = is_high and peak > before * (1 + limits.rising_percent / 100)
    fell = is_high and points[0][1] == peak and points[-1][1] < peak / 2
    last = _last_visit(scene, channel)
    left_over = (
        fell and last and start_ms - last.time_ms < MINUTE_MS and (last.record.reading or peak) >= peak
    )
    return Dwell(seconds, wanted, peak, "", rising, last.tag if last and left_over else "")


def _last_visit(scene: Scene, channel: str) -> Visit | None:
    return next(reversed(survey_of(scene).by_channel.get(channel, ())), None)

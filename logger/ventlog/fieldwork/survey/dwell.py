"""The probe's time at one component: its peak, and whether that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ventlog.assessment.survey.readings import Visit
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.plan.survey_rules import method_21
from ventlog.store.records import OK, GasOff, Reading


@dataclass(frozen=True)
class Dwell:
    seconds: float
    wanted_s: float
    peak: float | None  # of the usable readings; None for an instrument with no data link
    trouble: str = ""  # a status, such as flame-out, that makes the peak no measurement
    rising: bool = False
    left_over_from: str = ""  # what came before, if the peak looks like the last of its gas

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
    fell = is_high and points[0][1] == peak and points[-1][1] * (1 + limits.rising_percent / 100) < peak
    return Dwell(
        seconds, wanted, peak, "", rising, _just_left(scene, channel, start_ms, peak) if fell else ""
    )


def _just_left(scene: Scene, channel: str, start_ms: int, peak: float) -> str:
    """What the probe was on a moment before, if that could account for the peak. A leak clings longer."""
    if (last := _last_visit(scene, channel)) and (last.record.reading or peak) >= peak:
        lasts_ms = max(_clearing_ms(scene, channel), MINUTE_MS if last.leak else 0)
        if start_ms - last.time_ms < lasts_ms:
            return last.tag
    return "the span gas" if _was_on_gas(scene, channel, start_ms) else ""


def _last_visit(scene: Scene, channel: str) -> Visit | None:
    return next(reversed(survey_of(scene).by_channel.get(channel, ())), None)


def _clearing_ms(scene: Scene, channel: str) -> float:
    """Two dwells are four response times, which leave a ten-thousandth of the gas."""
    return 2 * wanted_s(scene, channel) * SECOND_MS


def _was_on_gas(scene: Scene, channel: str, time_ms: int) -> bool:
    offs_ms = (mark.time_ms for mark in scene.facts.of(GasOff) if mark.channel == channel)
    return time_ms - max(offs_ms, default=0) < MINUTE_MS


def still_holds(scene: Scene, channel: str) -> str:
    """Whose gas is still in the probe. Two response times leave a percent, which can be a hundred ppm."""
    if (scene.latest[channel].value or 0) < method_21().thresholds.high_reading_ppm:
        return ""
    last = _last_visit(scene, channel)
    if last and last.leak and scene.now_ms - last.time_ms < _clearing_ms(scene, channel):
        return f"the gas from {last.tag}"
    return "the span gas" if _was_on_gas(scene, channel, scene.now_ms) else ""

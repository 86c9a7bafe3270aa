"""What is wrong right now, and can still be put right."""

from collections.abc import Iterator
from dataclasses import dataclass

from ventlog.clock import MINUTE_MS
from ventlog.fieldwork.scene import Scene
from ventlog.recorder.journal import ENDED_BY
from ventlog.store.records import OK, Event
from ventlog.text import plain, significant

_QUIET = (OK, "on-gas", "purging", "not-typed")
_IN_RECORDER_STATUS = ("disk-full", "write-failed")  # the job may not be taking events then
_LASTING = {code: end for code, end in ENDED_BY.items() if code not in _IN_RECORDER_STATUS}
# These are moments, not states, so each is shown for a while.
_PASSING = (
    "valve-failed",
    "clock-step",
    "resumed-from-sleep",
    "plan-refused",
    "valve-closed",
)
_SHOWN_MS = 2 * MINUTE_MS


@dataclass(frozen=True)
class Alarm:
    word: str
    subject: str
    detail: str = ""

    @property
    def text(self) -> str:
        head = self.word.upper() if self.subject in self.detail else f"{self.word.upper()} {self.subject}"
        return f"{head}: {self.detail}" if self.detail else head


def alarms(scene: Scene) -> list[Alarm]:
    if scene.lacks_recorder:
        return [Alarm("not recording", "", "the recorder is not running, and no readings are being kept")]
    if scene.plan.instruments and not scene.recorder.running:
        return []
    found = [Alarm("recorder", "", text) for text in scene.recorder.alarms] + list(_from_events(scene))
    lost = {alarm.subject for alarm in found if alarm.word == "link-lost"}
    for name, channel in scene.plan.channels.items():
        status = scene.status(name)
        if status == "over-span":
            value, span = significant(scene.latest[name].value), plain(channel.span or 0)
            found.append(Alarm(status, name, f"{value} is over {span} {channel.unit}"))
        elif status not in _QUIET and channel.instrument not in lost and not _is_starting(scene, name):
            found.append(Alarm(status, name))
    if scene.open_run:
        frozen = (f.channel or "" for f in scene.open_run.findings if f.code == "flat-line")
        found += [Alarm("flat-line", name, "is it frozen?") for name in frozen if _still_flat(scene, name)]
    return found


def _from_events(scene: Scene) -> Iterator[Alarm]:
    standing: dict[tuple[str, str], Event] = {}
    for event in scene.facts.of(Event):
        if event.code in _LASTING or (event.code in _PASSING and scene.now_ms - event.time_ms < _SHOWN_MS):
            standing[event.code, event.subject] = event
        for code, end in _LASTING.items():
            if event.code == end:
                standing.pop((code, event.subject), None)
    for (code, subject), event in standing.items():
        if code != "link-lost" or subject in scene.plan.instruments:
            yield Alarm(code, subject if subject in scene.plan.instruments else "", event.message)


def _is_starting(scene: Scene, channel: str) -> bool:
    """A recorder that has only just started has not had time to read everything."""
    starts = (event for event in reversed(scene.facts.of(Event)) if event.code == "recorder-started")
    start, grace_s = next(starts, None), scene.stale_after_s(channel) or 0
    return scene.is_stale(channel) and start is not None and scene.now_ms - start.time_ms < grace_s * 1000


def _still_flat(scene: Scene, channel: str) -> bool:
    assert scene.open_run
    minutes = scene.open_run.minutes.good[channel]
    last_two = [minutes[index] for index in sorted(minutes)[-2:]]
    return len({value for minute in last_two for value in (minute.low, minute.high)}) == 1

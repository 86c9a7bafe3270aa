"""The recorder's account of what happened to it. A state is logged when it changes, not while it lasts."""

from collections import deque
from collections.abc import Iterable, Mapping
from datetime import UTC, tzinfo

from ventlog.clock import date_and_time
from ventlog.recorder.buffer import Buffer
from ventlog.recorder.timeline import Timeline
from ventlog.store.records import Event, InstrumentIdentity, Record

# Each trouble, and the code that ends it.
ENDED_BY = {
    "link-lost": "link-restored",
    "disk-low": "disk-ok",
    "disk-full": "disk-ok",
    "write-failed": "disk-ok",
    "mirror-failed": "mirror-ok",
    "stray-gas": "stray-gas-ended",
}
_MOST_UNSHOWN = 1_000


class Journal:
    def __init__(self, buffer: Buffer, timeline: Timeline, history: Iterable[Record]) -> None:
        self._buffer = buffer
        self._timeline = timeline
        self.zone: tzinfo = UTC
        self.unshown: deque[Event] = deque(maxlen=_MOST_UNSHOWN)
        self._identities: dict[str, dict[str, str]] = {}
        # By (ending code, subject). An earlier recorder's trouble is "": it can end, or be reported anew.
        self._troubles: dict[tuple[str, str], str] = {}
        for record in history:
            match record:
                case InstrumentIdentity():
                    self._identities[record.instrument] = record.details
                case Event(code=code) if code in ENDED_BY:
                    self._troubles[ENDED_BY[code], record.subject] = ""
                case Event():
                    self._troubles.pop((record.code, record.subject), None)

    def event(self, code: str, message: str, subject: str = "") -> None:
        event = Event(self._timeline.now_ms(), code, message, subject)
        self._buffer.add_record(event)
        self.unshown.append(event)

    def trouble(self, code: str, message: str, subject: str = "") -> None:
        if self._troubles.get((ENDED_BY[code], subject)) != code:
            self._troubles[ENDED_BY[code], subject] = code
            self.event(code, message, subject)

    def troubled(self, code: str) -> set[str]:
        """The subjects whose trouble of that kind has not ended."""
        return {subject for ending, subject in self._troubles.copy() if ending == ENDED_BY[code]}

    def all_clear(self, code: str, message: str, subject: str = "") -> None:
        if self._troubles.pop((code, subject), None) is not None:
            self.event(code, message, subject)

    def identity(self, instrument: str, details: Mapping[str, str]) -> None:
        if details and details != self._identities.get(instrument):
            self._identities[instrument] = dict(details)
            self._buffer.add_record(InstrumentIdentity(self._timeline.now_ms(), instrument, dict(details)))

    def period(self, start_ms: int, end_ms: int) -> str:
        return (
            f"from {date_and_time(start_ms, self.zone)} to {date_and_time(end_ms, self.zone)} "
            f"({duration(end_ms - start_ms)})"
        )


def duration(length_ms: int) -> str:
    seconds = abs(length_ms) / 1000
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"

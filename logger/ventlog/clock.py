"""Time. Instants are whole milliseconds since 1970 in UTC; the plan's zone is only for people."""

import time
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Protocol

SECOND_MS = 1_000
MINUTE_MS = 60_000
HOUR_MS = 3_600_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Clock(Protocol):
    def now_ms(self) -> int:
        """The time to stamp on a fact. It can step when someone sets the system clock."""

    def monotonic_s(self) -> float:
        """The time to schedule by."""


class SystemClock:
    def now_ms(self) -> int:
        return time.time_ns() // 1_000_000

    def monotonic_s(self) -> float:
        return time.monotonic()


class SteppedClock:
    """Moves only when told to, so a simulated hour takes no longer than its work and misses no poll."""

    def __init__(self, start_ms: int) -> None:
        self._start_ms = self._now_ms = start_ms

    def advance(self, seconds: float) -> None:
        self._now_ms += round(seconds * SECOND_MS)

    def now_ms(self) -> int:
        return self._now_ms

    def monotonic_s(self) -> float:
        return (self._now_ms - self._start_ms) / SECOND_MS


def to_ms(moment: datetime) -> int:
    """The instant of a datetime that carries its offset."""
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def to_datetime(time_ms: int, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(milliseconds=time_ms)).astimezone(zone)


def iso(time_ms: int, zone: tzinfo) -> str:
    """ISO 8601 with the offset; milliseconds appear only where there are some."""
    return to_datetime(time_ms, zone).isoformat(timespec="milliseconds" if time_ms % SECOND_MS else "seconds")


def time_of_day(time_ms: int, zone: tzinfo) -> str:
    return f"{to_datetime(time_ms, zone):%H:%M:%S}"


def date_and_time(time_ms: int, zone: tzinfo) -> str:
    return f"{to_datetime(time_ms, zone):%Y-%m-%d %H:%M:%S}"

"""The record that lets any process tell the time as the recorder does."""

from dataclasses import dataclass

from ventlog.store.records import Record


@dataclass(frozen=True)
class ClockAnchor(Record):
    """One moment on three clocks: the job's timeline, the system clock, and the time since boot."""

    time_ms: int
    system_ms: int
    uptime_ms: int

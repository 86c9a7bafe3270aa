"""What the recorder has heard but not yet committed."""

import threading
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from ventlog.store import Job
from ventlog.store.records import Frame, Reading, Record

LIMIT_BYTES = 64_000_000  # some six hours of eight channels at 1 Hz
_MOST_RECORDS = 10_000
_POLLS_PER_COMMIT = 1_000
# What Python spends on each, roughly.
_POLL_BYTES = 350
_READING_BYTES = 120


class Dropped(NamedTuple):
    readings: int
    first_ms: int
    last_ms: int


class Buffer:
    """When it is full the newest polls are dropped, so that what is kept has no holes."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._committing = threading.Lock()
        self._polls: deque[tuple[Frame, Sequence[Reading], int]] = deque()
        self._records: list[Record] = []
        self._size_bytes = 0
        self.dropped: Dropped | None = None

    def add_poll(self, frame: Frame, readings: Sequence[Reading] = ()) -> None:
        size_bytes = _POLL_BYTES + len(frame.sent) + len(frame.received) + _READING_BYTES * len(readings)
        with self._turn:
            if self.dropped is None and self._size_bytes + size_bytes <= LIMIT_BYTES:
                self._polls.append((frame, readings, size_bytes))
                self._size_bytes += size_bytes
            else:
                count, first_ms, _ = self.dropped or (0, frame.time_ms, 0)
                self.dropped = Dropped(count + len(readings), first_ms, frame.time_ms)

    def add_record(self, record: Record) -> None:
        with self._turn:
            if len(self._records) < _MOST_RECORDS:
                self._records.append(record)

    def take_dropped(self) -> Dropped | None:
        """What was lost while the buffer was full. From now on it takes polls again."""
        with self._turn:
            dropped, self.dropped = self.dropped, None
        return dropped

    def __bool__(self) -> bool:
        return bool(self._polls or self._records)

    def has_records(self) -> bool:
        return bool(self._records)

    def readings(self) -> list[Reading]:
        with self._turn:
            return [reading for _, readings, _ in self._polls for reading in readings]

    def commit(self, job: Job) -> None:
        """Writes all that is here. If that raises, whatever was not written is still here."""
        with self._committing:
            while self:
                with self._turn:
                    polls, records = list(islice(self._polls, _POLLS_PER_COMMIT)), self._records.copy()
                job.add_polls(
                    [frame for frame, _, _ in polls],
                    [reading for _, readings, _ in polls for reading in readings],
                    records,
                )
                with self._turn:
                    del self._records[: len(records)]
                    for _ in polls:
                        self._size_bytes -= self._polls.popleft()[2]
                if len(polls) < _POLLS_PER_COMMIT:
                    return

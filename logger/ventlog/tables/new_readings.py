"""Which readings are new to a job, and which contradict it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import tzinfo
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter

from ventlog.clock import date_and_time
from ventlog.store import Job
from ventlog.store.records import OK, Reading
from ventlog.tables.model import RowError
from ventlog.tables.numbers import same_number
from ventlog.tables.sorting import ReadingRow, SortedRows
from ventlog.text import plain

_Stated = tuple[int, Reading]  # with its line


class NewReadings:
    """Raises RowError. Both sides are walked in time order, so neither is held in memory."""

    def __init__(self, job: Job, rows: SortedRows, zone: tzinfo) -> None:
        self._job, self._rows, self._zone = job, rows, zone
        self.channels = list(dict.fromkeys(channel for channel, _ in rows.counts))
        self._others: set[str] = set()  # channels with stored readings at times that the rows lack
        self._overlaps = next(self._stored(), None) is not None
        self.count, gaining = rows.counts.total(), set(self.channels)
        if self._overlaps:
            self.count, gaining = 0, set()
            for reading in self:
                self.count += 1
                gaining.add(reading.channel)
        self.interleaved = sorted(gaining & self._others)

    def _stored(self, inset_ms: int = 0) -> Iterator[Reading]:
        rows = self._rows
        return self._job.readings(rows.first_ms + inset_ms, rows.last_ms + 1 - inset_ms, self.channels)

    def __iter__(self) -> Iterator[Reading]:
        if self._overlaps:
            return self._not_yet_stored()
        return (Reading(time_ms, *entry) for time_ms, _, entries in self._rows for entry in entries)

    def _not_yet_stored(self) -> Iterator[Reading]:
        stored = self._stored()
        ahead = next(stored, None)
        for time_ms, rows in groupby(self._rows, itemgetter(0)):
            held = []
            while ahead and ahead.time_ms <= time_ms:
                if ahead.time_ms == time_ms:
                    held.append(ahead)
                else:
                    self._others.add(ahead.channel)
                ahead = next(stored, None)
            stated = [(line, Reading(time_ms, *entry)) for _, line, entries in rows for entry in entries]
            readings = [reading for _, reading in stated]
            if readings != held:
                yield from self._beyond(stated, held) if held else readings

    def _beyond(self, stated: list[_Stated], held: list[Reading]) -> Iterator[Reading]:
        """Of one instant. The rows may hold more than the job, or fewer, but not others in their place."""
        sides: dict[str, tuple[list[int], list[Reading]]] = defaultdict(lambda: ([], []))
        for index, (_, reading) in enumerate(stated):
            sides[reading.channel][0].append(index)
        for reading in held:
            sides[reading.channel][1].append(reading)
        new: list[int] = []
        for indexes, theirs in sides.values():
            extra, lacking = _unpaired({index: stated[index][1] for index in indexes}, theirs)
            if extra and lacking and not self._continues:
                raise self._contradiction(*stated[min(extra)], lacking[0])
            new += indexes if extra and lacking else extra
        return (stated[index][1] for index in sorted(new))

    @cached_property
    def _continues(self) -> bool:
        """A logger that stamps several rows alike can close one file, and open the next, within a stamp."""
        spans = self._rows.last_ms > self._rows.first_ms
        return spans and next(self._stored(1), None) is None and any(map(_same_stamp, pairwise(self._rows)))

    def _contradiction(self, line: int, reading: Reading, held: Reading) -> RowError:
        return RowError(
            line,
            reading.channel,
            f"{_told(reading)} contradicts the job, which has {_told(held)} for {held.channel} at "
            f"{date_and_time(held.time_ms, self._zone)}. Check --column and --timezone. If the job's "
            "are the wrong ones, find their import with 'ventlog log JOB readings', and withdraw it with "
            "'ventlog correct'.",
        )


def _same_stamp(pair: tuple[ReadingRow, ReadingRow]) -> bool:
    (one_ms, _, one), (other_ms, _, other) = pair
    return one_ms == other_ms and one[0][0] == other[0][0]


def _told(reading: Reading) -> str:
    value = "no value" if reading.value is None else plain(reading.value)
    return value if reading.status == OK else f"{value} ({reading.status})"


def _rank(reading: Reading) -> tuple[str, float]:
    return reading.status, -math.inf if reading.value is None else reading.value


def _unpaired(ours: dict[int, Reading], theirs: list[Reading]) -> tuple[list[int], list[Reading]]:
    """What is left of each side when equal readings are paired off, the earliest first."""
    waiting = sorted(theirs, key=_rank, reverse=True)
    extra, lacking = [], []
    for index in sorted(ours, key=lambda index: _rank(ours[index])):
        status, value = rank = _rank(ours[index])
        while waiting:
            other = _rank(waiting[-1])
            if other[0] == status and same_number(other[1], value):
                waiting.pop()
                break
            if other > rank:
                extra.append(index)
                break
            lacking.append(waiting.pop())
        else:
            extra.append(index)
    return extra, lacking + waiting

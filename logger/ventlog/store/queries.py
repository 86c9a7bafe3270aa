"""Looking up readings and frames. Each query walks only the stretch of time that it asks for."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from ventlog.store.chain import FRAMES
from ventlog.store.records import Frame, Reading

Period = tuple[int, int, str | None]

_EARLIEST_MS = -(2**62)
_LATEST_MS = 2**62
_FORWARDS = "ORDER BY time_ms, batch, position"
_BACKWARDS = "ORDER BY time_ms DESC, batch DESC, position DESC"
_FETCH_ROWS = 1_000


@dataclass(frozen=True, slots=True)
class Bin:
    """The readings of one channel that share a status within one interval."""

    channel: str
    index: int
    status: str
    count: int
    mean: float | None
    low: float | None
    high: float | None


class _Names(dict[int, str]):
    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__(connection.execute("SELECT id, text FROM name"))

    def __missing__(self, number: int) -> str:
        raise sqlite3.DatabaseError(f"name {number} is missing")

    def sql_list(self, texts: Iterable[str]) -> str:
        wanted = set(texts)
        return f"({', '.join(str(number) for number, text in self.items() if text in wanted)})"


def _published(connection: sqlite3.Connection) -> str:
    """A condition that leaves out unfinished and withdrawn imports. Most jobs have none, and pay nothing."""
    return "batch NOT IN hidden" if connection.execute("SELECT 1 FROM hidden").fetchall() else "1"


def _stream(connection: sqlite3.Connection, sql: str, parameters: Sequence[int]) -> Iterator[list[Any]]:
    cursor = connection.execute(sql, parameters)
    try:
        while rows := cursor.fetchmany(_FETCH_ROWS):
            yield rows
    finally:
        with suppress(sqlite3.ProgrammingError):  # the job was closed before this stream was dropped
            cursor.close()


def readings(
    connection: sqlite3.Connection, start_ms: int | None, end_ms: int | None, channels: Iterable[str] | None
) -> Iterator[Reading]:
    names = _Names(connection)
    wanted = "1" if channels is None else f"channel IN {names.sql_list(channels)}"
    for rows in _stream(
        connection,
        f"SELECT time_ms, channel, value, status FROM reading WHERE time_ms >= ? AND time_ms < ? "
        f"AND {wanted} AND {_published(connection)} {_FORWARDS}",
        [_EARLIEST_MS if start_ms is None else start_ms, _LATEST_MS if end_ms is None else end_ms],
    ):
        for time_ms, channel, value, status in rows:
            # Twice as fast as Reading(...), which tells in an export.
            yield tuple.__new__(Reading, (time_ms, names[channel], value, names[status]))


def frames(
    connection: sqlite3.Connection, start_ms: int, end_ms: int, instrument: str | None
) -> Iterator[Frame]:
    names = _Names(connection)
    wanted = "1" if instrument is None else f"instrument IN {names.sql_list([instrument])}"
    for rows in _stream(
        connection,
        f"SELECT time_ms, instrument, sent, received, problem FROM frame "
        f"WHERE time_ms >= ? AND time_ms < ? AND {wanted} {_FORWARDS}",
        [start_ms, end_ms],
    ):
        for time_ms, number, sent, received, problem in rows:
            yield Frame(time_ms, names[number], sent, received, problem)


def frames_until(
    connection: sqlite3.Connection, until_ms: int, most: int, instrument: str | None
) -> list[Frame]:
    names = _Names(connection)
    wanted = "1" if instrument is None else f"instrument IN {names.sql_list([instrument])}"
    rows = connection.execute(
        f"SELECT {FRAMES.columns} FROM frame WHERE time_ms <= ? AND {wanted} {_BACKWARDS} LIMIT ?",
        [until_ms, most],
    ).fetchall()
    return [Frame(time_ms, names[number], *rest) for time_ms, number, *rest in reversed(rows)]


def latest(
    connection: sqlite3.Connection, channels: Iterable[str], now_ms: int, within_ms: int
) -> dict[str, Reading]:
    names = _Names(connection)
    numbers = {text: number for number, text in names.items()}
    sql = (
        f"SELECT time_ms, value, status FROM reading WHERE time_ms BETWEEN ? AND ? AND channel = ? "
        f"AND {_published(connection)} {_BACKWARDS} LIMIT 1"
    )
    return {
        channel: Reading(time_ms, channel, value, names[status])
        for channel in channels
        if channel in numbers
        for time_ms, value, status in connection.execute(sql, [now_ms - within_ms, now_ms, numbers[channel]])
    }


def extent(connection: sqlite3.Connection) -> tuple[int, int] | None:
    select = f"SELECT time_ms FROM reading WHERE {_published(connection)}"
    [(first_ms, last_ms)] = connection.execute(
        f"SELECT ({select} {_FORWARDS} LIMIT 1), ({select} {_BACKWARDS} LIMIT 1)"
    )
    return None if first_ms is None else (first_ms, last_ms)


def last_frame_ms(connection: sqlite3.Connection) -> int | None:
    [(time_ms,)] = connection.execute("SELECT max(time_ms) FROM frame")
    return None if time_ms is None else int(time_ms)


def bins(
    connection: sqlite3.Connection, start_ms: int, end_ms: int, width_ms: int, excluded: Sequence[Period]
) -> list[Bin]:
    names = _Names(connection)
    published = _published(connection)
    radix = max(names, default=0) + 1
    totals: dict[int, _Total] = {}
    for from_ms, until_ms, left_out in _stretches(start_ms, end_ms, excluded):
        wanted = f"channel NOT IN {names.sql_list(left_out)}" if left_out else "1"
        # Index, channel and status are packed in one number: SQLite sorts much faster on one key.
        for key, *columns in connection.execute(
            f"SELECT ((time_ms - ?1) / ?2 * ?3 + channel) * ?3 + status, "
            f"count(*), count(value), total(value), min(value), max(value) FROM reading "
            f"WHERE time_ms >= ?4 AND time_ms < ?5 AND {wanted} AND {published} GROUP BY 1",
            [int(start_ms), int(width_ms), radix, from_ms, until_ms],
        ):
            total = _Total(*columns)
            totals[key] = totals[key].plus(total) if key in totals else total
    return [
        Bin(
            names[key // radix % radix],
            key // radix**2,
            names[key % radix],
            t.readings,
            t.mean,
            t.low,
            t.high,
        )
        for key, t in sorted(totals.items())
    ]


class _Total(NamedTuple):
    readings: int
    values: int
    sum: float
    low: float | None
    high: float | None

    def plus(self, other: "_Total") -> "_Total":
        ends = [end for end in (self.low, self.high, other.low, other.high) if end is not None]
        return _Total(
            self.readings + other.readings,
            self.values + other.values,
            self.sum + other.sum,
            min(ends, default=None),
            max(ends, default=None),
        )

    @property
    def mean(self) -> float | None:
        if self.low is None or self.high is None:
            return None
        # Rounding in the sum must not carry the mean of equal values off that value.
        return min(max(self.sum / self.values, self.low), self.high)


def _stretches(start_ms: int, end_ms: int, excluded: Sequence[Period]) -> Iterator[tuple[int, int, set[str]]]:
    """The range cut wherever an exclusion begins or ends, with the channels that each piece leaves out."""
    if end_ms <= start_ms:
        return
    edges = {edge for period in excluded for edge in period[:2] if start_ms < edge < end_ms}
    for from_ms, until_ms in pairwise([start_ms, *sorted(edges), end_ms]):
        channels = {channel for begin, end, channel in excluded if begin <= from_ms < end}
        if None not in channels:
            yield from_ms, until_ms, {channel for channel in channels if channel is not None}

"""Saying which row of a broken commit was edited, removed or inserted. Nothing here may trust a row."""

import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cache

from ventlog.clock import iso
from ventlog.store.chain import FRAMES, READINGS, RECORDS, Row, Table, Tally
from ventlog.text import count, printable

_SHOWN_CHARACTERS = 120


@dataclass(slots=True)
class Found:
    """What one table now holds of one commit. A row is its batch, position, mark and columns."""

    tally: Tally
    first: Row | None = None
    last: Row | None = None
    mismarked: Row | None = None  # the first whose contents do not fit its mark
    misplaced: Row | None = None  # the first that is not at the position that it should have
    before_misplaced: Row | None = None

    @property
    def is_sound(self) -> bool:
        return not (self.mismarked or self.misplaced)


class Describer:
    def __init__(self, connection: sqlite3.Connection, zone: Callable[[], tzinfo]) -> None:
        self._connection = connection
        self._zone = cache(zone)
        self._names = dict(connection.execute("SELECT id, text FROM name"))

    def altered(self, batch: int, tables: Sequence[Found], counts: Sequence[object]) -> str:
        for found, written in zip(tables, counts, strict=True):
            table = found.tally.table
            surplus = found.tally.count - written if isinstance(written, int) and written >= 0 else 0
            if surplus > 0:
                return f"Inserted: {self._row(table, found.mismarked or found.misplaced or found.last)}."
            if surplus < 0:
                return f"Removed: {count(-surplus, table.name)} {self._hole(batch, found, tables)}."
            if not found.is_sound:
                return f"Edited: {self._row(table, found.mismarked or found.misplaced)}."
        # One edit in 256 leaves its row's mark as it was, and a forger can work a mark out.
        held = [found for found in tables if found.first]
        if len(held) == 1 and held[0].tally.count == 1:
            return f"Edited: {self._row(held[0].tally.table, held[0].first)}, or its link in the chain."
        what = ", ".join(count(found.tally.count, found.tally.table.name) for found in held)
        start = f", beginning with {self._row(held[-1].tally.table, held[-1].first)}" if held else ""
        return f"Edited: something in commit {batch} ({what or 'empty'}){start}."

    def missing_commits(self, after: int, before: int) -> str:
        which = f"commit {after + 1}" if before == after + 2 else f"commits {after + 1} to {before - 1}"
        return f"Removed: {which}{self._written_after(after)}."

    def unchained(self, found: Found) -> str:
        return f"Inserted: {self._row(found.tally.table, found.first)}, which no link of the chain covers."

    def _hole(self, batch: int, found: Found, tables: Sequence[Found]) -> str:
        table = found.tally.table
        if before := found.before_misplaced if found.misplaced else found.last:
            return f"written just after {self._row(table, before)}"
        if found.first:
            return f"written just before {self._row(table, found.first)}"
        if beside := next((other for other in reversed(tables) if other.first), None):
            return f"written together with {self._row(beside.tally.table, beside.first)}"
        return f"of commit {batch}{self._written_after(batch - 1)}"

    def _written_after(self, batch: int) -> str:
        for table in (READINGS, RECORDS):
            for row in self._connection.execute(
                f"SELECT batch, position, mark, {table.columns} FROM {table.name} WHERE batch = ? "
                "ORDER BY position DESC LIMIT 1",
                [batch],
            ):
                return f", written just after {self._row(table, row)}"
        return ""

    def _row(self, table: Table, row: Row | None) -> str:
        assert row
        if table is READINGS:
            time_ms, channel, value, status = row[3:]
            text = (
                f"the reading of {self._name(channel)} at {self._time(time_ms)} ({value}, "
                f"{self._name(status)})"
            )
        elif table is FRAMES:
            text = f"the raw bytes of {self._name(row[4])} at {self._time(row[3])}"
        elif table is RECORDS:
            body = str(row[-1])
            shown = body[:_SHOWN_CHARACTERS] + ("..." if len(body) > _SHOWN_CHARACTERS else "")
            text = f"record {row[3]} ({row[4]} {shown})"
        else:
            text = f"the name '{row[4]}'"
        return printable(text)

    def _name(self, number: object) -> str:
        return str(self._names.get(number, number))

    def _time(self, time_ms: int) -> str:
        try:
            return iso(time_ms, self._zone())
        except (OverflowError, TypeError, ValueError):
            return str(time_ms)

"""One commit: its rows, and the link that chains them to all that came before."""

import math
import sqlite3
from collections.abc import Iterable, Mapping, Sequence

from ventlog.errors import InputError
from ventlog.store import chain, codec
from ventlog.store.chain import FRAMES, NAMES, READINGS, RECORDS, Row, Table, Tally
from ventlog.store.records import OK, Frame, Reading, Record

NOT_A_NUMBER = "not-a-number"


def reading_rows(readings: Iterable[Reading], name_ids: Mapping[str, int]) -> list[Row]:
    rows: list[Row] = []
    for time_ms, channel, value, status in readings:
        if value is not None and math.isfinite(value):
            # Adding zero turns -0.0 into the 0.0 that SQLite would give back.
            rows.append((time_ms, name_ids[channel], value + 0.0, name_ids[status]))
        else:
            rows.append(
                (time_ms, name_ids[channel], None, name_ids[NOT_A_NUMBER if status == OK else status])
            )
    return rows


class Batch:
    """Lives within one write transaction, which must end with `link`."""

    def __init__(self, connection: sqlite3.Connection, job_id: str, known_names: Mapping[str, int]) -> None:
        self._connection = connection
        self._previous = chain.last_link(connection, job_id)
        # A number is never used twice, so batches cut from the end stay missing when more are added.
        self.number = max(self._previous.batch, chain.batches_ever_written(connection)) + 1
        self.name_ids = known_names
        self._tallies = {table: Tally(table, self.number) for table in chain.TABLES}

    def add_names(self, names: set[str]) -> None:
        """Channels, statuses and instruments are stored once, and by number in each row."""
        if names <= self.name_ids.keys():
            return
        ids: dict[str, int] = dict(self._connection.execute("SELECT text, id FROM name"))
        rows = list(enumerate(sorted(names - ids.keys()), max(ids.values(), default=-1) + 1))
        self._insert(NAMES, rows)
        self.name_ids = ids | {text: number for number, text in rows}

    def add_records(self, records: Sequence[Record], written_ms: int, author: str) -> list[Record]:
        if not records:
            return []
        [(last_id,)] = self._connection.execute("SELECT coalesce(max(id), 0) FROM record")
        rows = []
        for record_id, record in enumerate(records, last_id + 1):
            if record.replaces is not None and not 1 <= record.replaces <= last_id:
                raise InputError(f"There is no record {record.replaces} to correct.")
            if record.replaces is not None and not record.reason.strip():
                raise InputError(f"A correction of record {record.replaces} needs a reason.")
            rows.append(codec.to_row(record, record_id, written_ms, author))
        # Nothing can be taken out again, so nothing goes in that cannot be read back.
        stored = [codec.from_row(row) for row in rows]
        self._insert(RECORDS, rows)
        return stored

    def add_readings(self, readings: Sequence[Reading]) -> None:
        self.add_names(names_in(readings))
        self._insert(READINGS, reading_rows(readings, self.name_ids))

    def add_frames(self, frames: Sequence[Frame]) -> None:
        self.add_names({frame.instrument for frame in frames})
        ids = self.name_ids
        rows = [
            (time_ms, ids[instrument], sent, received, problem and codec.storable(problem))
            for time_ms, instrument, sent, received, problem in frames
        ]
        self._insert(FRAMES, rows)

    def add_attachment(self, sha256: str, data: bytes) -> None:
        self._connection.execute("INSERT OR IGNORE INTO attachment VALUES (?, ?)", [sha256, data])

    def begin_staging(self) -> Tally:
        """Readings under this batch's number stay hidden until a later batch publishes them."""
        self._connection.execute("INSERT INTO staging VALUES (?)", [self.number])
        return Tally(READINGS, self.number)

    def publish(self, staged: Tally) -> None:
        self._connection.execute("DELETE FROM staging WHERE batch = ?", [staged.batch])
        self._tallies[READINGS] = staged

    def link(self) -> None:
        tallies = self._tallies.values()
        staged = self._tallies[READINGS].batch
        self._connection.execute(
            "INSERT INTO chain VALUES (?, ?, ?, ?, ?, ?, ?)",
            [
                self.number,
                *(tally.count for tally in tallies),
                None if staged == self.number else staged,
                self._previous.next(self.number, tallies).digest,
            ],
        )

    def _insert(self, table: Table, rows: Sequence[Row]) -> None:
        if rows:
            table.insert(self._connection, self._tallies[table].place(rows))


def names_in(readings: Sequence[Reading]) -> set[str]:
    return {reading[1] for reading in readings} | {reading[3] for reading in readings}

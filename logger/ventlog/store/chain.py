"""The hash chain. Each commit is a batch, whose link covers its rows and the link before it.

These encodings are the file format: changing one would make every existing job fail verification.
"""

import hashlib
import json
import re
import sqlite3
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ventlog.errors import InputError

Row = tuple[Any, ...]

_DIGEST_BYTES = 16
_SEAL_CHARACTERS = 20  # 100 bits
_SEAL_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's base 32: no I, L, O or U to misread
_READING = struct.Struct("<qqdq")
_EMPTY_READING = struct.Struct("<qqq")
_FRAME = struct.Struct("<qqII")
_NO_TEXT = bytes(4)
_PLACE = struct.Struct("<qq")


def _encode_reading(time_ms: int, channel: int, value: float | None, status: int) -> bytes:
    if value is None:
        return b"n" + _EMPTY_READING.pack(time_ms, channel, status)
    return b"v" + _READING.pack(time_ms, channel, value, status)


def _encode_frame(time_ms: int, instrument: int, sent: bytes, received: bytes, problem: str) -> bytes:
    head = _FRAME.pack(time_ms, instrument, len(sent), len(received))
    return head + sent + received + (_encode_text(problem) if problem else _NO_TEXT)


def _encode_text(text: str) -> bytes:
    data = text.encode("utf-8")
    return len(data).to_bytes(4, "little") + data


def _encode_columns(*columns: object) -> bytes:
    return _encode_text(json.dumps(columns, separators=(",", ":")))


class Table(NamedTuple):
    """A chained table. Besides `columns` it has batch, position and mark."""

    name: str
    columns: str
    encode: Callable[..., bytes]

    def insert(self, connection: sqlite3.Connection, placed_rows: Iterable[Row]) -> None:
        slots = "?, " * (self.columns.count(",") + 3) + "?"
        connection.executemany(
            f"INSERT INTO {self.name} (batch, position, mark, {self.columns}) VALUES ({slots})", placed_rows
        )


NAMES = Table("name", "id, text", _encode_columns)
RECORDS = Table("record", "id, kind, written_ms, author, replaces, reason, body", _encode_columns)
READINGS = Table("reading", "time_ms, channel, value, status", _encode_reading)
FRAMES = Table("frame", "time_ms, instrument, sent, received, problem", _encode_frame)
TABLES = (NAMES, RECORDS, READINGS, FRAMES)


def mark(encoded: bytes) -> int:
    """One byte that shows which row of a broken batch was changed. The proof is the link's digest."""
    return (zlib.crc32(encoded) & 0xFF) - 128


class Tally:
    """The count and running hash of one table's rows in one batch."""

    def __init__(self, table: Table, batch: int) -> None:
        self.table = table
        self.batch = batch
        self.count = 0
        self.hash = hashlib.sha256()

    def place(self, rows: Sequence[Row]) -> list[Row]:
        """Takes the rows into the tally, and returns them as `Table.insert` wants them."""
        encode, batch = self.table.encode, self.batch
        encoded = [encode(*row) for row in rows]
        placed = [
            (batch, position, mark(data), *row)
            for position, (row, data) in enumerate(zip(rows, encoded, strict=True), self.count)
        ]
        self.hash.update(b"".join(encoded))
        self.count += len(rows)
        return placed


class Link(NamedTuple):
    batch: int
    digest: bytes

    def next(self, batch: int, tallies: Iterable[Tally]) -> "Link":
        whole = hashlib.sha256(self.digest + struct.pack("<q", batch))
        for tally in tallies:
            whole.update(_PLACE.pack(tally.batch, tally.count) + tally.hash.digest())
        return Link(batch, whole.digest()[:_DIGEST_BYTES])

    @property
    def seal(self) -> str:
        bits = int.from_bytes(self.digest, "big")
        text = "".join(
            _SEAL_ALPHABET[bits >> (8 * _DIGEST_BYTES - 5 * place) & 31]
            for place in range(1, _SEAL_CHARACTERS + 1)
        )
        return _written(self.batch, text)


def first_link(job_id: str) -> Link:
    return Link(0, hashlib.sha256(job_id.encode("utf-8")).digest()[:_DIGEST_BYTES])


def last_link(connection: sqlite3.Connection, job_id: str) -> Link:
    rows = connection.execute("SELECT batch, digest FROM chain ORDER BY batch DESC LIMIT 1").fetchall()
    return Link(*rows[0]) if rows else first_link(job_id)


def batches_ever_written(connection: sqlite3.Connection) -> int:
    """SQLite's own count, which deleting rows does not wind back."""
    rows = connection.execute("SELECT seq FROM sqlite_sequence WHERE name = 'chain'").fetchall()
    return rows[0][0] if rows and isinstance(rows[0][0], int) else 0


def parse_seal(typed: str) -> tuple[int, str]:
    """The batch that a seal ends at, and the seal as ventlog prints it."""
    plain = re.sub(r"[\s\-‐-―]", "", typed).upper().translate(str.maketrans("OIL", "011"))
    if not (match := re.fullmatch(rf"([0-9]{{1,15}})([{_SEAL_ALPHABET}]{{{_SEAL_CHARACTERS}}})", plain)):
        raise InputError(f"'{typed}' is not a seal. One looks like 1207-8F3K-Q2ZD-M47A-XW9C-5TBH.")
    return int(match[1]), _written(int(match[1]), match[2])


def _written(batch: int, text: str) -> str:
    return "-".join([str(batch), *re.findall("....", text)])

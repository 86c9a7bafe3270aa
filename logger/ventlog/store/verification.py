"""Checks a job against its own hash chain, and finds the first row that differs from what was written."""

import hashlib
import itertools
import json
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from operator import itemgetter
from typing import TYPE_CHECKING

from ventlog.store import chain, schema
from ventlog.store.chain import READINGS, Link, Row, Table, Tally
from ventlog.store.tampering import Describer, Found
from ventlog.text import count, printable

if TYPE_CHECKING:
    from ventlog.store.job import Job


@dataclass
class Verification:
    seal: str = ""  # of all that is stored; it means something only when there are no problems
    counts: dict[str, int] = field(default_factory=dict)  # of rows, by table
    problems: list[str] = field(default_factory=list)  # in the order of writing, one for each commit
    holds_seal: bool | None = None  # whether all that an earlier seal covered is here; None if not asked
    commits_since_seal: int = 0
    is_unguarded: bool = False  # a trigger that refuses edits is gone, which ventlog never does

    @property
    def alteration(self) -> str:
        """The first problem and how many follow it; empty for an intact job."""
        more = f" {count(len(self.problems) - 1, 'more problem')} after it." if self.problems[1:] else ""
        return "".join(self.problems[:1]) + more


def verify(job: "Job", seal: str | None = None, zone: Callable[[], tzinfo] = lambda: UTC) -> Verification:
    """Reads one consistent view, so it can run during a recording. `zone` is asked only for a message."""
    sealed = None if seal is None else chain.parse_seal(seal)
    result = Verification(holds_seal=None if sealed is None else False)
    with job.connections.reading() as connection:
        connection.text_factory = _leniently
        try:
            outside = list(_structure_problems(connection, result))
            try:
                _check_chain(connection, job.id, sealed, Describer(connection, zone), result)
                outside += _attachment_problems(connection)
            except sqlite3.OperationalError:  # a table or a column is gone, say
                if not outside:
                    raise
        finally:
            connection.text_factory = str
    result.problems += outside
    result.holds_seal = result.holds_seal and not outside
    return result


def _leniently(data: bytes) -> str:
    return data.decode("utf-8", "replace")


def _check_chain(
    connection: sqlite3.Connection,
    job_id: str,
    sealed: tuple[int, str] | None,
    describer: Describer,
    result: Verification,
) -> None:
    staged = {batch for (batch,) in connection.execute("SELECT staged FROM chain WHERE staged IS NOT NULL")}
    streams = [_Stream(connection, table, staged if table is READINGS else set()) for table in chain.TABLES]
    previous = chain.first_link(job_id)
    for batch, *counts, staged_batch, digest in connection.execute(
        "SELECT batch, names, records, readings, frames, staged, digest FROM chain ORDER BY batch"
    ):
        found = [stream.take(batch, staged_batch) for stream in streams]
        if batch != previous.batch + 1:
            result.problems.append(describer.missing_commits(previous.batch, batch))
        elif [each.tally.count for each in found if each.is_sound] != counts or previous.next(
            batch, [each.tally for each in found]
        ).digest != digest:
            result.problems.append(describer.altered(batch, found, counts))
        previous = Link(batch, digest if isinstance(digest, bytes) else b"")
        result.commits_since_seal += 1
        if sealed and batch == sealed[0] and previous.seal == sealed[1]:
            result.holds_seal, result.commits_since_seal = not result.problems, 0
    if (written := chain.batches_ever_written(connection)) > previous.batch or not previous.batch:
        result.problems.append(describer.missing_commits(previous.batch, max(written, 1) + 1))
    for stream in streams:
        if stray := stream.unclaimed():
            result.problems.append(describer.unchained(stray))
            result.holds_seal = None if sealed is None else False
    result.seal = previous.seal
    result.counts = {table.name: stream.count for table, stream in zip(chain.TABLES, streams, strict=True)}


class _Stream:
    """One table's rows, a commit at a time, in little memory."""

    def __init__(self, connection: sqlite3.Connection, table: Table, staged: set[int]) -> None:
        self.count = 0
        self._table = table
        self._staged = staged
        visible = "batch NOT IN staging" if table is READINGS else "1"
        rows = connection.execute(
            f"SELECT batch, position, mark, {table.columns} FROM {table.name} WHERE {visible} "
            "ORDER BY batch, position"
        )
        self._commits = (self._tally(batch, group) for batch, group in itertools.groupby(rows, itemgetter(0)))
        self._next = next(self._commits, None)
        self._passed: dict[int, Found] = {}
        self._nothing = Found(Tally(table, 0))  # most commits have no names and no records

    def take(self, batch: int, staged_batch: int | None) -> Found:
        """A long import's readings carry the number of an earlier commit, which itself holds none."""
        while self._next and isinstance(self._next.tally.batch, int) and self._next.tally.batch <= batch:
            self._passed[self._next.tally.batch] = self._next
            self._next = next(self._commits, None)
        wanted = staged_batch if staged_batch is not None and self._table is READINGS else batch
        found = None if batch in self._staged else self._passed.pop(wanted, None)
        self._nothing.tally.batch = wanted
        return found or self._nothing

    def unclaimed(self) -> Found | None:
        return next(iter(self._passed.values()), self._next)

    def _tally(self, batch: int, rows: Iterator[Row]) -> Found:
        found = Found(tally := Tally(self._table, batch))
        encode, mark, add = self._table.encode, chain.mark, tally.hash.update
        found.first, before = next(rows), None
        for position, row in enumerate(itertools.chain([found.first], rows)):
            try:
                encoded = encode(*row[3:])
            except (struct.error, TypeError, AttributeError):
                encoded = b""
            if not encoded or row[2] != mark(encoded):
                found.mismarked = found.mismarked or row
            if row[1] != position and not found.misplaced:
                found.misplaced, found.before_misplaced = row, before
            add(encoded)
            before = row
        found.last, tally.count = before, position + 1
        self.count += tally.count
        return found


def _attachment_problems(connection: sqlite3.Connection) -> Iterator[str]:
    names = {}
    for (body,) in connection.execute(
        "SELECT body FROM record WHERE kind = 'Attachment' AND json_valid(body) AND "
        "json_type(body) = 'object'"
    ):
        fields = json.loads(body)
        names[str(fields.get("sha256"))] = fields.get("name")
    for sha256, data in connection.execute("SELECT sha256, CAST(data AS BLOB) FROM attachment"):
        if sha256 not in names:
            yield printable(f"Inserted: an attachment that no record names, with the checksum {sha256}.")
        elif (name := names.pop(sha256)) and hashlib.sha256(data or b"").hexdigest() != sha256:
            yield printable(f"Edited: the attachment {name}.")
    for name in names.values():
        yield printable(f"Removed: the attachment {name}.")


def _structure_problems(connection: sqlite3.Connection, result: Verification) -> Iterator[str]:
    """An altered `readings` view would show other numbers than the ones that the chain covers."""
    select = "SELECT type, name, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%'"
    with closing(sqlite3.connect(":memory:")) as pristine:
        for script in schema.MIGRATIONS.values():
            pristine.executescript(script)
        expected = pristine.execute(select).fetchall()
    present = {(kind, name): sql for kind, name, sql in connection.execute(select)}
    for kind, name, sql in expected:
        if present.get((kind, name)) == sql:
            continue
        if kind == "trigger":
            result.is_unguarded = True
        else:
            yield (
                f"{'Edited' if (kind, name) in present else 'Removed'}: the definition of the {kind} {name}."
            )
    for kind, name in sorted(present.keys() - {(kind, name) for kind, name, _ in expected}):
        if kind == "trigger":  # it could change what is stored from now on
            yield f"Inserted: the trigger {printable(name)}."
    if (verdict := connection.execute("PRAGMA integrity_check(1)").fetchall()[0][0]) != "ok":
        yield f"Damaged: SQLite finds fault with the file ({verdict.splitlines()[-1]})."

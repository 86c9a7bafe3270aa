"""A job file, open. Safe to share between threads, and beside other processes."""

import getpass
import hashlib
import os
import sqlite3
import tempfile
import threading
import uuid
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from ventlog.clock import Clock, SystemClock
from ventlog.errors import InputError, MachineError
from ventlog.memory import without_collection
from ventlog.store import chain, codec, queries, schema, staging
from ventlog.store.batch import NOT_A_NUMBER, Batch, reading_rows
from ventlog.store.connections import Altered, Connections, Damaged, connect, explain, not_a_job
from ventlog.store.files import draft_of, put_in_place
from ventlog.store.locks import JobLock
from ventlog.store.queries import Bin, Period
from ventlog.store.records import OK, Attachment, Frame, Import, PlanVersion, Reading, Record
from ventlog.store.verification import verify

MAX_ATTACHMENT_BYTES = 50_000_000  # one commit, which the recorder has to wait for
_IMPORT_WAIT_S = 600.0
_TRIPS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)


class Job:
    """Get one from `create` or `open`."""

    def __init__(self, path: Path, author: str | None, clock: Clock | None) -> None:
        self.path = path
        self.author = author or _login_name()
        self.clock: Clock = clock or SystemClock()
        self.connections = Connections(path)
        self._name_ids: Mapping[str, int] = {}
        self._decoded: list[Record] = []  # from the first record on; the file only grows
        self._decoding = threading.Lock()
        try:
            self.id = self._identify()
        except BaseException as error:
            self.close()
            if isinstance(error, UnicodeDecodeError):  # SQLite's own message, quoting a garbled schema
                raise Damaged(path, "its list of tables cannot be read") from error
            raise

    @classmethod
    def create(
        cls, path: Path | str, plan: PlanVersion, *, author: str | None = None, clock: Clock | None = None
    ) -> Self:
        path = Path(path)
        taken = InputError(f"{path} already exists, and a job is never overwritten. Choose another name.")
        if os.path.lexists(path):
            raise taken
        with draft_of(path) as draft:
            try:
                with closing(connect(draft, "mode=rw")) as connection:
                    connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
                    schema.migrate(connection)
                    connection.execute("INSERT INTO job VALUES (?)", [uuid.uuid4().hex])
                    connection.commit()
            except sqlite3.Error as error:
                raise explain(path, error) from error
            with cls(draft, author, clock) as job, job._batch() as batch:
                batch.add_names({OK, NOT_A_NUMBER})
                job._add_records(batch, [plan])
            try:
                path.touch(exist_ok=False)  # claims the name, which a rename alone would take by force
            except FileExistsError:
                raise taken from None
            try:
                put_in_place(draft, path)
            except BaseException:
                path.unlink()
                raise
        return cls(path, author, clock)

    @classmethod
    def open(cls, path: Path | str, *, author: str | None = None, clock: Clock | None = None) -> Self:
        path = Path(path)
        if not path.exists():
            raise InputError(f"There is no job {path}. Make one with: ventlog new JOB --plan PLAN")
        if not path.is_file():
            raise not_a_job(path)
        return cls(path, author, clock)

    def _identify(self) -> str:
        with self.connections.reading() as connection:
            if connection.execute("PRAGMA application_id").fetchall() != [(schema.APPLICATION_ID,)]:
                raise not_a_job(self.path)
            [(version,)] = connection.execute("PRAGMA user_version")
            applied = schema.applied(connection)
            if version > len(schema.MIGRATIONS) or applied - schema.MIGRATIONS.keys():
                raise self._too_new()
            ids = connection.execute("SELECT id FROM job").fetchall()
        if len(ids) != 1 or len(applied) != version:
            raise Damaged(self.path, "its identity or version was altered")
        if version < len(schema.MIGRATIONS):
            with self.connections.sole_writer() as connection:
                schema.migrate(connection)
        return str(ids[0][0])

    def _too_new(self) -> InputError:
        return InputError(f"{self.path} was written by a newer version of ventlog. Upgrade to open it.")

    def close(self) -> None:
        self.connections.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        """Code that reads a job trusts it, so an edited one can trip it anywhere. The edit is the news."""
        with closing(self):
            if isinstance(error, _TRIPS) and (alteration := verify(self).alteration):
                raise Altered(self.path, alteration) from error

    @contextmanager
    def _batch(self) -> Iterator[Batch]:
        with self.connections.writing() as connection:
            batch = Batch(connection, self.id, self._name_ids)
            yield batch
            batch.link()
        self._name_ids = batch.name_ids

    def _add_records(self, batch: Batch, records: Sequence[Record]) -> list[Record]:
        return batch.add_records(records, self.clock.now_ms(), self.author)

    def append(self, *records: Record) -> list[Record]:
        """All of them or none. Returns them as stored, with id, time and author."""
        if not records:
            return []
        with self._batch() as batch:
            stored = self._add_records(batch, records)
        self.checkpoint()
        return stored

    def add_polls(
        self, frames: Sequence[Frame], readings: Sequence[Reading], records: Sequence[Record] = ()
    ) -> None:
        """The recorder's commit."""
        with self._batch() as batch:
            self._add_records(batch, records)
            batch.add_readings(readings)
            batch.add_frames(frames)

    def add_readings(self, origin: Import, readings: Iterable[Reading], *records: Record) -> int:
        """Imported or typed readings, with their records: all or none. Returns how many readings."""
        with tempfile.TemporaryFile() as file:
            spool = staging.Spool(file, readings)
            if spool.count > staging.CHUNK_READINGS:
                self._add_staged(spool, [origin, *records])
            else:
                self.add_polls([], next(spool.chunks(), []), [origin, *records])
        self.checkpoint()
        return spool.count

    def _add_staged(self, spool: staging.Spool, records: Sequence[Record]) -> None:
        lock = JobLock(self.path, "import")
        if not lock.acquire(_IMPORT_WAIT_S):
            raise MachineError(f"Another import into {self.path} is under way. Try again when it is done.")
        try:
            staging.discard_unpublished(self.connections)
            with self._batch() as opening:
                opening.add_names(spool.names)
                tally = opening.begin_staging()
            for chunk in spool.chunks():
                rows = tally.place(reading_rows(chunk, opening.name_ids))
                with self.connections.writing() as connection:
                    chain.READINGS.insert(connection, rows)
                staging.let_others_write()
            with self._batch() as last:
                last.publish(tally)
                self._add_records(last, records)
        except BaseException:
            with suppress(MachineError):  # still hidden, and the next long import tries again
                staging.discard_unpublished(self.connections)
            raise
        finally:
            lock.release_and_remove()

    def attach(self, name: str, data: bytes, description: str = "") -> Attachment:
        if len(data) > MAX_ATTACHMENT_BYTES:
            raise InputError(
                f"{name} is too large to attach: the limit is {MAX_ATTACHMENT_BYTES // 1_000_000} MB."
            )
        sha256 = hashlib.sha256(data).hexdigest()
        with self._batch() as batch:
            batch.add_attachment(sha256, data)
            [stored] = self._add_records(batch, [Attachment(name, sha256, len(data), description)])
        self.checkpoint()
        assert isinstance(stored, Attachment)
        return stored

    def attachment_bytes(self, sha256: str) -> bytes:
        with self.connections.reading() as connection:
            rows = connection.execute("SELECT data FROM attachment WHERE sha256 = ?", [sha256]).fetchall()
        if not rows:
            raise Altered(self.path, f"Removed: the attachment with the checksum {sha256}.")
        if hashlib.sha256(rows[0][0]).hexdigest() != sha256:
            raise Altered(self.path, f"Edited: the attachment with the checksum {sha256}.")
        return bytes(rows[0][0])

    def checkpoint(self) -> None:
        self.connections.checkpoint()

    def records(self, after_id: int = 0) -> list[Record]:
        """In written order, replaced ones included."""
        with self._decoding:
            known = self._decoded
            last_id = known[-1].id if known else 0
            if after_id <= last_id:
                known += self._read_records(last_id)
                return known[bisect_right(known, after_id, key=lambda record: record.id) :]
        return self._read_records(after_id)

    def _read_records(self, after_id: int) -> list[Record]:
        with self.connections.idle_reader() as connection:
            rows = connection.execute(
                f"SELECT {chain.RECORDS.columns} FROM record WHERE id > ? ORDER BY id", [after_id]
            ).fetchall()
        with without_collection():
            return [self._decode(row) for row in map(codec.RecordRow._make, rows)]

    def _decode(self, row: codec.RecordRow) -> Record:
        try:
            return codec.from_row(row)
        except (codec.UnknownRecord, ValueError) as error:
            if alteration := verify(self).alteration:
                raise Altered(self.path, alteration) from error
            if isinstance(error, codec.UnknownRecord):
                raise self._too_new() from None
            raise Damaged(self.path, f"record {row.id} cannot be read") from error

    def readings(
        self, start_ms: int | None = None, end_ms: int | None = None, channels: Iterable[str] | None = None
    ) -> Iterator[Reading]:
        """Those with start <= t < end, in time order; ties in written order."""
        with self.connections.reading() as connection:
            yield from queries.readings(connection, start_ms, end_ms, channels)

    def frames(self, start_ms: int, end_ms: int, instrument: str | None = None) -> Iterator[Frame]:
        with self.connections.reading() as connection:
            yield from queries.frames(connection, start_ms, end_ms, instrument)

    def frames_until(self, until_ms: int, most: int, instrument: str | None = None) -> list[Frame]:
        """The last few with t <= until, oldest first."""
        with self.connections.reading() as connection:
            return queries.frames_until(connection, until_ms, most, instrument)

    def latest(self, channels: Iterable[str], now_ms: int, within_ms: int) -> dict[str, Reading]:
        """Each channel's newest reading with now - within <= t <= now."""
        with self.connections.reading() as connection:
            return queries.latest(connection, channels, now_ms, within_ms)

    def extent(self) -> tuple[int, int] | None:
        """The times of the first and the last reading."""
        with self.connections.reading() as connection:
            return queries.extent(connection)

    def last_frame_ms(self) -> int | None:
        with self.connections.reading() as connection:
            return queries.last_frame_ms(connection)

    def bins(self, start_ms: int, end_ms: int, width_ms: int, excluded: Sequence[Period] = ()) -> list[Bin]:
        """In order of index, (t - start) // width. `excluded` holds (start, end, channel or None for all)."""
        with self.connections.reading() as connection:
            return queries.bins(connection, start_ms, end_ms, width_ms, excluded)

    def seal(self) -> str:
        """Stands for everything stored so far. Only `verify` checks that the contents still match it."""
        with self.connections.reading() as connection:
            return chain.last_link(connection, self.id).seal

    def copy_to(self, path: Path | str) -> None:
        """The job at one moment, as a single file. An earlier copy gives way only to a complete one."""
        path = Path(path)
        if path.exists() and path.samefile(self.path):
            raise InputError(f"Cannot copy {self.path} onto itself.")
        with draft_of(path) as draft:
            with self.connections.idle_reader() as connection:
                try:
                    connection.execute("VACUUM INTO CAST(? AS TEXT)", [os.fsencode(draft.resolve())])
                except sqlite3.OperationalError as error:
                    raise explain(path, error) from error
            put_in_place(draft, path)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # an account with no name, as in some containers
        return "unknown"

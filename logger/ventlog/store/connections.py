"""Connections to a job file, and SQLite's errors in the user's words."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ventlog.errors import InputError, MachineError, VentlogError
from ventlog.store.locks import JobLock, beside

BUSY_TIMEOUT_S = 10.0
_WAL_LIMIT_BYTES = 8_000_000


class DiskFull(MachineError):
    """The disk took no more. Nothing of the failed write was kept, and it may be tried again."""


class Damaged(MachineError):
    def __init__(self, path: Path, detail: object) -> None:
        super().__init__(
            f"{path} is damaged ({detail}). Keep this file as it is, and carry on from its mirror or a copy."
        )


class Altered(MachineError):
    def __init__(self, path: Path, what: str) -> None:
        super().__init__(f"{path} has been altered.\n{what}")


def not_a_job(path: Path) -> InputError:
    return InputError(f"{path} is not a ventlog job. Make one with: ventlog new JOB --plan PLAN")


def explain(path: Path, error: sqlite3.Error) -> VentlogError:
    code = getattr(error, "sqlite_errorcode", 0)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE):
        return DiskFull(f"Cannot write to {path}: the disk is full or failing. Free some space.")
    match code & 0xFF:
        case sqlite3.SQLITE_NOTADB:
            return not_a_job(path)
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return _busy(path)
        case sqlite3.SQLITE_READONLY:
            return _read_only(path)
        case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM | sqlite3.SQLITE_IOERR:
            return MachineError(f"Cannot use {path} ({error}). Check the disk and the file's permissions.")
    return Damaged(path, error)


def _busy(path: Path) -> MachineError:
    return MachineError(f"{path} is busy: another program is writing to it. Close that, and try again.")


def _read_only(path: Path) -> MachineError:
    return MachineError(f"{path} is read-only. Copy it to a folder that you can write to.")


def has_unmerged_log(path: Path) -> bool:
    """Whether SQLite's write-ahead log lies beside the file with something in it."""
    try:
        return beside(path, "wal").stat().st_size > 0
    except FileNotFoundError:
        return False


def connect(path: Path, options: str) -> sqlite3.Connection:
    # A Windows share, file://server/..., must reach SQLite as file:////server/...
    location = path.resolve().as_uri().removeprefix("file://")
    uri = f"file://{location if location.startswith('/') else '//' + location}?{options}"
    return sqlite3.connect(
        uri, uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
    )


class Connections:
    """A connection for each reader at work, so that none waits, and one for writing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._real_path = path.resolve()
        self._writable = os.access(path, os.W_OK) and os.access(self._real_path.parent, os.W_OK)
        self._readers: list[sqlite3.Connection] = []
        self._idle: list[sqlite3.Connection] = []
        self._writer: sqlite3.Connection | None = None
        self._writer_turn = threading.Lock()
        self._write_lock = JobLock(path, "write")
        self._closed = False

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view of the job for as long as the block lasts."""
        with self.idle_reader() as connection:
            connection.execute("BEGIN")
            try:
                yield connection
            finally:
                if not self._closed:
                    connection.rollback()

    @contextmanager
    def idle_reader(self) -> Iterator[sqlite3.Connection]:
        self._check_open()
        try:
            try:
                connection = self._idle.pop()
            except IndexError:
                connection = self._connect_reader()
                self._readers.append(connection)
            try:
                yield connection
            finally:
                self._idle.append(connection)
        except sqlite3.Error as error:
            self._check_open()
            raise explain(self.path, error) from error

    def _connect_reader(self) -> sqlite3.Connection:
        # Opened for writing, though it never writes: only such a connection removes SQLite's working
        # files when it is the last to close. It then holds the whole file, so it cannot meet a writer.
        if self._writable or has_unmerged_log(self._real_path):
            connection = connect(self._real_path, "mode=rw" if self._writable else "mode=ro")
            try:
                connection.execute("PRAGMA schema_version").fetchall()
            except sqlite3.Error as error:
                connection.close()
                cannot_make_working_files = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
                if error.sqlite_errorcode & 0xFF not in cannot_make_working_files:
                    raise
                if has_unmerged_log(self._real_path):
                    raise MachineError(
                        f"{self.path} was not closed cleanly and lies in a read-only place. Copy it, with "
                        f"{self.path.name}-wal, to a folder that you can write to."
                    ) from error
                self._writable = False
            else:
                return connection
        return connect(self._real_path, "mode=ro&immutable=1")

    @contextmanager
    def sole_writer(self) -> Iterator[sqlite3.Connection]:
        """No two connections may commit or checkpoint at once: SQLite before 3.51.3 can lose pages."""
        with self._writer_turn:
            self._check_open()
            if not self._writable:
                raise _read_only(self.path)
            try:
                if not self._write_lock.acquire(BUSY_TIMEOUT_S):
                    raise _busy(self.path)
            except OSError as error:
                raise MachineError(f"Cannot write beside {self.path}: {error.strerror}.") from error
            try:
                if self._writer is None:
                    self._writer = connect(self._real_path, "mode=rw")
                    self._prepare_writer(self._writer)
                yield self._writer
            except sqlite3.Error as error:
                raise explain(self.path, error) from error
            finally:
                self._write_lock.release()

    def _prepare_writer(self, connection: sqlite3.Connection) -> None:
        try:
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's cache
            connection.execute(f"PRAGMA journal_size_limit = {_WAL_LIMIT_BYTES}").fetchall()
        except sqlite3.Error:
            connection.close()
            self._writer = None
            raise

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on the disk when the block ends."""
        with self.sole_writer() as connection:
            connection.execute("BEGIN IMMEDIATE")
            try:
                yield connection
                connection.commit()
            finally:
                connection.rollback()

    def checkpoint(self) -> None:
        """Brings the main file up to date, as far as readers allow, so that it can be copied alone."""
        # What cannot be moved now is safe in the log, and moves with the next checkpoint.
        with suppress(MachineError), self.sole_writer() as connection:
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def close(self) -> None:
        with self._writer_turn:
            if self._closed:
                return
            self._closed = True
            locked = False
            if self._writer is not None:
                with suppress(OSError):
                    locked = self._write_lock.acquire(BUSY_TIMEOUT_S)
                self._writer.close()
            for connection in self._readers:
                connection.close()
            if locked:
                self._write_lock.release_and_remove()

    def _check_open(self) -> None:
        if self._closed:
            raise MachineError(f"{self.path} has been closed.")

"""Commits the buffer, and watches the disk that takes it."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from ventlog.errors import MachineError
from ventlog.recorder.buffer import Buffer
from ventlog.recorder.journal import Journal
from ventlog.recorder.rescue import rescue
from ventlog.store import DiskFull, Job
from ventlog.text import count

LOW_BYTES = 500_000_000  # days of recording; the room is for whatever else is filling the disk
_AMPLE_AGAIN = 1.2
_DISK_CHECK_S = 5.0


class Writer:
    def __init__(self, job: Job, buffer: Buffer, journal: Journal) -> None:
        self._job = job
        self._path = job.path.resolve()
        self._buffer = buffer
        self._journal = journal
        self._check_due_s = job.clock.monotonic_s()
        self._is_low = False
        self._is_missing = False
        self.failure: MachineError | None = None

    def flush(self) -> None:
        """On failure everything stays in the buffer, `failure` says why, and the next call tries again."""
        had_failed = self.failure is not None
        try:
            self._buffer.commit(self._job)
            self.failure = None
            self._account_for_dropped()
            if had_failed or self._job.clock.monotonic_s() >= self._check_due_s:
                self._check_disk()
                self._buffer.commit(self._job)
        except MachineError as error:
            self.failure = error
            code = "disk-full" if isinstance(error, DiskFull) else "write-failed"
            self._journal.trouble(code, f"{error} Readings are held in memory until they can be written.")
            if isinstance(error, DiskFull):
                self._job.checkpoint()  # if it works, the log's own room can be used again

    def alarms(self) -> tuple[str, ...]:
        alarms = []
        if isinstance(failure := self.failure, DiskFull):
            alarms.append(
                "Disk full, buffering readings in memory. Free some space; do not stop the recorder."
            )
        elif failure:
            alarms.append(f"Cannot write, buffering readings in memory. {failure}")
        if self._buffer.dropped:
            alarms.append("The buffer is full: readings are being lost.")
        if self._is_missing:
            alarms.append("The job file was moved or deleted while recording. Put it back.")
        return tuple(alarms)

    def give_up(self, mirror: Path | None) -> MachineError:
        """Saves elsewhere what is still in the buffer. The error says what became of it."""
        held, dropped = self._buffer.readings(), self._buffer.dropped
        lost = dropped.readings if dropped else 0
        folders = [mirror.parent] if mirror else []
        with suppress(OSError):  # raised where no temporary folder has room
            folders.append(Path(tempfile.gettempdir()))
        saved = rescue(held, f"{self._path.stem}-unwritten-{held[0].time_ms}.csv", folders) if held else None
        told = [str(self.failure)]
        if lost := lost if saved else lost + len(held):
            told.append(f"The last {count(lost, 'reading')} could not be kept.")
        if saved:
            told.append(
                f"To add the {count(len(held), 'reading')} that had to be saved elsewhere: "
                f'ventlog import "{self._job.path}" readings "{saved}"'
            )
        return MachineError(" ".join(told))

    def _account_for_dropped(self) -> None:
        if dropped := self._buffer.take_dropped():
            self._journal.event(
                "readings-dropped",
                f"The buffer was full, and {count(dropped.readings, 'reading')} "
                f"{self._journal.period(dropped.first_ms, dropped.last_ms)} could not be kept.",
            )

    def _check_disk(self) -> None:
        self._check_due_s = self._job.clock.monotonic_s() + _DISK_CHECK_S
        with suppress(OSError):  # then the next commit fails too, and says why
            self._is_missing = not self._path.exists()
            free_bytes = shutil.disk_usage(self._path.parent).free
            self._is_low = free_bytes < LOW_BYTES * (_AMPLE_AGAIN if self._is_low else 1)
            free = f"The job's disk has {free_bytes // 1_000_000:,} MB free."
            if self._is_low:
                self._journal.trouble("disk-low", f"{free} Free some space now.")
            else:
                self._journal.all_clear("disk-ok", f"{free} Readings are being written.")

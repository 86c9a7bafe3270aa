"""Locks between the processes that use one job. The system lets go of one when its holder dies."""

import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

_POLL_S = 0.002


def beside(job_path: Path, suffix: str) -> Path:
    """A working file of the job, by the same name through whatever link the job was reached."""
    real = job_path.resolve()
    return real.with_name(f"{real.name}-{suffix}")


class JobLock:
    def __init__(self, job_path: Path, purpose: str) -> None:
        self._path = beside(job_path, f"{purpose}.lock")
        self._lock = FileLock(self._path, thread_local=False)

    def acquire(self, timeout_s: float) -> bool:
        try:
            self._lock.acquire(timeout=timeout_s, poll_interval=_POLL_S)
        except Timeout:
            return False
        return True

    def release(self) -> None:
        self._lock.release()

    def release_and_remove(self) -> None:
        # On Windows filelock removes the file itself. Elsewhere only the holder may: filelock makes
        # a waiter start again when the file that it locked has gone.
        if sys.platform != "win32":
            with suppress(OSError):
                self._path.unlink()
        self._lock.release()

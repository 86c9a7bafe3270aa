"""Whether a recorder is running, and the alarms that it cannot put into the job itself."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ventlog.errors import MachineError
from ventlog.store.locks import JobLock, beside

_PURPOSE = "recorder"
# The file is made at full size and rewritten in place, which still works on a full disk.
_FILE_BYTES = 4096
_LONGEST_ALARM = 300
_CLAIM_WAIT_S = 2.0  # `recorder_status` may hold the lock for an instant


@dataclass(frozen=True)
class RecorderStatus:
    running: bool
    alarms: tuple[str, ...] = ()


def recorder_status(path: Path | str) -> RecorderStatus:
    file = beside(Path(path), _PURPOSE)
    try:
        text = file.read_bytes()
        lock = JobLock(Path(path), _PURPOSE)
        if lock.acquire(0):
            # Its recorder died. With the file gone, no later caller touches the lock.
            with suppress(OSError):
                file.unlink()
            lock.release_and_remove()
            return RecorderStatus(running=False)
    except OSError:
        return RecorderStatus(running=False)
    try:
        return RecorderStatus(running=True, alarms=tuple(json.loads(text)))
    except ValueError:  # caught while it was being written
        return RecorderStatus(running=True)


class Claim:
    """The right to be a job's one recorder."""

    def __init__(self, path: Path) -> None:
        self._file = beside(path, _PURPOSE)
        self._lock = JobLock(path, _PURPOSE)
        self._alarms: tuple[str, ...] = ()
        if not self._lock.acquire(0 if recorder_status(path).running else _CLAIM_WAIT_S):
            raise MachineError(
                f"A recorder is already running on {path}. Watch it with 'ventlog open', "
                "or end it with 'ventlog stop'."
            )

    def announce(self) -> None:
        """From here on `recorder_status` says that a recorder is running."""
        self._file.write_bytes(_padded(()))

    def show(self, alarms: tuple[str, ...]) -> None:
        if alarms != self._alarms:
            with suppress(OSError), self._file.open("r+b", buffering=0) as file:
                file.write(_padded(alarms))
                self._alarms = alarms

    def release(self) -> None:
        with suppress(OSError):
            self._file.unlink()
        self._lock.release_and_remove()


def _padded(alarms: tuple[str, ...]) -> bytes:
    data = json.dumps([alarm[:_LONGEST_ALARM] for alarm in alarms]).encode("ascii")
    return data.ljust(_FILE_BYTES) if len(data) <= _FILE_BYTES else _padded(alarms[:-1])

"""Starting and stopping a recorder from another process."""

import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO

from ventlog.errors import MachineError
from ventlog.recorder.status import recorder_status
from ventlog.recorder.timeline import job_clock
from ventlog.store import Job
from ventlog.store.records import StopRequest

_PATIENCE_S = 60.0
_LOOK_EVERY_S = 0.02


def start_recorder(path: Path | str) -> None:
    """Returns once the job has a recorder, which outlives this process and its terminal."""
    if recorder_status(path).running:
        return
    with tempfile.TemporaryFile() as messages:
        try:
            process = _launch(
                [sys.executable, "-P", "-m", "ventlog", "record", str(Path(path).resolve())], messages
            )
        except OSError as error:
            raise MachineError(f"The recorder did not start: {error}") from error
        threading.Thread(target=process.wait, daemon=True).start()  # or it would linger as a zombie
        deadline_s = time.monotonic() + _PATIENCE_S
        while True:
            ended = process.returncode is not None
            if recorder_status(path).running:
                return
            if ended:
                messages.seek(0)
                lines = messages.read().decode("utf-8", "replace").strip().splitlines()
                cause = lines[-1].removeprefix("ventlog: ") if lines else f"exit status {process.returncode}"
                raise MachineError(f"The recorder did not start: {cause}")
            if time.monotonic() > deadline_s:
                process.kill()
                raise MachineError(
                    f"The recorder did not start within {_PATIENCE_S:g} s. To see why: ventlog record {path}"
                )
            time.sleep(_LOOK_EVERY_S)


def _launch(command: list[str], messages: IO[bytes]) -> subprocess.Popen[bytes]:
    def launch(flags: int = 0) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=messages,
            start_new_session=True,
            creationflags=flags,
        )

    if sys.platform == "win32":
        # A hidden console of its own: with DETACHED_PROCESS, a venv's launcher would open a visible one.
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        try:
            return launch(flags | subprocess.CREATE_BREAKAWAY_FROM_JOB)
        except PermissionError:  # the terminal does not let its children break away
            return launch(flags)
    return launch()


def stop_recorder(job: Job) -> bool:
    """Asks the recorder to finish, and waits until it has. False if none was running."""
    if not recorder_status(job.path).running:
        return False
    job.append(StopRequest(job_clock(job).now_ms()))
    deadline_s = time.monotonic() + _PATIENCE_S
    while recorder_status(job.path).running:
        if time.monotonic() > deadline_s:
            raise MachineError(
                f"The recorder of {job.path} has not stopped after {_PATIENCE_S:g} s. "
                "If it stays so, end its process: what it has stored is safe."
            )
        time.sleep(_LOOK_EVERY_S)
    return True

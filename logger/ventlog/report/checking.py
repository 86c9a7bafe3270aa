"""Verifying the report's copy of the job. For a long job that takes as long as the report itself."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import tzinfo

from ventlog.store import Job
from ventlog.store.verification import verify

ALONGSIDE_BYTES = 4_000_000  # a smaller job is verified sooner than another process starts


@contextmanager
def verifying(job: Job) -> Iterator[Callable[[tzinfo], str]]:
    """Gives a function that waits for the outcome: what was altered, with times in that zone, or nothing."""
    with ExitStack() as stack:
        child = None
        if job.path.stat().st_size >= ALONGSIDE_BYTES:
            with suppress(OSError):
                child = stack.enter_context(_start(job))
                stack.callback(child.kill)

        def alteration(zone: tzinfo) -> str:
            # Anything but the other process's plain yes is looked into here.
            if child and child.communicate()[0].split() == [job.seal().encode()] and child.returncode == 0:
                return ""
            return verify(job, zone=lambda: zone).alteration

        yield alteration


def _start(job: Job) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "ventlog", "verify", str(job.path.resolve())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )

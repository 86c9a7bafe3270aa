"""Taking turns, so that two imports of one file cannot both find it new."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from ventlog.assessment.facts import Facts
from ventlog.errors import MachineError
from ventlog.store import Job
from ventlog.store.locks import JobLock

_FILE_WAIT_S = 600.0
_FORM_WAIT_S = 10.0


@contextmanager
def turn_to_add(job: Job, what: Literal["readings", "records"], *, typed: bool) -> Iterator[Facts]:
    """The job as it stands. Readings have a turn of their own, since their imports can be long."""
    lock = JobLock(job.path, what)
    if not lock.acquire(_FORM_WAIT_S if typed else _FILE_WAIT_S):
        raise MachineError(f"An import into {job.path} is under way. Try again when it is done.")
    try:
        yield Facts(job.records())
    finally:
        lock.release_and_remove()

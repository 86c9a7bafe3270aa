"""The Python interface that ventlog promises to keep. Every other module of this package is internal.

from ventlog.api import open_job

with open_job("oxidizer.db") as job:
    print(job.results()["verdict"])
"""

import json
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from ventlog.assessment.as_json import results_json
from ventlog.assessment.assessor import assess
from ventlog.assessment.facts import Facts
from ventlog.clock import to_datetime
from ventlog.errors import InputError, VentlogError, suggest
from ventlog.store import Job

__all__ = ["OpenJob", "Reading", "VentlogError", "open_job"]


class Reading(NamedTuple):
    time: datetime  # in UTC
    channel: str
    value: float | None
    unit: str
    status: str  # "ok", or a word that says why the value must not be used


class OpenJob:
    """Get one from `open_job`. It only reads, so it is safe beside a running recorder."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def results(self) -> dict[str, Any]:
        """What `ventlog results --json` prints."""
        results: dict[str, Any] = json.loads(results_json(assess(self._job)))
        return results

    def readings(self, channel: str | None = None) -> Iterator[Reading]:
        """In time order."""
        units = {name: unit for plan in Facts(self._job.records()).plans for name, unit in plan.units.items()}
        if channel is not None and channel not in units:
            raise InputError(f"The job has no channel '{channel}'. {suggest(channel, units)}")
        return (
            Reading(to_datetime(time_ms, UTC), name, value, units.get(name, ""), status)
            for time_ms, name, value, status in self._job.readings(channels=[channel] if channel else None)
        )

    def close(self) -> None:
        self._job.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_job(path: str | os.PathLike[str]) -> OpenJob:
    """Raises VentlogError if there is no job there, or it is damaged or from a newer version."""
    return OpenJob(Job.open(Path(path)))

"""The job file: an append-only, hash-chained SQLite database. The only place with SQL."""

from ventlog.store import survey_records  # the codec finds only the classes that have been imported
from ventlog.store.anchor import ClockAnchor
from ventlog.store.connections import DiskFull
from ventlog.store.job import Job
from ventlog.store.queries import Bin

__all__ = ["Bin", "ClockAnchor", "DiskFull", "Job", "survey_records"]

"""The job file: an append-only, hash-chained SQLite database. The only place with SQL."""

# The codec finds only the record classes that have been imported.
from ventlog.store import determination_records, survey_records
from ventlog.store.anchor import ClockAnchor
from ventlog.store.connections import DiskFull
from ventlog.store.job import Job
from ventlog.store.queries import Bin

__all__ = ["Bin", "ClockAnchor", "DiskFull", "Job", "determination_records", "survey_records"]

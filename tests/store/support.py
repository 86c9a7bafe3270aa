import sqlite3
from contextlib import closing

from ventlog.clock import SteppedClock
from ventlog.store import Job
from ventlog.store.records import PlanVersion

NOON_MS = 1_780_315_200_000  # 2026-06-01 12:00 UTC
PLAN = PlanVersion(
    '[job]\ntimezone = "UTC"\n[channels.thc]\nquantity = "thc"\nunit = "ppmv"\n', {"thc": "ppmv"}
)


def new_job(path):
    return Job.create(path, PLAN, author="tester", clock=SteppedClock(NOON_MS))


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def tamper(path, script):
    """Edits a job as someone with a database tool could, and puts the guards back."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        guards = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        drop = "".join(f"DROP TRIGGER {name};" for name, _ in guards)
        connection.executescript(f"BEGIN; {drop} {script}; {';'.join(text for _, text in guards)}; COMMIT")

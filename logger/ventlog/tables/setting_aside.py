"""Excluding a period or voiding a run after the fact, when what is named must already be in the job."""

from ventlog.clock import date_and_time
from ventlog.errors import InputError
from ventlog.store import Job
from ventlog.store.records import Exclusion, Record
from ventlog.tables.catalog import TABLES
from ventlog.tables.cells import guarded, known_name
from ventlog.tables.forms import form_context
from ventlog.tables.merging import merge
from ventlog.tables.model import RowError
from ventlog.tables.turns import turn_to_add


def exclude_period(job: Job, start: str, end: str, channel: str, reason: str) -> list[Record]:
    return _add(job, "exclusions", {"start": start, "end": end, "channel": channel}, reason)


def void_run(job: Job, run: str, reason: str) -> list[Record]:
    return _add(job, "voids", {"run": run}, reason)


def _add(job: Job, name: str, cells: dict[str, str], reason: str) -> list[Record]:
    table = TABLES[name]
    with turn_to_add(job, "records", typed=True) as facts:
        try:
            if "run" in cells:
                cells["run"] = known_name(cells["run"], (run.name for run in facts.runs), "a run of the job")
            context = form_context(facts, job.clock.now_ms())
            row = table.read(context, 1, {**cells, "reason": guarded(reason.strip())})
            records = merge(table, facts, [row], typed=True).records
        except RowError as error:
            raise InputError(error.for_form()) from None
        except ValueError as error:
            raise InputError(str(error)) from None
        for period in (record for record in records if isinstance(record, Exclusion)):
            channels = [period.channel] if period.channel else None
            if next(job.readings(period.start_ms, period.end_ms, channels), None) is None:
                start, end = (date_and_time(ms, facts.plan.zone) for ms in (period.start_ms, period.end_ms))
                raise InputError(f"There are no readings to exclude from {start} to {end}. Check the date.")
        return job.append(*records)

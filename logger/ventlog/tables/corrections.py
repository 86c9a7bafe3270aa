"""Corrections after the fact. Nothing is erased: a new record takes the place of the old, with a reason."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ventlog.assessment.facts import Facts
from ventlog.errors import InputError
from ventlog.plan import Plan
from ventlog.store import Job
from ventlog.store import records as r
from ventlog.tables.catalog import READINGS, TABLES, table_of
from ventlog.tables.cells import guarded
from ventlog.tables.descriptions import describe
from ventlog.tables.forms import by_column, form_context
from ventlog.tables.kinds import Time
from ventlog.tables.model import RowError, require
from ventlog.tables.samples import sample_key
from ventlog.tables.times import editable_time
from ventlog.tables.turns import turn_to_add

_RUN_MARKS = (r.RunEnd, r.RunPause, r.RunResume, r.RunVoid, r.BothWays)
_SAMPLE_PARTS = (r.SampleEnd, r.LabResult, r.Custody)
_OWN_RECORD = "it is ventlog's own record of what happened."
_PERMANENT: dict[type[r.Record], str] = {
    r.PlanVersion: "a plan is changed with: ventlog replan",
    r.Import: "it only says where data came from. Correct the records after it.",
    r.Event: _OWN_RECORD,
    r.InstrumentIdentity: _OWN_RECORD,
    r.StopRequest: _OWN_RECORD,
}


def editable_fields(record: r.Record, plan: Plan) -> dict[str, str]:
    """By column, as text that `correct` takes back unchanged. Empty where nothing can be changed."""
    if (found := table_of(record)) is None:
        return {}
    table, part = found
    texts = table.texts(record, plan)
    for column in part.columns:
        if isinstance(table.columns[column], Time) and texts[column]:
            texts[column] = editable_time(getattr(record, part.field(column)), plan.zone)
    return {column: text for column, text in texts.items() if column not in (*part.fixed, "reason")}


def correct(job: Job, record_id: int, changes: Mapping[str, str], reason: str) -> list[r.Record]:
    """Returns the new record, then those that had to follow it, as when a run is renamed."""
    with turn_to_add(job, "records", typed=True) as facts:
        old = standing_record(facts, record_id)
        try:
            fields = _changed_fields(facts, old, changes, job.clock.now_ms())
        except RowError as error:
            raise InputError(error.for_form()) from None
        names = {name: value for name, value in fields.items() if name in ("run", "site", "sample")}
        followers = _followers(facts, old) if names else []
        new = [_successor(old, fields, reason), *(_successor(other, names, reason) for other in followers)]
        return _store(job, facts, new, reason)


def withdraw(job: Job, record_id: int, reason: str) -> list[r.Record]:
    """Also withdraws what cannot stand without it, such as the end of a run. To withdraw a
    withdrawal is to undo it. Returns the new records."""
    with turn_to_add(job, "records", typed=True) as facts:
        old = standing_record(facts, record_id)
        if isinstance(old, r.Withdrawal):
            return _store(job, facts, _restored(facts, old, reason), reason)
        going = [old, *_dependants(facts, old)]
        return _store(
            job, facts, [r.Withdrawal(replaces=gone.id, reason=reason.strip()) for gone in going], reason
        )


def standing_record(facts: Facts, record_id: int) -> r.Record:
    """One that may be corrected."""
    record = next((record for record in facts.all if record.id == record_id), None)
    if record is None:
        raise InputError(f"The job has no record {record_id}. List them with: ventlog log JOB")
    if (why := _PERMANENT.get(type(record))) and not _brought_readings(record):
        raise InputError(f"Record {record_id} cannot be corrected: {why}")
    latest = record
    for later in facts.all:
        latest = later if later.replaces == latest.id else latest
    if latest is record:
        return record
    if _brought_readings(record):
        raise InputError(f"The readings of record {record_id} were withdrawn by record {latest.id}.")
    if isinstance(latest, r.Withdrawal):
        raise InputError(
            f"Record {record_id} was withdrawn by record {latest.id}. To undo that, withdraw {latest.id}."
        )
    raise InputError(f"Record {record_id} was replaced by record {latest.id}. Correct that one.")


def _brought_readings(record: r.Record) -> bool:
    """To withdraw such a record is to withdraw its readings."""
    return isinstance(record, r.Import) and record.table == READINGS


def _changed_fields(facts: Facts, old: r.Record, changes: Mapping[str, str], now_ms: int) -> dict[str, Any]:
    if (found := table_of(old)) is None:
        raise InputError(f"Record {old.id} has nothing to change. It can only be withdrawn.")
    table, part = found
    shown = editable_fields(old, facts.plan)
    typed = by_column(changes, shown, f"a field of record {old.id}")
    cells = {
        column: guarded(text) if table.columns[column].is_text else text
        for column, text in table.texts(old, facts.plan).items()
    }
    cells |= {column: text for column, text in typed.items() if text != shown[column]}
    times = (getattr(old, part.field(c)) for c in part.columns if isinstance(table.columns[c], Time))
    row = table.read(form_context(facts, now_ms, next(times, None)), 1, cells)
    require(row, (column for column in shown if part.needs(column)))
    stated = table.fields(part, row).items()
    if not (fields := {name: v for name, v in stated if v != getattr(old, name) and name != "reason"}):
        raise InputError(f"That would not change record {old.id}: {describe(old, facts.plan)}.")
    return fields


def _successor(old: r.Record, fields: Mapping[str, Any], reason: str) -> r.Record:
    reason = reason.strip()
    if isinstance(old, r.Exclusion | r.RunVoid):  # these must go on saying why data was set aside
        reason = f"{old.reason} (corrected: {reason})"
    return replace(old, **fields, replaces=old.id, reason=reason)


def _others(facts: Facts, old: r.Record) -> Iterator[r.Record]:
    return (record for record in facts.all if record.id not in facts.replaced and record is not old)


def _followers(facts: Facts, old: r.Record) -> list[r.Record]:
    """The records that refer to this one by name."""
    if isinstance(old, r.RunStart):
        return [other for other in _others(facts, old) if getattr(other, "run", None) == old.run]
    if isinstance(old, r.Sample):
        parts = (other for other in _others(facts, old) if isinstance(other, _SAMPLE_PARTS))
        return [other for other in parts if sample_key(other) == sample_key(old)]
    return []


def _dependants(facts: Facts, old: r.Record) -> list[r.Record]:
    if isinstance(old, r.RunStart):  # its samples and figures are measurements, and stay
        return [other for other in _followers(facts, old) if isinstance(other, _RUN_MARKS)]
    if isinstance(old, r.RunPause):
        pauses = (list(marks) for marks in TABLES["pauses"].rows(facts))
        return next((marks[1:] for marks in pauses if marks[0] is old), [])
    return _followers(facts, old)


def _restored(facts: Facts, withdrawal: r.Withdrawal, reason: str) -> list[r.Record]:
    before = Facts([record for record in facts.all if record.id < withdrawal.id])
    [gone] = (record for record in before.all if record.id == withdrawal.replaces)
    if _brought_readings(gone):  # others may have taken their place since
        raise InputError("Withdrawn readings cannot be brought back. Import or type them again.")
    standing = {
        w.replaces: w.id for w in facts.all if isinstance(w, r.Withdrawal) and w.id not in facts.replaced
    }
    return [
        replace(_successor(record, {}, reason), replaces=standing[record.id])
        for record in (gone, *_dependants(before, gone))
        if record.id in standing
    ]


def _store(job: Job, facts: Facts, new: Sequence[r.Record], reason: str) -> list[r.Record]:
    if not reason.strip():
        raise InputError("A correction needs a reason.")
    numbered = [replace(record, id=number) for number, record in enumerate(new, facts.all[-1].id + 1)]
    after = Facts([*facts.all, *numbered])
    _check_no_twins(after, numbered)
    for check in (table.problems for table in TABLES.values() if table.problems):
        old_faults = {problem.message for problem in check(facts)}
        for problem in check(after):
            if problem.message not in old_faults:
                raise InputError(RowError(1, problem.column, problem.message).for_form())
    return job.append(*new)


def _check_no_twins(after: Facts, new: Sequence[r.Record]) -> None:
    for record in new:
        if (found := table_of(record)) and not (part := found[1]).repeats:
            key = part.key_of(vars(record))
            for other in after.of(part.record):
                if other is not record and part.key_of(vars(other)) == key:
                    raise InputError(
                        f"That would clash with record {other.id}: {describe(other, after.plan)}. "
                        "Correct or withdraw that one first."
                    )

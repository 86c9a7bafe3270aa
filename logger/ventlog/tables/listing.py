"""A job's records as lines for a terminal."""

from collections.abc import Iterator, Sequence

from ventlog.assessment.facts import Facts
from ventlog.clock import date_and_time
from ventlog.store.records import Event, Import, Record, Withdrawal
from ventlog.tables.catalog import READINGS, table_name, table_of
from ventlog.tables.cells import one_line
from ventlog.tables.corrections import editable_fields, standing_record
from ventlog.tables.descriptions import describe


def log_lines(facts: Facts, table: str | None) -> Iterator[str]:
    name = table_name(table, export=True) if table else "audit"
    successors = {record.replaces: record for record in facts.all}
    width, listed = len(str(facts.all[-1].id)), set()
    for record in facts.all:
        if name not in ("audit", _table_holding(record)) and record.replaces not in listed:
            continue
        listed.add(record.id)
        fate = ""
        if later := successors.get(record.id):
            fate = f"[{'withdrawn' if isinstance(later, Withdrawal) else 'replaced'} by {later.id}] "
        yield f"{record.id:>{width}}  {fate}{describe(record, facts.plan)}"
        if record.reason:
            replaces = f"Corrects {record.replaces}. " if record.replaces else ""
            written = date_and_time(record.written_ms, facts.plan.zone)
            yield " " * (width + 4) + one_line(f"{replaces}{record.author}, {written}: {record.reason}")


def _table_holding(record: Record) -> str:
    if found := table_of(record):
        return found[0].name
    if isinstance(record, Import) and record.table == READINGS:
        return READINGS
    return "events" if isinstance(record, Event) else ""


def field_lines(facts: Facts, record_id: int) -> Iterator[str]:
    record = standing_record(facts, record_id)
    yield f"{record.id}  {describe(record, facts.plan)}"
    fields = editable_fields(record, facts.plan)
    yield from (f"  {name}={one_line(text)}" for name, text in fields.items())
    yield f"Add {'FIELD=VALUE or ' if fields else ''}--withdraw, and --reason TEXT."


def change_lines(facts: Facts, stored: Sequence[Record]) -> Iterator[str]:
    by_id = {record.id: record for record in facts.all}
    if not stored:
        yield "Nothing changed: the job already has that."
    for record in stored:
        old = by_id.get(record.replaces or 0)
        if old:
            verb = "Withdrew" if isinstance(record, Withdrawal) else "Replaced"
            yield f"{verb} record {old.id}: {describe(old, facts.plan)}"
        if not isinstance(record, Withdrawal):
            yield f"{'    with' if old else 'Added'} record {record.id}: {describe(record, facts.plan)}"

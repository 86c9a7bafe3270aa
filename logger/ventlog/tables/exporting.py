"""Tables as CSV that a spreadsheet cannot run, and that imports back to the same facts."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import TextIO

from ventlog.assessment.facts import Facts
from ventlog.clock import iso
from ventlog.store import Job
from ventlog.store.records import Event
from ventlog.tables.catalog import READINGS, TABLES, table_name
from ventlog.tables.cells import guarded, quoted
from ventlog.tables.descriptions import describe, kind_of
from ventlog.tables.kinds import number_text
from ventlog.tables.model import Table
from ventlog.tables.reading_files import LONG_COLUMNS, all_channels

_LINES_A_WRITE = 1_000


def export_table(job: Job, table: str, stream: TextIO) -> None:
    """Open a file for it with newline="", so that line breaks within a cell stay as they are."""
    name, facts = table_name(table, export=True), Facts(job.records())
    if name == READINGS:
        rows = _readings(job, facts)
    elif name in TABLES:
        rows = _records(TABLES[name], facts)
    else:
        rows = _events(facts) if name == "events" else _audit(facts)
    lines = map(",".join, rows)
    while some := list(islice(lines, _LINES_A_WRITE)):
        stream.write("\n".join(some) + "\n")


def _text(text: str) -> str:
    return quoted(guarded(text))


def _readings(job: Job, facts: Facts) -> Iterator[Iterable[str]]:
    yield "time", *LONG_COLUMNS
    units, zone = {name: channel.unit for name, channel in all_channels(facts).items()}, facts.plan.zone

    @cache
    def texts(channel: str, status: str) -> tuple[str, str]:
        return _text(channel), f"{_text(units.get(channel, ''))},{_text(status)}"

    last_ms, stamp = None, ""
    for time_ms, channel, value, status in job.readings():
        if time_ms != last_ms:
            last_ms, stamp = time_ms, iso(time_ms, zone)
        name, unit_and_status = texts(channel, status)
        yield stamp, name, number_text(value), unit_and_status


def _records(table: Table, facts: Facts) -> Iterator[Iterable[str]]:
    yield table.columns
    for records in table.rows(facts):
        texts = {
            column: text for record in records for column, text in table.texts(record, facts.plan).items()
        }
        yield [(_text if kind.is_text else str)(texts.get(name, "")) for name, kind in table.columns.items()]


def _events(facts: Facts) -> Iterator[Iterable[str]]:
    yield "time", "code", "subject", "message"
    for event in sorted(facts.of(Event), key=lambda event: event.time_ms):
        yield map(_text, (iso(event.time_ms, facts.plan.zone), event.code, event.subject, event.message))


def _audit(facts: Facts) -> Iterator[Iterable[str]]:
    yield "id", "written", "author", "kind", "record", "replaces", "replaced_by", "reason"
    successors = {record.replaces: record.id for record in facts.all}
    for record in facts.all:
        cells = (
            record.id,
            iso(record.written_ms, facts.plan.zone),
            record.author,
            kind_of(record),
            describe(record, facts.plan),
            record.replaces or "",
            successors.get(record.id, ""),
            record.reason,
        )
        yield (_text(str(cell)) for cell in cells)

"""Adding to a job from a file or a form: all of it, or none of it."""

import errno
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from pathlib import Path

from ventlog.assessment.facts import Facts
from ventlog.clock import date_and_time
from ventlog.errors import InputError, MachineError
from ventlog.store import Job
from ventlog.store.records import OK, Import
from ventlog.tables.catalog import READINGS, TABLES, table_name
from ventlog.tables.cells import one_line, trimmed
from ventlog.tables.files import TableFile, open_table_file
from ventlog.tables.forms import by_column, form_context
from ventlog.tables.merging import merge
from ventlog.tables.model import RowError, Table
from ventlog.tables.new_readings import NewReadings
from ventlog.tables.options import ImportOptions, Progress, Summary
from ventlog.tables.reading_files import ReadingFile, all_channels, read_entry
from ventlog.tables.record_files import RecordFile
from ventlog.tables.sorting import ReadingRow, SortedRows
from ventlog.tables.turns import turn_to_add
from ventlog.text import count, listed


def import_file(
    job: Job,
    table: str,
    path: Path | str,
    options: ImportOptions | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Raises InputError, which names the file, line and column."""
    name, options = table_name(table), options or ImportOptions()
    try:
        with open_table_file(Path(path), options) as file:
            if name == READINGS:
                return _import_readings(job, file, options, progress)
            return _import_records(job, TABLES[name], file, options, progress)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG) or error.filename:
            raise
        raise MachineError(
            f"Added nothing: there is no room to work on {path} in {tempfile.gettempdir()} "
            f"({error.strerror}). Free some space there."
        ) from None


def _import_records(
    job: Job, table: Table, file: TableFile, options: ImportOptions, progress: Progress | None
) -> Summary:
    with turn_to_add(job, "records", typed=False) as facts:
        source = RecordFile(table, file.grids, facts, options)
        try:
            merged = merge(table, facts, source.rows(progress), typed=False)
        except RowError as error:
            raise source.placed(error) from None
        if merged.records and not options.dry_run:
            job.append(Import(table.name, file.name, file.sha256, merged.new_rows), *merged.records)
    notes = [*_seen_before(facts, table.name, file, merged.new_rows), *source.notes]
    if merged.corrected_rows:
        notes.append(f"The job's later corrections of {count(merged.corrected_rows, 'row')} still stand.")
    what = f"{count(merged.new_rows, 'row')} of {table.name}"
    return Summary(
        merged.new_rows, _headline(file, options, what, merged.new_rows, merged.rows), tuple(notes)
    )


def _import_readings(job: Job, file: TableFile, options: ImportOptions, progress: Progress | None) -> Summary:
    with tempfile.TemporaryFile() as scratch:
        source = ReadingFile(file.grids, Facts(job.records()), options)
        rows = SortedRows(source.rows(progress), scratch)
        if progress:
            progress(1)
        with turn_to_add(job, "readings", typed=False) as facts:
            try:
                new = NewReadings(job, rows, facts.plan.zone)
                if new.count and not options.dry_run:
                    job.add_readings(Import(READINGS, file.name, file.sha256, new.count), new)
            except RowError as error:
                raise source.placed(error) from None
    headline = _headline(file, options, count(new.count, "reading"), new.count, rows.counts.total())
    notes = _reading_notes(facts, rows, new) if new.count else ()
    return Summary(
        new.count, headline, (*notes, *_seen_before(facts, READINGS, file, new.count), *source.notes)
    )


def _headline(file: TableFile, options: ImportOptions, what: str, added: int, total: int) -> str:
    name = one_line(file.name)
    if not total:
        return f"Added nothing: {name} has no data under its header."
    if not added:
        return f"Added nothing: the job already has everything in {name}."
    known = f"; {total - added:,} more said nothing new" if total > added else ""
    return f"{'Would add' if options.dry_run else 'Added'} {what} from {name}{known}."


def _seen_before(facts: Facts, table: str, file: TableFile, added: int) -> list[str]:
    earlier = [entry.id for entry in facts.of(Import) if (entry.table, entry.sha256) == (table, file.sha256)]
    return (
        [f"This file was imported before, with other options; that still stands (record {earlier[0]})."]
        if earlier and added
        else []
    )


def _reading_notes(facts: Facts, rows: SortedRows, new: NewReadings) -> Iterator[str]:
    zone = facts.plan.zone
    first, last = date_and_time(rows.first_ms, zone), date_and_time(rows.last_ms, zone)
    yield f"The file covers {listed(new.channels)}, from {first} to {last} ({zone})."
    unusable: Counter[str] = Counter()
    for (_, status), number in rows.counts.items():
        if status != OK:
            unusable[status] += number
    if unusable:
        told = listed(f"{number:,} {status}" for status, number in unusable.most_common(10))
        yield f"Kept, but not used in results, because of their status: {told}."
    if new.interleaved:
        yield f"The job has other readings of {listed(new.interleaved)} in this period. Both will be used."


def add_typed(job: Job, table: str, *rows: Mapping[str, str]) -> None:
    """Rows as typed, by column, with the checks of an import. InputError's message suits a form."""
    name = table_name(table)
    try:
        if name == READINGS:
            _add_typed_readings(job, rows)
        else:
            _add_typed_records(job, TABLES[name], rows)
    except RowError as error:
        place = f"Row {error.line}, " if len(rows) > 1 else ""
        raise InputError(place + error.for_form()) from None


def _add_typed_records(job: Job, table: Table, typed: Sequence[Mapping[str, str]]) -> None:
    rows = [by_column(row, table.columns, f"a column of {table.name}") for row in typed]
    with turn_to_add(job, "records", typed=True) as facts:
        context = form_context(facts, job.clock.now_ms())
        read = (table.read(context, line, cells) for line, cells in enumerate(rows, 1))
        job.append(*merge(table, facts, read, typed=True).records)


def _add_typed_readings(job: Job, typed: Sequence[Mapping[str, str]]) -> None:
    with turn_to_add(job, "readings", typed=True) as facts:
        rows = SortedRows(_typed_reading_rows(facts, job.clock.now_ms(), typed), BytesIO())
        new = NewReadings(job, rows, facts.plan.zone)
        if new.count:
            job.add_readings(Import(READINGS, "", "", new.count), new)


def _typed_reading_rows(
    facts: Facts, now_ms: int, typed: Sequence[Mapping[str, str]]
) -> Iterator[ReadingRow]:
    channels, context = all_channels(facts), form_context(facts, now_ms)
    for line, row in enumerate(typed, 1):
        cells = by_column(row, ["time", *channels], "a channel in the plan")
        column, entries = "time", []
        try:
            if not trimmed(cells.get("time", "")):
                raise ValueError("this may not be empty.")
            time_ms = context.times.read(cells.pop("time"))
            for column, cell in cells.items():
                if entry := read_entry(cell, column, channels[column], context.numbers):
                    entries.append(entry)
        except ValueError as error:
            raise RowError(line, column, str(error)) from None
        if not entries:
            raise RowError(line, "", "type a value for at least one channel.")
        yield time_ms, line, entries

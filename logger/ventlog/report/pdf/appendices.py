"""The one-minute data, the operator's log, the audit trail and the files that go with the report."""

from collections.abc import Iterator
from itertools import groupby

from reportlab.platypus import Flowable

from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.equations.arithmetic import mean
from ventlog.report.contents import Report
from ventlog.report.data_files import DataFile, attachment_name
from ventlog.report.folder import DATA, JOB_COPY, MANIFEST
from ventlog.report.pdf.blocks import Section, note, paragraph, subheading
from ventlog.report.pdf.tables import Cell, side_by_side, strong, table
from ventlog.report.run_figures import shown_unit
from ventlog.report.series import Series
from ventlog.report.tones import Toned
from ventlog.store.records import Attachment, Event, Import, Note, PlanVersion, Record
from ventlog.store.survey_records import Monitoring
from ventlog.tables import describe
from ventlog.text import significant

_CHANNELS_ACROSS = 8
_DENSE = 6.8  # a type size at which an hour's run takes one page
_LONGEST_LISTING = 8  # more records than this that were written together take one line


def sections(report: Report, files: list[DataFile]) -> list[Section]:
    title = report.series[0].title if report.series else ""
    return [
        Section(title, (block for series in report.series for block in _series(report, series))),
        Section("Operator's log", _log(report)),
        Section("Audit trail", _audit_trail(report)),
        Section("Attachments and files", _files(report, files)),
    ]


def _series(report: Report, series: Series) -> Iterator[Flowable]:
    names = [name for name in report.plan.channels if series.good.get(name)]
    for across in side_by_side(names, _CHANNELS_ACROSS):
        titles = [f"{name}\n{shown_unit(report.plan.channels[name].unit)}" for name in across]
        rows: list[list[Cell]] = [
            [
                report.when(series.time_ms(index)),
                *(significant(series.value(name, index), 5) for name in across),
            ]
            for index in series.indexes
        ]
        if series.run is None:
            yield table(["From", *titles], rows, size=_DENSE)
            continue
        for number, (row, valid) in enumerate(zip(rows, series.valid, strict=True), 1):
            row[:1] = [str(number), row[0], "yes" if valid else Toned("no", "bad")]
        if rows and (last_s := (series.end_ms - series.start_ms) % MINUTE_MS / SECOND_MS):
            rows[-1][0] = f"{len(rows)} ({significant(last_s, 1)} s)"
        rows.append(strong(["Mean", "of the valid minutes", "", *(_mean(series, name) for name in across)]))
        yield from subheading(f"Run {series.run}, as read", room=400)
        yield table(["Minute", "From", "Valid", *titles], rows, size=_DENSE)


def _mean(series: Series, channel: str) -> str:
    values = [found.mean or 0 for index, found in series.good[channel].items() if series.valid[index]]
    return significant(mean(*values) if values else None, 5)


def _log(report: Report) -> Iterator[Flowable]:
    entries = [(entry.time_ms, entry.author, entry.text) for entry in report.facts.of(Note)]
    entries += [(event.time_ms, "recorder", event.message) for event in report.facts.of(Event)]
    rows = [[report.when(time_ms), *rest] for time_ms, *rest in sorted(entries, key=lambda entry: entry[0])]
    yield table(["Time", "By", "Entry"], rows, size=7.5) if rows else paragraph("The log has no entries.")


def _audit_rows(report: Report) -> Iterator[list[Cell]]:
    replaced = report.facts.replaced

    def stands_out(record: Record) -> bool:
        return bool(record.reason) or record.id in replaced or isinstance(record, Import | PlanVersion)

    def group_of(record: Record) -> object:
        if stands_out(record):
            return record.id
        # A route's readings are saved one by one, and the report lists them all already.
        return (Monitoring if isinstance(record, Monitoring) else record.written_ms), record.author

    for _, group in groupby(report.facts.all, group_of):
        records = list(group)
        first, last = records[0], records[-1]
        if len(records) > _LONGEST_LISTING:
            what = f"{len(records):,} records in a row. The first: {describe(first, report.plan)}"
            yield [f"{first.id}–{last.id}", report.when(first.written_ms), first.author, what]
            continue
        for record in records:
            what = describe(record, report.plan)
            what += "" if record.replaces is None else f"\nTakes the place of record {record.replaces}."
            what += f"\nReason: {record.reason}" if record.reason and record.reason not in what else ""
            cell = Toned(f"{what}\nNo longer stands.", "muted") if record.id in replaced else what
            yield [str(record.id), report.when(record.written_ms), record.author, cell]


def _audit_trail(report: Report) -> Iterator[Flowable]:
    yield note(
        "Nothing in a job is changed or removed: a correction is a new record with its author and reason. "
        f"{DATA}/audit.csv has a row for every record."
    )
    yield table(["Record", "Written", "By", "What"], _audit_rows(report), size=7)


def _files(report: Report, files: list[DataFile]) -> Iterator[Flowable]:
    rows = [
        [a.name, a.description, f"{a.size_bytes:,}", f"{attachment_name(a)}\nSHA-256 {a.sha256}"]
        for a in report.facts.of(Attachment)
    ]
    if rows:
        yield table(["Attachment", "Description", "Bytes", "Copied to"], rows, size=7.5)
    else:
        yield paragraph("No certificate or lab report is attached to the job.")
    beside = [
        DataFile("report.xlsx", "The calculations, as live formulas"),
        DataFile("results.json", "The results and findings, unrounded"),
        *files,
        DataFile(MANIFEST, "The SHA-256 checksum of each file, this report included"),
    ]
    yield table(["File beside this report", "Holds"], beside, size=7.5)
    yield paragraph(
        "The seal stands for everything stored in the job. When this report was made, the job "
        f"{'did NOT match' if report.alteration else 'matched'} it. To check again:\n"
        f"ventlog verify {JOB_COPY} --seal {report.seal}"
    )

"""The tables whose rows are records. To add one, declare it here: import, export, typed entry and
corrections all follow from its declaration."""

from collections.abc import Iterator
from typing import get_args

from ventlog.assessment.facts import Facts
from ventlog.errors import InputError
from ventlog.store import records as r
from ventlog.tables import checks, kinds, samples, survey_tables
from ventlog.tables.cells import known_name
from ventlog.tables.kinds import CHANNEL, COMPOUND, CYLINDER, NAME, SITE, TEXT, TIME, Choice, Number
from ventlog.tables.model import Part, Table, plain_table

READINGS = "readings"
EXPORT_ONLY = ("events", "audit")

LEVEL = Choice(get_args(r.Level))
PPMV = Number("ppmv", most=1e6)

_SAMPLE = ("run", "site", "sample")


def _run_rows(facts: Facts) -> Iterator[list[r.Record]]:
    ends = {end.run: end for end in facts.of(r.RunEnd)}
    for start in sorted(facts.of(r.RunStart), key=lambda start: start.time_ms):
        yield [start, ends[start.run]] if start.run in ends else [start]


def _pause_rows(facts: Facts) -> list[list[r.Record]]:
    rows: list[list[r.Record]] = []
    for marks in checks.pause_marks(facts).values():
        paused = False
        for mark in marks:
            if isinstance(mark, r.RunPause) and not paused:
                rows.append([mark])
            elif isinstance(mark, r.RunResume) and paused:
                rows[-1].append(mark)
            paused = isinstance(mark, r.RunPause)
    return rows


_TABLES = (
    Table(
        "runs",
        {"run": NAME, "start": TIME, "end": TIME},
        (
            Part(r.RunStart, ("run", "start"), key=("run",)),
            Part(r.RunEnd, ("run", "end"), key=("run",), when=("end",), fixed=("run",)),
        ),
        problems=checks.runs,
        grouping=_run_rows,
    ),
    plain_table(
        "calibrations",
        r.GasResponse,
        {
            "time": TIME,
            "channel": CHANNEL,
            "check": Choice(get_args(r.CheckKind)),
            "level": LEVEL,
            "cylinder": CYLINDER,
            "response": Number(least=None),
            "check_id": TEXT,
            "standard_deviation": Number(),
        },
        key=("time", "channel", "check", "level"),
        repeats=True,
        problems=checks.calibrations,
    ),
    Table(
        "samples",
        {
            "run": NAME,
            "site": SITE,
            "sample": NAME,
            "kind": Choice(get_args(r.SampleKind)),
            "start": TIME,
            "end": TIME,
            "compound": COMPOUND,
            "ppmv": kinds.LabFigure("ppmv", most=1e6),
            "medium": Choice(get_args(r.Medium)),
        },
        (
            Part(r.Sample, (*_SAMPLE, "kind", "start", "medium"), key=_SAMPLE),
            Part(r.SampleEnd, (*_SAMPLE, "end"), key=_SAMPLE, when=("end",), fixed=_SAMPLE),
            Part(
                r.LabResult,
                (*_SAMPLE, "compound", "ppmv"),
                key=(*_SAMPLE, "compound"),
                when=("compound", "ppmv"),
            ),
        ),
        optional=("run", "site", "kind", "start", "end", "medium"),
        completer=samples.KnownSamples,
        problems=samples.problems,
        grouping=samples.rows,
    ),
    plain_table(
        "values",
        r.RunValue,
        {
            "run": NAME,
            "site": SITE,
            "quantity": Choice(get_args(r.RunQuantity)),
            "value": Number(),
            "unit": kinds.RunValueUnit(),
            "source": TEXT,
        },
        key=("run", "site", "quantity"),
        problems=checks.values,
    ),
    Table(
        "gas",
        {
            "time": TIME,
            "channel": CHANNEL,
            "cylinder": CYLINDER,
            "check": Choice((*get_args(r.CheckKind), "response-time")),
            "level": LEVEL,
            "check_id": TEXT,
        },
        (
            Part(
                r.GasOn,
                ("time", "channel", "cylinder", "check", "level", "check_id"),
                key=("time", "channel"),
                repeats=True,
                when=("cylinder", "check", "level"),
            ),
            Part(
                r.GasOff,
                ("time", "channel"),
                key=("time", "channel"),
                repeats=True,
                unless=("cylinder", "check", "level"),
            ),
        ),
        optional=("check_id",),
        problems=checks.gas,
    ),
    plain_table(
        "response-times",
        r.ResponseTime,
        {"time": TIME, "channel": CHANNEL, "seconds": Number("s")},
        key=("time", "channel", "seconds"),
        repeats=True,
        problems=checks.response_times,
    ),
    Table(
        "pauses",
        {"run": NAME, "start": TIME, "end": TIME},
        (
            Part(r.RunPause, ("run", "start"), key=("run", "start"), repeats=True, fixed=("run",)),
            Part(
                r.RunResume, ("run", "end"), key=("run", "end"), repeats=True, when=("end",), fixed=("run",)
            ),
        ),
        problems=checks.pauses,
        grouping=_pause_rows,
    ),
    plain_table(
        "exclusions",
        r.Exclusion,
        {"start": TIME, "end": TIME, "channel": CHANNEL, "reason": TEXT},
        key=("start", "end", "channel", "reason"),
        repeats=True,
        problems=checks.exclusions,
    ),
    plain_table("voids", r.RunVoid, {"run": NAME, "reason": TEXT}, key=("run",)),
    plain_table("both-ways", r.BothWays, {"run": NAME}, key=("run",)),
    plain_table(
        "custody",
        r.Custody,
        {
            "run": NAME,
            "site": SITE,
            "sample": NAME,
            "time": TIME,
            "released_by": TEXT,
            "received_by": TEXT,
            "note": TEXT,
        },
        key=(*_SAMPLE, "time", "released_by"),
        repeats=True,
        completer=samples.KnownSamples,
        also_optional=("run", "site"),
    ),
    plain_table(
        "spikes",
        r.Spike,
        {"compound": COMPOUND, "unspiked": PPMV, "spiked": PPMV, "added": PPMV, "site": SITE},
        key=("compound", "site", "unspiked", "spiked", "added"),
        repeats=True,
        problems=checks.spikes,
    ),
    plain_table(
        "inspections",
        r.Inspection,
        {"time": TIME, "passed": kinds.YesNo(), "note": TEXT},
        key=("time",),
        repeats=True,
    ),
    plain_table("notes", r.Note, {"time": TIME, "text": TEXT}, key=("time", "text"), repeats=True),
    *survey_tables.TABLES,
)

TABLES = {table.name: table for table in _TABLES}


_BY_RECORD = {part.record: (table, part) for table in _TABLES for part in table.parts}


def table_names(*, export: bool = False) -> list[str]:
    """Those that can be imported or, with `export`, all."""
    return [READINGS, *TABLES, *(EXPORT_ONLY if export else ())]


def table_name(typed: str, *, export: bool = False) -> str:
    if typed in EXPORT_ONLY and not export:
        raise InputError(f"The {typed} table is ventlog's own record: it can be exported, but not added to.")
    try:
        return known_name(typed, table_names(export=export), "a table")
    except ValueError as error:
        raise InputError(str(error)) from None


def table_of(record: r.Record) -> tuple[Table, Part] | None:
    return _BY_RECORD.get(type(record))

"""The tables whose rows are records. To add one, declare it here: import, export, typed entry and
corrections all follow from its declaration."""

from collections.abc import Iterator
from typing import get_args

from ventlog.assessment.facts import Facts
from ventlog.store import records as r
from ventlog.tables import checks, kinds, samples
from ventlog.tables.kinds import Choice, Number, Planned
from ventlog.tables.model import Check, Completer, Part, Table

READINGS = "readings"
EXPORT_ONLY = ("events", "audit")

TEXT, NAME, TIME, COMPOUND = kinds.Kind(), kinds.Name(), kinds.Time(), kinds.Compound()
CHANNEL = Planned(lambda plan: plan.channels)
SITE = Planned(lambda plan: plan.sites)
CYLINDER = Planned(lambda plan: plan.cylinders)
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


def _plain_table(
    name: str,
    record: type[r.Record],
    columns: dict[str, kinds.Kind],
    key: tuple[str, ...],
    *,
    repeats: bool = False,
    completer: Completer | None = None,
    problems: Check | None = None,
    also_optional: tuple[str, ...] = (),
) -> Table:
    """One record to a row. A column is optional where its field has a default."""
    part = Part(record, tuple(columns), key, repeats)
    optional = (*also_optional, *(column for column in columns if not part.needs(column)))
    return Table(name, columns, (part,), optional, completer, problems)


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
    _plain_table(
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
    _plain_table(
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
    _plain_table(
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
    _plain_table(
        "exclusions",
        r.Exclusion,
        {"start": TIME, "end": TIME, "channel": CHANNEL, "reason": TEXT},
        key=("start", "end", "channel", "reason"),
        repeats=True,
        problems=checks.exclusions,
    ),
    _plain_table("voids", r.RunVoid, {"run": NAME, "reason": TEXT}, key=("run",)),
    _plain_table("both-ways", r.BothWays, {"run": NAME}, key=("run",)),
    _plain_table(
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
    _plain_table(
        "spikes",
        r.Spike,
        {"compound": COMPOUND, "unspiked": PPMV, "spiked": PPMV, "added": PPMV, "site": SITE},
        key=("compound", "site", "unspiked", "spiked", "added"),
        repeats=True,
        problems=checks.spikes,
    ),
    _plain_table(
        "inspections",
        r.Inspection,
        {"time": TIME, "passed": kinds.YesNo(), "note": TEXT},
        key=("time",),
        repeats=True,
    ),
    _plain_table("notes", r.Note, {"time": TIME, "text": TEXT}, key=("time", "text"), repeats=True),
)

TABLES = {table.name: table for table in _TABLES}


def table_of(record: r.Record) -> tuple[Table, Part] | None:
    return next(((table, part) for table in _TABLES if (part := table.part_of(record))), None)

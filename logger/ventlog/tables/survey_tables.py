"""The tables of a leak survey."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, get_args

from ventlog.assessment.facts import Facts
from ventlog.assessment.survey.readings import tag_key
from ventlog.clock import to_datetime
from ventlog.plan import Plan
from ventlog.plan.survey_streams import instruments
from ventlog.store import survey_records as r
from ventlog.store.records import Record
from ventlog.tables import checks
from ventlog.tables.cells import folded, shown, trimmed
from ventlog.tables.kinds import NAME, TEXT, TIME, Choice, Kind, Number, Planned, Row, YesNo
from ventlog.tables.model import Problem, Table, plain_table

_OVER = re.compile(r"\s*[>＞]\s*(.+)")
_NO_FIGURE = re.compile(r"f/?o|flame ?out|pegged|over ?range|o/?r|o/?l")
_NO_DEFECT = (
    "-",
    "n",
    "no",
    "none",
    "nil",
    "n/a",
    "na",
    "ok",
    "pass",
    "no defect",
    "no defects",
    "none found",
)


@dataclass
class Word(Choice):
    """A choice that also takes the trade's usual abbreviations."""

    synonyms: Mapping[str, str] = field(default_factory=dict)

    def read(self, column: str, row: Row) -> str:
        cell = row.cells[column]
        if cell in self.words:
            return cell
        return self.synonyms.get(folded(cell)) or super().read(column, row)


class Stream(Kind):
    """One of the plan's, once it has any. Until then a plant's own stream names are kept as they are."""

    def read(self, column: str, row: Row) -> str:
        streams = row.plan.survey.streams if row.plan.survey else {}
        return (Planned(lambda _: streams) if streams else NAME).read(column, row)


class Day(Kind):
    is_text = False

    def read(self, column: str, row: Row) -> date:
        cell = trimmed(row.cells[column])
        try:
            time_ms = row.context.times.read(cell if ":" in cell else f"{cell} 12:00", row.line)
        except ValueError as error:
            raise ValueError(
                f"{shown(cell)} is not a date. Write it like 2026-06-09, or give --date-order."
            ) from error
        return to_datetime(time_ms, row.plan.zone).date()

    def write(self, record: Record, name: str, plan: Plan) -> str:
        return str(getattr(record, name) or "")


class Maximum(Number):
    """A reading, or `>50000` for one that pegged the instrument."""

    def read(self, column: str, row: Row) -> float:
        cell = row.cells[column]
        if over := _OVER.fullmatch(cell):
            if folded(row.cells.get("outcome", "")) == "read":
                raise ValueError(f"{shown(cell)} is over the range, so its outcome is over-range, not read.")
            row.values["outcome"] = "over-range"
            return self._checked(over[1], row)
        if cell.lstrip()[:1].isalpha() and _NO_FIGURE.fullmatch(folded(cell)):
            raise ValueError(
                f"{shown(cell)} is no reading. If the leak itself put the flame out or pegged the "
                "instrument, leave this empty and put over-range in a column named outcome."
            )
        return self._checked(cell, row)


def defect_in(text: str) -> str:
    """Any defect opens a leak, so the usual ways of writing that there was none must not."""
    return "" if folded(text).rstrip(".") in _NO_DEFECT else text


class Defect(Kind):
    def read(self, column: str, row: Row) -> str:
        return defect_in(super().read(column, row))


def _components(facts: Facts) -> Iterator[Problem]:
    first: dict[str, r.Component] = {}
    for each in facts.of(r.Component):
        if (other := first.setdefault(tag_key(each.tag), each)) is not each:
            yield Problem((each, other), "tag", f"{each.tag} and {other.tag} are one tag; keep one.")
        if each.leak_ppm == 0:
            yield Problem((each,), "leak_ppm", "this must be above zero; leave it empty for the rule's own.")
        if each.in_service and each.retired and each.retired < each.in_service:
            yield Problem((each,), "retired", f"this is before it went into service, on {each.in_service}.")


def _monitoring(facts: Facts) -> Iterator[Problem]:
    for visit in facts.of(r.Monitoring):
        measured = visit.outcome in ("read", "over-range")
        if visit.outcome == "read" and visit.reading is None:
            outcomes = ", ".join(get_args(r.Outcome)[1:])
            yield Problem((visit,), "reading", f"this may be empty only where outcome is one of {outcomes}.")
        elif measured and visit.channel is None:
            yield Problem((visit,), "channel", "a reading needs the instrument that took it.")
        elif not measured and visit.reading is not None:
            yield Problem((visit,), "reading", f"a component that is {visit.outcome} cannot have a reading.")


def _delays(facts: Facts) -> Iterator[Problem]:
    for delay in facts.of(r.RepairDelay):
        if delay.expected < (day := to_datetime(delay.time_ms, facts.plan.zone).date()):
            yield Problem((delay,), "expected", f"the repair cannot be expected before the delay, of {day}.")


def _shutdowns(facts: Facts) -> Iterator[Problem]:
    for each in facts.of(r.Shutdown):
        if each.end_ms <= each.start_ms:
            yield Problem((each,), "end", checks.backwards(facts, "a shutdown", each.start_ms, each.end_ms))


def _entries(name: str, record: type[Record], columns: dict[str, Kind], **more: Any) -> Table:
    """Something done to a component at some time."""
    return plain_table(
        name, record, {"time": TIME, "tag": NAME, **columns}, ("time", "tag"), repeats=True, **more
    )


INSTRUMENT = Planned(instruments)
PPMV = Number("ppmv", least=None, most=1e6)  # an instrument can read a little under zero

TABLES: tuple[Table, ...] = (
    plain_table(
        "components",
        r.Component,
        {
            "tag": NAME,
            "type": Word(
                get_args(r.ComponentType),
                dict.fromkeys(
                    ("prd", "prv", "psv", "relief valve", "pressure relief device"), "relief-device"
                )
                | {"flange": "connector"},
            ),
            "service": Word(
                get_args(r.Service),
                dict.fromkeys(("gv", "g/v", "gas/vapor", "vapor"), "gas")
                | {"ll": "light-liquid", "hl": "heavy-liquid"},
            ),
            "leak_ppm": Number("ppmv", most=1e6),
            "unit": NAME,
            "location": TEXT,
            "access": Word(
                get_args(r.Access),
                {"dtm": "difficult", "difficult to monitor": "difficult"}
                | {"utm": "unsafe", "unsafe to monitor": "unsafe"},
            ),
            "stream": Stream(),
            "no_detectable_emissions": YesNo(),
            "sealed": YesNo(),
            "in_service": Day(),
            "retired": Day(),
        },
        key=("tag",),
        problems=_components,
    ),
    _entries(
        "monitoring",
        r.Monitoring,
        {
            "operator": NAME,
            "channel": INSTRUMENT,
            "reading": Maximum("ppmv", least=None, most=1e6),
            "background": PPMV,
            "outcome": Word(get_args(r.Outcome), {"flame out": "over-range", "pegged": "over-range"}),
            "dwell_s": Number("s"),
            "purpose": Choice(get_args(r.Purpose)),
            "logged": YesNo(),
            "note": TEXT,
        },
        problems=_monitoring,
    ),
    _entries("visual-inspections", r.VisualInspection, {"operator": NAME, "defect": Defect()}),
    _entries("leak-tags", r.LeakTag, {"action": Choice(get_args(r.TagAction)), "operator": NAME}),
    _entries("repairs", r.RepairAttempt, {"method": TEXT, "operator": NAME}),
    _entries(
        "delays", r.RepairDelay, {"cause": TEXT, "signed_by": NAME, "expected": Day()}, problems=_delays
    ),
    plain_table(
        "shutdowns",
        r.Shutdown,
        {"start": TIME, "end": TIME, "unit": NAME},
        key=("start", "unit"),
        problems=_shutdowns,
    ),
    plain_table(
        "probe-changes",
        r.ProbeChange,
        {"time": TIME, "channel": INSTRUMENT, "note": TEXT},
        ("time", "channel"),
    ),
)

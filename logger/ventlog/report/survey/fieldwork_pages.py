"""A survey's raw record: every check of each instrument, and every visit to a component."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, groupby

from reportlab.platypus import Flowable

from ventlog.assessment.survey.checks import SurveyCheck
from ventlog.assessment.survey.readings import Visit
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.summary import reading_text, scale_percent
from ventlog.clock import time_of_day
from ventlog.plan.survey_streams import acceptable, average_factor, shares
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import note, subheading
from ventlog.report.pdf.tables import Cell, table
from ventlog.report.pdf.working import worked
from ventlog.report.tones import Toned, outcome
from ventlog.store.records import ResponseTime
from ventlog.store.survey_records import VisualInspection
from ventlog.text import fixed, plain, significant

_ROWS_TO_A_TABLE = 600  # ReportLab's time to split a table grows with the square of its length
_READING_HEADINGS = "Time", "Tag", "Reading", "Background", "Judged", "Leak at", "Dwell, s", "Remarks"
_CHECK_HEADINGS = "Time", "Instrument", "Check", "By", "Gas", "Cylinder", "Gas ppm", "Read", "%", "Outcome"


def _check_rows(report: Report, check: SurveyCheck) -> Iterator[list[Cell]]:
    lead = [report.when(check.start_ms), check.channel, check.kind, check.points[0].record.author]
    for number, level in enumerate(dict.fromkeys(point.level for point in check.points)):
        points, scale = [point for point in check.points if point.level == level], check.scale(level)
        yield [
            *(lead if number == 0 else [""] * len(lead)),
            level,
            ", ".join(dict.fromkeys(point.record.cylinder for point in points)),
            plain(points[-1].gas.value or 0),
            ", ".join(significant(point.record.response) for point in points),
            scale_percent(scale) if scale else "",
            outcome(check.outcome) if number == 0 else "",
        ]


def _checks(report: Report, checks: Sequence[SurveyCheck]) -> Iterator[Flowable]:
    yield from _in_parts(_CHECK_HEADINGS, [row for check in checks for row in _check_rows(report, check)])


def _in_parts(headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Iterator[Flowable]:
    for first in range(0, len(rows), _ROWS_TO_A_TABLE):
        yield table(headings, rows[first : first + _ROWS_TO_A_TABLE], size=7)


def daily_checks(report: Report, result: SurveyResult) -> Iterator[Flowable]:
    checks = [check for check in result.checks if check.kind != "precision"]
    if checks:
        yield note("The percent is a calibration's error from its gas, or a drift check's drift.")
    yield from _checks(report, checks)
    drifts = [(c, s) for c in checks if c.kind == "drift" for s in c.scales if s.percent is not None]
    if drifts:
        check, scale = max(drifts, key=lambda pair: abs(pair[1].percent or 0))
        yield from subheading(f"The largest drift, worked: {check.title}", room=150)
        yield from worked(scale.criterion.figure.steps())


def performance(report: Report, result: SurveyResult) -> Iterator[Flowable]:
    if tests := [check for check in result.checks if check.kind == "precision"]:
        yield from subheading("Calibration precision")
        yield from _checks(report, tests)
    if rows := list(_timing_rows(report, result)):
        yield from subheading("Response time")
        yield table(["Time", "Instrument", "Trials, s", "Mean, s", "Dwell, s", "Outcome"], rows)
    if rows := list(_factor_rows(result)):
        yield from subheading("Response factors")
        yield table(
            ["Stream", "Instrument", "Compound (mole %): factor", "Inert-free average", "Readings"], rows
        )


def _timing_rows(report: Report, result: SurveyResult) -> Iterator[list[Cell]]:
    for channel, instrument in result.instruments.items():
        # Each trial gives a new mean; only the day's last is the test's result.
        for _, each in groupby(
            instrument.timings[1:], lambda t: (result.days.of(t.since_ms), t.probe_changed)
        ):
            *_, timing = same_day = list(each)
            if timing.probe_changed:
                yield [report.when(timing.since_ms), channel, "Probe or flow changed", "", "", ""]
                continue
            trials: list[ResponseTime] = [*timing.trials[: -len(same_day)], *(t.trials[-1] for t in same_day)]
            yield [
                report.when(timing.since_ms),
                channel,
                ", ".join(plain(trial.seconds) for trial in trials),
                fixed(timing.seconds, 1),
                fixed(timing.dwell_s, 1),
                outcome("failed" if timing.too_slow else "incomplete" if timing.due else "passed"),
            ]


def _factor_rows(result: SurveyResult) -> Iterator[list[Cell]]:
    for name, stream in result.survey.streams.items():
        for channel in result.instruments:
            organics = shares(result.plan, result.survey, stream, channel)
            each = (
                f"{s.compound} ({plain(s.mole_percent)}): {plain(s.factor) if s.factor else 'not given'}"
                for s in organics
            )
            average = average_factor(organics)
            shown = Toned(significant(average, 3), "bad" if average and not acceptable(average) else "plain")
            yield [
                name,
                channel,
                "\n".join(each),
                shown,
                "multiplied" if stream.adjust_readings else "as read",
            ]


def visual_inspections(report: Report) -> Iterator[Flowable]:
    rows: list[list[Cell]] = [
        [
            report.when(each.time_ms),
            each.tag,
            each.operator,
            Toned(each.defect, "bad") if each.defect else "none",
        ]
        for each in sorted(report.facts.of(VisualInspection), key=lambda each: each.time_ms)
    ]
    yield from _in_parts(["Time", "Tag", "Operator", "Defect"], rows)


def _reading_row(result: SurveyResult, visit: Visit) -> list[Cell]:
    record = visit.record
    remarks = ["LEAK"] if visit.leak else []
    remarks += ["after repair"] if result.log.verifies_repair(visit) else []
    remarks += ["entered"] if visit.measured and not record.logged else []
    remarks += [record.note] if record.note else []
    judged = None if visit.ppm == record.reading else visit.ppm
    return [
        time_of_day(record.time_ms, result.plan.zone),
        visit.tag,
        reading_text(visit),
        *("" if n is None else plain(n) for n in (record.background, judged)),
        plain(visit.definition.ppm) if visit.definition else "",
        "" if record.dwell_s is None else fixed(record.dwell_s, 1),
        Toned("; ".join(remarks), "bad" if visit.leak else "plain"),
    ]


def readings(result: SurveyResult) -> Iterator[Flowable]:
    """Each operator's day with each instrument stands by itself, so that its pace can be followed."""
    if result.visits:
        yield note(
            "Figures are ppm. A judged figure is shown where it is not the reading itself. A reading came "
            "over the data link unless it is marked as entered, which is typed or imported."
        )
    for day, visits in groupby(result.visits, lambda visit: result.days.of(visit.time_ms)):
        shifts: dict[tuple[str, str | None], list[Visit]] = defaultdict(list)
        for visit in visits:
            shifts[visit.record.operator, visit.record.channel].append(visit)
        for (operator, channel), shift in shifts.items():
            yield from subheading(f"{day}, {operator}, {f'with {channel}' if channel else 'not read'}")
            rows = [_reading_row(result, visit) for visit in shift]
            used = [any(column) for column in zip(*rows, strict=True)]
            yield from _in_parts([*compress(_READING_HEADINGS, used)], [[*compress(r, used)] for r in rows])

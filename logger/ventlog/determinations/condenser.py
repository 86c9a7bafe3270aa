"""A condenser's running average efficiency, 40 CFR 63.1282(f)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Annotated, NamedTuple

from pydantic import Field

from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations.dimensions import TEMPERATURE, Percent, Temperature
from ventlog.determinations.files import Day, Entries, Flag
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.logged_days import AVERAGING, LoggedFile, operating_days, repeated_days
from ventlog.determinations.measures import TYPED
from ventlog.determinations.outcome import Cell, Condition, Outcome, Rows, verdict_of
from ventlog.determinations.sums import mean_of
from ventlog.equations import controls
from ventlog.equations.arithmetic import settled, within
from ventlog.errors import InputError
from ventlog.text import count, significant


class CurvePoint(Entries):
    temperature: Temperature
    efficiency: Percent


class TypedDay(Entries):
    date: Day
    temperature: Temperature
    process_reduction: Percent | None = None


class File(LoggedFile):
    curve: list[CurvePoint]
    days: Annotated[list[TypedDay], Field(min_length=1)] | None = None
    process_reduction: Percent | None = None
    stores_gas: Flag = False
    year_average: Flag = False

    def problems(self) -> Iterator[str]:
        yield from self.logged_problems()
        yield from self.one_of("channel", "days")
        yield from repeated_days(day.date for day in self.days or [])
        if len(self.curve) < 2:
            yield "curve needs at least two points."
        if len({settled(point.temperature.base) for point in self.curve}) < len(self.curve):
            yield "curve has the same temperature twice."


@dataclass(frozen=True)
class Efficiency:
    day: date
    temperature: Figure
    figure: Figure


class Judged(NamedTuple):
    day: date
    condition: Condition
    is_cumulative: bool


def _temperatures(file: File, job: JobData | None) -> dict[date, Figure]:
    """Each operating day's, in order and as given."""
    label = "Average outlet temperature on {}".format
    if not file.channel:
        days = sorted(file.days or [], key=lambda day: day.date)
        return {
            d.date: given("T", label(d.date), d.temperature.value, d.temperature.unit, TYPED) for d in days
        }
    job = needed(job, "channel")
    if (unit := job.channel("channel", file.channel).unit) not in TEMPERATURE.sizes:
        raise InputError(f"channel: {file.channel} is in {unit}, which is not a temperature.")
    figures, source = {}, f"the job's readings of {file.channel}"
    for day in operating_days(file, job):
        if day.average is None:
            message = (
                f"On {day.day}, {file.channel} has data for only {day.valid_hours} of "
                f"{day.operating_hours} operating hours, so the day has no efficiency."
            )
            finding = error("too-few-data", message, rules_of("daily-average").limits["data"].citation)
            figures[day.day] = missing("T", label(day.day), unit, finding)
        else:
            figures[day.day] = given("T", label(day.day), day.average, unit, source, AVERAGING)
    return figures


def _efficiencies(file: File, job: JobData | None) -> Iterator[Efficiency]:
    temperatures, citation = _temperatures(file, job), rules_of("condenser").citations["day"]
    points = sorted(file.curve, key=lambda point: point.temperature.base)
    is_mixed = len({t.unit for t in temperatures.values()} | {p.temperature.unit for p in points}) > 1

    def comparable(figure: Figure) -> Figure:
        return (
            TEMPERATURE.to_base(figure, f"{figure.symbol}k", f"{figure.label}, absolute")
            if is_mixed
            else figure
        )

    curve = [
        (
            comparable(
                given(f"T_{n}", f"Curve temperature {n}", p.temperature.value, p.temperature.unit, TYPED)
            ),
            p.efficiency.figure(f"E_{n}", f"Curve efficiency at {p.temperature}"),
        )
        for n, p in enumerate(points, 1)
    ]
    usual = file.process_reduction and file.process_reduction.figure(
        "Rp", "Reduction by process modifications"
    )
    own = {d.date: d.process_reduction for d in file.days or [] if d.process_reduction}
    for day, read in temperatures.items():
        at, symbol, label = comparable(read), f"E_{day:%Y%m%d}", f"Condenser efficiency on {day}"
        around = (
            (*low, *high)
            for low, high in pairwise(curve)
            if at.value is not None and within(at.value, (low[0].value or 0, high[0].value or 0))
        )
        if ends := next(around, None):
            choice = (
                "A day's efficiency is interpolated linearly on the curve, and never taken from beyond it."
            )
            figure = derive(
                symbol, label, "percent", controls.interpolated, at, *ends, citation=citation, choice=choice
            )
        elif read.value is None:
            figure = missing(symbol, label, "percent", *read.findings)
        else:
            message = (
                f"{day} averaged {significant(read.value)} {read.unit}, "
                f"off the curve ({points[0].temperature} to "
                f"{points[-1].temperature}), so the day has no efficiency. Extend the curve."
            )
            figure = missing(symbol, label, "percent", error("off-curve", message, citation))
        findings = figure.findings
        if process := (
            own[day].figure("Rp", f"Reduction by process modifications on {day}") if day in own else usual
        ):
            label, choice = (
                f"Overall reduction on {day}",
                "The condenser acts on what the process modifications leave.",
            )
            equation = controls.combined_reduction_percent
            figure = derive(
                f"R_{day:%Y%m%d}", label, "percent", equation, process, figure, choice=choice
            ).noting(*findings)
        yield Efficiency(day, read, figure)


def _period_end(day: date, stores_gas: bool) -> date:
    """Of the withdrawal season, or of the calendar year."""
    return date(day.year + (day.month > 6), 6, 30) if stores_gas else date(day.year, 12, 31)


def _judged(file: File, days: list[Efficiency]) -> Iterator[Judged]:
    rules, prefix = rules_of("condenser"), "year_" if file.year_average else ""
    window = round(rules.constants[f"{prefix}days"].value)
    for number, today in enumerate(days, 1):
        if number >= window:
            limit, label = rules.limits[f"{prefix}average"], f"{window}-day average to {today.day}"
        else:
            if file.year_average:
                is_due = number >= rules.constants["year_first_days"].value
            else:
                is_due = number == len(days) or days[number].day > _period_end(today.day, file.stores_gas)
            if not is_due:
                continue
            limit, label = rules.limits[f"{prefix}cumulative"], f"Cumulative average to {today.day}"
        terms = [day.figure for day in days[max(0, number - window) : number]]
        choice = (
            "An average takes in the day that it ends on, "
            "and is unknown if any of its days has no efficiency."
        )
        yield Judged(today.day, limit.on(mean_of("R", label, terms, limit.citation, choice)), number < window)


def _early(file: File, days: list[Efficiency], judged: list[Judged]) -> Iterator[Finding]:
    rules, last = rules_of("condenser"), days[-1].day
    if not judged:
        first = rules.constants["year_first_days"]
        message = f"There are {count(len(days), 'operating day')}; the first average needs {first.value:g}."
        yield error("too-few-days", message, first.citation)
    elif (
        judged[-1].is_cumulative
        and not file.year_average
        and (end := _period_end(last, file.stores_gas)) > last
    ):
        message = (
            f"With only {count(len(days), 'operating day')}, the cumulative average is judged. "
            f"It stands if the condenser does not operate again by {end}."
        )
        yield warning("cumulative-average", message, judged[-1].condition.citation)


def _conclusion(verdict: str, judged: list[Judged]) -> str:
    if verdict == "incomplete":
        return "Whether the condenser complies cannot be settled yet."
    latest, failed = judged[-1].condition, [each for each in judged if each.condition.passed is False]
    if verdict == "pass":
        return f"The condenser complies: its latest average is {latest.comparison}."
    first = failed[0].day
    return (
        f"The condenser's average fell short on {count(len(failed), 'day')}, first on {first}; "
        f"the latest is {latest.comparison}."
    )


def work(file: File, job: JobData | None) -> Outcome:
    days = list(_efficiencies(file, job))
    judged = list(_judged(file, days))
    verdict = verdict_of([each.condition.passed for each in judged] or [None])
    known = [each.condition for each in judged if each.condition.passed is not None]
    worst = sorted(known, key=lambda condition: (condition.figure.value or 0) - condition.limit)[:1]
    criteria = [c for c in worst if c is not judged[-1].condition] + [each.condition for each in judged[-1:]]
    by_day = {each.day: each for each in judged}
    rows: list[list[Cell]] = []
    for day in days:
        each = by_day.get(day.day)
        notes = (
            ["cumulative"] * each.is_cumulative + ["fails"] * (each.condition.passed is False) if each else []
        )
        temperature = f"{significant(day.temperature.value)} {day.temperature.unit}"
        rows.append(
            [
                str(day.day),
                temperature,
                day.figure.value,
                each.condition.figure.value if each else "",
                ", ".join(notes),
            ]
        )
    curve: list[list[Cell]] = [[str(point.temperature), point.efficiency.value] for point in file.curve]
    return Outcome(
        conclusion=_conclusion(verdict, judged),
        answers={
            "verdict": verdict,
            "latest_average_percent": judged[-1].condition.figure.value if judged else None,
            "excursions": [str(j.day) for j in judged if j.condition.passed is False and not j.is_cumulative],
            "cumulative": [
                {"date": str(j.day), "average_percent": j.condition.figure.value}
                for j in judged
                if j.is_cumulative
            ],
            "days": [{"date": str(day.day), "efficiency_percent": day.figure.value} for day in days],
        },
        figures=[condition.figure for condition in criteria],
        criteria=criteria,
        tables=[
            Rows("Performance curve", ("Outlet temperature", "Efficiency, %"), curve),
            Rows("Operating days", ("Day", "Outlet temperature", "Reduction, %", "Average, %", "Note"), rows),
        ],
        findings=[*(finding for day in days for finding in day.figure.findings), *_early(file, days, judged)],
    )

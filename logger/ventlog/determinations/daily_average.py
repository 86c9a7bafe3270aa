"""A monitored parameter's daily averages against its limit, 40 CFR 63.1282(e)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import given
from ventlog.determinations import dimensions, measures
from ventlog.determinations.files import Day, Entries
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.logged_days import (
    AVERAGING,
    LoggedFile,
    OperatingDay,
    operating_days,
    repeated_days,
)
from ventlog.determinations.outcome import Cell, Condition, Outcome, Rows
from ventlog.equations.arithmetic import Relation, meets
from ventlog.errors import InputError
from ventlog.plan.model import Number
from ventlog.text import count, plain

_FAMILIES = (
    dimensions.TEMPERATURE,
    dimensions.WET_FLOW,
    dimensions.DRY_FLOW,
    dimensions.ACTUAL_FLOW,
    dimensions.CONCENTRATION,
    dimensions.STATIC,
    dimensions.BAROMETRIC,
    dimensions.MASS_RATE,
)


class Level(NamedTuple):
    """A value of a parameter that may be anything, such as "7.5 pH"."""

    value: float
    unit: str

    def value_in(self, unit: str, key: str) -> float:
        if self.unit.casefold() == unit.casefold():
            return self.value
        for family in _FAMILIES:
            with suppress(ValueError):
                return family.from_base(
                    family.in_base(self.value, family.known(self.unit)), family.known(unit)
                )
        raise InputError(f"{key}: {self.unit} cannot be converted to {unit}. Give it in {unit}.")


def _level(typed: Any) -> Level:
    value, unit = measures.number_and_unit(typed, "760 C")
    if not math.isfinite(value) or abs(value) > 1e15:
        raise ValueError(f"'{typed}' is out of all range.")
    for family in _FAMILIES[:4]:
        try:
            unit = family.known(unit)
        except ValueError:
            continue
        family.measure(value, unit)  # refuses a negative flow, or less than absolute zero
        break
    return Level(value, unit)


TypedLevel = Annotated[Level, PlainValidator(_level)]


class TypedDay(Entries):
    date: Day
    average: TypedLevel | None = None
    operating_hours: Number = Field(default=24, gt=0, le=25)
    valid_hours: Number = Field(ge=0)

    def problems(self) -> Iterator[str]:
        if self.valid_hours > self.operating_hours:
            yield f"valid_hours cannot be more than the {plain(self.operating_hours)} operating_hours."
        day = OperatingDay(self.date, self.operating_hours, self.valid_hours, None)
        if self.average is None and day.has_enough_data:
            yield "needs average."


class File(LoggedFile):
    minimum: TypedLevel | None = None
    maximum: TypedLevel | None = None
    days: Annotated[list[TypedDay], Field(min_length=1)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.logged_problems()
        yield from self.one_of("channel", "days")
        yield from repeated_days(day.date for day in self.days or [])
        if not (self.minimum or self.maximum):
            yield "needs minimum or maximum."


def _days(file: File, job: JobData | None) -> tuple[list[OperatingDay], str]:
    """In order, with their unit."""
    if file.channel:
        job = needed(job, "channel")
        return operating_days(file, job), job.channel("channel", file.channel).unit
    unit = next(level.unit for level in (file.minimum, file.maximum) if level)
    days = []
    for day in sorted(file.days or [], key=lambda day: day.date):
        mean = day.average.value_in(unit, f"days: average of {day.date}") if day.average else None
        days.append(OperatingDay(day.date, day.operating_hours, day.valid_hours, mean))
    return days, unit


def _fault(day: OperatingDay, limits: dict[Relation, float]) -> str:
    if day.average is None:
        return "too few data"
    beyond = (relation for relation, limit in limits.items() if not meets(day.average, relation, limit))
    return next(("under the minimum" if relation == ">=" else "over the maximum" for relation in beyond), "")


def _worst(
    days: list[OperatingDay], limits: dict[Relation, float], unit: str, source: str, choice: str
) -> Iterator[Condition]:
    rules = rules_of("daily-average")
    averages = [(day.average, day.day) for day in days if day.average is not None]
    for relation, limit in limits.items() if averages else ():
        word, (value, day) = ("Lowest", min(averages)) if relation == ">=" else ("Highest", max(averages))
        figure = given(f"P_{word.lower()}", f"{word} daily average ({day})", value, unit, source, choice)
        yield Condition(
            figure, relation, limit, meaning="Within the operating limit", citation=rules.citations["limit"]
        )
    thinnest = min(days, key=lambda day: day.data_percent)
    label = f"Least share of operating hours with data ({thinnest.day})"
    yield rules.limits["data"].on(given("D", label, thinnest.data_percent, "percent", source))


def work(file: File, job: JobData | None) -> Outcome:
    days, unit = _days(file, job)
    limits: dict[Relation, float] = {}
    if file.minimum:
        limits[">="] = file.minimum.value_in(unit, "minimum")
    if file.maximum:
        limits["<="] = file.maximum.value_in(unit, "maximum")
    if limits.get(">=", -math.inf) > limits.get("<=", math.inf):
        raise InputError("minimum is over maximum.")
    faults = {day.day: _fault(day, limits) for day in days}
    excursions = [day.isoformat() for day, fault in faults.items() if fault]
    source, choice = (
        (f"the job's readings of {file.channel}", AVERAGING) if file.channel else (measures.TYPED, "")
    )
    criteria = list(_worst(days, limits, unit, source, choice))
    rows: list[list[Cell]] = [
        [str(d.day), plain(d.operating_hours), plain(d.valid_hours), d.average, faults[d.day]] for d in days
    ]
    found = count(len(excursions), "excursion") if excursions else "no excursion"
    return Outcome(
        conclusion=f"{file.channel or 'The parameter'} had {found} in {count(len(days), 'operating day')}.",
        answers={
            "verdict": "fail" if excursions else "pass",
            "excursions": excursions,
            "unit": unit,
            "days": [
                {
                    "date": str(d.day),
                    "average": d.average,
                    "operating_hours": d.operating_hours,
                    "valid_hours": d.valid_hours,
                }
                for d in days
            ],
        },
        figures=[condition.figure for condition in criteria],
        criteria=criteria,
        tables=[
            Rows(
                "Operating days",
                ("Day", "Operating hours", "Valid hours", f"Average, {unit}", "Excursion"),
                rows,
            )
        ],
    )

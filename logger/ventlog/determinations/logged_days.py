"""A logged channel, hour by hour and day by day, as 40 CFR 63.1283(d)(4) has it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated

from pydantic import Field, Strict

from ventlog.assessment.minutes import Period, covered_ms
from ventlog.clock import HOUR_MS, to_datetime, to_ms
from ventlog.determinations.files import CalcFile, Day, Entries, Moment
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.equations.arithmetic import meets
from ventlog.errors import InputError
from ventlog.store.records import OK

AVERAGING = (
    "A day's average is the mean of its hourly means. "
    "An hour is an operating hour unless downtime covers all "
    "of it, and is valid if it has a usable reading."
)


class Downtime(Entries):
    start: Moment
    end: Moment

    def period(self, zone: tzinfo) -> Period:
        start, end = (m if m.tzinfo else m.replace(tzinfo=zone) for m in (self.start, self.end))
        if to_ms(end) <= to_ms(start):
            raise InputError(f"downtime: the one that starts at {self.start} must end after that.")
        return Period(to_ms(start), to_ms(end), None)


class LoggedFile(CalcFile):
    channel: str | None = None
    first_day: Day | None = None
    last_day: Day | None = None
    day_starts: Annotated[time, Strict()] | None = None
    downtime: Annotated[list[Downtime], Field(min_length=1)] | None = None

    def logged_problems(self) -> Iterator[str]:
        for key in ("first_day", "last_day", "day_starts", "downtime"):
            yield from self.needs(key, "channel")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            yield "last_day comes before first_day."


@dataclass(frozen=True)
class OperatingDay:
    day: date
    operating_hours: float
    valid_hours: float
    mean: float | None  # of whatever data there are

    @property
    def data_percent(self) -> float:
        return 100 * self.valid_hours / self.operating_hours

    @property
    def has_enough_data(self) -> bool:
        limit = rules_of("daily-average").limits["data"]
        return meets(self.data_percent, limit.relation, limit.value)

    @property
    def average(self) -> float | None:
        return self.mean if self.has_enough_data else None


def repeated_days(days: Iterable[date]) -> Iterator[str]:
    seen: set[date] = set()
    for day in days:
        if day in seen:
            yield f"days has {day} twice."
        seen.add(day)


def hourly_means(file: LoggedFile, job: JobData) -> dict[date, list[float | None]]:
    """Each day's operating hours, with None for one that has no usable reading.

    Without first_day or last_day, the hours before or after the job's record are left out.
    """
    assert file.channel
    job.channel("channel", file.channel)
    zone, starts = job.plan.zone, file.day_starts or time()
    if (extent := job.job.extent()) is None:
        raise InputError(f"channel: the job has no readings of {file.channel} yet.")

    def day_of(time_ms: int) -> date:
        moment = to_datetime(time_ms, zone)
        return moment.date() - timedelta(days=moment.time() < starts)

    def start_of(day: date) -> int:
        return to_ms(datetime.combine(day, starts, zone))

    first, last = file.first_day or day_of(extent[0]), file.last_day or day_of(extent[1])
    since_ms = start_of(first) if file.first_day else extent[0]
    until_ms = start_of(last + timedelta(days=1)) if file.last_day else extent[1] + 1
    down = [downtime.period(zone) for downtime in file.downtime or []]
    unusable = [*job.unusable(since_ms, until_ms), *down]
    days: dict[date, list[float | None]] = {}
    for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
        start_ms, end_ms = start_of(day), start_of(day + timedelta(days=1))
        today = [period for period in unusable if period.start_ms < end_ms and period.end_ms > start_ms]
        bins = job.job.bins(start_ms, end_ms, HOUR_MS, today)
        means = {b.index: b.mean for b in bins if b.channel == file.channel and b.status == OK}
        for index, hour_ms in enumerate(range(start_ms, end_ms, HOUR_MS)):
            opens, closes = max(hour_ms, since_ms), min(hour_ms + HOUR_MS, end_ms, until_ms)
            if closes - opens > covered_ms(down, opens, closes, None):
                days.setdefault(day, []).append(means.get(index))
    if not days:
        raise InputError(f"channel: the job has no operating hour from {first} to {last}.")
    return days


def operating_days(file: LoggedFile, job: JobData) -> list[OperatingDay]:
    days = []
    for day, hours in hourly_means(file, job).items():
        valid = [mean for mean in hours if mean is not None]
        days.append(
            OperatingDay(day, len(hours), len(valid), math.fsum(valid) / len(valid) if valid else None)
        )
    return days

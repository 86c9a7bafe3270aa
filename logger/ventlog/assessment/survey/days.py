"""The calendar at the facility."""

import calendar
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from ventlog.clock import MINUTE_MS, to_datetime, to_ms
from ventlog.plan.survey_rules import PeriodLength

_QUARTER_HOUR_MS = 15 * MINUTE_MS  # every zone's midnight falls on one
_MONTHS: dict[PeriodLength, int] = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}


class Days:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._known: dict[int, date] = {}

    def of(self, time_ms: int) -> date:
        index = time_ms // _QUARTER_HOUR_MS
        if (day := self._known.get(index)) is None:
            day = self._known[index] = to_datetime(time_ms, self._zone).date()
        return day

    def start_ms(self, day: date) -> int:
        return to_ms(datetime.combine(day, time(), self._zone))


class Period(NamedTuple):
    first: date
    last: date
    name: str

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def period_of(day: date, length: PeriodLength) -> Period:
    months = _MONTHS[length]
    index = (day.month - 1) // months
    first = date(day.year, index * months + 1, 1)
    part = {"month": f"-{index + 1:02}", "quarter": f"-Q{index + 1}", "half-year": f"-H{index + 1}"}
    return Period(first, months_after(first, months) - timedelta(1), f"{day.year}{part.get(length, '')}")

"""Dates and times as people and loggers write them. One file has one order of day and month."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise

from ventlog.clock import date_and_time, iso, to_datetime, to_ms
from ventlog.tables.cells import Exact, shown, trimmed
from ventlog.tables.options import DateOrder, ImportOptions
from ventlog.tables.serial_dates import serial_date, shows_seconds
from ventlog.tables.zones import fixed_zone, named_zone

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{0,4} ?(?:[-+]\d\d?(?::?\d\d)?)?)"
)
_STAMP = re.compile(rf"(?:(?P<date>.+?)(?:,? |t|_| at ))??{_CLOCK}", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)\b", re.ASCII)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAMED_MONTH = (
    re.compile(_WEEKDAY + r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)", re.ASCII),
    re.compile(_WEEKDAY + r"(?P<month>[a-z]{3,9})[-. ]+(?P<day>\d\d?)[-, ]+(?P<year>\d{4})", re.ASCII),
)
_EPOCH_NUMBER = re.compile(r"(1\d{9}|2\d{9})(?:(\d{3})|\.(\d+))?", re.ASCII)
_COMPACT = re.compile(r"(\d{8})[t_ ]?(\d\d)(\d\d)(\d\d.*)", re.ASCII)
_TOO_FAR_AHEAD = timedelta(hours=20)  # 23:50, typed just after midnight, means yesterday
_EXAMPLE = "Write it like 2026-06-09 14:05:00."


def joined(date_cell: str, time_cell: str) -> str:
    """A date and a time from two columns. A time that brings its own date keeps it."""
    match = _STAMP.fullmatch(_plain(time_cell))
    if not time_cell.strip() or (match and match["date"]) or _EPOCH_NUMBER.fullmatch(time_cell.strip()):
        return time_cell
    day = re.sub(r"[ T]0?0:00(:00)?$", "", date_cell.strip())
    return f"{day} {time_cell.strip()}"


def _plain(cell: str) -> str:
    if not cell.isascii() or not cell.isprintable():
        cell = unicodedata.normalize("NFKC", trimmed(cell)).replace("−", "-")
    return " ".join(cell.lower().split())


def _milliseconds(fraction: str | None) -> int:
    return int((fraction or "").ljust(3, "0")[:3])


def _since_midnight(match: re.Match[str]) -> timedelta:
    hour, minute, second = int(match["hour"]), int(match["minute"]), int(match["second"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0) if 1 <= hour <= 12 else 99
    # Some loggers end the day at 24:00.
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"{shown(match[0])} has no such time of day.")
    return timedelta(0, hour * 3600 + minute * 60 + second, _milliseconds(match["fraction"]) * 1000)


def _both_instants(wall: datetime, zone: tzinfo) -> tuple[int, int]:
    """Equal, but for the repeated hour (earlier first) and the skipped hour (later first)."""
    return to_ms(wall.replace(tzinfo=zone)), to_ms(wall.replace(tzinfo=zone, fold=1))


def editable_time(time_ms: int, zone: tzinfo) -> str:
    """Local time that reads back to the same instant, with the offset only where that needs it."""
    first, second = _both_instants(to_datetime(time_ms, zone).replace(tzinfo=None, fold=0), zone)
    if first != second:
        return iso(time_ms, zone).replace("T", " ")
    return date_and_time(time_ms, zone) + (f".{time_ms % 1000:03}" if time_ms % 1000 else "")


class Times:
    """`cells` goes through all the time cells, with their lines, where one cell alone is ambiguous."""

    def __init__(
        self, cells: Callable[[], Iterable[tuple[int, str]]], zone: tzinfo, options: ImportOptions
    ) -> None:
        self._cells, self._options = cells, options
        self._zone = named_zone(options.timezone) if options.timezone else zone
        self._dates: dict[str, datetime] = {}
        self._changeovers: dict[date, tuple[int, bool]] = {}
        self.notes: dict[str, None] = {}
        self.depends_on_line = options.repeated_hour == "both"

    def read(self, cell: str, line: int = 0, column_zone: str = "") -> int:
        match = _STAMP.fullmatch(_plain(cell))
        if not match:
            return self._read_without_clock(cell, line, column_zone)
        if not match["date"]:
            return self._read_without_date(match)
        wall = self._date(match["date"]) + _since_midnight(match)
        stated = match["zone"].strip()
        if not stated and column_zone and not self._options.timezone:
            stated = column_zone
            self.notes[f"Times were read as {stated.upper()}, as their column's heading says."] = None
        return self._in_stated_zone(wall, stated) if stated else self._local(wall, line)

    def _read_without_date(self, match: re.Match[str]) -> int:
        raise ValueError(f"{shown(match[0])} has no date. {_EXAMPLE} Or put the date in a column named date.")

    def _read_without_clock(self, cell: str, line: int, column_zone: str) -> int:
        text = _plain(cell)
        if match := _EPOCH_NUMBER.fullmatch(text):
            self.notes["Times were read as Unix time, counted from 1970 in UTC."] = None
            return int(match[1]) * 1000 + _milliseconds(match[2] or match[3])
        if match := _COMPACT.fullmatch(text):
            return self.read(match.expand(r"\1 \2:\3:\4"), line, column_zone)
        if wall := serial_date(cell):
            if self._has_serial_seconds:
                self.notes["Times were read as a spreadsheet's serial numbers, counted from 1900."] = None
                return self.read(wall.isoformat(), line, column_zone)
            raise ValueError(
                f"{shown(cell)} looks like a spreadsheet's serial number for a date, without its seconds. "
                "Format the column as a date and time with seconds, and save it again."
            )
        if not (_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)):
            raise ValueError(f"{shown(cell)} is not a date and time. {_EXAMPLE}")
        if isinstance(cell, Exact) and self._has_times_of_day:  # a workbook's midnight is a bare date
            return self.read(f"{cell} 00:00", line, column_zone)
        raise ValueError(f"{shown(cell)} has no time of day. {_EXAMPLE}")

    @cached_property
    def _has_times_of_day(self) -> bool:
        return any(":" in cell for _, cell in self._cells())

    @cached_property
    def _has_serial_seconds(self) -> bool:
        return any(shows_seconds(cell) for _, cell in self._cells())

    def _date(self, text: str) -> datetime:
        if text not in self._dates:
            year, month, day = self._year_month_day(text)
            try:
                found = datetime(
                    year + 2000 if year < 70 else year + 1900 if year < 100 else year, month, day
                )
            except ValueError:
                if _YEAR_LAST.match(text) and self._order:
                    raise ValueError(
                        f"{shown(text)} is not a date when read {self._order.replace('-', ' ')}. "
                        "A file has one order throughout: its dates show it, or --date-order names it."
                    ) from None
                raise ValueError(f"{shown(text)} is not a date.") from None
            if not 1970 < found.year < 2200:
                raise ValueError(f"{shown(text)} is in the year {found.year}.")
            self._dates[text] = found
        return self._dates[text]

    def _year_month_day(self, text: str) -> tuple[int, int, int]:
        if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
            return int(match[1]), int(match[3]), int(match[4])
        if match := _YEAR_LAST.fullmatch(text):
            first, second, year = int(match[1]), int(match[3]), int(match[4])
            month_first = (
                first == second or (self._order or self._usual_order(text, match[2])) == "month-first"
            )
            return (year, first, second) if month_first else (year, second, first)
        for pattern in _NAMED_MONTH:
            if match := pattern.fullmatch(text):
                for month, name in enumerate(_MONTHS, 1):
                    if name.startswith(match["month"]):
                        return int(match["year"]), month, int(match["day"])
        raise ValueError(f"{shown(text)} is not a date. {_EXAMPLE}")

    @cached_property
    def _order(self) -> DateOrder | None:
        if self._options.date_order:
            return self._options.date_order
        for _, cell in self._cells():
            if (match := _YEAR_LAST.match(_plain(cell))) and (int(match[1]) > 12) != (int(match[3]) > 12):
                if int(match[3]) > 12:
                    return "month-first"
                self.notes[f"Dates were read day first, as {match[0]} shows them to be."] = None
                return "day-first"
        return None

    def _usual_order(self, text: str, separator: str) -> DateOrder:
        if separator == "-":
            raise ValueError(f"{shown(text)} could be month first or day first. {self._settle_order}")
        order: DateOrder = "month-first" if separator == "/" else "day-first"
        read = order.replace("-", " ")
        self.notes[f"The dates fit either order, and were read {read}; --date-order settles it."] = None
        return order

    _settle_order = "Add --date-order month-first or --date-order day-first."

    def _in_stated_zone(self, wall: datetime, stated: str) -> int:
        if zone := fixed_zone(stated):
            return to_ms(wall.replace(tzinfo=zone))
        # An abbreviation is trusted only to pick between the zone's own offsets: CST is also China's.
        for fold in (0, 1):
            moment = wall.replace(tzinfo=self._zone, fold=fold)
            if (moment.tzname() or "").lower() == stated:
                return to_ms(moment)
        raise ValueError(
            f"the clocks of {self._zone} are not on {stated.upper()} at {wall}. "
            "Write an offset such as -06:00 in its place, or, if it is in a heading, add --timezone=-06:00."
        )

    def _local(self, wall: datetime, line: int) -> int:
        first, second = _both_instants(wall, self._zone)
        if first == second:
            return first
        choice = self._options.repeated_hour
        if first > second or choice is None:
            raise self._clock_change(wall, skipped=first > second)
        if choice == "both":
            changeover_line, newest_first = self._changeover(wall.date())
            return second if (line >= changeover_line) != newest_first else first
        return first if choice == "first" else second

    def _clock_change(self, wall: datetime, *, skipped: bool) -> ValueError:
        before = wall.replace(tzinfo=self._zone).isoformat()[-6:]
        fixed_clock = f"If the clock was not changed, give its offset, such as --timezone={before}."
        if skipped:
            return ValueError(
                f"{wall} does not exist in {self._zone}: daylight saving skips it. {fixed_clock}"
            )
        return ValueError(
            f"{wall} comes twice in {self._zone}, as daylight saving ends. "
            "Add --repeated-hour first or second, "
            f"or both if the file runs through the change. {fixed_clock}"
        )

    def _changeover(self, day: date) -> tuple[int, bool]:
        """The line at which the repeated hour starts over, and whether the file is newest first."""
        if day not in self._changeovers:
            steps: dict[bool, list[int]] = {True: [], False: []}
            for (_, before), (line, after) in pairwise(self._in_repeated_hour(day)):
                if before != after:
                    steps[after < before].append(line)
            newest_first = len(steps[True]) > len(steps[False])
            if len(turns := steps[not newest_first]) != 1 or len(steps[newest_first]) < 2:
                raise ValueError(
                    "the order of the rows does not show where the clocks went back. "
                    "Use --repeated-hour first or second, or write each time with its offset."
                )
            self._changeovers[day] = turns[0], newest_first
        return self._changeovers[day]

    def _in_repeated_hour(self, day: date) -> Iterable[tuple[int, datetime]]:
        for line, cell in self._cells():
            if (match := _STAMP.fullmatch(_plain(cell))) and match["date"] and not match["zone"].strip():
                wall = self._date(match["date"]) + _since_midnight(match)
                if wall.date() == day and len(set(_both_instants(wall, self._zone))) == 2:
                    yield line, wall


class TypedTimes(Times):
    """Also takes 'now', and a time of day alone: the nearest to `near_ms`, or else today's."""

    _settle_order = _EXAMPLE

    def __init__(self, zone: tzinfo, now_ms: int, near_ms: int | None = None) -> None:
        super().__init__(tuple, zone, ImportOptions())
        self._now_ms, self._near_ms = now_ms, near_ms

    def _read_without_clock(self, cell: str, line: int, column_zone: str) -> int:
        if _plain(cell) == "now":
            return self._now_ms
        if not (_YEAR_FIRST.fullmatch(_plain(cell)) and len(cell) > 7):
            raise ValueError(f"{shown(cell)} is not a time. Type 14:05, 2026-06-09 14:05 or now.")
        return super()._read_without_clock(cell, line, column_zone)

    def _read_without_date(self, match: re.Match[str]) -> int:
        if match["zone"].strip():
            raise ValueError(f"{shown(match[0])} has no date. {_EXAMPLE}")
        anchor = to_datetime(self._near_ms or self._now_ms, self._zone).replace(tzinfo=None)
        wall = datetime.combine(anchor.date(), time()) + _since_midnight(match)
        if self._near_ms:
            wall = min((wall + timedelta(days) for days in (0, -1, 1)), key=lambda wall: abs(wall - anchor))
        elif wall - anchor > _TOO_FAR_AHEAD:
            wall -= timedelta(days=1)
        return self._local(wall, 0)

    def _clock_change(self, wall: datetime, *, skipped: bool) -> ValueError:
        offsets = (wall.replace(tzinfo=self._zone, fold=fold).isoformat()[-6:] for fold in (0, 1))
        how = "is skipped" if skipped else "comes twice"
        return ValueError(f"{wall} {how} as the clocks change. Add its offset: {' or '.join(offsets)}.")

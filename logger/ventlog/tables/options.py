"""What a user can say about a file, and what an import says back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["month-first", "day-first"]
DecimalMark = Literal["point", "comma"]
RepeatedHour = Literal["first", "second", "both"]

Progress = Callable[[float], None]  # told the fraction done, from 0 to 1


@dataclass(frozen=True)
class ImportOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # our name for a column: the file's header
    time: str | None = None  # HEADER, or DATE_HEADER,TIME_HEADER
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    timezone: str | None = None  # a zone's name, or an offset such as -06:00
    repeated_hour: RepeatedHour | None = None
    encoding: str | None = None
    sheet: str | None = None
    dry_run: bool = False


@dataclass(frozen=True)
class Summary:
    added: int  # readings, or rows that stated something new
    headline: str
    notes: tuple[str, ...] = ()  # each choice that was made for the user

    def __str__(self) -> str:
        return "\n".join((self.headline, *self.notes))

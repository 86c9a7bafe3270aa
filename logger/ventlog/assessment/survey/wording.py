"""How findings name many readings or tags at once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import tzinfo

from ventlog.assessment.findings import Finding
from ventlog.assessment.survey.readings import Visit
from ventlog.clock import date_and_time, time_of_day, to_datetime
from ventlog.text import count, listed


def some(tags: Iterable[str], most: int = 5) -> str:
    names = list(dict.fromkeys(tags))
    return listed(names if len(names) <= most else [*names[:most], f"{len(names) - most:,} more"])


def these(visits: Sequence[Visit], zone: tzinfo) -> str:
    """'3 readings, 2026-06-09 08:05:00 to 08:08:20 (V-1, V-2 and V-3)'."""
    first_ms, last_ms = visits[0].time_ms, visits[-1].time_ms
    when = date_and_time(first_ms, zone)
    if last_ms != first_ms:
        same_day = to_datetime(first_ms, zone).date() == to_datetime(last_ms, zone).date()
        when += f" to {(time_of_day if same_day else date_and_time)(last_ms, zone)}"
    return f"{count(len(visits), 'reading')}, {when} ({some(visit.tag for visit in visits)})"


def about(finding: Finding, tags: Iterable[str]) -> Finding:
    """With its tag, if it concerns only one."""
    names = set(tags)
    return replace(finding, tag=names.pop()) if len(names) == 1 else finding

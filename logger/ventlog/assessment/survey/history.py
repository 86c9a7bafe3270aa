"""One leak's entry in the log of 60.486a(c), line by line."""

from collections.abc import Iterator

from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.readings import Visit
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.summary import reading_text
from ventlog.clock import to_datetime


def history(result: SurveyResult, leak: Leak) -> list[str]:
    events = sorted(_events(result, leak), key=lambda event: event[0])
    return [f"{to_datetime(time_ms, result.plan.zone):%Y-%m-%d %H:%M}  {text}" for time_ms, text in events]


def _read(visit: Visit) -> str:
    unit = "" if visit.record.reading is None else " ppm"
    return f"{reading_text(visit)}{unit} on {visit.record.channel}, by {visit.record.operator}"


def _events(result: SurveyResult, leak: Leak) -> Iterator[tuple[int, str]]:
    found = leak.found
    how = _read(found) if isinstance(found, Visit) else f"{found.defect}, seen by {found.operator}"
    yield leak.found_ms, f"Found: {how}"
    if leak.hung_ms:
        yield leak.hung_ms, "Leak tag hung"
    for attempt in leak.attempts:
        yield (
            attempt.time_ms,
            f"Repair attempt: {attempt.method}" + f", by {attempt.operator}" * bool(attempt.operator),
        )
    for visit in leak.rechecks:
        yield visit.time_ms, f"Read again: {_read(visit)}"
    for delay in leak.delays:
        signed = f"Signed: {delay.signed_by}. Repair expected by {delay.expected}"
        yield delay.time_ms, f"Repair delayed: {delay.cause.rstrip('.')}. {signed}"
    for shutdown in leak.shutdowns:
        yield shutdown.start_ms, f"Shutdown, until {result.days.of(shutdown.end_ms)}"
    if leak.closed_ms:
        words = {"cleared": "No leak on re-monitoring", "retired": "Retired from service"}
        yield leak.closed_ms, words.get(leak.closed_by, "Repaired")
    if leak.tag_free_ms and leak.hung_ms:
        yield leak.tag_free_ms, "Leak tag may come off"
    if leak.removed_ms:
        yield leak.removed_ms, "Leak tag removed"

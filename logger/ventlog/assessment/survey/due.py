"""What is still to be done, and by when."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ventlog.assessment.survey.days import months_after
from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.readings import tag_key
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.valves import first_monitoring_due
from ventlog.plan.survey_rules import method_21
from ventlog.store.survey_records import Component, VisualInspection

TASKS = {
    "remonitor": "Re-monitor after drift",
    "leak-tag": "Hang a leak tag",
    "first-attempt": "First repair attempt",
    "repair-check": "Read after repair",
    "repair": "Repair or delay",
    "delayed-repair": "Delayed repair",
    "follow-up": "Monthly reading",
    "new-valve": "First reading of a new valve",
    "monitoring": "Yearly Method 21 reading",
    "initial-inspection": "Initial Method 21 inspection",
    "visual-inspection": "Yearly visual inspection",
    "precision": "Precision test",
    "response-time": "Response time test",
}
_YEAR_MONTHS = 12


class Due(NamedTuple):
    task: str  # a key of TASKS
    day: date  # the last day that is in time
    overdue: bool
    citation: str
    tags: Sequence[str] = ()
    channel: str | None = None


Item = tuple[str, date, str, str]  # task, day, citation, tag


def due_list(result: SurveyResult) -> list[Due]:
    """Soonest first. Components that have the same task on the same day share an entry."""
    items = [
        *(
            ("remonitor", result.today, result.rule.citations.drift, tag)
            for tag in result.to_remonitor(required=True)
        ),
        *(item for leak in result.log.leaks for item in leak_tasks(result, leak)),
        *(_closed_vent_tasks(result) if result.rule.closed_vent else _component_tasks(result)),
    ]
    tags = defaultdict(list)
    for task, day, citation, tag in items:
        tags[task, day, citation].append(tag)
    due = [Due(task, day, day < result.today, citation, each) for (task, day, citation), each in tags.items()]
    return sorted(
        [*due, *_instrument_tasks(result)], key=lambda each: (each.day, list(TASKS).index(each.task))
    )


def leak_tasks(result: SurveyResult, leak: Leak) -> Iterator[Item]:
    citations = result.rule.citations
    if leak.follow_up_due:
        yield "follow-up", leak.follow_up_due, citations.follow_up, leak.tag
    if not leak.open:
        return
    if citations.leak_tag and (leak.hung_ms is None or leak.removed_ms is not None):
        yield "leak-tag", leak.found_on, citations.leak_tag, leak.tag
    if not leak.attempts and not excused(result, leak, leak.first_attempt_due):
        yield "first-attempt", leak.first_attempt_due, citations.repair, leak.tag
    if leak.delays:
        yield "delayed-repair", leak.delays[-1].expected, citations.delay, leak.tag
    else:
        yield "repair-check" if leak.unverified else "repair", leak.repair_due, citations.repair, leak.tag


def excused(result: SurveyResult, leak: Leak, deadline: date) -> bool:
    """Whether a delay of repair was signed for in time."""
    return any(result.days.of(delay.time_ms) <= deadline for delay in leak.delays)


def in_service(component: Component, day: date) -> bool:
    return (component.in_service or day) <= day and (component.retired is None or day < component.retired)


def _last_read(result: SurveyResult, key: str) -> date | None:
    last = next((visit for visit in reversed(result.by_tag.get(key, ())) if visit.measured), None)
    return last and result.days.of(last.time_ms)


def _component_tasks(result: SurveyResult) -> Iterator[Item]:
    citation, today = result.rule.citations.schedule, result.today
    for key, component in result.components.items():
        yearly = component.access == "difficult" or component.no_detectable_emissions
        if not (yearly or component.in_service) or not in_service(component, today):
            continue
        last = _last_read(result, key)
        due = first_monitoring_due(component, result.survey)
        if due and (last is None or last < (component.in_service or last)):
            yield "new-valve", due, citation, component.tag
        elif yearly:  # once in each calendar year
            yield "monitoring", date(last.year + 1 if last else today.year, 12, 31), citation, component.tag


def _closed_vent_tasks(result: SurveyResult) -> Iterator[Item]:
    """Parts that are unsafe or difficult to inspect follow the owner's written plan instead."""
    citation = result.rule.citations.schedule
    inspections = sorted(result.facts.of(VisualInspection), key=lambda inspection: inspection.time_ms)
    seen = {tag_key(inspection.tag): result.days.of(inspection.time_ms) for inspection in inspections}
    for key, component in result.components.items():
        if component.access != "normal" or not in_service(component, result.today):
            continue
        if (last := _last_read(result, key)) is None:
            yield "initial-inspection", result.today, citation, component.tag
            continue
        if not component.sealed:
            yield "monitoring", months_after(last, _YEAR_MONTHS), citation, component.tag
        since = seen.get(key) or result.days.of(result.by_tag[key][0].time_ms)
        yield "visual-inspection", months_after(since, _YEAR_MONTHS), citation, component.tag


def _instrument_tasks(result: SurveyResult) -> Iterator[Due]:
    """Never overdue: a test that has run out is due at the instrument's next use."""
    citations, today = method_21().citations, result.today
    for channel, instrument in result.instruments.items():
        test = instrument.precisions[-1] if instrument.precisions else None
        day = instrument.precision_good_through(test) if test and test.outcome == "passed" else today
        yield Due("precision", max(day, today), False, citations["precision"], channel=channel)
        if instrument.timings[-1].due or instrument.timings[-1].too_slow:
            yield Due("response-time", today, False, citations["response_time"], channel=channel)

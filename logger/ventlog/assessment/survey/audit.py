"""A survey's findings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.survey.due import TASKS, due_list, excused
from ventlog.assessment.survey.instrument_audit import instrument_findings
from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.route_audit import route_findings
from ventlog.assessment.survey.wording import about, some
from ventlog.text import count


def survey_findings(result: SurveyResult) -> Iterator[Finding]:
    yield from instrument_findings(result)
    citations = result.rule.citations
    if tags := result.to_remonitor(required=True):
        message = (
            f"After a failed drift check, {count(len(tags), 'component')} must be re-monitored: {some(tags)}."
        )
        remedy = "Calibrate again, then walk the re-monitoring route"
        yield about(error("remonitor-required", message, citations.drift, remedy=remedy), tags)
    for each in due_list(result):
        if each.overdue:
            message = f"{TASKS[each.task]}: due by {each.day} for {some(each.tags)}."
            kind = warning if each.task in ("leak-tag", "delayed-repair") else error
            yield about(kind(f"{each.task}-overdue", message, each.citation), each.tags)
    for leak in result.log.leaks:
        yield from (replace(finding, tag=leak.tag) for finding in _lapses(result, leak))
    if tags := [entry.tag for entry in result.log.strays]:
        message = f"A repair, delay or leak tag is on record where no leak was open: {some(tags)}."
        yield about(warning("leak-not-recorded", message, citations.repair), tags)
    if tags := [valve.tag for valve in result.valves.late_new]:
        days = result.rule.new_valve_days
        message = f"New valves that were not read within {days} days count as leaking: {some(tags)}."
        yield about(warning("new-valve-late", message, citations.percent_leaking), tags)
    yield from route_findings(result)


def _lapses(result: SurveyResult, leak: Leak) -> Iterator[Finding]:
    """What was done late or out of order. What is still to be done is on the due list."""
    citations, day_of = result.rule.citations, result.days.of
    name = f"{leak.tag}, found leaking on {leak.found_on},"
    tried = day_of(leak.attempts[0].time_ms) if leak.attempts else None
    if tried and tried > leak.first_attempt_due and not excused(result, leak, leak.first_attempt_due):
        message = f"{name} had its first repair attempt on {tried}; it was due by {leak.first_attempt_due}."
        yield error("first-attempt-late", message, citations.repair)
    settled = day_of(leak.delays[0].time_ms) if leak.delays else leak.closed_on
    if settled and settled > leak.repair_due:
        what = "put on delay of repair" if leak.delays else leak.closed_by
        message = f"{name} was {what} on {settled}; its repair was due by {leak.repair_due}."
        yield error("repair-late", message, citations.repair)
    if missed := _missed_shutdown(result, leak):
        message = f"{name} was on delay of repair, and had no attempt in the shutdown that ended on {missed}."
        yield warning("shutdown-missed", message, citations.delay)
    if leak.open and not leak.attempts and leak.rechecks and not leak.rechecks[-1].leak:
        message = f"{name} has since read clean, but stays open until a repair is recorded."
        yield warning("repair-not-recorded", message, citations.repair)
    if citations.leak_tag and leak.closed_by == "repaired" and leak.hung_ms is None:
        yield warning("leak-tag-missing", f"{name} has no leak tag on record.", citations.leak_tag)
    if citations.leak_tag and leak.removed_ms and leak.removed_ms < (leak.tag_free_ms or leak.removed_ms + 1):
        message = f"{name} had its leak tag removed too soon, on {day_of(leak.removed_ms)}."
        yield warning("leak-tag-removed-early", message, citations.leak_tag)


def _missed_shutdown(result: SurveyResult, leak: Leak) -> date | None:
    """The last day of the first shutdown after a delay, if that is past and nothing was tried by then."""
    if not leak.delays:
        return None
    since_ms, day_of = leak.delays[0].time_ms, result.days.of
    ended = next((day_of(each.end_ms) for each in leak.shutdowns if each.start_ms >= since_ms), date.max)
    tried = any(each.time_ms >= since_ms and day_of(each.time_ms) <= ended for each in leak.attempts)
    return ended if ended < min(result.today, leak.closed_on or date.max) and not tried else None

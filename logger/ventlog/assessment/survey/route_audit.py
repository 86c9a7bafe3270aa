"""What an inspector looks for in the times and figures of the readings themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise
from operator import attrgetter

from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.survey.instruments import Instrument
from ventlog.assessment.survey.readings import Visit, at_least
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.wording import about, these
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.plan.survey_rules import Pace, method_21
from ventlog.text import plain


def route_findings(result: SurveyResult) -> Iterator[Finding]:
    yield from _unjudged(result)
    by_operator = defaultdict(list)
    for channel, visits in result.by_channel.items():
        yield from _identical(result, channel, visits)
        if instrument := result.instruments.get(channel):
            text = f"The probe of {channel} stayed less than twice its response time"
            short = warning("short-dwell", text, method_21().citations["dwell"], channel=channel)
            yield from _daily(result, short, _short_dwells(instrument, visits))
    for visit in result.visits:
        if visit.measured:
            by_operator[visit.record.operator.casefold()].append(visit)
    for visits in by_operator.values():
        operator, citation = visits[0].record.operator, result.rule.citations.records
        for pace in method_21().thresholds.pace:
            text = f"{operator} took more than {pace.readings} readings in {pace.seconds} s"
            yield from _daily(result, warning("impossible-pace", text, citation), _hurried(visits, pace))
        apart = warning("two-places", f"{operator} was in two places at once", citation)
        yield from _daily(result, apart, _in_two_places(visits))


def _naming(result: SurveyResult, finding: Finding, visits: Sequence[Visit]) -> Finding:
    message = f"{finding.message}: {these(visits, result.plan.zone)}."
    named = Finding(finding.code, finding.severity, message, finding.citation, channel=finding.channel)
    return about(named, (visit.tag for visit in visits))


def _daily(result: SurveyResult, finding: Finding, visits: Iterable[Visit]) -> Iterator[Finding]:
    by_day: dict[date, dict[int, Visit]] = defaultdict(dict)
    for visit in visits:
        by_day[result.days.of(visit.time_ms)][id(visit)] = visit
    return (_naming(result, finding, list(each.values())) for each in by_day.values())


def _unjudged(result: SurveyResult) -> Iterator[Finding]:
    citations = result.rule.citations
    if unknown := [visit for visit in result.visits if visit.component is None]:
        text = "Import the components that are not on the list"
        text += "" if result.rule.closed_vent else ", which cannot be judged without a leak definition"
        yield _naming(result, error("component-unknown", text, citations.records), unknown)
    bare = (
        visit
        for visit in result.visits
        if visit.definition and visit.definition.above_background
        if visit.record.background is None and visit.ppm is not None
    )
    text = "No background is on record, so none was subtracted"
    yield from _daily(result, warning("background-missing", text, citations.background), bare)
    last_visits = (v for v in result.visits if not v.measured and v is result.by_tag[v.key][-1])
    if missed := [visit for visit in last_visits if visit.record.outcome != "out-of-service"]:
        text = "Components were not found or not reached at their last visit, so these are missing"
        yield _naming(result, warning("not-monitored", text, citations.schedule), missed)


def _gap_s(earlier: Visit, later: Visit) -> float:
    """The longest that it can have been: a log kept to the minute hides up to one."""
    first_ms, second_ms = earlier.time_ms, later.time_ms
    hidden_ms = 0 if first_ms % MINUTE_MS or second_ms % MINUTE_MS else MINUTE_MS
    return (second_ms - first_ms + hidden_ms) / SECOND_MS


def _short_dwells(instrument: Instrument, visits: Sequence[Visit]) -> Iterator[Visit]:
    """Where no dwell was recorded, it was at most the time since the instrument's reading before."""
    longest_s = max(timing.dwell_s or 0 for timing in instrument.timings)
    for earlier, visit in zip([None, *visits], visits, strict=False):
        dwell_s = visit.record.dwell_s
        if dwell_s is None and earlier:
            dwell_s = _gap_s(earlier, visit)
        if dwell_s is not None and dwell_s < longest_s and visit.record.outcome == "read":
            wanted_s = instrument.timing_at(visit.time_ms).dwell_s
            if wanted_s and not at_least(dwell_s, wanted_s):
                yield visit


def _hurried(visits: Sequence[Visit], pace: Pace) -> Iterator[Visit]:
    times = [visit.time_ms for visit in visits]
    told, window_ms = 0, pace.seconds * SECOND_MS
    for first, (first_ms, last_ms) in enumerate(zip(times, times[pace.readings :], strict=False)):
        if last_ms - first_ms < window_ms:
            stop = first + pace.readings + 1
            yield from visits[max(first, told) : stop]
            told = stop


def _in_two_places(visits: Sequence[Visit]) -> Iterator[Visit]:
    walk_s = method_21().thresholds.seconds_between_units
    for earlier, later in pairwise(visits):
        had_time = later.time_ms - earlier.time_ms >= walk_s * SECOND_MS
        if (had_time and earlier.record.channel == later.record.channel) or earlier.key == later.key:
            continue
        needed_s = 1.0
        if earlier.record.channel != later.record.channel:
            needed_s = max(later.record.dwell_s or 0, walk_s)
        elif earlier.component and later.component:
            here, there = earlier.component.unit, later.component.unit
            needed_s = walk_s if here and there and here.casefold() != there.casefold() else needed_s
        if _gap_s(earlier, later) < needed_s:
            yield from (earlier, later)


def _identical(result: SurveyResult, channel: str, visits: Sequence[Visit]) -> Iterator[Finding]:
    limits = method_21().thresholds
    for reading, each in groupby(visits, attrgetter("record.reading")):
        if len(run := list(each)) == 1 or reading is None:
            continue
        is_high = reading >= limits.high_reading_ppm
        if len(run) >= (limits.identical_high_readings if is_high else limits.identical_readings):
            text = f"{channel} read exactly {plain(reading)} ppm time after time"
            finding = warning("identical-readings", text, result.rule.citations.records, channel=channel)
            yield _naming(result, finding, run)

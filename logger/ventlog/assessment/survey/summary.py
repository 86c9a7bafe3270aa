"""A survey's results as rows of text, which the terminal, the console and the report all show."""

from collections.abc import Sequence
from typing import NamedTuple

from ventlog.assessment.survey.checks import Scale
from ventlog.assessment.survey.due import TASKS, due_list, leak_tasks
from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.readings import Visit
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.wording import some
from ventlog.clock import date_and_time
from ventlog.store.survey_records import VisualInspection
from ventlog.text import count, fixed, plain


class Listing(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def headline(result: SurveyResult) -> str:
    read = {visit.key for visits in result.by_channel.values() for visit in visits if visit.component}
    leaks, valves = result.log.leaks, result.valves.whole_job
    text = f"{len(read):,} of {count(len(result.components), 'component')} read."
    if unjudged := sum(visit.measured and not visit.definition for visit in result.visits):
        text += f" {count(unjudged, 'reading')} of unlisted tags not judged."
    if leaks:
        text += f" {count(len(leaks), 'leak')}, {sum(leak.open for leak in leaks):,} open."
    elif result.by_channel and not unjudged:
        text += " No leaks."
    if valves.monitored and not result.rule.closed_vent:
        text += f" {fixed(valves.percent, 2)} % of valves leaking."
    return text


def reading_text(visit: Visit) -> str:
    """As the instrument showed it, or why there is no figure."""
    record = visit.record
    if record.reading is None:
        return record.outcome.replace("-", " ")
    return (">" if record.outcome == "over-range" else "") + plain(record.reading)


def scale_percent(scale: Scale) -> str:
    """With enough digits that it never seems to lie on the wrong side of its limit."""
    criterion = scale.criterion
    texts = [fixed(scale.percent, decimals) for decimals in range(2, 10)]
    if scale.percent is None:
        return texts[0]
    return next((t for t in texts if (abs(float(t)) <= criterion.limit) == criterion.passed), texts[0])


def found_text(leak: Leak) -> str:
    return leak.found.defect if isinstance(leak.found, VisualInspection) else reading_text(leak.found)


def next_step(result: SurveyResult, leak: Leak) -> str:
    if task := min(leak_tasks(result, leak), key=lambda item: item[1], default=None):
        return f"{'OVERDUE: ' * (task[1] < result.today)}{TASKS[task[0]]} by {task[1]}"
    if leak.hung_ms is None or leak.removed_ms is not None or leak.superseded:
        return ""
    return "The leak tag may come off" if leak.tag_free_ms else "The leak tag stays on until a clean reading"


def pressing_first(result: SurveyResult) -> list[Leak]:
    return sorted(result.log.leaks, key=lambda leak: (not leak.open, leak.follow_up_due is None))


def leaks(result: SurveyResult) -> Listing:
    rows = [
        (leak.tag, str(leak.found_on), found_text(leak), leak.state, next_step(result, leak))
        for leak in pressing_first(result)
    ]
    return Listing("Leaks", ("Tag", "Found", "ppm", "State", "Next"), rows)


def drift(result: SurveyResult) -> Listing:
    verdicts = {True: "pass", False: "FAIL", None: "no calibration"}
    rows = [
        (
            date_and_time(check.start_ms, result.plan.zone),
            check.channel,
            scale.level,
            scale_percent(scale),
            verdicts[scale.criterion.passed],
        )
        for check in reversed(result.checks)
        if check.kind == "drift"
        for scale in check.scales
    ]
    return Listing("Drift checks, latest first", ("Time", "Instrument", "Scale", "Drift %", "Result"), rows)


def valves(result: SurveyResult) -> Listing:
    rows = [
        (c.period.name, c.unit or "-", f"{len(c.leaking):,}", f"{len(c.monitored):,}", fixed(c.percent, 2))
        for c in sorted(result.valves.by_period, key=lambda count: count.period or (), reverse=True)
        if c.period and not result.rule.closed_vent
    ]
    return Listing("Valves leaking", ("Period", "Unit", "Leaking", "Monitored", "Percent"), rows)


def due(result: SurveyResult) -> Listing:
    rows = [
        (str(d.day), "OVERDUE" if d.overdue else "due", TASKS[d.task], d.channel or some(d.tags))
        for d in due_list(result)
    ]
    return Listing("Due", ("By", "State", "What", "For"), rows)

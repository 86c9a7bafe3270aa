"""The routes that can be walked. Each is the components that are waiting for something."""

from collections.abc import Callable
from dataclasses import dataclass

from ventlog.assessment.survey.due import due_list, in_service
from ventlog.assessment.survey.readings import Visit, tag_key
from ventlog.assessment.survey.result import SurveyResult
from ventlog.store.survey_records import Purpose


@dataclass(frozen=True)
class Route:
    name: str
    waiting: Callable[[SurveyResult], list[str]]  # the keys of its tags, in the order in which to walk them
    purpose: Purpose | None = None
    is_visual: bool = False
    after_drift: bool = False


def _visits_this_period(result: SurveyResult) -> dict[str, Visit]:
    """For each component a reading, or else its last visit. Verifying a repair does not count."""
    since_ms = result.days.start_ms(result.period.first)
    visits: dict[str, Visit] = {}
    for visit in reversed(result.visits):
        if visit.time_ms < since_ms:
            break
        if (visit.measured or visit.key not in visits) and not result.log.verifies_repair(visit):
            visits[visit.key] = visit
    return visits


def _unvisited(result: SurveyResult, *, normal: bool) -> list[str]:
    visited = _visits_this_period(result)
    return [
        key
        for key, component in result.components.items()
        if key not in visited
        and (component.access == "normal") == normal
        and in_service(component, result.today)
        if not (component.sealed and any(visit.measured for visit in result.by_tag.get(key, ())))
    ]


def _in_route_order(result: SurveyResult, tags: list[str]) -> list[str]:
    keys = set(map(tag_key, tags))
    return [key for key in result.components if key in keys] if keys else []


def _missed(result: SurveyResult) -> list[str]:
    return _in_route_order(result, [key for key, v in _visits_this_period(result).items() if not v.measured])


def _remonitoring(*, required: bool) -> Callable[[SurveyResult], list[str]]:
    return lambda result: _in_route_order(result, result.to_remonitor(required=required))


def _due(task: str) -> Callable[[SurveyResult], list[str]]:
    """Whatever falls due by the end of this period."""

    def waiting(result: SurveyResult) -> list[str]:
        soon = (due for due in due_list(result) if due.task == task and due.day <= result.period.last)
        return _in_route_order(result, [tag for due in soon for tag in due.tags])

    return waiting


def _unverified(result: SurveyResult) -> list[str]:
    return _in_route_order(result, [leak.tag for leak in result.log.leaks if leak.open and leak.unverified])


ROUTINE = Route("Not yet visited", lambda result: _unvisited(result, normal=True))
REQUIRED = Route("Must be re-monitored", _remonitoring(required=True), after_drift=True)
OPTIONAL = Route("May be re-monitored", _remonitoring(required=False), after_drift=True)
REPAIRED = Route("Repairs to verify", _unverified, purpose="repair")
ROUTES = (
    ROUTINE,
    REQUIRED,
    OPTIONAL,
    REPAIRED,
    Route("Visited but not read", _missed),
    Route("Monthly after a leak", _due("follow-up")),
    Route("Difficult or unsafe", lambda result: _unvisited(result, normal=False)),
    Route("Visual inspections", _due("visual-inspection"), is_visual=True),
)

"""The leak log of 60.486a(b) and (c), told from each component's records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from ventlog.assessment.facts import Facts
from ventlog.assessment.survey.days import Days, months_after
from ventlog.assessment.survey.readings import Visit, tag_key
from ventlog.assessment.survey.remonitoring import Remonitoring
from ventlog.plan.survey_rules import SurveyRule
from ventlog.store.survey_records import (
    Component,
    LeakTag,
    RepairAttempt,
    RepairDelay,
    Shutdown,
    VisualInspection,
)

Entry = VisualInspection | LeakTag | RepairAttempt | RepairDelay


@dataclass
class Leak:
    """From its detection to its repair. A component that leaks again has another."""

    tag: str
    component: Component | None
    found: Visit | VisualInspection
    found_ms: int
    found_on: date
    first_attempt_due: date
    repair_due: date
    attempts: list[RepairAttempt] = field(default_factory=list)
    rechecks: list[Visit] = field(default_factory=list)  # every reading while it was open
    delays: list[RepairDelay] = field(default_factory=list)
    shutdowns: list[Shutdown] = field(default_factory=list)
    unverified: bool = False  # its last repair attempt has not been followed by a reading
    closed_ms: int | None = None
    closed_on: date | None = None
    closed_by: str = ""  # "repaired", "cleared" by re-monitoring, or "retired"
    hung_ms: int | None = None
    removed_ms: int | None = None
    tag_free_ms: int | None = None  # from when the leak tag may come off
    follow_up_due: date | None = None  # a repaired valve's next monthly reading
    superseded: bool = False  # it leaked again, and the later leak has its tag

    @property
    def open(self) -> bool:
        return self.closed_ms is None

    @property
    def unit(self) -> str:
        return self.component.unit if self.component else ""

    @property
    def type(self) -> str:
        return self.component.type if self.component else ""

    @property
    def state(self) -> str:
        return self.closed_by or ("delayed" if self.delays else "open")


class LeakLog:
    def __init__(
        self,
        facts: Facts,
        rule: SurveyRule,
        days: Days,
        components: Mapping[str, Component],
        by_tag: Mapping[str, Sequence[Visit]],
        remonitorings: Sequence[Remonitoring],
        today: date,
    ) -> None:
        self._rule, self._days, self._today = rule, days, today
        self._shutdowns = sorted(facts.of(Shutdown), key=lambda shutdown: shutdown.start_ms)
        self._in_doubt = {id(each.visit): each.again for each in remonitorings if not each.required}
        self._first_after_attempt: set[int] = set()  # record ids
        self.strays: list[Entry] = []  # made when their component had no leak
        entries: dict[str, list[Entry]] = defaultdict(list)
        for each in (
            facts.of(VisualInspection),
            facts.of(LeakTag),
            facts.of(RepairAttempt),
            facts.of(RepairDelay),
        ):
            for entry in each:
                entries[tag_key(entry.tag)].append(entry)
        leaking = [key for key, visits in by_tag.items() for visit in visits if visit.leak]
        leaks = [
            leak
            for key in dict.fromkeys([*leaking, *entries])
            for leak in self._tell(components.get(key), by_tag.get(key, ()), entries.get(key, ()))
        ]
        self.leaks = sorted(leaks, key=lambda leak: (leak.found_ms, leak.tag))

    def verifies_repair(self, visit: Visit) -> bool:
        return visit.record.purpose == "repair" or visit.record.id in self._first_after_attempt

    def _tell(
        self, component: Component | None, visits: Sequence[Visit], entries: Sequence[Entry]
    ) -> list[Leak]:
        leaks: list[Leak] = []
        for event in _in_order(visits, entries):
            last = leaks[-1] if leaks else None
            if last and isinstance(event, LeakTag):
                _mark(last, event)
            elif last and last.open:
                self._continue(last, event)
            elif isinstance(event, Visit | VisualInspection):
                if _shows_leak(event):
                    leaks.append(self._begin(component, event, last))
            else:
                self.strays.append(event)
        for leak in leaks:
            self._finish(leak, visits)
        return leaks

    def _begin(self, component: Component | None, found: Visit | VisualInspection, last: Leak | None) -> Leak:
        time_ms = found.time_ms
        day, rule = self._days.of(time_ms), self._rule
        due = day + timedelta(rule.first_attempt_days), day + timedelta(rule.repair_days)
        leak = Leak((component or found).tag, component, found, time_ms, day, *due)
        if last:
            last.superseded = True
            leak.hung_ms = last.hung_ms if last.removed_ms is None else None
        return leak

    def _continue(self, leak: Leak, event: Visit | Entry) -> None:
        if isinstance(event, RepairAttempt):
            leak.attempts.append(event)
            leak.unverified = True
        elif isinstance(event, RepairDelay):
            leak.delays.append(event)
        elif isinstance(event, Visit):
            self._recheck(leak, event)
        elif isinstance(event, VisualInspection) and leak.unverified and self._was_drip(leak):
            leak.unverified = False
            if not event.defect:
                self._close(leak, event.time_ms, "repaired")

    def _was_drip(self, leak: Leak) -> bool:
        """60.486a(c)(4) lets a drip be put right without a reading; 63.1283(c)(2) always wants one."""
        only_seen = isinstance(leak.found, VisualInspection) and not any(v.leak for v in leak.rechecks)
        return only_seen and not self._rule.closed_vent

    def _recheck(self, leak: Leak, visit: Visit) -> None:
        if leak.unverified and visit.record.purpose is None:
            self._first_after_attempt.add(visit.record.id)
        leak.rechecks.append(visit)
        leak.unverified = False
        if visit.leak or visit.ppm is None:
            return
        if leak.attempts:
            self._close(leak, visit.time_ms, "repaired")
        elif self._in_doubt.get(id(leak.found)) is visit and all(
            id(earlier) in self._in_doubt for earlier in leak.rechecks if earlier.leak
        ):
            self._close(leak, visit.time_ms, "cleared")

    def _close(self, leak: Leak, time_ms: int, how: str) -> None:
        leak.closed_ms, leak.closed_on, leak.closed_by = time_ms, self._days.of(time_ms), how

    def _finish(self, leak: Leak, visits: Sequence[Visit]) -> None:
        retired = leak.component and leak.component.retired
        if leak.open and retired and leak.found_on <= retired <= self._today:
            self._close(leak, max(leak.found_ms, self._days.start_ms(retired)), "retired")
        leak.shutdowns = [
            shutdown
            for shutdown in self._shutdowns
            if shutdown.unit.casefold() in ("", leak.unit.casefold())
            and shutdown.end_ms > leak.found_ms
            and (leak.closed_ms is None or shutdown.start_ms <= leak.closed_ms)
        ]
        months = self._rule.clean_months
        if leak.closed_by != "repaired" or not months:
            leak.tag_free_ms = leak.closed_ms
        elif leak.type == "valve":
            self._follow_up(leak, visits, months)
        elif leak.type == "connector":
            first = next(self._clean_since_repair(leak, visits), None)
            leak.tag_free_ms = first and first.time_ms
        else:
            leak.tag_free_ms = leak.closed_ms

    def _clean_since_repair(self, leak: Leak, visits: Sequence[Visit]) -> Iterator[Visit]:
        for visit in visits:
            if visit.measured and visit.time_ms > (leak.closed_ms or 0):
                if visit.leak:
                    return
                if visit.record.purpose != "repair":
                    yield visit

    def _follow_up(self, leak: Leak, visits: Sequence[Visit], wanted: int) -> None:
        """A month in which the valve leaked is not clean, and a missed month starts the count again."""
        leaked_ms = max([leak.found_ms, *(visit.time_ms for visit in leak.rechecks if visit.leak)])
        month, clean = self._days.of(leaked_ms).replace(day=1), 0
        for visit in self._clean_since_repair(leak, visits):
            if (this := self._days.of(visit.time_ms).replace(day=1)) > month:
                month, clean = this, clean + 1 if this == months_after(month, 1) else 1
                if clean == wanted:
                    leak.tag_free_ms = visit.time_ms
                    return
        if not leak.superseded and not (leak.component and leak.component.retired):
            leak.follow_up_due = months_after(month, 2) - timedelta(1)


def _shows_leak(event: Visit | Entry) -> bool:
    return (
        event.leak if isinstance(event, Visit) else isinstance(event, VisualInspection) and bool(event.defect)
    )


def _in_order(visits: Sequence[Visit], entries: Sequence[Entry]) -> list[Visit | Entry]:
    """At one instant, as in a log kept to the minute: the leak, what was done, then the clean reading."""

    def place(event: Visit | Entry) -> tuple[int, int]:
        looked = isinstance(event, Visit | VisualInspection)
        return event.time_ms, 0 if _shows_leak(event) else 2 if looked else 1

    events: list[Visit | Entry] = [*(visit for visit in visits if visit.measured), *entries]
    return sorted(events, key=place)


def _mark(leak: Leak, mark: LeakTag) -> None:
    if mark.action == "removed":
        leak.removed_ms = mark.time_ms
    else:
        leak.hung_ms, leak.removed_ms = leak.hung_ms or mark.time_ms, None

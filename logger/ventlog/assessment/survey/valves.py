"""Percent of valves leaking: 60.485a(h)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from ventlog.assessment.survey.days import Days, Period, period_of
from ventlog.assessment.survey.leaks import Leak, LeakLog
from ventlog.assessment.survey.readings import Visit
from ventlog.equations.method21 import percent_leaking
from ventlog.plan.survey import Survey
from ventlog.store.survey_records import Component


@dataclass
class ValveCount:
    """Sets of tags, so that a valve counts once however often it was read."""

    period: Period | None = None  # None: the whole job
    unit: str = ""
    monitored: set[str] = field(default_factory=set)
    leaking: set[str] = field(default_factory=set)
    delayed: set[str] = field(default_factory=set)  # these two are among the leaking
    unmonitored_new: set[str] = field(default_factory=set)

    @property
    def percent(self) -> float | None:
        return percent_leaking(len(self.leaking), len(self.monitored)) if self.monitored else None


def first_monitoring_due(component: Component, survey: Survey) -> date | None:
    days = survey.rules.new_valve_days
    is_new_valve = component.in_service and component.type == "valve" and component.service != "heavy-liquid"
    exempt = component.access != "normal" or component.no_detectable_emissions  # 60.482-7a(a)(2)
    return (
        component.in_service + timedelta(days)
        if days and component.in_service and is_new_valve and not exempt
        else None
    )


class Valves:
    def __init__(
        self,
        survey: Survey,
        days: Days,
        components: Mapping[str, Component],
        by_tag: Mapping[str, Sequence[Visit]],
        log: LeakLog,
        today: date,
    ) -> None:
        self._length, self._days, self._today = survey.period_length, days, today
        self._periods: dict[date, Period] = {}
        self._counts: dict[tuple[Period, str], ValveCount] = {}
        self.late_new: list[Component] = []
        for key, valve in components.items():
            if valve.type == "valve":
                visits = [visit for visit in by_tag.get(key, ()) if visit.measured]
                self._count_readings(valve, visits, log)
                if valve.in_service and (due := first_monitoring_due(valve, survey)) and due < today:
                    self._count_new(valve, visits, valve.in_service, due)
        leaks = [leak for leak in log.leaks if leak.type == "valve"]
        for leak in leaks:
            self._count(leak.found_on, leak.unit).leaking.add(leak.tag)
        self._count_delayed(leaks)
        self.by_period = [self._counts[key] for key in sorted(self._counts)]
        self.whole_job = ValveCount()
        for count in self.by_period:
            self.whole_job.monitored |= count.monitored
            self.whole_job.leaking |= count.leaking

    def _count(self, day: date, unit: str) -> ValveCount:
        if (period := self._periods.get(day)) is None:
            period = self._periods[day] = period_of(day, self._length)
        key = period, unit.casefold()
        if (count := self._counts.get(key)) is None:
            count = self._counts[key] = ValveCount(period, unit)
        return count

    def _count_readings(self, valve: Component, visits: Sequence[Visit], log: LeakLog) -> None:
        """(h)(2) and (5) follow from counting only what was read, over the whole unit; (h)(6) is the test."""
        for visit in visits:
            if not log.verifies_repair(visit):
                count = self._count(self._days.of(visit.time_ms), valve.unit)
                count.monitored.add(valve.tag)
                if visit.leak:
                    count.leaking.add(valve.tag)

    def _count_new(self, valve: Component, visits: Sequence[Visit], in_service: date, due: date) -> None:
        """(h)(4)."""
        if not any(in_service <= self._days.of(visit.time_ms) <= due for visit in visits):
            self.late_new.append(valve)
            count = self._count(in_service, valve.unit)
            for tags in (count.monitored, count.leaking, count.unmonitored_new):
                tags.add(valve.tag)

    def _count_delayed(self, leaks: Sequence[Leak]) -> None:
        """(h)(3). By 60.486a(c)(5), a repair that is not made in time is delayed, signed for or not."""
        by_unit = defaultdict(list)
        for (period, unit), count in self._counts.items():
            by_unit[unit].append((period, count))
        for leak in leaks:
            since = min([leak.repair_due + timedelta(1), *(self._days.of(d.time_ms) for d in leak.delays)])
            until = min(leak.closed_on or date.max, self._today)
            for period, count in by_unit[leak.unit.casefold()]:
                if max(since, period.first) <= min(until, period.last):
                    count.leaking.add(leak.tag)
                    count.delayed.add(leak.tag)

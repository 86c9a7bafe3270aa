"""Everything that follows from a survey's records. Each part is worked out when it is first asked for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from ventlog.assessment.facts import Facts
from ventlog.assessment.survey.checks import SurveyCheck
from ventlog.assessment.survey.days import Days, period_of
from ventlog.assessment.survey.instruments import Instrument
from ventlog.assessment.survey.leaks import LeakLog
from ventlog.assessment.survey.readings import Judge, Visit, components_by_key, tag_key
from ventlog.assessment.survey.remonitoring import Remonitoring, remonitorings
from ventlog.assessment.survey.valves import Valves
from ventlog.plan.survey import Survey
from ventlog.plan.survey_streams import instruments
from ventlog.store.records import GasResponse, Record, ResponseTime
from ventlog.store.survey_records import (
    Component,
    LeakTag,
    Monitoring,
    ProbeChange,
    RepairAttempt,
    RepairDelay,
    VisualInspection,
)


def last_fieldwork_ms(facts: Facts) -> int:
    """A shutdown does not count, since it may be entered ahead. Before any fieldwork, the last entry."""
    kinds = Monitoring, VisualInspection, LeakTag, RepairAttempt, RepairDelay, ProbeChange
    times = (
        record.time_ms  # type: ignore[attr-defined]
        for kind in (*kinds, GasResponse, ResponseTime)
        for record in facts.of(kind)
    )
    return max(times, default=facts.all[-1].written_ms)


class SurveyResult:
    def __init__(self, facts: Facts, survey: Survey, now_ms: int) -> None:
        self.facts, self.plan, self.survey, self.rule = facts, facts.plan, survey, survey.rules
        self.days = Days(self.plan.zone)
        self.today = self.days.of(now_ms)  # what is overdue is overdue on this day
        self.period = period_of(self.today, survey.period_length)
        self.judge = Judge(self.plan, survey)

    def carry_over(self, earlier: "SurveyResult", new: Sequence[Record]) -> None:
        """Keeps what `earlier` had worked out, where `new` records, none a correction, leave it true."""
        known, kinds = vars(earlier), {type(record) for record in new}
        if "instruments" in known and not kinds & {GasResponse, ResponseTime, ProbeChange}:
            self.instruments = earlier.instruments
        if "components" not in known or Component in kinds:
            return
        self.components = earlier.components
        if not known.keys() >= {"visits", "by_tag", "by_channel"}:
            return
        added = self._judged(record for record in new if isinstance(record, Monitoring))
        if added and earlier.visits and added[0].time_ms < earlier.visits[-1].time_ms:
            return
        self.visits = earlier.visits + added
        self.by_tag = _joined(earlier.by_tag, _by_tag(added))
        self.by_channel = _joined(earlier.by_channel, _by_channel(added))

    def _judged(self, records: Iterable[Monitoring]) -> list[Visit]:
        judge, find = self.judge.visit, self.components.get
        in_order = sorted(records, key=lambda record: record.time_ms)
        return [judge(record, key := tag_key(record.tag), find(key)) for record in in_order]

    @cached_property
    def instruments(self) -> dict[str, Instrument]:
        return {name: Instrument(self.facts, self.rule, name, self.days) for name in instruments(self.plan)}

    @cached_property
    def checks(self) -> list[SurveyCheck]:
        """Of every instrument, in time order."""
        checks = (check for instrument in self.instruments.values() for check in instrument.checks)
        return sorted(checks, key=lambda check: check.start_ms)

    @cached_property
    def components(self) -> dict[str, Component]:
        return components_by_key(self.facts)

    @cached_property
    def visits(self) -> list[Visit]:
        """In time order."""
        return self._judged(self.facts.of(Monitoring))

    @cached_property
    def by_tag(self) -> dict[str, list[Visit]]:
        return _by_tag(self.visits)

    @cached_property
    def by_channel(self) -> dict[str, list[Visit]]:
        """The visits at which something was measured."""
        return _by_channel(self.visits)

    @cached_property
    def remonitorings(self) -> list[Remonitoring]:
        drift = self.rule.drift
        return remonitorings(drift, self.instruments, self.by_channel, self.by_tag) if drift else []

    def to_remonitor(self, *, required: bool) -> list[str]:
        """The tags that are still on a list, sorted."""
        waiting = (each for each in self.remonitorings if each.again is None and each.required == required)
        return sorted({each.visit.tag for each in waiting})

    @cached_property
    def log(self) -> LeakLog:
        return LeakLog(
            self.facts, self.rule, self.days, self.components, self.by_tag, self.remonitorings, self.today
        )

    @property
    def leaking_tags(self) -> list[str]:
        return sorted({leak.tag for leak in self.log.leaks})

    @cached_property
    def valves(self) -> Valves:
        return Valves(self.survey, self.days, self.components, self.by_tag, self.log, self.today)


def _by_tag(visits: Iterable[Visit]) -> dict[str, list[Visit]]:
    by_tag = defaultdict(list)
    for visit in visits:
        by_tag[visit.key].append(visit)
    return dict(by_tag)


def _by_channel(visits: Iterable[Visit]) -> dict[str, list[Visit]]:
    by_channel = defaultdict(list)
    for visit in visits:
        if visit.measured and visit.record.channel:
            by_channel[visit.record.channel].append(visit)
    return dict(by_channel)


def _joined(earlier: dict[str, list[Visit]], added: dict[str, list[Visit]]) -> dict[str, list[Visit]]:
    return earlier | {key: earlier.get(key, []) + visits for key, visits in added.items()}

"""Each component's leak definition, and each visit judged against it."""

from typing import NamedTuple

from ventlog.assessment.facts import Facts
from ventlog.equations.arithmetic import meets
from ventlog.plan import Plan
from ventlog.plan.survey import Survey
from ventlog.plan.survey_streams import average_factor, instruments, shares
from ventlog.store.survey_records import Component, Monitoring

_SURELY_APART_PPM = 0.001  # further apart than this, binary rounding cannot turn a comparison


class Definition(NamedTuple):
    ppm: float
    above_background: bool
    citation: str


class Visit(NamedTuple):
    record: Monitoring
    time_ms: int
    tag: str  # as the list of components spells it
    key: str
    measured: bool  # read, or over the range
    component: Component | None
    definition: Definition | None  # None for a tag that is not on the list
    ppm: float | None  # the figure that is judged: less background and times the factor, where those apply
    factor: float
    leak: bool


def tag_key(tag: str) -> str:
    return tag.casefold()


def components_by_key(facts: Facts) -> dict[str, Component]:
    """In route order, in which a corrected component keeps its place."""
    standing = facts.of(Component)
    corrected = {r.id: r.replaces for r in facts.all if r.replaces is not None}

    def first_id(component: Component) -> int:
        record_id = component.id
        while record_id in corrected:
            record_id = corrected[record_id]
        return record_id

    return {tag_key(c.tag): c for c in (sorted(standing, key=first_id) if corrected else standing)}


def at_least(ppm: float, limit: float) -> bool:
    """As `meets`, but quick enough for every reading of a large job."""
    return ppm > limit if abs(ppm - limit) > _SURELY_APART_PPM else meets(ppm, ">=", limit)


class Judge:
    def __init__(self, plan: Plan, survey: Survey) -> None:
        self._survey, self._rule = survey, survey.rules
        self._definitions: dict[object, Definition] = {}
        # A closed vent has one definition, so a tag that is not on the list can still be judged.
        self._unlisted = self._define(Component("", "other", "gas")) if self._rule.closed_vent else None
        self._only_stream = next(iter(survey.streams)) if len(survey.streams) == 1 else ""
        self._factors = {
            (name, channel): average_factor(shares(plan, survey, stream, channel)) or 1.0
            for name, stream in survey.streams.items()
            if stream.adjust_readings
            for channel in instruments(plan)
        }

    def definition(self, component: Component) -> Definition:
        kind = component.type, component.service, component.leak_ppm, component.no_detectable_emissions
        if (known := self._definitions.get(kind)) is None:
            known = self._definitions[kind] = self._define(component)
        return known

    def _define(self, component: Component) -> Definition:
        rule = self._rule
        fitting = next(
            each
            for each in rule.leak_definitions
            if component.type in (each.types or [component.type])
            and each.service in (None, component.service)
        )
        ppm, citation, above_background = fitting.ppm, fitting.citation, fitting.above_background
        if rule.closed_vent:
            above_background = self._survey.subtract_background
        elif component.no_detectable_emissions:
            ppm, citation, above_background = rule.no_detectable_ppm, rule.citations.background, True
        # No detectable emissions is the rule's own limit, which a component's figure can only tighten.
        gas_relief = component.type == "relief-device" and component.service == "gas"
        is_ceiling = rule.closed_vent or component.no_detectable_emissions or gas_relief
        if (own := component.leak_ppm) and (own < ppm or (own > ppm and not is_ceiling)):
            ppm, citation = own, "the component's own"
        return Definition(ppm, above_background, citation)

    def stream(self, component: Component | None) -> str:
        return (component and component.stream) or self._only_stream

    def visit(self, record: Monitoring, key: str, component: Component | None) -> Visit:
        definition = self.definition(component) if component else self._unlisted
        leak, ppm, factor = record.outcome == "over-range", None, 1.0
        measured = leak or record.outcome == "read"
        if definition and not leak and record.reading is not None:
            if self._factors:
                factor = self._factors.get((self.stream(component), record.channel or ""), 1.0)
            background = record.background if definition.above_background else None
            ppm = (record.reading - (background or 0)) * factor
            leak = at_least(ppm, definition.ppm)
        tag = (component or record).tag
        return Visit(record, record.time_ms, tag, key, measured, component, definition, ppm, factor, leak)

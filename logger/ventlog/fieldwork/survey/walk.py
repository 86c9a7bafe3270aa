"""Where the technician is on the route. Only saved visits are on record; the rest lasts for one sitting."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from ventlog.assessment.survey.readings import Definition, Visit, tag_key
from ventlog.assessment.survey.result import SurveyResult
from ventlog.clock import MINUTE_MS
from ventlog.errors import InputError
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.survey.checks import reasons_not_to_read, survey_of
from ventlog.fieldwork.survey.dwell import Dwell, dwell_of
from ventlog.fieldwork.survey.routes import REQUIRED, ROUTINE, Route
from ventlog.plan.survey_rules import method_21
from ventlog.store import Job
from ventlog.store.records import OK, GasOn, GasResponse, PlanVersion, Record
from ventlog.store.survey_records import (
    Component,
    LeakTag,
    Monitoring,
    Outcome,
    RepairAttempt,
    VisualInspection,
)

_MOST_PPM = 1e6
_AHEAD = 3


class InDoubt(InputError):
    """The operator may go on all the same, by asking again with `sure`."""

    def __init__(self, doubts: list[str]) -> None:
        super().__init__(" ".join(doubts))
        self.doubts = doubts


@dataclass(frozen=True)
class Place:
    """The walk at one moment."""

    operator: str
    channel: str
    is_linked: bool  # False where readings are typed
    faults: list[str]  # why the instrument should not be used now
    route: Route
    left: int
    component: Component | None  # None at the route's end
    ahead: list[Component]
    definition: Definition | None
    dwell: Dwell | None  # None until the probe is on the component
    background: float | None
    saved: Visit | None
    untagged: str  # a leak that has just been found, and has no leak tag yet

    @property
    def needs_background(self) -> bool:
        return bool(self.definition and self.definition.above_background) and self.background is None


class Walk:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._operator = self._channel = self._found = ""
        self._route = ROUTINE
        self._keys: list[str] = []
        self._index = 0
        self._aside: str | None = None  # a component that was asked for and is not on the route
        self._routed_for: object = None
        self._required: set[str] = set()
        self._started: tuple[Job, int] | None = None
        self._background: tuple[float, int] | None = None
        self._saved: Visit | None = None

    def place(self, scene: Scene) -> Place:
        with self._lock:
            result = survey_of(scene)
            if self._started and _went_on_gas(scene, self._channel, self._started[1]):
                self._started = None  # or the span gas would be the peak
            self._keep_up(result)
            component, dwell = result.components.get(self._key), None
            if self._started:
                job, start_ms = self._started
                readings = list(job.readings(start_ms, scene.now_ms + 1, [self._channel]))
                dwell = dwell_of(scene, self._channel, start_ms, readings)
            ppm, taken_ms = self._background or (None, 0)
            is_fresh = scene.now_ms - taken_ms <= method_21().thresholds.background_minutes * MINUTE_MS
            steps = range(not self._aside, len(self._keys))[:_AHEAD]
            ahead = [self._keys[(self._index + step) % len(self._keys)] for step in steps]
            return Place(
                operator=self._operator,
                channel=self._channel,
                is_linked=scene.plan.channels[self._channel].source is not None,
                faults=reasons_not_to_read(
                    scene, self._channel, self._key if self._route.after_drift else ""
                ),
                route=self._route,
                left=len(self._keys),
                component=component,
                ahead=[result.components[key] for key in ahead if key in result.components],
                definition=result.judge.definition(component) if component else None,
                dwell=dwell,
                background=ppm if is_fresh else None,
                saved=self._saved,
                untagged=self._found if self._found and _lacks_leak_tag(scene, self._found) else "",
            )

    @property
    def _key(self) -> str:
        return self._aside or (self._keys[self._index] if self._keys else "")

    def _keep_up(self, result: SurveyResult) -> None:
        """Listing a route takes a while on a large job, so the walk's own saves do not cause it."""
        if self._channel not in result.instruments:
            self._channel, self._started = next(iter(result.instruments)), None
        if self._started or (state := _state(result)) == self._routed_for:
            return
        required, key = set(result.to_remonitor(required=True)), self._key
        turns = bool(required - self._required)
        self._routed_for, self._required = state, required
        self._take(REQUIRED if turns else self._route, result)
        if not turns and key in result.components:
            self._stand_at(key)

    def _take(self, route: Route, result: SurveyResult) -> None:
        self._route, self._keys, self._index = route, route.waiting(result), 0
        self._aside = self._started = None
        if not self._keys and route is not ROUTINE:
            self._take(ROUTINE, result)

    def _stand_at(self, key: str) -> None:
        self._aside, self._started = key, None
        with suppress(ValueError):
            self._index, self._aside = self._keys.index(key), None

    @contextmanager
    def _acting(self, desk: Desk) -> Iterator[tuple[Scene, Place]]:
        with desk.turn, self._lock:
            scene = desk.look()
            yield scene, self.place(scene)

    def sign_in(self, operator: str, channel: str) -> None:
        if not operator.strip():
            raise InputError("Each reading needs its operator. Give your name or initials.")
        with self._lock:
            if channel != self._channel:
                self._started = self._background = None
            self._operator, self._channel = operator.strip(), channel

    def take(self, desk: Desk, route: Route) -> None:
        with self._acting(desk) as (scene, _):
            self._take(route, survey_of(scene))

    def clear_dwell(self) -> None:
        with self._lock:
            self._started = None

    def step(self, by: int) -> None:
        """Whatever is skipped comes round again at the end."""
        with self._lock:
            if self._keys and not self._aside:
                self._index = (self._index + by) % len(self._keys)
            self._aside = self._started = None

    def go_to(self, desk: Desk, tag: str) -> bool:
        """False if there is no such component."""
        with self._acting(desk) as (scene, _):
            if found := (key := tag_key(tag.strip())) in survey_of(scene).components:
                self._stand_at(key)
            return found

    def start(self, desk: Desk, *, sure: bool = False) -> None:
        """Starts the dwell and the peak, or starts them again."""
        with self._acting(desk) as (scene, place):
            _component(place)
            if place.is_linked or self._channel in scene.analyzers.on_gas:
                _check_reading(scene, self._channel)
            if place.faults and not sure:
                raise InDoubt(place.faults)
            self._started, self._found = (desk.job, scene.now_ms), ""

    def set_background(self, desk: Desk, typed: float | None = None) -> None:
        with self._acting(desk) as (scene, _):
            if typed is None:
                _check_reading(scene, self._channel)
            ppm = scene.latest[self._channel].value if typed is None else _plausible(typed)
            self._background = ppm or 0, scene.now_ms

    def save_peak(self, desk: Desk, *, sure: bool = False) -> None:
        with self._acting(desk) as (scene, place):
            if (dwell := place.dwell) is None or dwell.trouble or dwell.peak is None:
                why = dwell.trouble if dwell and dwell.trouble else "no reading yet"
                raise InputError(f"There is no peak to save ({why}).")
            doubts = dwell.doubts + ["No background has been taken."] * place.needs_background
            if doubts and not sure:
                raise InDoubt(doubts)
            self._save(desk, replace(self._visit(scene, place, "read", dwell.peak), logged=True))

    def save_typed(self, desk: Desk, reading: float, background: float | None) -> None:
        with self._acting(desk) as (scene, place):
            if background is None and place.definition and place.definition.above_background:
                raise InputError("This component is judged above background, so that is needed too.")
            visit = replace(self._visit(scene, place, "read", _plausible(reading)), background=background)
            if background is not None and background != place.background:
                self._background = _plausible(background), scene.now_ms
            self._save(desk, visit)

    def save_outcome(self, desk: Desk, outcome: Outcome, note: str = "") -> None:
        with self._acting(desk) as (scene, place):
            visit = self._visit(scene, place, outcome, place.dwell.peak if place.dwell else None)
            if outcome != "over-range":
                visit = Monitoring(visit.time_ms, visit.tag, visit.operator, outcome=outcome)
            self._save(desk, replace(visit, note=note))

    def save_inspection(self, desk: Desk, defect: str) -> None:
        with self._acting(desk) as (scene, place):
            tag = _component(place).tag
            self._append(desk, VisualInspection(scene.now_ms, tag, self._operator, defect))
            self._found = tag if defect else ""
            if place.route.is_visual:
                self._move_on(desk)

    def hang_tag(self, desk: Desk) -> None:
        with self._acting(desk) as (scene, place):
            if place.untagged:
                self._append(desk, LeakTag(scene.now_ms, place.untagged, "hung", self._operator))

    def _visit(self, scene: Scene, place: Place, outcome: Outcome, reading: float | None) -> Monitoring:
        return Monitoring(
            *(scene.now_ms, _component(place).tag, self._operator, self._channel),
            *(reading, place.background, outcome),
            dwell_s=place.dwell.seconds if place.dwell else None,
            purpose=None if self._aside else self._route.purpose,
        )

    def _append(self, desk: Desk, record: Record) -> Scene:
        up_to_date = self._routed_for == _state(survey_of(desk.look()))
        desk.job.append(record)
        scene = desk.look()
        if up_to_date:
            self._routed_for = _state(survey_of(scene))
        return scene

    def _save(self, desk: Desk, record: Monitoring) -> None:
        scene, key = self._append(desk, record), tag_key(record.tag)
        result = survey_of(scene)
        self._saved = result.judge.visit(record, key, result.components.get(key))
        self._found = record.tag if self._saved.leak else ""
        self._move_on(desk)

    def _move_on(self, desk: Desk) -> None:
        if not self._aside:
            del self._keys[self._index]
            self._index %= len(self._keys) or 1
        self._aside = self._started = None
        if not self._keys and self._route is not ROUTINE:
            self._take(ROUTINE, survey_of(desk.look()))


def _state(result: SurveyResult) -> object:
    """Changes when a route may have."""
    facts = result.facts
    kinds = Component, Monitoring, GasResponse, RepairAttempt, PlanVersion
    return result.period, len(facts.replaced), *(len(facts.of(kind)) for kind in kinds)


def _component(place: Place) -> Component:
    if not place.operator:
        raise InputError("Sign in first: each reading needs its operator.")
    if place.component is None:
        raise InputError("The route is finished. Scan or type a tag, or choose another route.")
    return place.component


def _went_on_gas(scene: Scene, channel: str, since_ms: int) -> bool:
    return any(mark.channel == channel and mark.time_ms >= since_ms for mark in scene.facts.of(GasOn))


def _check_reading(scene: Scene, channel: str) -> None:
    if channel in scene.analyzers.on_gas:
        raise InputError(f"{channel} is on gas. Finish its check first.")
    if (status := scene.status(channel)) != OK:
        raise InputError(f"{channel} is not reading the air: {status}.")


def _plausible(ppm: float) -> float:
    if not 0 <= ppm <= _MOST_PPM:
        raise InputError("A reading lies between 0 and 1,000,000 ppm.")
    return ppm


def _lacks_leak_tag(scene: Scene, tag: str) -> bool:
    marks = [mark for mark in scene.facts.of(LeakTag) if tag_key(mark.tag) == tag_key(tag)]
    hangs = marks and max(marks, key=lambda mark: (mark.time_ms, mark.id)).action == "hung"
    return bool(survey_of(scene).rule.citations.leak_tag) and not hangs

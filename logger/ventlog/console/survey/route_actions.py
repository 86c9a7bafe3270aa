"""What the keys of the Route page do."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import get_args

from ventlog import tables
from ventlog.assessment.survey.readings import tag_key
from ventlog.clock import iso
from ventlog.console import entries
from ventlog.console.dialogs import Field
from ventlog.console.entries import typed_number
from ventlog.console.survey.page import SurveyPage
from ventlog.errors import InputError, VentlogError
from ventlog.fieldwork import sequence
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.fieldwork.survey.routes import ROUTES, Route
from ventlog.fieldwork.survey.walk import InDoubt, Place
from ventlog.store.survey_records import ComponentType, Outcome, Service
from ventlog.tables.survey_tables import defect_in
from ventlog.text import plain

Next = Callable[[], object] | None  # what the screen does once a step has been taken off its thread
_MOST_MATCHES = 8
_OVER_RANGE = "A leak: it put the flame out or went over the range"


class RouteActions(SurveyPage):
    @cached_property
    def place(self) -> Place:
        """Each look replaces it; this serves a key that comes before the first."""
        return self.walk.place(self.scene)

    @cached_property
    def _in_order(self) -> asyncio.Lock:
        return asyncio.Lock()

    def act(self, step: Callable[[], Next]) -> None:
        """Steps run one at a time, in the order of their keys."""

        async def run() -> None:
            async with self._in_order:
                try:
                    then = await asyncio.to_thread(step)
                except (VentlogError, OSError) as error:
                    self.app.bell()
                    self.complain(str(error))
                else:
                    if then:
                        then()
            self.look_again()

        self.screen.run_worker(run(), group="actions")

    def press(self) -> None:
        self.act(self._next_step)

    def _next_step(self) -> Next:
        """Decided from the walk as it is now, since the screen may be a key behind."""
        self.place = place = self.walk.place(self.desk.look())
        if not place.operator:
            return self.sign_in
        if place.route.is_visual:
            return self._inspect
        if place.dwell is None:
            return self._or_ask("Read it all the same?", self.walk.start)
        if place.dwell.trouble:
            return partial(self._explain, place.dwell.trouble)
        if place.dwell.left_over_from:
            return partial(self._left_over, place.dwell.left_over_from)
        return self._save_peak() if place.is_linked else self.action_type

    def _save_peak(self) -> Next:
        return self._or_ask("Save it all the same?", self.walk.save_peak)

    def _left_over(self, source: str) -> None:
        steps = partial(self.walk.start, self.desk, sure=True), self._save_peak
        choices = ["Start the peak and the dwell again", "Keep the peak"]
        intro = f"It came first and then fell, so it may be left over from {source}."
        self.choose(f"The peak of {self._tag}", choices, lambda index: self.act(steps[index]), intro)

    def _or_ask(self, question: str, step: Callable[..., None]) -> Next:
        try:
            step(self.desk)
        except InDoubt as doubt:
            return partial(
                self.confirm, question, doubt.doubts, lambda: self.act(lambda: step(self.desk, sure=True))
            )
        return None

    def _explain(self, trouble: str) -> None:
        def chosen(index: int) -> None:
            if index:
                self.act(
                    lambda: self.walk.save_outcome(self.desk, "over-range", f"The instrument gave: {trouble}")
                )
            else:
                self.act(self.walk.clear_dwell)

        choices = ["Put the instrument right, and read it again", _OVER_RANGE]
        intro = f"{self.place.channel} gave {trouble} during the dwell, so its peak is no measurement."
        self.choose(f"What happened at {self._tag}?", choices, chosen, intro)

    @property
    def _tag(self) -> str:
        return self.place.component.tag if self.place.component else "the end of the route"

    def find(self, typed: str) -> None:
        """A tag that was scanned or typed is one that the technician is at, so its dwell starts."""

        def step() -> Next:
            if self.walk.go_to(self.desk, typed):
                return self._next_step()
            components, wanted = survey_of(self.desk.look()).components, tag_key(typed)
            near = (each.tag for key, each in components.items() if wanted in key)
            return partial(self._not_listed, typed, list(islice(near, _MOST_MATCHES)))

        self._leave(step)

    def _leave(self, step: Callable[[], Next]) -> None:
        """Going to another component would drop a peak that has not been saved."""

        def carefully() -> Next:
            self.place = place = self.walk.place(self.desk.look())
            if place.dwell is None or place.dwell.trouble:
                return step()
            return partial(self.confirm, f"Leave {self._tag} without saving it?", [], partial(self.act, step))

        self.act(carefully)

    def _not_listed(self, typed: str, near: list[str]) -> None:
        def chosen(index: int) -> None:
            if index < len(near):
                self.find(near[index])
            else:
                self._add_component(typed)

        self.app.bell()
        self.choose(f"{typed} is not on the list", [*near, f"Add {typed} as a new component"], chosen)

    def _add_component(self, tag: str) -> None:
        def submit(values: Mapping[str, str]) -> None:
            tables.add_typed(self.desk.job, "components", {"tag": tag, **values})
            self.walk.go_to(self.desk, tag)

        fields = [
            Field("type", "Type", choices=get_args(ComponentType)),
            Field("service", "Service", choices=get_args(Service)),
            Field("leak_ppm", "Leaks at, ppm", hint="the rule's definition"),
            Field("unit", "Process unit", self.place.component.unit if self.place.component else ""),
            Field("location", "Location"),
        ]
        self.ask(f"New component {tag}", fields, submit)

    def _ask_here(
        self,
        heading: str,
        fields: Sequence[Field],
        save: Callable[[Mapping[str, str]], object],
        intro: str = "",
    ) -> None:
        """A form that must not be saved against another component, should the route turn meanwhile."""
        component = self.place.component

        def submit(values: Mapping[str, str]) -> None:
            with self.desk.turn:
                if self.walk.place(self.desk.look()).component != component:
                    raise InputError("The route has moved on. Press Esc, and scan or type the tag.")
                save(values)

        if not self.place.operator:
            self.sign_in()
        elif component is None:
            self.complain("The route is finished. Scan or type a tag first.")
        else:
            self.ask(heading, fields, submit, intro)

    def sign_in(self) -> None:
        place, channels = self.place, list(self.result.instruments)
        operator, channel = place.operator, place.channel
        last = self.result.visits[-1].record if self.result.visits else None
        if last and not operator and self.result.days.of(last.time_ms) == self.result.today:
            operator = last.operator  # the console was closed in mid-route
            channel = last.channel if last.channel in channels else channel
        fields = [Field("operator", "Operator", operator, hint="your name or initials")]
        fields += [Field("channel", "Instrument", channel, channels)] if len(channels) > 1 else []

        def submit(values: Mapping[str, str]) -> None:
            self.walk.sign_in(values["operator"], values.get("channel", place.channel))
            self.desk.job.author = values["operator"]  # 60.486a(e)(8) wants the calibrations initialled too

        self.ask("Who is monitoring?", fields, submit, done="Signed in.")

    def action_step(self, by: int) -> None:
        self._leave(lambda: self.walk.step(by))

    def action_background(self) -> None:
        if self.place.is_linked:
            self.act(lambda: self.walk.set_background(self.desk))
        else:
            self.ask(
                "Background",
                [Field("ppm", "Background, ppm")],
                lambda values: self.walk.set_background(self.desk, typed_number(values["ppm"])),
            )

    def action_type(self) -> None:
        def submit(values: Mapping[str, str]) -> None:
            background = typed_number(values["background"]) if values["background"] else None
            self.walk.save_typed(self.desk, typed_number(values["reading"]), background)

        place = self.place
        fields = [
            Field("reading", "Highest reading, ppm"),
            Field(
                "background", "Background, ppm", "" if place.background is None else plain(place.background)
            ),
        ]
        intro = " ".join([*place.faults, "If the flame went out, do not type 0: press Esc, then Ctrl+O."])
        self._ask_here(f"Reading of {self._tag}", fields, submit, intro)

    def _inspect(self) -> None:
        self._ask_here(
            f"Visual inspection of {self._tag}",
            [Field("defect", "Defect", hint="leave it empty if there is none")],
            lambda values: self.walk.save_inspection(self.desk, defect_in(values["defect"])),
            "A defect, or a drip, opens a leak in the log.",
        )

    def _outcome(self, outcome: Outcome) -> None:
        self._ask_here(
            f"{self._tag}: {outcome.replace('-', ' ')}",
            [Field("note", "Note", hint="optional")],
            lambda values: self.walk.save_outcome(self.desk, outcome, values["note"]),
        )

    def _probe_changed(self) -> None:
        intro = "Its response time must then be measured again."
        now = iso(self.scene.now_ms, self.scene.plan.zone)
        fields = [Field("note", "What changed")]
        entries.enter(
            self,
            "Change of probe or flow",
            "probe-changes",
            fields,
            intro,
            time=now,
            channel=self.place.channel,
        )

    def action_other(self) -> None:
        choices: dict[str, Callable[[], object]] = {
            "Not found": partial(self._outcome, "not-found"),
            "Out of service": partial(self._outcome, "out-of-service"),
            "Inaccessible": partial(self._outcome, "inaccessible"),
            _OVER_RANGE: partial(self._outcome, "over-range"),
            "Visual inspection": self._inspect,
            "Clear the peak and the dwell": partial(self.act, self.walk.clear_dwell),
            "The probe, pump or flow was changed": self._probe_changed,
            "Change operator or instrument": self.sign_in,
        }
        self.choose(f"At {self._tag}", list(choices), lambda index: list(choices.values())[index]())

    def action_routes(self) -> None:
        def count() -> Next:
            result = survey_of(self.desk.look())
            counts = {route: len(route.waiting(result)) for route in ROUTES}
            return partial(offer, {route: n for route, n in counts.items() if n or route is ROUTES[0]})

        def offer(counts: Mapping[Route, int]) -> None:
            names = [f"{route.name} ({number:,})" for route, number in counts.items()]
            intro = f"The monitoring period is {self.result.period.name}."
            self.choose(
                "Routes",
                names,
                lambda at: self.act(lambda: self.walk.take(self.desk, list(counts)[at])),
                intro,
            )

        self.act(count)

    def action_drift(self) -> None:
        channel, procedure = self.place.channel, self.guide.procedure

        def begin() -> Next:
            self.desk.do(lambda scene: sequence.begin(scene, procedure, channel, "drift", None))
            return lambda: self.screen.run_worker(self.open_page("Gas"))

        reasons = [
            procedure.caution(self.scene, channel, "drift"),
            "It begins with zero air. Do not adjust the instrument.",
        ]
        self.confirm(f"Check {channel} for drift now?", list(filter(None, reasons)), lambda: self.act(begin))

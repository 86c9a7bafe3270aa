"""The keys that work a guided check."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from ventlog.console.dialogs import Field, Reader
from ventlog.console.entries import typed_number
from ventlog.console.page import Page
from ventlog.console.themes import word
from ventlog.console.widgets import Rows, lines
from ventlog.errors import InputError
from ventlog.fieldwork import sequence as checks
from ventlog.fieldwork.hands_off import has_valves
from ventlog.fieldwork.procedure import Judgement, Kind, Option, PastCheck, Step
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import Sequence, title
from ventlog.store.records import GasResponse, Record
from ventlog.text import plain, printable, significant


def verdict(judgement: Judgement) -> Text:
    lead = word(f"{judgement.word.upper()}") + Text(" ") if judgement.word else Text()
    return Text.assemble(lead, printable(judgement.text))


class GasKeys(Page):
    STEPS = ("check",)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter",
            "advance",
            "Go on",
            key_display="Enter",
            priority=True,
            tooltip="Start a check, or take its next step",
        ),
        Binding("h", "hands_off", "Hands off", tooltip="Run checks through the gas valves, with no operator"),
        Binding("c", "change", "Cylinder", tooltip="Use another cylinder for this gas"),
        Binding("t", "type", "Type", tooltip="Type the response from the analyzer's own display"),
        Binding("x", "abandon", "Abandon", tooltip="Go back to the sample, leaving the check unfinished"),
    ]
    _channel: str | None = None
    _history: tuple[PastCheck, ...] = ()
    _due: Mapping[str, Kind | None] = {}

    @property
    def _sequence(self) -> Sequence | None:
        return checks.sequence_of(self.scene, self.guide.procedure, self._channel or "")

    def _gas_text(self, name: str) -> str:
        if (cylinder := self.scene.plan.cylinders.get(name)) is None:
            return name
        return f"{name}: {plain(cylinder.value)} {cylinder.unit} {cylinder.gas}"

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        sequence = self._sequence
        offered = {
            "hands_off": any(c.valves or c.direct_valves for c in self.scene.plan.channels.values()),
            "change": sequence is not None and sequence.flowing and sequence.on.check != "response-time",
            "type": sequence is not None and sequence.flowing,
            "abandon": sequence is not None,
        }
        return offered.get(action, True)

    def follow(self, advice: Advice) -> None:
        self.query_one("#analyzers", Rows).select(advice.subject)
        self._channel = channel = advice.subject
        if sequence := self._sequence:
            self._advance(sequence)
        elif has_valves(self.scene, self.guide.procedure, channel, kind := self._usual_kind(channel)):
            if self._due.get(channel):
                self._start_due()
            else:  # in mid-run
                self._hands_off(channel, kind)
        else:
            self._begin(channel, kind)

    def _usual_kind(self, channel: str) -> Kind:
        kinds = self.guide.procedure.kinds(self.scene, channel)
        is_calibrated = any(past.channel == channel for past in self._history)
        return self._due.get(channel) or kinds[min(is_calibrated, len(kinds) - 1)]

    def _choose_kind(self, channel: str, then: Callable[[Kind], object]) -> None:
        kinds = self.guide.procedure.kinds(self.scene, channel)
        names = [
            title(kind).capitalize() + (" (due)" if kind == self._due.get(channel) else "") for kind in kinds
        ]
        start = kinds.index(self._usual_kind(channel))
        self.choose(f"Check {channel}", names, lambda index: then(kinds[index]), start=start)

    def action_advance(self) -> None:
        history = self.query_one("#history", Rows)
        if history.has_focus and history.key:
            past = self._history[int(history.key)]
            text = lines([verdict(past.judgement), "", *past.lines])
            self.app.push_screen(Reader(f"{past.channel} {title(past.kind)}", text))
        elif sequence := self._sequence:
            self._advance(sequence)
        elif channel := self._channel:
            self._choose_kind(channel, lambda kind: self._begin(channel, kind))

    def _carefully(self, channel: str, kind: Kind, go: Callable[[], object]) -> None:
        if problem := checks.lacking_gas(self.guide.procedure.steps(self.scene, channel, kind)):
            self.complain(problem)
        elif caution := self.guide.procedure.caution(self.scene, channel, kind):
            self.confirm(f"Start the {title(kind)} all the same?", [caution], go)
        else:
            go()

    def _begin(self, channel: str, kind: Kind) -> None:
        procedure = self.guide.procedure

        def put_on(option: Option) -> None:
            self.do(lambda scene: checks.begin(unchanged(scene), procedure, channel, kind, option))

        def unchanged(scene: Scene) -> Scene:
            if (now := procedure.caution(scene, channel, kind)) not in ("", caution):
                raise InputError(now)
            return scene

        caution = procedure.caution(self.scene, channel, kind)
        first = procedure.steps(self.scene, channel, kind)[0]
        self._carefully(channel, kind, lambda: self._choose_gas(channel, kind, first, put_on))

    def _choose_gas(self, channel: str, kind: Kind, step: Step, then: Callable[[Option], object]) -> None:
        def chosen(index: int) -> None:
            option = step.options[index]
            if option.refusal:
                self.complain(f"{option.refusal}.")
            elif option.caution:
                self.confirm("Use this cylinder all the same?", [f"{option.caution}."], lambda: then(option))
            else:
                then(option)

        def row(option: Option) -> Text:
            flag = (
                word(option.refusal)
                if option.refusal
                else word("not advised" * bool(option.caution), "warning")
            )
            level = f" ({option.level})" if option.level != step.name else ""
            return Text.assemble(printable(f"{self._gas_text(option.cylinder)}{level}  "), flag)

        switched = step.best and self.scene.plan.channels[channel].valves_for(step.best.cylinder, kind)
        intro = (
            "Choose the cylinder, and its valve opens."
            if switched
            else "Choose the cylinder, and turn it on as you do."
        )
        heading = f"{channel} {title(kind)}: {step.name} gas"
        self.choose(heading, [row(option) for option in step.options], chosen, intro)

    def _act(self, seen: Sequence, step: Callable[[Sequence], list[Record]]) -> list[Record]:
        """Whatever the operator does by hand takes the check away from the valves."""

        def action(scene: Scene) -> list[Record]:
            records = step(checks.unmoved(scene, seen))
            self.guide.hands_off.release(seen.channel)
            return records

        return self.desk.do(action)

    def _advance(self, seen: Sequence) -> None:
        if seen.phase == "finished":
            back = f"{seen.channel} counts as on the sample now. See that its gas is off."
            self.work(lambda: self._act(seen, Sequence.back_to_sample), lambda _: self.tell(back))
        elif seen.phase == "next-gas":
            self.action_change()
        elif seen.is_typed:
            self.action_type()
        elif seen.phase == "settling":
            self.confirm(
                "Accept it before it is stable?", ["The record will say so."], lambda: self._accept(seen)
            )
        elif seen.is_in_doubt and seen.judgement:
            self._question(seen.judgement, lambda: self._accept(seen))
        else:
            self._accept(seen)

    def _question(self, judgement: Judgement, accept: Callable[[], object]) -> None:
        check_gas = "See that the right gas is flowing. Once accepted, it stays on record."
        self.confirm("Accept this response?", [verdict(judgement), check_gas], accept)

    def _accept(self, seen: Sequence) -> None:
        def accept(now: Sequence) -> list[Record]:
            if now.is_in_doubt and not seen.is_in_doubt:
                raise InputError(f"{now.channel} has just moved. Look at it again.")
            return now.accept()

        def accepted(records: list[Record]) -> None:
            if isinstance(record := records[0], GasResponse):
                self.tell(f"{seen.channel} read {significant(record.response)} on {record.cylinder}.")

        self.work(lambda: self._act(seen, accept), accepted)

    def action_change(self) -> None:
        if sequence := self._sequence:

            def put_on(option: Option) -> None:
                self.work(lambda: self._act(sequence, lambda current: current.gas_on(option)))

            if problem := checks.lacking_gas([sequence.step]):
                self.complain(problem)
            else:
                self._choose_gas(sequence.channel, sequence.on.check, sequence.step, put_on)

    def action_type(self) -> None:
        if (sequence := self._sequence) is None:
            return
        channel, is_timing = sequence.channel, sequence.on.check == "response-time"
        if is_timing and not sequence.step.timed_changes:
            self.work(lambda: self._act(sequence, Sequence.accept))
            return
        percent = plain(self.guide.procedure.response_percent)
        label = (
            f"Seconds to {percent} %" if is_timing else f"Response, {self.scene.plan.channels[channel].unit}"
        )
        doubts: list[tuple[float, Judgement]] = []

        def accept(value: float, now: Sequence) -> list[Record]:
            [record] = records = now.accept(value)
            judgement = now.procedure.judge(now.scene, record) if isinstance(record, GasResponse) else None
            if judgement and judgement.is_doubtful:  # a slip of the finger could void a run
                doubts.append((value, judgement))
                return []
            return records

        def question() -> None:
            if doubts:
                value, judgement = doubts[-1]
                self._question(
                    judgement, partial(self.work, lambda: self._act(sequence, lambda now: now.accept(value)))
                )

        self.ask(
            f"{channel}: {sequence.step.name} gas",
            [Field("value", label)],
            lambda values: self._act(sequence, partial(accept, typed_number(values["value"]))),
            done="",
            then=question,
        )

    def action_abandon(self) -> None:
        if (sequence := self._sequence) is None:
            return
        channel = sequence.channel
        if sequence.phase == "finished":
            self._advance(sequence)
            return
        self.guide.hands_off.release(channel)
        self.ask(
            f"Abandon the {channel} {title(sequence.on.check)}",
            [Field("reason", "Reason")],
            lambda values: self._act(sequence, lambda current: current.back_to_sample(values["reason"])),
            "The responses accepted so far stay on record. Put the analyzer back on the sample.",
            done=f"{channel} is back on the sample.",
        )

    def _start_due(self, otherwise: Callable[[], object] = lambda: None) -> None:
        hands_off = self.guide.hands_off

        def start() -> bool:
            with self.desk.turn:
                return bool(hands_off.start_due(self.desk.look()))

        self.work(start, lambda started: started or otherwise())

    def action_hands_off(self) -> None:
        self._start_due(otherwise=self._offer_valves)

    def _offer_valves(self) -> None:
        if (channel := self._channel) is None:
            return

        if channel in self.scene.analyzers.on_gas:
            self.complain(f"{channel} is on gas already. Go on with Enter.")
        else:
            self._choose_kind(channel, lambda kind: self._hands_off(channel, kind))

    def _hands_off(self, channel: str, kind: Kind) -> None:
        def start() -> None:
            with self.desk.turn:
                self.guide.hands_off.start([(channel, kind)])

        if has_valves(self.scene, self.guide.procedure, channel, kind):
            self._carefully(channel, kind, lambda: self.work(start))
        else:
            self._begin(channel, kind)

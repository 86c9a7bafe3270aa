"""Guided calibration and drift checks, for any Procedure."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from ventlog.clock import time_of_day
from ventlog.console.dialogs import Field, Reader
from ventlog.console.entries import typed_number
from ventlog.console.page import Page
from ventlog.console.pages.live import value_text
from ventlog.console.themes import word
from ventlog.console.trend import Trace, Trend, read_trace
from ventlog.console.widgets import BigFigure, Cell, Rows, Words, lines
from ventlog.fieldwork import sequence as checks
from ventlog.fieldwork.hands_off import has_valves
from ventlog.fieldwork.procedure import Judgement, Kind, Option, PastCheck, Step
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import Sequence, title
from ventlog.store.records import Record
from ventlog.text import plain, printable, significant

_TREND_MINUTES = 5


def _verdict(judgement: Judgement) -> Text:
    lead = word(f"{judgement.word.upper()}") + Text(" ") if judgement.word else Text()
    return Text.assemble(lead, printable(judgement.text))


class GasPage(Page):
    TITLE = "Gas"
    HELP = """Choose an analyzer and press Enter. Choose the cylinder, watch the response settle, and accept
        it when it is stable; its error is shown against the limit before you do. Several analyzers can be on
        gas at once. Where the plan gives valves, h runs every check that is due by itself.

        Every accepted response stays on record, passed or not. Make a drift check before you adjust
        anything. You can close the console half way; the check waits for you."""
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
    _trace: Trace | None = None
    _history: list[PastCheck]
    _due: Mapping[str, Kind | None]
    _state: object = None

    def compose(self) -> ComposeResult:
        yield Rows("Analyzer", ">Reading", "State", id="analyzers")
        with Horizontal(id="step"):
            yield Words(id="progress")
            yield BigFigure()
        yield Trend()
        yield Rows("Time", "Analyzer", "Check", "Outcome", id="history")

    def read(self, scene: Scene) -> None:
        procedure = self.guide.procedure
        self._history = procedure.history(scene)
        self._due = {channel: procedure.due(scene, channel) for channel in procedure.channels(scene)}
        if (channel := self._channel) and channel in scene.analyzers.on_gas:
            self._trace = read_trace(self.desk.job, scene, channel, _TREND_MINUTES, self._trace)

    @property
    def _sequence(self) -> Sequence | None:
        return checks.sequence_of(self.scene, self.guide.procedure, self._channel or "")

    def show(self) -> None:
        scene, table = self.scene, self.query_one("#analyzers", Rows)
        table.show((name, [name, value_text(scene, name), self._state_of(name)]) for name in self._due)
        busy = [name for name in self.guide.hands_off.channels if name in scene.analyzers.on_gas]
        if busy and table.key not in scene.analyzers.on_gas:
            table.select(busy[0])
        self._channel, sequence = table.key, self._sequence
        self.set_class(sequence is not None, "on-gas")
        if sequence:
            self._show_progress(sequence)
        history = self.query_one("#history", Rows)
        history.show_cursor = history.has_focus
        history.show(
            (str(index), [time_of_day(past.time_ms, scene.plan.zone), past.channel, past.kind, _brief(past)])
            for index, past in reversed(list(enumerate(self._history)))
        )
        if not history.has_focus:
            history.move_cursor(row=0)
        if self._state != (state := (self._channel, sequence and sequence.flowing)):
            self._state = state
            self.refresh_bindings()

    def _state_of(self, channel: str) -> Cell:
        scene = self.scene
        if sequence := checks.sequence_of(scene, self.guide.procedure, channel):
            phase = word(sequence.phase, "success" if sequence.phase == "stable" else "accent")
            return Text.assemble(f"{title(sequence.on.check)}, {sequence.step.name} gas: ", phase)
        if channel in self.guide.hands_off.channels:
            return word("waiting for its turn", "accent")
        if kind := self._due[channel]:
            return word(f"{title(kind)} due", "warning")
        seconds = scene.analyzers.response_s(channel)
        return Text.assemble(
            word(scene.status(channel)), f", response time {seconds:.0f} s" if seconds else ""
        )

    def _show_progress(self, sequence: Sequence) -> None:
        scene, channel, on = self.scene, sequence.channel, sequence.on
        gases = Text(f"{title(on.check).capitalize()}: ", "bold")
        for index, step in enumerate(sequence.steps):
            gases.append(f"[{step.name}] " if index == sequence.done else f"{step.name} ", "not bold")
        last = next((past for past in reversed(self._history) if past.channel == channel), None)
        parts: list[Cell] = [gases]
        if sequence.flowing:
            seconds = (scene.now_ms - on.time_ms) // 1000
            state = word("stable" if sequence.phase == "stable" else "settling")
            parts.append(Text.assemble(printable(f"{self._gas_text(on.cylinder)}, {seconds} s "), state))
            judgement = sequence.judgement
            # While it is still moving, a FAIL would only be noise.
            parts += [_verdict(judgement)] if judgement and sequence.phase == "stable" else []
            parts.append(sequence.step.hint)
        elif on.check == "response-time":
            parts.append(f"Response time so far: {significant(scene.analyzers.response_s(channel), 3)} s")
        elif last:
            parts.append(_verdict(last.judgement) if sequence.phase == "finished" else last.lines[-1])
        self.query_one("#progress", Words).say(lines(parts))
        caption = printable(f"{channel} {scene.plan.channels[channel].unit}")
        self.query_one(BigFigure).show(
            caption, "-" if scene.is_stale(channel) else value_text(scene, channel)
        )
        self.query_one(Trend).show(scene, self._trace)

    def _gas_text(self, name: str) -> str:
        if (cylinder := self.scene.plan.cylinders.get(name)) is None:
            return name
        return f"{name}: {plain(cylinder.value)} {cylinder.unit} {cylinder.gas}"

    def on_descendant_focus(self) -> None:
        self.look_again()

    def on_data_table_row_highlighted(self) -> None:
        if self._channel != (channel := self.query_one("#analyzers", Rows).key):
            self._channel = channel
            self.look_again()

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
        elif not self._start_due():
            self._begin(channel, self._usual_kind(channel))

    def _usual_kind(self, channel: str) -> Kind:
        kinds = self.guide.procedure.kinds(self.scene, channel)
        is_calibrated = any(past.channel == channel for past in self._history)
        return self._due.get(channel) or kinds[min(is_calibrated, len(kinds) - 1)]

    def _choose_kind(self, channel: str, then: Callable[[Kind], object]) -> None:
        kinds = self.guide.procedure.kinds(self.scene, channel)
        names = [
            title(kind).capitalize() + (" (due)" if kind == self._due[channel] else "") for kind in kinds
        ]
        start = kinds.index(self._usual_kind(channel))
        self.choose(f"Check {channel}", names, lambda index: then(kinds[index]), start=start)

    def action_advance(self) -> None:
        history = self.query_one("#history", Rows)
        if history.has_focus and history.key:
            past = self._history[int(history.key)]
            text = lines([_verdict(past.judgement), "", *past.lines])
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
            self.do(lambda scene: checks.begin(scene, procedure, channel, kind, option))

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
                else word("out of range" * bool(option.caution), "warning")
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

    def _act(self, channel: str, step: Callable[[Sequence], list[Record]]) -> None:
        """Whatever the operator does by hand takes the check away from the valves."""
        self.guide.hands_off.release(channel)
        self.desk.do(lambda scene: step(checks.under_way(scene, self.guide.procedure, channel)))

    def _advance(self, sequence: Sequence) -> None:
        channel, judgement = sequence.channel, sequence.judgement

        def accept() -> None:
            self.work(lambda: self._act(channel, Sequence.accept))

        if sequence.phase == "finished":
            self.work(lambda: self._act(channel, Sequence.back_to_sample))
        elif sequence.phase == "next-gas":
            self.action_change()
        elif sequence.is_typed:
            self.action_type()
        elif sequence.phase == "settling":
            self.confirm("Accept it before it is stable?", ["The record will say so."], accept)
        elif judgement and judgement.word in ("fail", "warning"):
            check_gas = "See that the right gas is flowing. Once accepted, it stays on record."
            self.confirm("Accept this response?", [_verdict(judgement), check_gas], accept)
        else:
            accept()

    def action_change(self) -> None:
        if sequence := self._sequence:
            channel = sequence.channel

            def put_on(option: Option) -> None:
                self.work(lambda: self._act(channel, lambda current: current.gas_on(option)))

            self._choose_gas(channel, sequence.on.check, sequence.step, put_on)

    def action_type(self) -> None:
        if (sequence := self._sequence) is None:
            return
        channel, is_timing = sequence.channel, sequence.on.check == "response-time"
        if is_timing and not sequence.step.timed_changes:
            self.work(lambda: self._act(channel, Sequence.accept))
            return
        percent = plain(self.guide.procedure.response_percent)
        label = (
            f"Seconds to {percent} %" if is_timing else f"Response, {self.scene.plan.channels[channel].unit}"
        )
        self.ask(
            f"{channel}: {sequence.step.name} gas",
            [Field("value", label)],
            lambda values: self._act(channel, lambda current: current.accept(typed_number(values["value"]))),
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
            lambda values: self._act(channel, lambda current: current.back_to_sample(values["reason"])),
            "The responses accepted so far stay on record. Put the analyzer back on the sample.",
            done=f"{channel} is back on the sample.",
        )

    def _start_due(self) -> bool:
        started = self.guide.hands_off.start_due(self.scene)
        self.look_again()
        return bool(started)

    def action_hands_off(self) -> None:
        if self._start_due() or (channel := self._channel) is None:
            return

        def start(kind: Kind) -> None:
            if has_valves(self.scene, self.guide.procedure, channel, kind):
                self._carefully(channel, kind, lambda: self.guide.hands_off.start([(channel, kind)]))
            else:
                self._begin(channel, kind)

        if channel in self.scene.analyzers.on_gas:
            self.complain(f"{channel} is on gas already. Go on with Enter.")
        else:
            self._choose_kind(channel, start)


def _brief(past: PastCheck) -> Text:
    return _verdict(past.judgement) if past.judgement.word else word("incomplete")

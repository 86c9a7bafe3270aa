"""Shows guided calibration and drift checks, for any Procedure."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal

from ventlog.clock import time_of_day
from ventlog.console.pages.gas_keys import GasKeys, verdict
from ventlog.console.pages.live import value_text
from ventlog.console.themes import word
from ventlog.console.trace import Trace, read_trace
from ventlog.console.trend import Trend
from ventlog.console.widgets import BigFigure, Cell, Rows, Words, lines
from ventlog.fieldwork import sequence as checks
from ventlog.fieldwork.procedure import PastCheck
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.sequence import Sequence, title
from ventlog.text import printable, significant

_TREND_MINUTES = 5
_PHASES = {"next-gas": "turn it on", "finished": "over, and still on gas"}


class GasPage(GasKeys):
    TITLE = "Gas"
    HELP = """Choose an analyzer and press Enter. Choose the cylinder, watch the response settle, and accept
        it when it is stable; its error is shown against the limit before you do. Several analyzers can be on
        gas at once. Where the plan gives valves, h runs every check that is due by itself.

        Every accepted response stays on record, passed or not. Make a drift check before you adjust
        anything. You can close the console half way; the check waits for you."""
    _trace: Trace | None = None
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
        self._history = tuple(procedure.history(scene))
        self._due = {channel: procedure.due(scene, channel) for channel in procedure.channels(scene)}
        if (channel := self._channel) and channel in scene.analyzers.on_gas:
            self._trace = read_trace(self.desk.job, scene, channel, _TREND_MINUTES, self._trace)

    def show(self) -> None:
        scene, table = self.scene, self.query_one("#analyzers", Rows)
        table.show(
            (name, [name, "-" if scene.is_stale(name) else value_text(scene, name), self._state_of(name)])
            for name in self._due
        )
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
            (
                str(index),
                [time_of_day(past.time_ms, scene.plan.zone), past.channel, past.kind, _brief(scene, past)],
            )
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
            phase = word(_PHASES.get(sequence.phase) or self._settling(sequence), "accent")
            if sequence.phase == "finished":
                return Text.assemble(f"{title(sequence.on.check)}: ", phase)
            return Text.assemble(f"{title(sequence.on.check)}, {sequence.step.name} gas: ", phase)
        if channel in self.guide.hands_off.channels:
            return word("waiting for its turn", "accent")
        if kind := self._due[channel]:
            return word(f"{title(kind)} due", "warning")
        seconds = scene.analyzers.response_s(channel)
        is_linked = scene.plan.channels[channel].source
        return Text.assemble(
            word(scene.status(channel)) if is_linked else "no data link",
            f", response time {seconds:.0f} s" if seconds else "",
        )

    def _settling(self, sequence: Sequence) -> str:
        if sequence.is_typed:
            return "type it"
        return sequence.phase if (status := self.scene.status(sequence.channel)) == "on-gas" else status

    def _show_progress(self, sequence: Sequence) -> None:
        scene, channel, on = self.scene, sequence.channel, sequence.on
        gases = Text(f"{title(on.check).capitalize()}: ", "bold")
        for index, step in enumerate(sequence.steps):
            gases.append(f"[{step.name}] " if index == sequence.done else f"{step.name} ", "not bold")
        last = next((past for past in reversed(self._history) if past.channel == channel), None)
        parts: list[Cell] = [gases]
        if sequence.flowing:
            seconds = (scene.now_ms - on.time_ms) // 1000
            state = word(self._settling(sequence), "accent" if sequence.is_typed else "")
            parts.append(Text.assemble(printable(f"{self._gas_text(on.cylinder)}, {seconds} s "), state))
            judgement = sequence.judgement
            # While it is still moving, a FAIL would only be noise.
            parts += [verdict(judgement)] if judgement and sequence.phase == "stable" else []
            parts.append(sequence.step.hint)
        elif on.check == "response-time":
            parts.append(f"Response time so far: {significant(scene.analyzers.response_s(channel), 3)} s")
        elif last:
            parts.append(verdict(last.judgement) if sequence.phase == "finished" else last.lines[-1])
        self.query_one("#progress", Words).say(lines(parts))
        caption = printable(f"{channel} {scene.plan.channels[channel].unit}")
        self.query_one(BigFigure).show(
            caption, "-" if scene.is_stale(channel) else value_text(scene, channel)
        )
        self.query_one(Trend).show(scene, self._trace)

    def on_descendant_focus(self) -> None:
        self.look_again()

    def on_data_table_row_highlighted(self) -> None:
        if self._channel != (channel := self.query_one("#analyzers", Rows).key):
            self._channel = channel
            self.look_again()


def _brief(scene: Scene, past: PastCheck) -> Text:
    if past.judgement.word:
        return verdict(past.judgement)
    periods = (gas for gas in scene.analyzers.gas_periods if gas.channel == past.channel)
    is_under_way = any(gas.off_ms is None and gas.start_ms <= past.time_ms for gas in periods)
    return word("under way", "accent") if is_under_way else word("incomplete")

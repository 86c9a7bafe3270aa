"""Each instrument's line, and the bytes that pass along it."""

import threading
from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ventlog import probing
from ventlog.clock import SECOND_MS, date_and_time, time_of_day
from ventlog.console.dialogs import Field
from ventlog.console.entries import typed_time
from ventlog.console.page import Page
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.fieldwork.scene import Scene
from ventlog.store.records import Event, Frame, InstrumentIdentity
from ventlog.text import plain

_SHOWN_POLLS = 30
_PROBING = threading.Lock()  # two at once would fight for the ports


class LinesPage(Page):
    TITLE = "Lines"
    HELP = """Each instrument's port, what it says of itself, and its traffic, newest first. Every reading
        keeps the bytes that it came from: t goes to any time, and Enter shows one poll in full, with the
        readings that it gave.

        p talks to every instrument and says what to try where one does not answer. It needs the ports to
        itself, so it stops the recorder for a few seconds."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter", "poll", "One poll", key_display="Enter", priority=True, tooltip="Show a poll in full"
        ),
        Binding("t", "time", "Time", tooltip="Show the traffic up to a time, or live again"),
        Binding("p", "probe", "Probe", tooltip="Talk to every instrument, and say what is wrong"),
    ]
    _instrument: str | None = None
    _until_ms: int | None = None  # None: now
    _frames: tuple[Frame, ...] = ()

    def compose(self) -> ComposeResult:
        yield Rows("Instrument", "Driver", "Port", "State", id="instruments")
        yield Words(id="detail")
        yield Rows("Time", "Received", id="traffic")

    def read(self, scene: Scene) -> None:
        if self._instrument:
            frames = self.desk.job.frames_until(
                self._until_ms or scene.now_ms, _SHOWN_POLLS, self._instrument
            )
            self._frames = tuple(reversed(frames))

    def show(self) -> None:
        scene, table = self.scene, self.query_one("#instruments", Rows)
        events = (event for event in scene.facts.of(Event) if event.code in ("link-lost", "link-restored"))
        lost = {
            name: e.message for name, e in {e.subject: e for e in events}.items() if e.code == "link-lost"
        }
        table.show(
            (name, [name, settings.driver, settings.port, self._state(name, lost)])
            for name, settings in scene.plan.instruments.items()
        )
        said = {record.instrument: record.details for record in scene.facts.of(InstrumentIdentity)}
        identity = "; ".join(f"{key} {text}" for key, text in said.get(table.key or "", {}).items())
        when = f"Up to {date_and_time(self._until_ms, scene.plan.zone)}. " if self._until_ms else ""
        detail = lost.get(table.key or "") or identity or "It has said nothing of itself."
        self.query_one(Words).say(lines([when + detail if table.key else "The plan has no instruments."]))
        self.query_one("#traffic", Rows).show(
            (str(index), [time_of_day(frame.time_ms, scene.plan.zone), self._received(frame)])
            for index, frame in enumerate(self._frames)
        )

    def _state(self, name: str, lost: Mapping[str, str]) -> Cell:
        if not self.scene.recorder.running:
            return word("not recording")
        channels = [channel for channel, c in self.scene.plan.channels.items() if c.instrument == name]
        return word(
            "link lost" if name in lost else "stale" if any(map(self.scene.is_stale, channels)) else "ok"
        )

    def _received(self, frame: Frame) -> Cell:
        text = f"{frame.problem} {probing.readable(frame.received, frame.sent)}".strip()
        return word(text, "warning") if frame.problem else text

    def on_data_table_row_highlighted(self) -> None:
        if self._instrument != (instrument := self.query_one("#instruments", Rows).key):
            self._instrument, self._frames = instrument, ()
            self.look_again()

    def action_poll(self) -> None:
        index, plan = int(self.query_one("#traffic", Rows).key or 0), self.scene.plan
        if index >= len(self._frames):
            return
        frame = self._frames[index]
        channels = [name for name, channel in plan.channels.items() if channel.instrument == frame.instrument]

        def describe() -> list[str]:
            readings = self.desk.job.readings(frame.time_ms, frame.time_ms + 1, channels)
            values = (
                f"{r.channel}: {'no value' if r.value is None else plain(r.value)}, {r.status}"
                for r in readings
            )
            return [*probing.frame_lines(frame), "", *values]

        heading = f"{frame.instrument} at {date_and_time(frame.time_ms, plan.zone)}"
        self.work(describe, lambda text: self.show_text(heading, lines(text)))

    def action_time(self) -> None:
        def submit(values: Mapping[str, str]) -> None:
            self._until_ms = typed_time(self, values["time"]) + SECOND_MS - 1 if values["time"] else None

        self.ask(
            "Show traffic up to", [Field("time", "Time", hint="14:05:30; empty for live")], submit, done=""
        )

    def action_probe(self) -> None:
        recording, plan = self.desk.recording, self.scene.plan

        def probe() -> list[str]:
            with _PROBING:
                was_running = recording.status().running
                if was_running:
                    recording.stop()
                try:
                    answers = probing.probe_plan(plan)
                    return [line for found in answers for line in (*probing.probe_lines(found), "")]
                finally:
                    if was_running:
                        recording.start()

        def start() -> None:
            self.tell("Talking to the instruments...")
            self.work(probe, lambda text: self.show_text("What the instruments answered", lines(text)))

        if not plan.instruments:
            self.complain("The plan has no instruments.")
        elif _PROBING.locked():
            self.tell("Still talking to the instruments...")
        elif self.scene.analyzers.on_gas:
            self.complain("Finish the check that is under way first.")
        elif self.scene.recorder.running and self.scene.facts.open_run:
            self.confirm("Probe during the run?", ["Recording stops for a few seconds."], start)
        else:
            start()

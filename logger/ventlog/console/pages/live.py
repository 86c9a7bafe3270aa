"""Every channel as it reads now, the run so far, and a trend."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from ventlog.assessment import summary
from ventlog.assessment.verdict import TestResult
from ventlog.console import entries
from ventlog.console.pages.run_keys import RunKeys
from ventlog.console.themes import word
from ventlog.console.trace import Trace, read_trace
from ventlog.console.trend import Trend
from ventlog.console.widgets import BigFigure, Cell, Rows, Words, lines
from ventlog.fieldwork.guidance import countdown
from ventlog.fieldwork.scene import Scene
from ventlog.store.records import OK
from ventlog.text import printable, significant

_WINDOW_MINUTES = (10, 30, 90, 480)


def value_text(scene: Scene, channel: str) -> str:
    """A flame-out's zero is not shown: at a glance it would pass for a clean stack."""
    reading = scene.latest.get(channel)
    return significant(reading.value) if reading and reading.status in (OK, "calibrating") else "-"


class LivePage(RunKeys):
    TITLE = "Live"
    HELP = """Each channel's newest reading, its age and its status. Only readings that are `ok` count in a
        run: time on gas, the purge after it, a flame-out and a pause do not.

        The arrows choose the channel for the large figure and the trend. The run's figures are provisional
        until its drift check has passed."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("z", "zoom", "Zoom", tooltip="Show 10, 30 or 90 minutes, or 8 hours"),
        Binding("t", "type", "Type", tooltip="Type a reading for a channel that has no instrument"),
    ]
    _channel: str | None = None
    _window = 1
    _trace: Trace | None = None

    def compose(self) -> ComposeResult:
        with Horizontal(id="now"):
            yield Rows("Channel", ">Value", "Unit", ">Age", "Status", id="channels")
            with Vertical(id="figures"):
                yield BigFigure(id="reading")
                yield BigFigure(id="result")
        yield Words(id="run")
        yield Trend()

    def read(self, scene: Scene) -> None:
        channel = (
            self._channel if self._channel in scene.plan.channels else next(iter(scene.plan.channels), None)
        )
        if channel:
            self._trace = read_trace(
                self.desk.job, scene, channel, _WINDOW_MINUTES[self._window], self._trace
            )

    def show(self) -> None:
        super().show()
        scene, table = self.scene, self.query_one(Rows)
        table.show((name, self._row(name)) for name in scene.plan.channels)
        if name := table.key:
            status = scene.status(name)
            caption = Text.assemble(printable(f"{name} {scene.plan.channels[name].unit} "))
            caption.append_text(word(status) if status != OK else Text())
            self.query_one("#reading", BigFigure).show(
                caption, "-" if status == "stale" else value_text(scene, name)
            )
        self.query_one("#result").display = self.query_one("#run").display = bool(scene.assessment.test)
        if result := scene.assessment.test:
            self._show_run(result)
        self.query_one(Trend).show(scene, self._trace)

    def _row(self, name: str) -> list[Cell]:
        scene, age_s = self.scene, self.scene.age_s(name)
        age = "-" if age_s is None else countdown(int(age_s))
        return [name, value_text(scene, name), scene.plan.channels[name].unit, age, word(scene.status(name))]

    def _show_run(self, result: TestResult) -> None:
        limit, run = result.limit, self.scene.open_run or next(reversed(result.runs), None)
        value = run.results.judged(result.test).value if run else None
        if run and value is not None:
            against = word("meets", "success") if limit.allows(value) else word("misses")
            is_lost = run.state in ("invalid", "void")
            standing = (word(run.state), ",") if is_lost else (against, f" {limit.value}")
            caption = Text.assemble(printable(f"Run {run.name} "), *standing, f" {limit.unit}")
        else:
            caption = Text(
                f"{'Reduction' if limit.unit == '%' else 'Outlet'} {limit.unit} (limit {limit.value})"
            )
        self.query_one("#result", BigFigure).show(caption, limit.show(value))
        if run is None:
            self.query_one("#run", Words).say(f"No run yet. {limit.subject} must be {limit.text}.")
            return
        inlet, outlet, reduction, concentration = summary.figure_cells(result, run.results)
        first = Text.assemble(
            (printable(f"Run {run.name} "), "bold"),
            word(run.state),
            f"  {summary.minutes_cell(run.counted_minutes)} valid min  In {inlet} kg/h  Out {outlet} kg/h",
        )
        second = f"Reduction {reduction} %  Outlet {concentration} {summary.concentration_unit(result)}"
        lacking = [
            f for f in run.errors if f.code.endswith("-missing") and f.remedy and run.run.end_ms is None
        ]
        if value is None and lacking and run.counted_minutes:
            second = lacking[0].message
        self.query_one("#run", Words).say(lines([first, second]))

    def on_data_table_row_highlighted(self) -> None:
        if self._channel != (channel := self.query_one(Rows).key):
            self._channel = channel
            self.refresh_bindings()
            self.look_again()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "type":
            channel = self.scene.plan.channels.get(self._channel or "")
            return channel is not None and channel.source is None
        return super().check_action(action, parameters)

    def action_zoom(self) -> None:
        self._window = (self._window + 1) % len(_WINDOW_MINUTES)
        self.look_again()

    def action_type(self) -> None:
        if self._channel:
            entries.reading(self, self._channel)

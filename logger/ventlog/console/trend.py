"""One channel against time. A gap is drawn as a gap, never bridged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical
from textual_plot import AxisFormatter, HiResMode, NumericAxisFormatter, PlotWidget

from ventlog.clock import MINUTE_MS, SECOND_MS, to_datetime
from ventlog.console.themes import colour
from ventlog.console.widgets import Words
from ventlog.fieldwork.scene import Scene
from ventlog.store import Job
from ventlog.store.records import OK
from ventlog.text import plain, printable

_POINTS = 150
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240)
_REDRAW_MS = 12 * SECOND_MS


@dataclass(frozen=True)
class Trace:
    """Times are in seconds since 1970."""

    channel: str
    minutes: int
    start_ms: int
    end_ms: int
    stretches: list[tuple[bool, list[tuple[float, float]]]]  # whether on gas, and its unbroken points
    flagged: list[float]
    run_marks: list[float]


def read_trace(job: Job, scene: Scene, channel: str, minutes: int, last: Trace | None) -> Trace:
    """Gives `last` again while it is fresh enough, since drawing costs more than all else on the screen."""
    width_ms = minutes * MINUTE_MS // _POINTS
    is_same = last is not None and (last.channel, last.minutes) == (channel, minutes)
    if last and is_same and 0 <= scene.now_ms - last.end_ms < min(max(width_ms, 1000), _REDRAW_MS):
        return last
    start_ms = (scene.now_ms - minutes * MINUTE_MS) // width_ms * width_ms
    stale_s = scene.stale_after_s(channel)
    longest_step_ms = 16 * MINUTE_MS if stale_s is None else stale_s * SECOND_MS + width_ms
    gases = [period for period in scene.analyzers.gas_periods if period.channel == channel]
    stretches: list[tuple[bool, list[tuple[float, float]]]] = []
    flagged, last_ms = [], None
    for found in job.bins(start_ms, scene.now_ms + 1, width_ms):
        if found.channel != channel:
            continue
        time_ms = min(start_ms + found.index * width_ms + width_ms // 2, scene.now_ms)
        on_gas = any(gas.start_ms - width_ms / 2 <= time_ms < gas.clear_ms + width_ms / 2 for gas in gases)
        if found.mean is None or not (found.status == OK or (on_gas and found.status == "calibrating")):
            flagged.append(time_ms / SECOND_MS)
            last_ms = None
            continue
        if last_ms is None or time_ms - last_ms > longest_step_ms:
            stretches.append((on_gas, []))
        elif stretches[-1][0] != on_gas:
            stretches.append((on_gas, stretches[-1][1][-1:]))
        stretches[-1][1].append((time_ms / SECOND_MS, found.mean))
        last_ms = time_ms
    marks = (time_ms for run in scene.facts.runs for time_ms in (run.start_ms, run.end_ms) if time_ms)
    run_marks = [time_ms / SECOND_MS for time_ms in marks if start_ms < time_ms < scene.now_ms]
    return Trace(channel, minutes, start_ms, scene.now_ms, stretches, flagged, run_marks)


class _ClockTimes(AxisFormatter):
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        step_s = 60 * next((m for m in _TICK_MINUTES if (max_ - min_) / 60 / m <= 6), _TICK_MINUTES[-1])
        margin_s = (max_ - min_) / 20  # a label at the very edge would be cut off
        ticks = range(int(min_ + margin_s) // step_s + 1, int(max_ - margin_s) // step_s + 1)
        return [float(tick * step_s) for tick in ticks]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [f"{to_datetime(round(tick * SECOND_MS), self._zone):%H:%M}" for tick in ticks]


class _Levels(NumericAxisFormatter):
    """No more labels than there are rows for: two on one row would put a wrong number beside it."""

    def __init__(self, rows: int) -> None:
        self._most = max(2, rows // 2)

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        ticks = [tick for tick in super().get_ticks(min_, max_, max_ticks) if tick <= max_]
        return ticks[:: -(-len(ticks) // self._most) or 1]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [plain(round(tick, 9) + 0) for tick in ticks]


class Trend(Vertical):
    def __init__(self) -> None:
        super().__init__()
        self._drawn: tuple[Trace | None, str] = None, ""

    def compose(self) -> ComposeResult:
        yield Words(classes="legend")
        plot = PlotWidget(allow_pan_and_zoom=False)
        plot.can_focus = plot.visible = False
        yield plot

    def on_mount(self) -> None:
        plot = self.query_one(PlotWidget)
        plot.margin_top, plot.margin_bottom, plot.margin_left = 0, 1, 8

    def show(self, scene: Scene, trace: Trace | None) -> None:
        if trace is None or (trace is self._drawn[0] and self.app.theme == self._drawn[1]):
            return
        self._drawn = trace, self.app.theme
        self.query_one(Words).say(Text("  ").join(self._legend(scene, trace)))
        plot = self.query_one(PlotWidget)
        plot.clear()
        plot.visible = bool(trace.stretches or trace.flagged)
        values = [value for _, points in trace.stretches for _, value in points] or [0.0, 1.0]
        margin = max((max(values) - min(values)) * 0.15, abs(max(values)) * 0.01) or 1
        plot.set_x_formatter(_ClockTimes(scene.plan.zone))
        plot.set_y_formatter(_Levels(self.size.height - 3))
        plot.set_xlimits(trace.start_ms / SECOND_MS, trace.end_ms / SECOND_MS)
        plot.set_ylimits(min(values) - margin, max(values) + margin)
        for mark in trace.run_marks:
            plot.add_v_line(mark, colour("success"))
        for on_gas, points in trace.stretches:
            style = f"bold {colour('warning' if on_gas else 'accent')}"
            times, levels = zip(*(points * 2 if len(points) == 1 else points), strict=True)
            plot.plot(times, levels, style, HiResMode.BRAILLE)
        if trace.flagged:
            plot.scatter(trace.flagged, [min(values)] * len(trace.flagged), "x", colour("error"))

    def _legend(self, scene: Scene, trace: Trace) -> Iterator[Text]:
        unit = scene.plan.channels[trace.channel].unit
        period = f"{trace.minutes} min" if trace.minutes <= 90 else f"{trace.minutes // 60} h"
        yield Text(printable(f"{trace.channel}, {unit}, last {period}"), "bold")
        yield Text("~ sample", colour("accent")) if trace.stretches or trace.flagged else Text("no readings")
        if any(on_gas for on_gas, _ in trace.stretches):
            yield Text("~ gas, purge", colour("warning"))
        if trace.run_marks:
            yield Text("| run", colour("success"))
        if trace.flagged:
            yield Text("x bad", colour("error"))

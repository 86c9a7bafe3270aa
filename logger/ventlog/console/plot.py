"""Draws a Trace. It needs numpy, so the console loads it only once the readings are on screen."""

from collections.abc import Sequence
from datetime import tzinfo

from textual_plot import AxisFormatter, HiResMode, NumericAxisFormatter, PlotWidget

from ventlog.clock import SECOND_MS, to_datetime
from ventlog.console.themes import colour
from ventlog.console.trace import Trace
from ventlog.text import plain

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240)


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


class TracePlot(PlotWidget):
    can_focus = False

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 8

    def draw(self, trace: Trace, zone: tzinfo, rows: int) -> None:
        self.clear()
        self.visible = bool(trace.stretches or trace.flagged)
        values = [value for _, points in trace.stretches for _, value in points] or [0.0, 1.0]
        margin = max((max(values) - min(values)) * 0.15, abs(max(values)) * 0.01) or 1
        self.set_x_formatter(_ClockTimes(zone))
        self.set_y_formatter(_Levels(rows - 2))
        self.set_xlimits(trace.start_ms / SECOND_MS, trace.end_ms / SECOND_MS)
        self.set_ylimits(min(values) - margin, max(values) + margin)
        for mark in trace.run_marks:
            self.add_v_line(mark, colour("success"))
        for on_gas, points in trace.stretches:
            style = f"bold {colour('warning' if on_gas else 'accent')}"
            times, levels = zip(*(points * 2 if len(points) == 1 else points), strict=True)
            self.plot(times, levels, style, HiResMode.BRAILLE)
        if trace.flagged:
            self.scatter(trace.flagged, [min(values)] * len(trace.flagged), "x", colour("error"))

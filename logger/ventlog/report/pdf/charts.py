"""Charts, drawn as vectors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reportlab.lib.colors import HexColor, white
from reportlab.platypus import Flowable

from ventlog.assessment.verdict import Limit
from ventlog.report.pdf.blocks import WIDTH
from ventlog.report.pdf.fonts import BOLD, REGULAR, drawable, shortened, width
from ventlog.report.tones import INK, NAVY, RULE, SHADE

_LEFT, _FOOT, _HEAD = 40, 12, 12  # room around the plot for its labels
_SIZE = 6.5
_FEW_POINTS = 12  # so few, as of a gauge read by hand, that each is marked
BAND_COLOURS = {"gas and purge": "#FBDC9C", "set aside": "#CDC7EA", "gap": "#F5B8B8"}


def _ticks(low: float, high: float) -> list[float]:
    """Round figures that reach past both ends."""
    if high - low <= 1e-6 * max(abs(low), abs(high), 1e-6):
        pad = max(abs(low), 1) * 0.01
        low, high = low - pad, high + pad
    if -0.02 * high < low < 0:  # noise about zero gas is not worth a step of the scale
        low = 0
    size = 10.0 ** math.floor(math.log10(high / 3 - low / 3))
    step = next(size * times for times in (1, 2, 5, 10) if 3 * size * times >= (high - low) * 0.999)
    return [number * step for number in range(math.floor(low / step), math.ceil(high / step) + 1)]


class _Plot(Flowable):
    def __init__(self, title: str, values: Sequence[float], height: float) -> None:
        super().__init__()
        self.title, self.width, self.height = title, WIDTH, height
        self.spaceAfter = 4
        self.ticks = _ticks(min(values), max(values)) if values else []
        self.top = height - _HEAD

    def y(self, value: float) -> float:
        return _FOOT + (self.top - _FOOT) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def ink(self, colour: str, thickness: float = 0.3) -> None:
        self.canv.setFillColor(HexColor(colour))
        self.canv.setStrokeColor(HexColor(colour))
        self.canv.setLineWidth(thickness)

    def draw_axes(self, labels: Sequence[tuple[float, str]]) -> None:
        canvas = self.canv
        self.ink(RULE)
        canvas.lines([(_LEFT, self.y(tick), WIDTH, self.y(tick)) for tick in self.ticks])
        canvas.lines([(x, _FOOT, x, _FOOT - 2.5) for x, _ in labels])
        canvas.rect(_LEFT, _FOOT, WIDTH - _LEFT, self.top - _FOOT)
        self.ink(INK["plain"])
        canvas.setFont(BOLD, 7.5)
        canvas.drawString(_LEFT, self.top + 4, shortened(self.title, WIDTH - _LEFT, BOLD, 7.5))
        self.ink(INK["muted"])
        canvas.setFont(REGULAR, _SIZE)
        for tick in self.ticks:
            canvas.drawRightString(_LEFT - 3, self.y(tick) - 2, f"{tick:.8g}")
        for x, label in labels:
            canvas.drawCentredString(x, _FOOT - 9, label)


class Dot(NamedTuple):
    run: str
    value: float
    valid: bool


class LimitChart(_Plot):
    """Each run's result against the mean and the limit."""

    def __init__(self, dots: Sequence[Dot], mean: float | None, limit: Limit) -> None:
        hollow = "" if all(dot.valid for dot in dots) else " (hollow: not counted)"
        values = [limit.value, *(dot.value for dot in dots)]
        pad = (max(values) - min(values)) * 0.04
        ends = [min(values) - pad, max(values) + pad]
        ends = [ends[0], min(ends[1], 100)] if limit.unit == "%" else [max(ends[0], 0), ends[1]]
        super().__init__(f"{limit.subject} by run, {limit.unit}{hollow}", ends, 150)
        self._dots, self._mean, self._limit = dots, mean, limit
        self.spaceAfter = 9

    def draw(self) -> None:
        canvas, limit = self.canv, self._limit
        slot = (WIDTH - _LEFT - 70) / len(self._dots)
        xs = [_LEFT + slot * (number + 0.5) for number in range(len(self._dots))]
        names = [drawable(dot.run) for dot in self._dots]
        if any(width(name, REGULAR, _SIZE) > slot - 2 for name in names):
            names = [""] * len(names)  # they are in the order of the table above
        self.draw_axes(list(zip(xs, names, strict=True)))
        lines = [(limit.value, f"limit {limit.value}", INK["bad"])]
        lines += [] if self._mean is None else [(self._mean, f"mean {limit.show(self._mean)}", NAVY)]
        canvas.setFont(BOLD, 7.5)
        last_y = -math.inf
        for value, label, colour in sorted(lines):
            self.ink(colour, 1)
            canvas.line(_LEFT, self.y(value), WIDTH - 70, self.y(value))
            last_y = max(self.y(value) - 2.5, last_y + 9, _FOOT + 2)
            canvas.drawString(WIDTH - 66, last_y, label)
        for x, dot in zip(xs, self._dots, strict=True):
            self.ink(NAVY, 1)
            if not dot.valid:
                canvas.setFillColor(white)
            canvas.circle(x, self.y(dot.value), 3.2, fill=1)


class Band(NamedTuple):
    start_ms: int
    end_ms: int
    kind: str  # a key of BAND_COLOURS


@dataclass(frozen=True)
class TimeAxis:
    start_ms: int
    end_ms: int
    labels: Sequence[tuple[int, str]]
    run: tuple[int, int]  # what lies outside it is shaded

    def x(self, time_ms: int) -> float:
        share = (time_ms - self.start_ms) / (self.end_ms - self.start_ms)
        return _LEFT + (WIDTH - _LEFT) * min(max(share, 0), 1)


class TrendChart(_Plot):
    """One channel over time. Each piece is an unbroken line."""

    def __init__(
        self,
        title: str,
        axis: TimeAxis,
        pieces: Sequence[Sequence[tuple[int, float]]],
        bands: Sequence[Band],
        height: float,
    ) -> None:
        super().__init__(title, [value for piece in pieces for _, value in piece], height)
        self._axis, self._pieces, self._bands = axis, pieces, bands

    def _shade(self, start_ms: int, end_ms: int, colour: str, least: float) -> None:
        left, right = self._axis.x(start_ms), self._axis.x(end_ms)
        self.ink(colour)
        self.canv.rect(left, _FOOT, max(right - left, least), self.top - _FOOT, stroke=0, fill=1)

    def draw(self) -> None:
        canvas, axis = self.canv, self._axis
        self._shade(axis.start_ms, axis.run[0], SHADE, 0)
        self._shade(axis.run[1], axis.end_ms, SHADE, 0)
        for band in self._bands:
            self._shade(band.start_ms, band.end_ms, BAND_COLOURS[band.kind], 1)
        self.draw_axes([(axis.x(time_ms), label) for time_ms, label in axis.labels])
        canvas.setFont(REGULAR, 5.5)
        for band in self._bands:
            if axis.x(band.end_ms) - axis.x(band.start_ms) > 12:
                word = "aside" if band.kind == "set aside" else band.kind.split()[0]
                canvas.drawString(axis.x(band.start_ms) + 1, self.top - 6, word)
        self.ink(NAVY, 0.7)
        canvas.setLineJoin(1)
        for piece in self._pieces:
            first, *rest = ((axis.x(time_ms), self.y(value)) for time_ms, value in piece)
            for point in (first, *rest) if len(piece) <= _FEW_POINTS else ():
                canvas.circle(*point, 1, stroke=0, fill=1)
            # PDF's own path operators, since ReportLab is slow over so many points.
            strokes = " ".join(f"{x:.1f} {y:.1f} l" for x, y in rest)
            canvas.addLiteral(f"{first[0]:.1f} {first[1]:.1f} m {strokes} S")


class Legend(Flowable):
    def __init__(self) -> None:
        super().__init__()
        self.width, self.height = WIDTH, 14

    def draw(self) -> None:
        self.canv.setFont(REGULAR, 7.5)
        for number, (label, colour) in enumerate({**BAND_COLOURS, "outside the run": SHADE}.items()):
            self.canv.setFillColor(HexColor(colour))
            self.canv.rect(number * 90, 4, 16, 8, stroke=0, fill=1)
            self.canv.setFillColor(HexColor(INK["plain"]))
            self.canv.drawString(number * 90 + 20, 5.5, label)

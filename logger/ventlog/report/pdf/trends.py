"""A strip chart of each channel through each run, with gas injections and gaps marked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from reportlab.platypus import CondPageBreak, Flowable

from ventlog.assessment.minutes import Period, covered_ms
from ventlog.clock import HOUR_MS, MINUTE_MS, SECOND_MS, to_datetime
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import note, subheading
from ventlog.report.pdf.charts import Band, Legend, TimeAxis, TrendChart
from ventlog.report.run_figures import shown_unit
from ventlog.report.series import Series, interval_ms
from ventlog.store.records import OK, Exclusion

_MARGIN_MS = 15 * MINUTE_MS  # on each side of a run, to take in its checks
_KEY_HEIGHT = 42  # of the note and the legend, which stay with the first run
_MOST_POINTS = 300
_MOST_LABELS = 10
# Each divides a minute or is whole minutes, so that one-minute data falls evenly into them.
_POINT_WIDTHS_MS = [s * SECOND_MS for s in (1, 5, 10, 30, 60, 120, 300, 900, 1800, 3600, 3 * 3600, 12 * 3600)]
_LABEL_STEPS_MS = [m * MINUTE_MS for m in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)]
_SHORTEST_GAP_MS = 45 * SECOND_MS
_LARGEST = 1e100  # beyond any instrument, and well short of overflowing an axis

Points = list[tuple[int, float]]


def trends(report: Report) -> Iterator[Flowable]:
    charts = (block for series in report.series for block in _charts(report, series))
    if isinstance(first := next(charts, None), CondPageBreak):
        yield CondPageBreak(first.height + _KEY_HEIGHT)
        yield note(
            "Readings as they were taken, on sample and on gas. "
            "A line breaks where there was no usable reading. "
            '"Set aside" is time that the operator paused or excluded.'
        )
        yield Legend()
        yield from charts


def _charts(report: Report, series: Series) -> Iterator[Flowable]:
    axis = _axis(report, series)
    width_ms = interval_ms(axis.end_ms - axis.start_ms, _MOST_POINTS, _POINT_WIDTHS_MS)
    points: dict[str, Points] = defaultdict(list)
    for found in report.job.bins(axis.start_ms, axis.end_ms, width_ms):
        if found.status == OK and found.mean is not None and abs(found.mean) < _LARGEST:
            points[found.channel].append((axis.start_ms + found.index * width_ms, found.mean))
    names = [name for name in report.plan.channels if name in points or name in series.needed]
    # Two runs to a page where the channels are few, and otherwise one.
    height = 71 if len(names) <= 4 else max(66, 560 / len(names) - 4)
    if names:
        period = f"{report.when(series.start_ms)} to {report.when(series.end_ms)}"
        title = period if series.run is None else f"Run {series.run}: {period}"
        yield from subheading(title, room=min(30 + (height + 4) * len(names), 590))
    for name in names:
        pieces, gaps = split_at_gaps(points[name], axis.run, width_ms)
        bands = _marked(report, series, name, axis)
        periods = [Period(band.start_ms, band.end_ms, None) for band in bands]
        unexplained = [Band(*gap, "gap") for gap in gaps if covered_ms(periods, *gap, None) < gap[1] - gap[0]]
        centred = [[(time_ms + width_ms // 2, value) for time_ms, value in piece] for piece in pieces]
        title = f"{name}, {shown_unit(report.plan.channels[name].unit)}"
        yield TrendChart(title, axis, centred, [*unexplained, *bands], height)


def _axis(report: Report, series: Series) -> TimeAxis:
    margin_ms = 0 if series.run is None else _MARGIN_MS
    start_ms = series.start_ms - margin_ms
    end_ms = max(series.end_ms + margin_ms, start_ms + MINUTE_MS)
    step_ms = interval_ms(end_ms - start_ms, _MOST_LABELS, _LABEL_STEPS_MS)
    offset = to_datetime(start_ms, report.plan.zone).utcoffset()
    first_ms = start_ms - (start_ms + int(offset.total_seconds() if offset else 0) * SECOND_MS) % step_ms
    pattern = "%H:%M" if end_ms - start_ms <= 24 * HOUR_MS else "%m-%d %H:%M"
    labels = [
        (time_ms, to_datetime(time_ms, report.plan.zone).strftime(pattern))
        for time_ms in range(first_ms + step_ms, end_ms, step_ms)
    ]
    return TimeAxis(start_ms, end_ms, labels, (series.start_ms, series.end_ms))


def split_at_gaps(
    points: Points, run: tuple[int, int], width_ms: int
) -> tuple[list[Points], Sequence[tuple[int, int]]]:
    """The unbroken lines, and the gaps within the run. A gap is long by the channel's own usual pace."""
    if not points:
        return [], [run]
    steps = [later[0] - earlier[0] for earlier, later in pairwise(points)]
    # The upper quartile, since an even pace falls unevenly into bins.
    usual_ms = sorted(steps)[(len(steps) - 1) * 3 // 4] if steps else run[1] - run[0]
    longest_ms = max(1.5 * usual_ms, _SHORTEST_GAP_MS)
    pieces = [[points[0]]]
    for step_ms, point in zip(steps, points[1:], strict=True):
        if step_ms > longest_ms:
            pieces.append([])
        pieces[-1].append(point)
    ends = [run[0] - usual_ms, *(piece[-1][0] for piece in pieces)]
    starts = [*(piece[0][0] for piece in pieces), run[1]]
    holes = [
        (end + usual_ms, start) for end, start in zip(ends, starts, strict=True) if start - end > longest_ms
    ]
    cut = [(max(start, run[0]), min(end, run[1])) for start, end in holes]
    return pieces, [(start, end) for start, end in cut if start < end]


def _marked(report: Report, series: Series, channel: str, axis: TimeAxis) -> list[Band]:
    pauses = (pause for run in report.facts.runs if run.name == series.run for pause in run.pauses)
    cuts = (cut for cut in report.facts.of(Exclusion) if cut.channel in (None, channel))
    gases = (gas for gas in report.assessment.analyzers.gas_periods if gas.channel == channel)
    bands = [
        *(Band(start_ms, end_ms or series.end_ms, "set aside") for start_ms, end_ms in pauses),
        *(Band(cut.start_ms, cut.end_ms, "set aside") for cut in cuts),
        *(Band(gas.start_ms, gas.clear_ms, "gas and purge") for gas in gases),
    ]
    return [band for band in bands if band.start_ms < axis.end_ms and band.end_ms > axis.start_ms]

"""The sheets of measured data: one-minute values, samples, and the analyzers' checks."""

from xlsxwriter.utility import xl_range

from ventlog.assessment.checks import Check, Point
from ventlog.assessment.figures import MinuteAverage
from ventlog.report.contents import Report
from ventlog.report.run_figures import limit_words
from ventlog.report.series import Series
from ventlog.report.workbook.sheets import Book, Formula, Ref, Sheet, Value, yes_no
from ventlog.report.workbook.working import Working
from ventlog.tables.reading_files import all_channels


class MinuteSheet:
    _VALID, _FIRST_CHANNEL = 3, 4

    def __init__(self, book: Book, report: Report) -> None:
        channels = all_channels(report.facts)  # a run may need one that a later plan dropped
        self._columns = {name: self._FIRST_CHANNEL + at for at, name in enumerate(channels)}
        self._first_rows: dict[str | None, int] = {}
        about = (
            "Means of the usable readings, as read and unrounded. "
            "Time on gas and excluded periods give no value. "
            "A valid minute (1) has a value from every analyzer that the standard needs."
        )
        self._sheet = book.sheet("Minutes", [10, 8, 20, 7, *[16] * len(channels)], about)
        titles = (f"{name} ({channel.unit})" for name, channel in channels.items())
        self._sheet.header("Run", "Minute", "From", "Valid", *titles, freeze=True)
        for series in report.series:
            self._first_rows[series.run] = self._sheet.next_row
            for index in series.indexes:
                values = (series.value(name, index) for name in channels)
                start = book.time(series.time_ms(index))
                self._sheet.add(series.run, str(index + 1), start, self._valid(series, index), *values)

    def _valid(self, series: Series, index: int) -> Value:
        if series.run is None:
            return None
        if not series.needed:
            return Formula("1", 1)
        cells = ",".join(self._sheet.ref(self._columns[name]).local for name in series.needed)
        return Formula(f"IF(COUNT({cells})={len(series.needed)},1,0)", int(series.valid[index]))

    def _range(self, run: str, column: int, first: int, stop: int) -> str:
        row = self._first_rows[run]
        return f"'{self._sheet.name}'!{xl_range(row + first, column, row + stop - 1, column)}"

    def average(self, of: MinuteAverage) -> str:
        values, valid = (
            self._range(of.run, at, of.first, of.stop) for at in (self._columns[of.channel], self._VALID)
        )
        return f"AVERAGEIFS({values},{valid},1)"

    def valid_count(self, run: str, minutes: int) -> str:
        return f"SUM({self._range(run, self._VALID, 0, minutes)})" if minutes else "0"


def add_samples(book: Book, report: Report, working: Working) -> None:
    if not (analysed := [taken for taken in report.facts.samples if taken.results]):
        return
    about = "The lab's results, dry. For a non-detect the figure is the detection limit."
    sheet = book.sheet("Samples", [10, 16, 16, 11, 20, 20, 24, 14, 10], about)
    sheet.header("Run", "Site", "Sample", "Kind", "Start", "End", "Compound", "ppmv", "Detected", freeze=True)
    for taken in analysed:
        sample = taken.record
        lead = sample.run, sample.site, sample.sample, sample.kind
        for result in taken.results:
            times = book.time(sample.start_ms), book.time(taken.end_ms)
            cells = sheet.add(*lead, *times, result.compound, result.ppmv, "yes" if result.detected else "no")
            working.lab_result_is_at(result, cells[-2])


class CheckSheet:
    """One row for each gas of each check."""

    def __init__(self, book: Book, report: Report, working: Working) -> None:
        self._book, self._working = book, working
        self._within: dict[int, Ref] = {}  # by the id of the response's record
        self._steady: dict[int, Ref] = {}
        if not (checks := report.assessment.analyzers.checks):
            return
        about = "Change a response here, and a gas value on the Inputs sheet. The steps are on Calculations."
        sheet = book.sheet("Checks", [18, 11, 20, 6, 18, 11, 11, 11, 12, 36, 8, 12, 8, 40], about)
        gas = "Channel", "Check", "Time", "Gas", "Cylinder", "Expires", "Gas value", "Response"
        judged = (
            "Error, drift or bias",
            "Must be",
            "Within limit",
            "Method 3A drift",
            "Within limit",
            "Problem",
        )
        sheet.header(*gas, *judged, freeze=True)
        for number, point in enumerate(point for check in checks for point in check.points):
            working.is_at(point.response, sheet.ref(len(gas) - 1, sheet.next_row + number))
        working.heading("Calibration, drift and bias checks")
        for check in checks:
            for point in check.points:
                self._add(sheet, check, point)

    def _add(self, sheet: Sheet, check: Check, point: Point) -> None:
        working, record, criterion, drift = self._working, point.record, point.criterion, point.drift
        is_judged = criterion is not None and criterion.passed is not None
        condition = working.met(criterion) if criterion and is_judged and not point.problem else ""
        *_, within, _, steady, _ = sheet.add(
            *(check.channel, check.kind, self._book.time(record.time_ms), point.level, record.cylinder),
            check.plan.cylinders[record.cylinder].expires.isoformat(),
            working.link(point.gas),
            record.response,
            working.link(criterion.figure if criterion else None),
            limit_words(criterion) if criterion else None,
            yes_no(condition, not point.failed) if condition else "no" if point.failed else None,
            working.link(drift.figure if drift else None),
            yes_no(working.met(drift), drift.passed) if drift and drift.passed is not None else None,
            point.problem or ("The cylinder had expired" if point.expired else ""),
        )
        self._within[record.id], self._steady[record.id] = within, steady

    def not_failed(self, check: Check) -> str:
        return _none_is_no([self._within[point.record.id] for point in check.points])

    def not_drifted(self, check: Check) -> str:
        return _none_is_no([self._steady[point.record.id] for point in check.points])


def _none_is_no(cells: list[Ref]) -> str:
    return f'COUNTIF({cells[0]}:{cells[-1].local},"no")=0'

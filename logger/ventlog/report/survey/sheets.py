"""A survey's sheets. Leaks, drift, band edges and percents are live formulas."""

from ventlog.assessment.figures import Criterion, given
from ventlog.assessment.survey import summary
from ventlog.assessment.survey.due import TASKS, due_list
from ventlog.assessment.survey.history import history
from ventlog.assessment.survey.readings import Visit
from ventlog.assessment.survey.result import SurveyResult
from ventlog.equations.formula import write
from ventlog.equations.method21 import band_edge, percent_leaking
from ventlog.report.workbook.sheets import Book, Formula, Ref, Sheet, Value, yes_no
from ventlog.report.workbook.working import TITLES, WIDTHS, Working, comparison

_AS_FOUND = "As found when this report was made."


class SurveySheets:
    def __init__(self, book: Book, result: SurveyResult) -> None:
        self._book, self._result = book, result
        self._judged: dict[int, tuple[Ref, Ref]] = {}  # figure and definition of a reading in doubt, by id

    def add_all(self) -> None:
        book, result = self._book, self._result
        self._results(book.sheet("Results", [14, 24, 12, 12, 12, 14, 14], summary.headline(result)))
        self._leaks(book.sheet("Leak log", [18, 14, 14, 10, 20, 12, 12, 12, 12, 90, 44], _AS_FOUND))
        about = "Which readings are listed is as found when this report was made."
        again = result.rule.drift and book.sheet("Re-monitoring", [18, 10, 20, 12, *[12] * 4, 20, 12], about)
        self._due(book.sheet("Due", [12, 10, 34, 24, 34], f"As of {result.today}, the last day on record."))
        about = "Blue figures are inputs, in ppm. The judged figure and the leak column follow them."
        self._readings(book.sheet("Readings", [20, 18, 12, 12, 14, *[11] * 10, 30], about))
        checks = book.sheet(
            "Checks", [20, 12, 12, 12, 6, 18, 12, 12, 12, 12, 8], "The steps are on Calculations."
        )
        steps = book.sheet("Calculations", WIDTHS)
        steps.header(*TITLES, freeze=True)
        working = Working(steps)
        self._checks(checks, working)
        if again:
            self._remonitoring(again, working)
        self._components(book.sheet("Components", [18, 14, 14, 16, 30, 10, 12, 20, 16], _AS_FOUND))

    def _results(self, sheet: Sheet) -> None:
        result = self._result
        sheet.add(result.rule.title)
        if result.rule.closed_vent:
            return
        sheet.add()
        sheet.header(
            "Period",
            "Process unit",
            "Valves leaking",
            "Valves monitored",
            "Percent",
            "Delayed",
            "New, not read",
        )
        for each in (*result.valves.by_period, result.valves.whole_job):
            formula = write(percent_leaking, [sheet.ref(2).local, sheet.ref(3).local])
            sheet.add(
                *((each.period.name, each.unit) if each.period else ("Whole job", "All")),
                *(len(each.leaking), len(each.monitored)),
                None if each.percent is None else Formula(formula, each.percent),
                *((len(each.delayed), len(each.unmonitored_new)) if each.period else ()),
            )

    def _leaks(self, sheet: Sheet) -> None:
        result = self._result
        dates = "First attempt due", "Repair due", "Closed"
        sheet.header(
            "Tag", "Type", "Process unit", "State", "Found", "ppm", *dates, "Record", "Next", freeze=True
        )
        for leak in result.log.leaks:
            sheet.add(
                *(leak.tag, leak.type, leak.unit, leak.state),
                *(self._book.time(leak.found_ms), summary.found_text(leak)),
                *(str(day or "") for day in (leak.first_attempt_due, leak.repair_due, leak.closed_on)),
                *("\n".join(history(result, leak)), summary.next_step(result, leak)),
                look="wrapped",
            )

    def _due(self, sheet: Sheet) -> None:
        sheet.header("By", "State", "What", "For", "Citation", freeze=True)
        for due in due_list(self._result):
            for subject in due.tags or [due.channel or ""]:
                sheet.add(
                    str(due.day), "overdue" if due.overdue else "due", TASKS[due.task], subject, due.citation
                )

    def _readings(self, sheet: Sheet) -> None:
        result = self._result
        where = "Time", "Tag", "Operator", "Instrument", "Outcome"
        figures = "Reading", "Background", "Factor", "Leak at", "Judged", "Leak", "Dwell, s"
        sheet.header(*where, *figures, "Verifies a repair", "Logged", "Record", "Note", freeze=True)
        in_doubt = {each.visit.record.id for each in result.remonitorings}
        for visit in result.visits:
            r = visit.record
            cells = sheet.add(
                *(self._book.time(r.time_ms), visit.tag, r.operator, r.channel, r.outcome),
                *(r.reading, r.background, visit.factor if visit.factor != 1 else None),
                visit.definition and visit.definition.ppm,
                *_judgement(sheet, visit),
                r.dwell_s,
                "yes" if result.log.verifies_repair(visit) else None,
                *("yes" if r.logged else "no", str(r.id), r.note),
            )
            if r.id in in_doubt:
                self._judged[r.id] = cells[9], cells[8]

    def _checks(self, sheet: Sheet, working: Working) -> None:
        gas = "Time", "Instrument", "Check", "By", "Gas", "Cylinder", "Expires", "Gas value", "Response"
        sheet.header(*gas, "Error or drift, %", "Within limit", freeze=True)
        points = [(check, point) for check in self._result.checks for point in check.points]
        for row, (_, point) in enumerate(points, sheet.next_row):
            working.is_at(point.response, sheet.ref(len(gas) - 1, row))
        for check, point in points:
            record, scale = point.record, check.scale(point.level)
            criterion = scale.criterion if scale and point is scale.points[-1] else None
            sheet.add(
                *(self._book.time(record.time_ms), check.channel, check.kind, record.author, point.level),
                *(record.cylinder, str(check.plan.cylinders[record.cylinder].expires)),
                *(
                    working.link(point.gas),
                    record.response,
                    working.link(criterion.figure if criterion else None),
                ),
                yes_no(working.met(criterion), criterion.passed)
                if criterion and criterion.passed is not None
                else None,
            )

    def _remonitoring(self, sheet: Sheet, working: Working) -> None:
        figures = "Judged", "Leak at", "Drift, %", "Band's edge"
        sheet.header("Tag", "Required", "Read", "Instrument", *figures, "Read again", "ppm", freeze=True)
        for each in self._result.remonitorings:
            visit, again = each.visit, each.again
            assert visit.definition
            assert visit.ppm is not None
            judged, definition = self._judged[visit.record.id]
            scale = next(scale for scale in each.check.scales if scale.percent == each.drift_percent)
            edge = write(band_edge, [sheet.ref(5).local, sheet.ref(6).local])
            sheet.add(
                *(visit.tag, "yes" if each.required else "no", self._book.time(visit.time_ms)),
                each.check.channel,
                *(Formula(str(judged), visit.ppm), Formula(str(definition), visit.definition.ppm)),
                working.link(scale.criterion.figure),
                Formula(edge, band_edge(visit.definition.ppm, each.drift_percent)),
                *((self._book.time(again.time_ms), summary.reading_text(again)) if again else ("not yet",)),
            )

    def _components(self, sheet: Sheet) -> None:
        result = self._result
        described = "Tag", "Type", "Service", "Process unit", "Location", "Access", "Leak at"
        sheet.header(*described, "Last visit", "Result", freeze=True)
        for key, c in result.components.items():
            last = result.by_tag[key][-1] if key in result.by_tag else None
            sheet.add(
                *(c.tag, c.type, c.service, c.unit, c.location, c.access, result.judge.definition(c).ppm),
                *(
                    (self._book.time(last.time_ms), summary.reading_text(last))
                    if last
                    else (None, "not visited")
                ),
            )


def _judgement(sheet: Sheet, visit: Visit) -> tuple[Value, Value]:
    if visit.ppm is None or visit.definition is None:
        return None, "yes" if visit.leak else None
    reading, background, factor, limit, judged = (sheet.ref(column).local for column in range(5, 10))
    text = f"({reading}-{background})" if visit.definition.above_background else reading
    leaks = Criterion(given("", "", visit.ppm, "", ""), ">=", visit.definition.ppm)
    return (
        Formula(f"{text}*{factor}" if visit.factor != 1 else text, visit.ppm),
        yes_no(comparison(judged, leaks, limit), visit.leak),
    )

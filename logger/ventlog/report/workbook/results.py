"""The sheets that a reviewer reads first: the verdict, and the figures for EPA's reporting tool."""

from collections.abc import Mapping

from ventlog.assessment import summary
from ventlog.assessment.figures import Figure
from ventlog.assessment.runs import Results
from ventlog.assessment.verdict import TestResult
from ventlog.equations.arithmetic import RELATION_WORDS
from ventlog.report.run_figures import OTHER_UNITS, parameter_by_run, run_by_run
from ventlog.report.workbook.sheets import MISSING, Book, Formula, Ref, Sheet, Value, yes_no
from ventlog.report.workbook.validity import Validity
from ventlog.report.workbook.working import Working, comparison

_VALID, _FIRST_FIGURE = 3, 5
_NAMES = ("inlet_kg_h", "outlet_kg_h", "reduction_percent", "outlet_ppmv_corrected")


def figures_of(results: Results) -> tuple[Figure, ...]:
    return results.inlet, results.outlet, results.reduction, results.concentration


def _in_other_unit(ref: Ref, figure: Figure) -> Value:
    other = OTHER_UNITS[figure.unit]
    value = other.of(figure.value)
    converted = f"{ref.local}*{other.factor!r}" + (f"{other.offset:+}" if other.offset else "")
    return Formula(f'IF(ISNUMBER({ref.local}),{converted},"{MISSING}")', MISSING if value is None else value)


def _pounds(sheet: Sheet, results: Results) -> list[Value]:
    rates = enumerate((results.inlet, results.outlet), _FIRST_FIGURE)
    return [_in_other_unit(sheet.ref(column), rate) for column, rate in rates]


def _means(sheet: Sheet, rows: range, means: Results) -> list[Value]:
    def column(at: int) -> str:
        return f"{sheet.ref(at, rows[0]).local}:{sheet.ref(at, rows[-1]).local}"

    valid, cells = f'{column(_VALID)},"yes"', list[Value]()
    for at, mean in enumerate(figures_of(means), _FIRST_FIGURE):
        known = f'AND(COUNTIF({valid})>0,COUNTIFS({valid},{column(at)},"{MISSING}")=0)'
        formula = f'IF({known},AVERAGEIFS({column(at)},{valid}),"{MISSING}")'
        cells.append(Formula(formula, MISSING if mean.value is None else mean.value))
    return cells


class ResultSheet:
    def __init__(self, book: Book, sheet: Sheet, result: TestResult, working: Working) -> None:
        self._book, self._sheet, self._result, self._working = book, sheet, result, working

    def fill(self, validity: Validity) -> None:
        sheet, result, limit = self._sheet, self._result, self._result.limit
        verdict = sheet.add("Verdict", None, look="strong")[1]
        judged = sheet.add(f"{limit.subject}, {limit.unit}", MISSING)[1]
        bound = sheet.add(f"Limit: {RELATION_WORDS[limit.relation]}", limit.value, limit.citation)[1]
        counted = sheet.add("Valid runs", None, f"of the {result.test.rules.runs} needed")[1]
        sheet.colour_outcomes([verdict])
        self._book.name("verdict", verdict)
        if not result.runs:
            sheet.put(verdict, result.verdict, "strong")
            return
        valid = {run.name: validity.add(result, run) for run in result.runs}
        ways = [self._runs(validity, valid, mapped=False)]
        ways += [self._runs(validity, valid, mapped=True)] if result.mapped_means else []
        rows, means = ways[0]
        for name, ref in zip(_NAMES, means, strict=True):
            self._book.name(name, ref)
        at = figures_of(result.means).index(result.means.judged(result.test))
        value = result.criteria[0].figure.value
        sheet.put(judged, Formula(means[at].local, MISSING if value is None else value), "exact")
        flags = f"{sheet.ref(_VALID, rows[0]).local}:{sheet.ref(_VALID, rows[-1]).local}"
        sheet.put(counted, Formula(f'COUNTIF({flags},"yes")', len(result.valid_runs)))
        met = [
            comparison(cells[at].local, criterion, bound.local)
            for (_, cells), criterion in zip(ways, result.criteria, strict=True)
        ]
        decided = f'IF(AND({",".join(met)}),"pass","fail")'
        # Something that no cell can put right, such as samples still at the lab.
        if result.waiting_for_lab or (result.verdict == "incomplete" and not result.runs_lacking):
            sheet.put(verdict, result.verdict, "strong")
            sheet.put(sheet.ref(2, verdict.row), result.summary)
        else:
            lacking = f"OR({counted.local}<{result.test.rules.runs},NOT(ISNUMBER({judged.local})))"
            sheet.put(verdict, Formula(f'IF({lacking},"incomplete",{decided})', result.verdict), "strong")
        self._parameters(valid)

    def _runs(self, validity: Validity, valid: Mapping[str, Ref], *, mapped: bool) -> tuple[range, list[Ref]]:
        """Returns the runs' rows and the means' cells."""
        sheet, result, time = self._sheet, self._result, self._book.time
        sheet.add()
        sheet.header(
            "Run, mapped through drift" if mapped else "Run",
            *("Start", "End", "Valid", "Valid minutes", "Inlet, kg/h", "Outlet, kg/h", "Reduction, %"),
            *(f"Outlet, {summary.concentration_unit(result)}", "Inlet, lb/h", "Outlet, lb/h"),
        )
        rows = range(sheet.next_row, sheet.next_row + len(result.runs))
        for run in result.runs:
            results = (mapped and run.mapped) or run.results
            sheet.add(
                *(run.name, time(run.run.start_ms), time(run.run.end_ms)),
                Formula(str(valid[run.name]), "yes" if run.valid else "no"),
                validity.counted_minutes(result, run),
                *map(self._working.link, figures_of(results)),
                *_pounds(sheet, results),
            )
        means = (mapped and result.mapped_means) or result.means
        cells = "Mean of the valid runs", "", "", "", "", *_means(sheet, rows, means), *_pounds(sheet, means)
        return rows, sheet.add(*cells, look="strong")[_FIRST_FIGURE : _FIRST_FIGURE + len(_NAMES)]

    def _parameters(self, valid: Mapping[str, Ref]) -> None:
        sheet, result = self._sheet, self._result
        if not result.parameters:
            return
        sheet.add()
        names = (f"Run {run.name}" for run in result.runs)
        sheet.header("Process parameter", "Mean of the valid runs", "Unit", *names)
        flags = sheet.add("Valid", "", "", *(yes_no(f'{valid[r.name]}="yes"', r.valid) for r in result.runs))[
            3:
        ]
        for parameter in result.parameters:
            cells = f"{sheet.ref(3).local}:{sheet.ref(2 + len(flags)).local}"
            chosen = f'{flags[0].local}:{flags[-1].local},"yes"'
            value = parameter.mean.value
            mean = MISSING if value is None else Formula(f"AVERAGEIFS({cells},{chosen})", value)
            averages = (self._working.link(run.parameters.get(parameter.channel)) for run in result.runs)
            kind = f" (proposed {parameter.operating_limit})" if parameter.operating_limit else ""
            sheet.add(parameter.channel + kind, mean, parameter.mean.unit, *averages)


def fill_ert(book: Book, sheet: Sheet, result: TestResult, working: Working) -> None:
    runs = result.runs
    sheet.header("Figure", "Unit", *(f"Run {run.name}" for run in runs), freeze=True)
    sheet.add("Start", "", *(book.time(run.run.start_ms) for run in runs))
    sheet.add("End", "", *(book.time(run.run.end_ms) for run in runs))
    sheet.add("Status when this report was made", "", *(run.state for run in runs))
    rows = run_by_run(result)
    for parameter in result.parameters:
        by_run = parameter_by_run(result, parameter.channel)
        rows[f"{parameter.channel}, for the run", parameter.mean.unit] = by_run
    for (label, unit), by_run in rows.items():
        figures = [by_run.get(run.name) for run in runs]
        cells = sheet.add(label, unit, *map(working.link, figures))[2:]
        if unit in OTHER_UNITS:
            converted = (
                _in_other_unit(cell, f) if f else None for cell, f in zip(cells, figures, strict=True)
            )
            sheet.add(label, OTHER_UNITS[unit].unit, *converted)
    for name, channel in result.plan.channels.items():
        if gases := _gas_rows(result, name, channel.unit, working):
            sheet.add(name, *[""] * (len(runs) + 1), look="strong")
        for (label, unit), values in gases.items():
            sheet.add(label, unit, *(values.get(run.name) for run in runs))


def _gas_rows(
    result: TestResult, channel: str, unit: str, working: Working
) -> dict[tuple[str, str], dict[str, Value]]:
    """The gases of the calibration, and of the checks before and after each run."""
    rows: dict[tuple[str, str], dict[str, Value]] = {}
    for run in result.runs:
        if (bracket := run.brackets.get(channel)) is None:
            continue
        checks = {
            "Calibration": bracket.calibration,
            "Before the run": bracket.before,
            "After the run": bracket.after,
        }
        for when, check in checks.items():
            for point in check.points if check else ():
                if when != "Calibration" and check is bracket.calibration and point.level in ("low", "high"):
                    continue  # given above, and drift does not use it
                cells: dict[tuple[str, str], Value] = {}
                if check and when == "Calibration":
                    cylinder = point.record.cylinder
                    cells["cylinder", ""] = cylinder
                    cells["expiry date", ""] = check.plan.cylinders[cylinder].expires.isoformat()
                cells["certified value", unit] = working.link(point.gas)
                cells["response", unit] = working.link(point.response)
                for (what, in_unit), value in cells.items():
                    rows.setdefault((f"{when}, {point.level} gas: {what}", in_unit), {})[run.name] = value
    return rows

"""report.xlsx: which sheets it has, and in what order."""

import io
from collections.abc import Iterable
from pathlib import Path

from ventlog.assessment.findings import Finding
from ventlog.assessment.verdict import TestResult
from ventlog.determinations import Worked
from ventlog.report import survey
from ventlog.report.contents import Report
from ventlog.report.workbook.data import CheckSheet, MinuteSheet, add_samples
from ventlog.report.workbook.results import ResultSheet, figures_of, fill_ert
from ventlog.report.workbook.sheets import Book, Sheet, yes_no
from ventlog.report.workbook.validity import Validity
from ventlog.report.workbook.working import TITLES, WIDTHS, Working

_LIVE = "Blue figures are inputs. Change one, and everything that rests on it follows."


def write_workbook(report: Report, path: Path) -> None:
    buffer = io.BytesIO()
    book = Book(report, buffer)
    if result := report.assessment.test:
        _add_test(book, report, result)
    elif report.plan.survey:
        survey.add_sheets(book, report)
    else:
        MinuteSheet(book, report)
    for determination in report.determinations:
        _add_determination(book, determination)
    findings = book.sheet("Findings", [10, 100, 34, 24], "As found when this report was made.")
    _add_findings(findings, report.assessment.findings)
    book.workbook.close()
    path.write_bytes(buffer.getvalue())


def _add_test(book: Book, report: Report, result: TestResult) -> None:
    results = book.sheet("Results", [32, 20, 20, 12, 12, *[15] * 6], _LIVE)
    about = "Figures to type into EPA's Electronic Reporting Tool. The ERT cannot import this sheet."
    ert = book.sheet("ERT entry", [56, 12, *[20] * len(result.runs)], about)
    steps = book.sheet("Calculations", WIDTHS, _LIVE)
    about = (
        "A run is valid when no line says no. A line without a formula is as found when this report was made."
    )
    conditions = book.sheet("Validity", [12, 8, 110], about)
    inputs = book.sheet("Inputs", (*WIDTHS[:4], 2, WIDTHS[5]), _LIVE)
    steps.header(*TITLES, freeze=True)
    inputs.header(*TITLES[:4], "", "Source", freeze=True)
    minutes = MinuteSheet(book, report)
    working = Working(steps, inputs, minutes.average)
    add_samples(book, report, working)
    checks = CheckSheet(book, report, working)
    for run in result.runs:
        for way, suffix in ((run.results, ""), (run.mapped, ", mapped through its failed drift check")):
            if way:
                working.heading(f"Run {run.name}{suffix}")
                for figure in (*figures_of(way), *run.parameters.values()):
                    working.cell(figure)
    working.heading("Other run averages")
    ResultSheet(book, results, result, working).fill(Validity(conditions, report, working, minutes, checks))
    fill_ert(book, ert, result, working)


def _add_findings(sheet: Sheet, findings: Iterable[Finding]) -> None:
    sheet.header("Severity", "Finding", "Citation", "Code")
    for finding in findings:
        sheet.add(finding.severity, finding.text, finding.citation, finding.code, look="wrapped")


def _add_determination(book: Book, determination: Worked) -> None:
    about = f"{determination.title}. When this report was made: {determination.conclusion}"
    sheet = book.sheet(determination.name, WIDTHS, about)
    sheet.header(*TITLES)
    working = Working(sheet)
    for step in determination.steps():
        working.cell(step)
    if determination.criteria:
        sheet.add()
        sheet.header("Met", "Condition", "Value", "Unit", "Must be", "Citation")
    for c in determination.criteria:
        met = "unknown" if c.established is None else yes_no(working.met(c), c.established)
        sheet.add(met, c.meaning, working.link(c.figure), c.figure.unit, c.limit_text, c.citation)
    for listing in determination.tables:
        sheet.add()
        sheet.add(f"{listing.title}, when this report was made", look="note")
        sheet.header(*listing.columns)
        for row in listing.rows:
            sheet.add(*row, look="wrapped")
    if determination.findings:
        sheet.add()
        _add_findings(sheet, determination.findings)

"""A Method 21 survey's part of the report. Both functions are called only for a plan with [survey]."""

from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import Section
from ventlog.report.survey import fieldwork_pages, result_pages
from ventlog.report.survey.sheets import SurveySheets
from ventlog.report.workbook.sheets import Book


def pdf_sections(report: Report) -> list[Section]:
    """The first opens the report. The rest follow the findings, the facility and the equipment."""
    result = report.assessment.survey
    assert result
    return [
        Section("Results", result_pages.overview(report, result)),
        Section("Re-monitoring after drift", result_pages.remonitoring(report, result)),
        Section("Leak log", result_pages.leak_log(result)),
        Section("Procedures", result_pages.procedures(result)),
        Section("Calibration and drift", fieldwork_pages.daily_checks(report, result)),
        Section("Instrument performance", fieldwork_pages.performance(report, result)),
        Section("Visual inspections", fieldwork_pages.visual_inspections(report)),
        Section("Every reading", fieldwork_pages.readings(result)),
    ]


def add_sheets(book: Book, report: Report) -> None:
    """They open the workbook. The findings follow them."""
    assert report.assessment.survey
    SurveySheets(book, report.assessment.survey).add_all()

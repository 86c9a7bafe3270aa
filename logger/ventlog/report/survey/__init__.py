"""A Method 21 survey's part of the report. Both functions are called only for a plan with [survey]."""

from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import Section
from ventlog.report.workbook.sheets import Book


def pdf_sections(report: Report) -> list[Section]:
    """They open the report. Findings, equipment, the log, the audit trail and the files follow them."""
    return []


def add_sheets(book: Book, report: Report) -> None:
    """They open the workbook. The findings follow them."""

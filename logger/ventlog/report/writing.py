"""Every file of a report but the copy of the job, which they are made from."""

from collections.abc import Callable
from datetime import tzinfo
from pathlib import Path

from ventlog.assessment.as_json import results_json
from ventlog.report import data_files
from ventlog.report.contents import Report
from ventlog.report.pdf.outline import write_pdf
from ventlog.report.workbook.outline import write_workbook
from ventlog.store import Job


def write_files(snapshot: Job, draft: Path, verified: Callable[[tzinfo], str]) -> str:
    """Returns what `verified` found to be altered."""
    report = Report.of(snapshot)
    files = data_files.write(report, draft)
    _write_documents(report, files, draft)
    if alteration := verified(report.plan.zone):  # so seldom that writing twice is better than waiting
        _write_documents(report.altered(alteration), files, draft)
    return alteration


def _write_documents(report: Report, files: list[data_files.DataFile], draft: Path) -> None:
    (draft / "results.json").write_bytes(results_json(report.assessment).encode("utf-8"))
    write_workbook(report, draft / "report.xlsx")
    write_pdf(report, files, draft / "report.pdf")

"""The post-test report: a PDF, a workbook, and the data that both were made from."""

from collections.abc import Callable
from pathlib import Path

from ventlog.assessment.as_json import results_json
from ventlog.report import data_files, folder
from ventlog.report.checking import verifying
from ventlog.report.contents import Report
from ventlog.report.pdf.outline import write_pdf
from ventlog.report.workbook.outline import write_workbook
from ventlog.store import Job
from ventlog.store.connections import Altered
from ventlog.store.verification import verify

__all__ = ["write_report"]


def write_report(job: Job, out: Path, warn: Callable[[str], object] = lambda _: None) -> Path:
    """Returns the PDF's path. Everything comes from one copy of the job, so recording may go on meanwhile.

    A job that fails verification gets a report stamped ALTERED, and `warn` is told why.
    """
    data_files.check_copy_can_be_replaced(job, out)
    with folder.staged(out) as draft:
        copy = draft / data_files.JOB_COPY
        copy.parent.mkdir()
        try:
            job.copy_to(copy)
            with Job.open(copy) as snapshot:
                report = _write_verified(snapshot, draft)
        except Exception as error:
            if alteration := verify(job).alteration:
                raise Altered(job.path, f"{alteration}\nNo report can be made of what is left.") from error
            raise
    if report.alteration:
        warn(f"{job.path} has been altered, so its report is stamped ALTERED.\n{report.alteration}")
    return out / "report.pdf"


def _write_verified(snapshot: Job, draft: Path) -> Report:
    with verifying(snapshot) as outcome:
        report = Report.of(snapshot)
        files = data_files.write(report, draft)
        _write_documents(report, files, draft)
        alteration = outcome(report.plan.zone)
    if alteration:  # so seldom that writing twice is better than always waiting
        report = report.altered(alteration)
        _write_documents(report, files, draft)
    return report


def _write_documents(report: Report, files: list[data_files.DataFile], draft: Path) -> None:
    (draft / "results.json").write_bytes(results_json(report.assessment).encode("utf-8"))
    write_workbook(report, draft / "report.xlsx")
    write_pdf(report, files, draft / "report.pdf")

"""The post-test report: a PDF, a workbook, and the data that both were made from."""

from pathlib import Path

from ventlog.assessment.as_json import results_json
from ventlog.report import data_files, folder
from ventlog.report.contents import Report
from ventlog.report.pdf.outline import write_pdf
from ventlog.report.workbook.outline import write_workbook
from ventlog.store import Job

__all__ = ["write_report"]


def write_report(job: Job, out: Path) -> Path:
    """Returns the PDF's path. Everything comes from one copy of the job, so recording may go on meanwhile."""
    data_files.check_copy_can_be_replaced(job, out)
    with folder.staged(out) as draft:
        (draft / data_files.JOB_COPY).parent.mkdir()
        job.copy_to(draft / data_files.JOB_COPY)
        with Job.open(draft / data_files.JOB_COPY) as snapshot:
            report = Report.of(snapshot)
            (draft / "results.json").write_bytes(results_json(report.assessment).encode("utf-8"))
            files = data_files.write(report, draft)
            write_workbook(report, draft / "report.xlsx")
            write_pdf(report, files, draft / "report.pdf")
    return out / "report.pdf"

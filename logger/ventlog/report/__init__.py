"""The post-test report: a PDF, a workbook, and the data that both were made from."""

from collections.abc import Callable
from pathlib import Path

from ventlog.errors import InputError
from ventlog.report import folder
from ventlog.report.checking import verifying
from ventlog.store import Job
from ventlog.store.connections import Altered, has_unmerged_log
from ventlog.store.verification import verify

__all__ = ["write_report"]


def write_report(job: Job, out: Path, warn: Callable[[str], object] = lambda _: None) -> Path:
    """Returns the PDF's path. Everything comes from one copy of the job, so recording may go on meanwhile.

    A job that fails verification gets a report stamped ALTERED, and `warn` is told why.
    """
    earlier = out / folder.JOB_COPY
    if earlier.is_file() and (earlier.samefile(job.path) or has_unmerged_log(earlier)):
        raise InputError(f"{earlier} is in use, and the report would replace it. Choose another folder.")
    with folder.staged(out) as draft:
        try:
            alteration = _write_from_copy(job, draft)
        except Exception as error:
            if alteration := verify(job).alteration:
                raise Altered(job.path, f"{alteration}\nNo report can be made of what is left.") from error
            raise
    if alteration:
        warn(f"{job.path} has been altered, so its report is stamped ALTERED.\n{alteration}")
    return out / "report.pdf"


def _write_from_copy(job: Job, draft: Path) -> str:
    copy = draft / folder.JOB_COPY
    copy.parent.mkdir()
    job.copy_to(copy)
    with Job.open(copy) as snapshot, verifying(snapshot) as verified:
        from ventlog.report.writing import write_files  # slow to import, so verification starts first

        return write_files(snapshot, draft, verified)

"""The raw data that goes with a report: the plan, each table as CSV, the attachments and the job itself."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ventlog.report.contents import Report
from ventlog.report.folder import DATA, JOB_COPY
from ventlog.store.connections import Altered
from ventlog.store.records import Attachment, Determination, PlanVersion
from ventlog.tables import export_table, table_names

_NAME_BYTES = 80  # leaves room for the folders within Windows's 260 characters
_HOLDS = {
    "readings": "Every reading, with its status",
    "runs": "Each run's start and end",
    "calibrations": "Each response to a calibration gas",
    "gas": "When each analyzer was on gas",
    "response-times": "Each trial of an analyzer's response time",
    "samples": "Each sample, with the lab's results",
    "values": "The figures entered for a run",
    "events": "The recorder's log",
    "audit": "Every record, with its author and any correction",
}


class DataFile(NamedTuple):
    name: str  # within the report's folder
    holds: str


def attachment_name(attachment: Attachment) -> str:
    """Valid on any system. The record's number keeps it apart from others, and from Windows's CON and NUL."""
    name = PurePosixPath(
        re.sub(r'[\x00-\x1f\x7f-\x9f\u2028\u2029<>:"/\\|?*]', "_", attachment.name).rstrip(". ")
    )
    suffix = name.suffix if len(name.suffix) <= 10 else ""
    stem = name.name.removesuffix(suffix).encode("utf-8")[:_NAME_BYTES].decode("utf-8", "ignore")
    return f"{DATA}/attachments/{attachment.id}-{stem.rstrip('. ')}{suffix}"


def write(report: Report, folder: Path) -> list[DataFile]:
    files = [DataFile(JOB_COPY, "The job file, with the bytes that each instrument sent")]
    files += _toml_files(report, folder)
    for table in table_names(export=True):
        name = f"{DATA}/{table}.csv"
        with (folder / name).open("w", encoding="utf-8", newline="") as stream:
            stream.write("\ufeff")  # so Excel reads it as UTF-8; the utf-8-sig codec is slow for each row
            export_table(report.job, table, stream)
        if _has_rows(folder / name):
            files.append(DataFile(name, _HOLDS.get(table, f"The {table} table")))
        else:
            (folder / name).unlink()
    for attachment in report.facts.of(Attachment):
        path = folder / attachment_name(attachment)
        path.parent.mkdir(exist_ok=True)
        with suppress(Altered):  # verification will say so
            path.write_bytes(report.job.attachment_bytes(attachment.sha256))
    return files


def _has_rows(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(file.readline() and file.readline())


def _toml_files(report: Report, folder: Path) -> list[DataFile]:
    *earlier, latest = [record for record in report.facts.all if isinstance(record, PlanVersion)]
    texts: dict[DataFile, PlanVersion | Determination] = {DataFile(f"{DATA}/plan.toml", "The plan"): latest}
    for version in earlier:
        holds = f"An earlier plan: record {version.id} of the audit trail"
        texts[DataFile(f"{DATA}/plan-{version.id}.toml", holds)] = version
    for calc in report.facts.of(Determination):
        texts[DataFile(f"{DATA}/calc-{calc.id}.toml", f"The calc file of {calc.name}")] = calc
    for file, record in texts.items():
        (folder / file.name).write_bytes(record.text.encode("utf-8"))
    return list(texts)

"""Opening a file, whatever it is called, as the grids of cells that it might be."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ventlog.errors import InputError
from ventlog.tables.grid import Grid
from ventlog.tables.options import ImportOptions
from ventlog.tables.text_files import text_grids

MAX_FILE_MB = 500

_ZIP = b"PK\x03\x04"
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old-style or password-protected Office file",
    b"%PDF": "a PDF",
    b"SQLite format 3": "a database",
    b"\x1f\x8b": "compressed",
}


@dataclass(frozen=True)
class TableFile:
    name: str
    sha256: str
    grids: list[Grid]


@contextmanager
def open_table_file(path: Path, options: ImportOptions) -> Iterator[TableFile]:
    """Works on a copy: the file is read more than once, and a logger may still be writing to it."""
    name = path.name.encode("utf-8", "replace").decode()
    with tempfile.TemporaryDirectory(prefix="ventlog-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "table")
        sha256, head = _copy(path, copy)
        if not head:
            raise InputError(f"{name} is empty.")
        for start, what in _NOT_TABLES.items():
            if head.startswith(start):
                raise InputError(f"{name} is {what}. Save the table as CSV or XLSX.")
        if head.startswith(_ZIP):
            from ventlog.tables.workbooks import workbook_grids  # most imports never need its libraries

            grids = workbook_grids(copy, name, options.sheet)
        elif options.sheet:
            raise InputError(f"{name} is not a workbook, so --sheet does not apply.")
        else:
            grids = text_grids(copy, name, options.encoding)
        yield TableFile(name, sha256, grids)


def _copy(path: Path, copy: Path) -> tuple[str, bytes]:
    too_large = InputError(f"{path} is over the limit of {MAX_FILE_MB} MB. Split it, and import each part.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a CSV, text or XLSX file.")
    try:
        if path.stat().st_size > MAX_FILE_MB * 1e6:
            raise too_large
        source = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    digest, head = hashlib.sha256(), b""
    with source, copy.open("wb") as out:
        while block := source.read(1 << 20):
            head = head or block[:16]
            digest.update(block)
            out.write(block)
            if out.tell() > MAX_FILE_MB * 1e6:
                raise too_large
    return digest.hexdigest(), head

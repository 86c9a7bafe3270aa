"""Making and copying job files so that a failure leaves no half-written one."""

import glob
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ventlog.errors import InputError
from ventlog.store.connections import has_unmerged_log


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A name to build the file under. Whatever is still there afterwards is removed."""
    if not path.parent.is_dir():
        raise InputError(f"Cannot make {path}: there is no folder {path.parent}.")
    if has_unmerged_log(path):
        # SQLite would replay that log into the new file.
        raise InputError(
            f"Cannot make {path}: {path.name}-wal holds data of a job by that name that is open or was "
            "not closed cleanly. Choose another name."
        )
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        try:
            draft.touch(exist_ok=False)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error
        yield draft
    finally:
        for suffix in ("", "-journal", "-wal", "-shm", "-write.lock"):
            with suppress(OSError):
                draft.with_name(draft.name + suffix).unlink()


def put_in_place(draft: Path, path: Path) -> None:
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    draft.replace(path)
    if sys.platform != "win32":
        with suppress(OSError):  # not every file system can sync a folder
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def remove_drafts(path: Path) -> None:
    """Those that a killed process left."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.partial*"):
        draft.unlink()

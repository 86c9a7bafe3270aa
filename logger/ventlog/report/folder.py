"""Putting a report into its folder whole or not at all, with a manifest of its checksums."""

import hashlib
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ventlog.errors import InputError, MachineError
from ventlog.store.locks import JobLock

MANIFEST = "manifest.sha256"
DATA = "report-data"
JOB_COPY = f"{DATA}/job.db"
_TOP_FILES = ("report.pdf", "report.xlsx", "results.json")
_WORKSHOP = ".report.partial"
_WAIT_S = 120.0


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """An empty folder to write in. If the block succeeds, its files replace those of the earlier report."""
    for path in (out / DATA, out, *out.parents):
        if path.is_file():
            raise InputError(
                f"{path} is a file, where the report needs a folder. Name a folder for the report."
            )
    workshop = out / _WORKSHOP
    try:
        with ExitStack() as undo:
            for made in reversed([folder for folder in (out, *out.parents) if not folder.exists()]):
                made.mkdir(exist_ok=True)
                undo.callback(_remove_if_empty, made)
            lock = JobLock(workshop, "export")
            if not lock.acquire(_WAIT_S):
                raise MachineError(f"Another report is being written to {out}. Try again when it is done.")
            undo.callback(lock.release_and_remove)
            _clear(workshop)  # a killed export may have left one
            undo.callback(_clear, workshop)
            (workshop / "new").mkdir(parents=True)
            yield workshop / "new"
            _publish(workshop)
    except OSError as error:
        raise MachineError(
            f"Cannot write the report to {out}: {error.strerror or error}. Check the disk's free space and "
            "the folder's permissions. Any earlier report there is unchanged."
        ) from error


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _clear(workshop: Path) -> None:
    """Puts back whatever an unfinished export had taken from the earlier report."""
    for name in _files(workshop / "earlier"):
        _move(workshop / "earlier" / name, workshop.parent / name)
    shutil.rmtree(workshop, ignore_errors=True)


def _write_manifest(draft: Path) -> dict[str, str]:
    checksums = {name: _checksum(draft / name) for name in _files(draft)}
    lines = "".join(f"{checksum}  {name}\n" for name, checksum in checksums.items())
    (draft / MANIFEST).write_bytes(lines.encode("utf-8"))
    for name in (*checksums, MANIFEST):
        with (draft / name).open("r+b") as file:
            os.fsync(file.fileno())
    return checksums


def _earlier_files(out: Path) -> set[str]:
    """Those that the earlier report wrote, and that nobody has changed since."""
    if not (out / MANIFEST).is_file():
        return set()
    lines = (out / MANIFEST).read_text("utf-8", "replace").splitlines()
    listed = {name: checksum for checksum, _, name in (line.partition("  ") for line in lines)}
    if "report.pdf" not in listed:  # someone else's manifest
        return set()
    ours = [name for name in listed if name in _TOP_FILES or name.startswith(f"{DATA}/")]
    present = [name for name in ours if ".." not in Path(name).parts and (out / name).is_file()]
    return {MANIFEST, *(name for name in present if _checksum(out / name) == listed[name])}


def _kept_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _publish(workshop: Path) -> None:
    out, draft, earlier = workshop.parent, workshop / "new", workshop / "earlier"
    checksums = _write_manifest(draft)
    new, old = [*checksums, MANIFEST], _earlier_files(out)
    earlier.mkdir()
    moves = []
    for name in sorted({*new, *old}):
        path = out / name
        if name in old or (path.is_file() and _checksum(path) == checksums.get(name)):
            moves.append((path, earlier / name))
        elif path.is_dir():
            raise InputError(
                f"{path} is a folder, and the report needs that name. Move it or choose another."
            )
        elif os.path.lexists(path):  # a signed PDF, say, or a workbook with a reviewer's notes
            moves.append((path, _kept_name(path)))
    moves += [(draft / name, out / name) for name in new]
    with ExitStack() as undo:
        for source, target in moves:
            for parent in reversed(target.parents):
                if not parent.exists():
                    undo.callback(_remove_if_empty, parent)
            try:
                _move(source, target)
            except PermissionError as error:
                path = target if source.is_relative_to(workshop) else source
                raise MachineError(
                    f"Cannot replace {path}: it is open in another program, or read-only. "
                    "Close it and try again. The earlier report is unchanged."
                ) from error
            undo.callback(_move, target, source)
        earlier.rename(workshop / "replaced")
        undo.pop_all()
    for name in old:
        if (out / name).parent != out:
            _remove_if_empty((out / name).parent)

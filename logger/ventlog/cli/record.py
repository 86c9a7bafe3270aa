import sys
from contextlib import suppress
from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath
from ventlog.errors import InputError


def command(
    job_path: JobPath,
    seconds: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", help="Stop after this long.")
    ] = None,
    author: Author = None,
) -> None:
    """Record the plan's instruments, with no console.

    It goes on until Ctrl+C or 'ventlog stop', and says when a link is lost or the disk is filling.

    Example: ventlog record job.db --for 3600
    """
    from ventlog.recorder import Recorder
    from ventlog.recorder.host import stop_signals
    from ventlog.store import Job

    if seconds is not None and not seconds > 0:
        raise InputError(f"--for takes a number of seconds above 0, not {seconds:g}.")
    # Caught from first to last, so that a signal as it starts or finishes still leaves one tidy file.
    with stop_signals() as signals, Job.open(job_path, author=author) as job:
        with Recorder(job, show=_show) as recorder:
            recorder.run(seconds, signals)
        _show(f"Seal: {job.seal()}")


def _show(line: str) -> None:
    with suppress(OSError):  # recording matters more than a closed terminal or a full log
        print(line, file=sys.stderr, flush=True)

from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Author


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A calc file; `ventlog init KIND` writes one.", show_default=False
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, with unrounded numbers.")] = False,
    job: Annotated[
        Path | None,
        typer.Option(
            "--job", metavar="JOB", help="Take data from this job, and keep the file for its report."
        ),
    ] = None,
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why this replaces what the job has.", show_default=False)
    ] = "",
    author: Author = None,
) -> None:
    """Work out one determination, such as a flare's velocity or a stack's flow.

    Example: ventlog calc flare.toml --job station.db
    """
    from ventlog.determinations import views
    from ventlog.determinations.job_data import JobData
    from ventlog.determinations.keeping import keep, name_in_job, what_was_kept
    from ventlog.determinations.working import work
    from ventlog.plan.toml_files import read_text
    from ventlog.store import Job
    from ventlog.text import printable

    text, said = read_text(file, "calc file"), []
    if job is None:
        worked = work(text, file.stem, label=str(file))
    else:
        with Job.open(job, author=author) as opened:
            data = JobData(opened)
            worked = work(text, name_in_job(file, job), data, label=str(file))
            said = what_was_kept(keep(data, worked, reason))
    if as_json:
        typer.echo(views.as_json(worked), nl=False)
    else:
        views.print_worked(worked)
    for sentence in said:
        typer.echo(printable(sentence), err=True)

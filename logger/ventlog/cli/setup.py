from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli import open_
from ventlog.cli.options import Author, JobPath, Plain, Theme, ThemeOption, has_terminal
from ventlog.errors import InputError


def command(
    job_path: JobPath,
    start: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="An earlier job, or a plan, to start from.")
    ] = None,
    author: Author = None,
    theme: ThemeOption = Theme.dark,
    plain: Plain = False,
) -> None:
    """Make a new job by filling in forms, then open its console.

    Example: ventlog setup today.db --from last-week.db
    """
    from ventlog.console.setup.app import SetupApp
    from ventlog.fieldwork.plans import read_plan_or_job

    if job_path.exists():
        raise InputError(f"{job_path} already exists. To change its plan, open it and press m.")
    if not job_path.resolve().parent.is_dir():
        raise InputError(f"There is no folder {job_path.parent} to put the job in.")
    text = read_plan_or_job(start) if start else None
    if not has_terminal():
        raise InputError("The forms need a terminal. Without one, use 'ventlog init' and 'ventlog new'.")
    if SetupApp(job_path, text, author, theme.value, plain).run_to_the_end():
        open_.command(job_path, author=author, theme=theme, plain=plain)
    else:
        typer.echo("No job was made.", err=True)

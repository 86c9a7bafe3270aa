from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath


def command(
    job: JobPath,
    plan: Annotated[
        Path, typer.Option("--plan", metavar="PLAN", help="A TOML file, or a job whose plan to use again.")
    ],
    author: Author = None,
) -> None:
    """Check a plan and make a job from it. Never overwrites.

    Example: ventlog new oxidizer.db --plan plan.toml
    """
    from ventlog.fieldwork.plans import new_job, plan_warnings, read_plan_or_job
    from ventlog.plan import parse_plan

    text = read_plan_or_job(plan)
    new_job(job, text, author=author).close()
    for warning in plan_warnings(parse_plan(text)):
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(f"Made {job}. Next: ventlog open {job}", err=True)

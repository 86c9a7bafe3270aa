from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath


def command(
    job: JobPath,
    plan: Annotated[Path, typer.Option("--plan", metavar="PLAN", help="The plan, a TOML file.")],
    author: Author = None,
) -> None:
    """Check a plan and make a job from it. Never overwrites.

    Example: ventlog new oxidizer.db --plan plan.toml
    """
    from ventlog.fieldwork.plans import new_job, plan_warnings
    from ventlog.plan import read_plan

    text, checked = read_plan(plan)
    new_job(job, text, author=author).close()
    for warning in plan_warnings(checked):
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(f"Made {job}. Next: ventlog open {job}", err=True)

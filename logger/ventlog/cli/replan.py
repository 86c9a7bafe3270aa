from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath
from ventlog.errors import InputError


def command(
    job_path: JobPath,
    plan: Annotated[Path | None, typer.Option("--plan", metavar="PLAN", help="The changed plan.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why; it goes into the report.")] = "",
    from_now: Annotated[
        bool,
        typer.Option("--from-now", help="Keep the old plan for what is done, as when an FID is re-ranged."),
    ] = False,
    author: Author = None,
) -> None:
    """Change a job's plan; without --plan, print the one that it has.

    The new plan corrects the whole job, unless you give --from-now. The job keeps every version.

    Example: ventlog replan job.db --plan plan.toml --reason "Mistyped the mid gas"
    """
    from ventlog.fieldwork.plans import plan_text, plan_warnings, replan
    from ventlog.plan import read_plan
    from ventlog.recorder import job_clock
    from ventlog.store import Job

    with Job.open(job_path, author=author) as job:
        if plan is None:
            if reason or from_now:
                raise InputError("Name the changed plan with --plan.")
            typer.echo(plan_text(job), nl=False)
            return
        text, checked = read_plan(plan)
        replan(job, text, reason, job_clock(job).now_ms() if from_now else None)
    for warning in plan_warnings(checked):
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(f"{job_path} has its new plan.", err=True)

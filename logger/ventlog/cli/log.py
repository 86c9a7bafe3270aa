from typing import Annotated

import typer

from ventlog.cli.options import JobPath


def command(
    job: JobPath,
    table: Annotated[
        str | None, typer.Argument(metavar="TABLE", help="List only this table's records, such as runs.")
    ] = None,
) -> None:
    """List a job's records, each with the id that `ventlog correct` takes.

    Example: ventlog log oxidizer.db runs
    """
    from ventlog.assessment.facts import Facts
    from ventlog.store import Job
    from ventlog.tables.listing import log_lines

    with Job.open(job) as opened:
        lines = list(log_lines(Facts(opened.records()), table))
    typer.echo("\n".join(lines) or f"The job has no records of {table}.", err=not lines)

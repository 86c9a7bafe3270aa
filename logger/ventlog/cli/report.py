from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import JobPath


def command(
    job: JobPath,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for it; made if need be.", show_default=False)
    ],
) -> None:
    """Write the report: report.pdf, report.xlsx, results.json and the raw data.

    An earlier report in the folder is replaced, and only by a complete one. Recording may go on meanwhile.
    The job is verified, and if it has been altered, every page says so.

    Example: ventlog report oxidizer.db --out oxidizer-report
    """
    from ventlog.report import write_report
    from ventlog.store import Job

    with Job.open(job) as opened:
        pdf = write_report(opened, out, lambda message: typer.echo(f"warning: {message}", err=True))
    typer.echo(f"Wrote {pdf}, with the workbook and the raw data beside it.", err=True)

import io
import sys
from typing import Annotated

import typer

from ventlog.cli.options import JobPath


def command(
    job: JobPath,
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="Any table that can be imported, or events or audit.")
    ],
) -> None:
    """Write a table as CSV to standard output.

    Example: ventlog export oxidizer.db readings > readings.csv
    """
    from ventlog.store import Job
    from ventlog.tables import export_table

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")  # Windows would alter the line breaks within a cell
    with Job.open(job) as opened:
        export_table(opened, table, sys.stdout)
    sys.stdout.flush()  # while a full disk can still be reported

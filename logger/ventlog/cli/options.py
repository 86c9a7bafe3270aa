"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.", show_default=False)]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan, a TOML file.", show_default=False)]
Author = Annotated[
    str | None,
    typer.Option(
        envvar="VENTLOG_AUTHOR", metavar="NAME", help="Who to put on record. Default: your login name."
    ),
]
Reason = Annotated[
    str, typer.Option(metavar="TEXT", help="Why; it goes into the report.", show_default=False)
]

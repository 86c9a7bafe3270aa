"""Arguments that several commands share."""

import sys
from enum import StrEnum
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


class Theme(StrEnum):
    dark = "dark"
    sunlight = "sunlight"


ThemeOption = Annotated[Theme, typer.Option("--theme", envvar="VENTLOG_THEME", help="The console's colours.")]
Plain = Annotated[
    bool,
    typer.Option(
        "--plain", envvar="VENTLOG_PLAIN", help="Draw with plain characters, for the old Windows console."
    ),
]


def has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))

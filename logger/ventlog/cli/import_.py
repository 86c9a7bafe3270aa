from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from ventlog.cli.options import Author, JobPath


def command(
    job: JobPath,
    table: Annotated[str, typer.Argument(metavar="TABLE", help="readings, runs, calibrations, samples, ...")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, text or XLSX file.")],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HEADER",
            help="Take a channel or column from another heading. For readings, only those named are taken.",
        ),
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="HEADER", help="The time's column, or DATE_HEADER,TIME_HEADER.")
    ] = None,
    date_order: Annotated[
        Literal["month-first", "day-first"] | None,
        typer.Option(help="How to read a date such as 06/09/2026."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for a number such as 1,234.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The file's clock, such as UTC or -06:00. Default: the plan's."),
    ] = None,
    repeated_hour: Annotated[
        Literal["first", "second", "both"] | None,
        typer.Option(help="Which is meant of the hour that comes twice as daylight saving ends."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page, such as cp1250, if not a Western one.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the file, and add nothing.")] = False,
    author: Author = None,
) -> None:
    """Add a table from a CSV, text or XLSX file: all of it, or none of it.

    Example: ventlog import oxidizer.db readings logger.csv --column inlet_thc=FID1
    """
    from ventlog.store import Job
    from ventlog.tables import ImportOptions, import_file
    from ventlog.tables.forms import assignments

    options = ImportOptions(
        columns=assignments(column or [], "--column NAME=HEADER"),
        time=time,
        date_order=date_order,
        decimal=decimal,
        timezone=timezone,
        repeated_hour=repeated_hour,
        encoding=encoding,
        sheet=sheet,
        dry_run=dry_run,
    )
    with Job.open(job, author=author) as opened, _progress_bar() as progress:
        summary = import_file(opened, table, file, options, progress)
    typer.echo(str(summary), err=True)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    import sys

    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        reading = bar.add_task("Reading", total=1)
        saving = bar.add_task("Saving", total=None, visible=False)

        def show(fraction: float) -> None:
            bar.update(reading, completed=fraction)
            bar.update(saving, visible=fraction >= 1)

        yield show

from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath, Plain, Theme, ThemeOption, has_terminal
from ventlog.errors import InputError


def command(
    job_path: JobPath,
    record: Annotated[
        bool,
        typer.Option(
            " /--no-record", help="Do not start the recorder, as back at the office.", show_default=False
        ),
    ] = True,
    author: Author = None,
    theme: ThemeOption = Theme.dark,
    plain: Plain = False,
) -> None:
    """Open the field console, and start the recorder if none is running.

    Closing the console leaves the recorder running; 'ventlog stop' ends it.

    Example: ventlog open oxidizer.db --theme sunlight
    """
    from ventlog.console.app import ConsoleApp
    from ventlog.fieldwork.desk import Desk
    from ventlog.store import Job

    with Job.open(job_path, author=author) as job:
        if not has_terminal():
            raise InputError(f"The console needs a terminal. Without one, try: ventlog record {job_path}")
        desk = Desk(job)
        desk.wants_recorder = record
        app = ConsoleApp(desk, theme=theme.value, plain=plain)
        app.run_to_the_end()
        if desk.recording.status().running:
            typer.echo(f"The recorder is still running. To end it: ventlog stop {job_path}", err=True)
    raise typer.Exit(app.return_code or 0)

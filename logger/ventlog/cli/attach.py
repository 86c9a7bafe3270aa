from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath
from ventlog.errors import InputError


def command(
    job: JobPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any kind of file.", show_default=False)],
    description: Annotated[
        str, typer.Option(metavar="TEXT", help="What it is, for the report's list.", show_default=False)
    ] = "",
    author: Author = None,
) -> None:
    """Keep a certificate, lab report or other file in the job. The report lists it and copies it alongside.

    Example: ventlog attach oxidizer.db CC-1001.pdf --description "Propane certificate"
    """
    import hashlib

    from ventlog.assessment.facts import Facts
    from ventlog.store import Job
    from ventlog.store.codec import storable
    from ventlog.store.job import MAX_ATTACHMENT_BYTES
    from ventlog.store.records import Attachment
    from ventlog.text import printable

    with Job.open(job, author=author) as opened:
        if not file.is_file():
            raise InputError(f"There is no file {file} to attach. Name one file, not a folder.")
        if file.samefile(job):
            raise InputError(f"{file} is the job itself. Name the file to attach after the job.")
        with file.open("rb") as stream:
            data = stream.read(MAX_ATTACHMENT_BYTES + 1)  # enough for the job to refuse a larger one
        if not data:
            raise InputError(f"{file} is empty, so it was not attached.")
        same = Attachment(
            storable(file.name), hashlib.sha256(data).hexdigest(), len(data), storable(description)
        )
        if same in Facts(opened.records()).of(Attachment):
            typer.echo(f"{printable(file.name)} is attached already.", err=True)
            return
        stored = opened.attach(file.name, data, description)
    typer.echo(f"Attached {printable(stored.name)} as record {stored.id}.", err=True)

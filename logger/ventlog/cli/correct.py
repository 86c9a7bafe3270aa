from typing import Annotated

import typer

from ventlog.cli.options import Author, JobPath
from ventlog.errors import InputError


def command(
    job: JobPath,
    record_id: Annotated[
        int | None, typer.Argument(metavar="ID", help="The record, as `ventlog log` numbers it.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="FIELD=VALUE", help="What to change. Give none to see the fields."),
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why; it goes into the report.")] = "",
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Take the record out of the results.")] = False,
    exclude: Annotated[
        tuple[str, str] | None, typer.Option(metavar="START END", help="Set aside a period's readings.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --exclude: only this channel's readings.")
    ] = None,
    void: Annotated[str | None, typer.Option(metavar="RUN", help="Set aside a whole run.")] = None,
    author: Author = None,
) -> None:
    """Change or withdraw a record, exclude a period or void a run. What was there stays on record.

    Example: ventlog correct oxidizer.db 14 end=10:07 --reason "Stopped late"
    """
    from ventlog import tables
    from ventlog.assessment.facts import Facts
    from ventlog.store import Job
    from ventlog.tables import listing, setting_aside
    from ventlog.tables.forms import assignments

    asked = [record_id is not None, exclude is not None, void is not None]
    if sum(asked) != 1 or (withdraw and (changes or record_id is None)) or (channel and not exclude):
        raise InputError(
            "Give one of: ID FIELD=VALUE, ID --withdraw, --exclude START END [--channel NAME], "
            "or --void RUN. "
            "To find an ID, use: ventlog log JOB"
        )
    with Job.open(job, author=author) as opened:
        if record_id is not None and not (changes or withdraw or reason):
            typer.echo("\n".join(listing.field_lines(Facts(opened.records()), record_id)))
            return
        if not reason.strip():
            raise InputError('A correction needs a reason. Add --reason "what was wrong".')
        if exclude:
            stored = setting_aside.exclude_period(opened, *exclude, channel or "", reason)
        elif record_id is None:
            stored = setting_aside.void_run(opened, void or "", reason)
        elif withdraw:
            stored = tables.withdraw(opened, record_id, reason)
        else:
            stored = tables.correct(opened, record_id, assignments(changes or [], "FIELD=VALUE"), reason)
        typer.echo("\n".join(listing.change_lines(Facts(opened.records()), stored)), err=True)

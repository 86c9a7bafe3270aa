import sys
from pathlib import Path
from typing import Annotated

import typer

from ventlog.errors import InputError, suggest


def command(
    template: Annotated[
        str, typer.Argument(metavar="[TEMPLATE]", help="A kind of plan, or of calc file; see --list.")
    ] = "oxidizer",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the templates.")] = False,
) -> None:
    """Write a commented starter plan, or a file for 'ventlog calc'.

    It goes to plan.toml (a calc file to KIND.toml), or to standard output if that is redirected.
    Never overwrites.

    Example: ventlog init method-18 --out dehy.toml
    """
    from ventlog import determinations
    from ventlog.fieldwork.plans import starter_plan, starter_plans

    plans, calcs = starter_plans(), determinations.template_names()
    if listing:
        for heading, names in (("Plans", plans), ("Files for 'ventlog calc'", calcs)):
            typer.echo("\n".join([f"{heading}:", *(f"  {name:20}{words}" for name, words in names.items())]))
        return
    if template not in plans | calcs:
        raise InputError(f"There is no template '{template}'. {suggest(template, plans | calcs)}")
    is_plan = template in plans
    text = starter_plan(template) if is_plan else determinations.template(template)
    if out is None and not sys.stdout.isatty():
        typer.echo(text, nl=False)
        return
    out = out or Path("plan.toml" if is_plan else f"{template}.toml")
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{out} already exists. Name another file with --out.") from None
    then = f"ventlog new job.db --plan {out}" if is_plan else f"ventlog calc {out}"
    typer.echo(f"Wrote {out}. Edit it, then: {then}", err=True)

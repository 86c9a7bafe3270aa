from typing import Annotated

import typer

from ventlog.errors import InputError, suggest


def command(
    name: Annotated[str | None, typer.Argument(metavar="[DRIVER]", help="Show only this one.")] = None,
) -> None:
    """List the instrument drivers, each with a block to paste into a plan.

    Example: ventlog drivers alicat
    """
    import textwrap

    from ventlog_drivers import driver_class, driver_names

    if name is not None and name not in driver_names():
        raise InputError(f"'{name}' is not a driver. {suggest(name, driver_names())}")
    blocks = []
    for each in [name] if name else sorted(driver_names()):
        try:
            driver = driver_class(each)
        except Exception as error:  # another package's driver must not hide the rest
            typer.echo(f"warning: the {each} driver cannot be loaded: {error}", err=True)
            continue
        about = [f"{each}: {driver.summary}", f"Rests on: {driver.rests_on}" if driver.rests_on else ""]
        comments = [f"# {line}" for text in about for line in textwrap.wrap(text, 76)]
        blocks.append("\n".join([*comments, driver.example.strip()]))
    print("\n\n\n".join(blocks))

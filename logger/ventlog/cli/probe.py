import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventlog.errors import InputError, MachineError

if TYPE_CHECKING:
    from ventlog_drivers.base import Settings


def command(
    plan_path: Annotated[Path | None, typer.Argument(metavar="PLAN", help="The plan, a TOML file.")] = None,
    port: Annotated[
        str | None,
        typer.Option("--search", metavar="PORT", help="Try each baud rate and address on this port."),
    ] = None,
    driver: Annotated[
        str | None, typer.Option(metavar="NAME", help="The protocol to search in. Default: the plan's.")
    ] = None,
) -> None:
    """Talk once to every instrument, and show what each answered or what to try.

    It only reads. Stop the recorder first, since a port serves one program at a time.

    Example: ventlog probe plan.toml

    Example: ventlog probe --search COM3 --driver alicat
    """
    from ventlog.plan import read_plan
    from ventlog.probing import probe_lines, probe_plan
    from ventlog.probing.search import example_settings
    from ventlog.text import listed

    if port is not None and driver is not None:
        return _search([example_settings(driver, port)])
    if plan_path is None or driver is not None:
        raise InputError("Give a PLAN to probe, or --search PORT with --driver NAME or a PLAN.")
    _, plan = read_plan(plan_path)
    if port is not None:
        # One search for each protocol, and never in one that the user has not tied to this port.
        sought = {
            each.driver: each for each in plan.instruments.values() if each.port.casefold() == port.casefold()
        }
        if not sought:
            raise InputError(
                f"{plan_path} has no instrument on {port}. Say what to look for with --driver NAME."
            )
        return _search(list(sought.values()))
    probes = probe_plan(plan)
    if not probes:
        return typer.echo(f"{plan_path} has no instruments, so there is nothing to probe.", err=True)
    print("\n\n".join("\n".join(probe_lines(probe)) for probe in probes), flush=True)
    if failed := [probe.name for probe in probes if not probe.is_ok]:
        raise MachineError(f"Not ready: {listed(failed)}.")
    return None


def _search(sought: "list[Settings]") -> None:
    from ventlog.probing.printing import line_keys
    from ventlog.probing.search import search

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{text:<70}\r", end="", file=sys.stderr, flush=True)

    has_found = False
    try:
        for settings in sought:
            typer.echo(f"Searching {settings.port} as {settings.driver}. Ctrl+C stops.", err=True)
            for found in search(settings, lambda trying: show(", ".join(line_keys(trying)))):
                has_found = True
                show("")
                print(", ".join([f'Found: driver = "{found.driver}"', *line_keys(found)]), flush=True)
    except KeyboardInterrupt:
        if not has_found:
            raise
    finally:
        show("")
    if not has_found:
        raise MachineError(
            f"Nothing answered on {sought[0].port}. Check the power and the cable: "
            "on RS-232 try a null-modem "
            "adapter, and on RS-485 swap wires A and B."
        )

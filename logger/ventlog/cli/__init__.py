"""The command line. Each command is the function `command` in the module of its name.

Those modules import the rest of ventlog inside the function, so that `--help` answers at once.
"""

import importlib
import io
import os
import sys
from typing import Annotated

import typer

from ventlog import __version__
from ventlog.errors import VentlogError

_COMMANDS = {
    "demo": "demo",
    "init": "init",
    "setup": "setup",
    "ports": "ports",
    "drivers": "drivers",
    "probe": "probe",
    "new": "new",
    "open": "open_",
    "record": "record",
    "stop": "stop",
    "simulate": "simulate",
    "import": "import_",
    "export": "export",
    "results": "results",
    "calc": "calc",
    "report": "report",
    "attach": "attach",
    "log": "log",
    "correct": "correct",
    "replan": "replan",
    "raw": "raw",
    "replay": "replay",
    "verify": "verify",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ventlog {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Field data logger for US EPA emission tests. New here? Try: ventlog demo"""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name, module in _COMMANDS.items():
        command = importlib.import_module(f"{__name__}.{module}").command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Windows would write a redirected stream in its code page, which lacks much of users' text.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="ventlog")
    except VentlogError as error:
        print(f"ventlog: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"ventlog: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)

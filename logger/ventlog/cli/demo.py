from pathlib import Path
from typing import Annotated

import typer

from ventlog.cli.options import Plain, Theme, ThemeOption, has_terminal


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="oxidizer, method-18, transfer-rack or survey.")
    ] = "oxidizer",
    headless: Annotated[bool, typer.Option("--headless", help="Run to the end with no console.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where job.db and its report go. Default: a new folder here."),
    ] = None,
    theme: ThemeOption = Theme.dark,
    plain: Plain = False,
) -> None:
    """Work through a whole job on simulated instruments.

    Example: ventlog demo method-18 --headless --out demo
    """
    from ventlog.assessment.assessor import assess
    from ventlog.cli.printing import print_results
    from ventlog.demo.running import fresh_folder, run_demo
    from ventlog.report import write_report
    from ventlog.store import Job

    out, headless = out or fresh_folder(), headless or not has_terminal()
    path = run_demo(scenario, out, headless=headless, theme=theme.value, plain=plain)
    with Job.open(path) as job:
        print_results(assess(job))
        pdf = write_report(job, out)
    typer.echo(f"\nThe job is {path}, and its report is {pdf}.", err=True)

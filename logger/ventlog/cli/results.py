from typing import Annotated

import typer

from ventlog.cli.options import JobPath


def command(
    job: JobPath,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, with unrounded numbers.")] = False,
) -> None:
    """Show a job's results, verdict and findings.

    Example: ventlog results oxidizer.db --json
    """
    from ventlog.assessment.as_json import results_json
    from ventlog.assessment.assessor import assess
    from ventlog.memory import without_collection
    from ventlog.store import Job

    with without_collection():
        with Job.open(job) as opened:
            assessment = assess(opened)
        if as_json:
            typer.echo(results_json(assessment), nl=False)
        else:
            from ventlog.cli.printing import print_results

            print_results(assessment)
        del assessment

import sys
from datetime import UTC, tzinfo
from typing import Annotated

import typer

from ventlog.cli.options import JobPath
from ventlog.errors import MachineError, VentlogError


def command(
    job_path: JobPath,
    seal: Annotated[
        str | None,
        typer.Option(
            "--seal", metavar="SEAL", help="Also check that all that this earlier seal covered is here."
        ),
    ] = None,
) -> None:
    """Check that nothing stored was altered, and print the seal.

    Give the seal to someone else on the day: only against such a copy does it prove that the job is the same.

    Example: ventlog verify job.db --seal 1207-8F3K-Q2ZD-M47A-XW9C-5TBH
    """
    from ventlog.store import Job
    from ventlog.store.connections import Altered
    from ventlog.store.verification import verify
    from ventlog.text import count

    with Job.open(job_path) as job:

        def zone() -> tzinfo:
            from ventlog.recorder.wiring import latest_plan

            try:
                return latest_plan(job.records()).zone
            except VentlogError:  # the plan may be the very thing that was altered
                return UTC

        result = verify(job, seal, zone)
    if result.problems:
        sealed = "\nAll that the seal covered is still as it was." if result.holds_seal else ""
        raise Altered(job_path, result.alteration + sealed)
    if result.holds_seal is False:
        raise MachineError(
            f"{job_path} does not match the seal {seal}. Unless the seal is mistyped or another job's, "
            "this is an earlier copy, or what the seal covered was removed or rewritten."
        )
    held = ", ".join(count(result.counts[table], table) for table in ("reading", "frame", "record"))
    print(f"Intact: {held}.", file=sys.stderr)
    if result.holds_seal:
        added = f"More was added since, in {count(result.commits_since_seal, 'commit')}."
        since = added if result.commits_since_seal else "Nothing was added since."
        print(f"All that the seal covered is here. {since}", file=sys.stderr)
    if result.is_unguarded:
        print("warning: another program has removed the file's guards against editing.", file=sys.stderr)
    print(result.seal)

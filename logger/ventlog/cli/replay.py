from typing import Annotated

import typer

from ventlog.cli.options import JobPath
from ventlog.errors import InputError, MachineError, suggest


def command(
    job_path: JobPath,
    instrument: Annotated[str | None, typer.Argument(metavar="[INSTRUMENT]", help="Default: all.")] = None,
) -> None:
    """Run a job's raw bytes through the drivers again, and compare with the readings stored.

    It opens no port and changes nothing.

    Example: ventlog replay job.db inlet_fid
    """
    from ventlog.clock import iso
    from ventlog.probing import frame_lines
    from ventlog.probing.printing import aligned, value_text
    from ventlog.probing.replay import replay
    from ventlog.recorder.wiring import plans_in
    from ventlog.store import Job
    from ventlog.text import count, printable

    with Job.open(job_path) as job:
        plans = [plan for _, plan in plans_in(job.records())]
        known = [name for plan in plans for name in plan.instruments]
        if instrument is not None and instrument not in known:
            raise InputError(f"'{instrument}' is not an instrument of this job. {suggest(instrument, known)}")
        results = replay(job, instrument)
    if not results:
        typer.echo(f"{job_path} holds no polls to replay.", err=True)
        return
    rows = [
        (name, f"{r.polls:,}", f"{r.without_reading:,}", f"{r.differing:,}") for name, r in results.items()
    ]
    print("\n".join(aligned([("Instrument", "Polls", "No reading", "Not as stored"), *sorted(rows)])))
    for frame, channel, *values in (each for result in results.values() for each in result.differences):
        stored, replayed = (value_text(v.number, "", v.status) if v else "no reading" for v in values)
        head = (
            f"\n{iso(frame.time_ms, plans[-1].zone)}  {printable(channel)}: stored {stored}, now {replayed}"
        )
        print(head, *frame_lines(frame), sep="\n  ")
    if differing := sum(result.differing for result in results.values()):
        raise MachineError(f"{count(differing, 'poll')} did not come out as stored.")

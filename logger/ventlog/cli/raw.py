from typing import Annotated

import typer

from ventlog.cli.options import JobPath
from ventlog.errors import InputError, suggest


def command(
    job_path: JobPath,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A channel or an instrument. Default: all.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Show the polls up to this time. Default: the latest.")
    ] = None,
    last: Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="How many polls to show.")] = 5,
) -> None:
    """Show the bytes that instruments sent, with the readings that came of them.

    TIME is a time of day, a date and time, or a time as 'ventlog export' writes it.

    Example: ventlog raw job.db inlet_thc --at 14:05:30
    """
    from ventlog.clock import HOUR_MS, SECOND_MS, iso
    from ventlog.probing import frame_lines
    from ventlog.probing.printing import value_text
    from ventlog.recorder.wiring import latest_plan, plans_in
    from ventlog.store import Job
    from ventlog.tables.times import TypedTimes
    from ventlog.text import printable

    with Job.open(job_path) as job:
        plan = latest_plan(records := job.records())
        plans = [each for _, each in plans_in(records)]
        sources = {channel: each.channels[channel].instrument for each in plans for channel in each.channels}
        known = {instrument: instrument for each in plans for instrument in each.instruments} | sources
        if name is not None and name not in known:
            raise InputError(f"'{name}' is neither a channel nor an instrument. {suggest(name, known)}")
        if name is not None and known[name] is None:
            raise InputError(f"{name} is imported or typed, so it has no raw bytes.")
        if (until_ms := job.last_frame_ms()) is None:
            typer.echo(f"Nothing has been recorded from instruments in {job_path}.", err=True)
            return
        if at is not None:
            try:
                # A time of day is the one in the day that ends an hour after the last poll.
                until_ms = TypedTimes(plan.zone, until_ms, until_ms - 11 * HOUR_MS).read(at)
            except ValueError as error:
                raise InputError(f"--at: {error}") from None
            until_ms += 0 if "." in at else SECOND_MS - 1
        frames = job.frames_until(until_ms, last, None if name is None else known[name])
        if not frames:
            typer.echo(f"There are no such polls up to {iso(until_ms, plan.zone)}.", err=True)
        for frame in frames:
            lines = frame_lines(frame)
            channels = [channel for channel, source in sources.items() if source == frame.instrument]
            for reading in () if frame.problem else job.readings(frame.time_ms, frame.time_ms + 1, channels):
                unit = plan.units.get(reading.channel, "")
                lines.append(f"reading   {reading.channel} {value_text(reading.value, unit, reading.status)}")
            print(f"{iso(frame.time_ms, plan.zone)}  {printable(frame.instrument)}", *lines, sep="\n  ")

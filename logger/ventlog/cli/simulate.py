import queue
import signal
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventlog.cli.options import PlanPath
from ventlog.errors import InputError, MachineError, VentlogError

if TYPE_CHECKING:
    from ventlog.plan import Plan
    from ventlog.store import Job
    from ventlog.store.records import Record
    from ventlog_simulators import Rig

_COPY_HEADER = "# Written by 'ventlog simulate', which replaces this file each time.\n"
_LOOK_S = 0.2


def command(
    plan_path: PlanPath,
    job_path: Annotated[
        Path | None,
        typer.Option("--job", metavar="JOB", help="Give the analyzers the gas chosen in this job's console."),
    ] = None,
) -> None:
    """Serve simulated instruments for a plan, until Ctrl+C.

    Where a port cannot be simulated, such as COM3, a copy of the plan names the port that stands in for
    it. Type 'help' while it runs for the commands that switch gases and faults.

    Example: ventlog simulate plan.toml --job practice.db
    """
    import tomllib

    from ventlog.plan import read_plan
    from ventlog.recorder.host import stop_signals
    from ventlog_simulators import PortUnavailable, Rig, RigError

    text, plan = read_plan(plan_path)
    if not plan.instruments:
        raise InputError(f"{plan_path} has no instruments to simulate. See 'ventlog drivers'.")
    try:
        with stop_signals() as signals, Rig(tomllib.loads(text)) as rig, ExitStack() as stack:
            follower = _GasFollower(job_path, rig, plan, stack) if job_path else None
            if follower:
                follower.catch_up()
            _announce(rig, plan, plan_path, text, job_path)
            _serve(rig, follower, signals)
    except PortUnavailable as error:
        raise MachineError(str(error)) from None
    except RigError as error:
        raise InputError(f"{plan_path}: {error}") from None


def _announce(rig: "Rig", plan: "Plan", plan_path: Path, text: str, job_path: Path | None) -> None:
    if any(port != plan.instruments[name].port for name, port in rig.ports.items()):
        plan_path = _write_copy(plan_path, text, rig.ports)
        _say(f"Some ports cannot be simulated as planned. {plan_path} names those in use.")
    elif not plan.job.simulated:
        _say("Put simulated = true under [job], so that no one takes the results for a real test.")
    for name, port in rig.ports.items():
        print(f"{name}\t{plan.instruments[name].driver}\t{port}", flush=True)
    if not (job_path and job_path.exists()):
        _say(f"In another terminal: ventlog new {job_path or 'practice.db'} --plan {plan_path}")
    _say("Serving. Type 'help' for commands; 'quit' or Ctrl+C stops.")


def _write_copy(plan_path: Path, text: str, ports: dict[str, str]) -> Path:
    import tomlkit

    copy = plan_path.with_name(f"{plan_path.stem}.simulated.toml")
    if copy.exists() and not copy.read_bytes().startswith(_COPY_HEADER.strip().encode()):
        raise InputError(f"{copy} is in the way of the simulators' copy of the plan. Move or rename it.")
    document = tomlkit.parse(text)
    document["job"]["simulated"] = True
    for name, port in ports.items():
        document["instruments"][name]["port"] = port
    copy.write_text(_COPY_HEADER + tomlkit.dumps(document), encoding="utf-8")
    return copy


def _serve(rig: "Rig", follower: "_GasFollower | None", signals: list[int]) -> None:
    from ventlog_simulators import RigError
    from ventlog_simulators.commands import obey

    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    if sys.platform != "win32":  # a background job that reads its terminal would be suspended
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=_read_lines, args=[lines], daemon=True).start()
    while not signals:
        try:
            if follower:
                follower.catch_up()
            line = lines.get(timeout=_LOOK_S).strip()
            if line.casefold() in ("quit", "exit"):
                return
            if answer := obey(rig, line):
                _say(answer)
        except queue.Empty:
            pass
        except RigError as error:
            _say(str(error))
        except VentlogError as error:
            follower = None
            _say(f"No longer following the job. {error}")


def _read_lines(lines: queue.SimpleQueue[str]) -> None:
    """Unbuffered, since Python cannot exit while a thread waits inside sys.stdin."""
    if sys.stdin is None:
        return
    with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as stdin:
        for line in stdin:
            lines.put(line.decode("utf-8-sig", "replace"))


def _say(text: str) -> None:
    with suppress(OSError):  # a closed terminal must not take the instruments away
        print(text, file=sys.stderr, flush=True)


class _GasFollower:
    """Stands in for the tester who connects each cylinder. The job may be made later."""

    def __init__(self, path: Path, rig: "Rig", plan: "Plan", stack: ExitStack) -> None:
        self._path, self._rig, self._plan, self._stack = path, rig, plan, stack
        self._job: Job | None = None
        self._last_id = 0

    def catch_up(self) -> None:
        from ventlog.store import Job

        if self._job is None:
            if not self._path.exists() or not self._path.stat().st_size:  # empty while it is being made
                return
            self._job = self._stack.enter_context(Job.open(self._path))
        for record in self._job.records(self._last_id):
            self._last_id = record.id
            self._heed(record)

    def _heed(self, record: "Record") -> None:
        from ventlog.demo.gas import connect_gas
        from ventlog.plan import parse_plan
        from ventlog.store.records import PlanVersion

        if isinstance(record, PlanVersion):
            self._plan = parse_plan(record.text)
        connect_gas(self._rig, self._plan, record)

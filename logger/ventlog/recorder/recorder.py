"""A recording from start to stop.

`run` has a thread for each port, one that commits and one that mirrors, so that none waits for another.
"""

import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self

from ventlog import __version__
from ventlog.clock import SECOND_MS, time_of_day
from ventlog.errors import MachineError, VentlogError
from ventlog.plan import Plan, parse_plan
from ventlog.recorder.buffer import Buffer
from ventlog.recorder.gas import Gas
from ventlog.recorder.host import stay_awake
from ventlog.recorder.journal import Journal, duration
from ventlog.recorder.mirror import Mirror
from ventlog.recorder.port import Port
from ventlog.recorder.status import Claim
from ventlog.recorder.timeline import STEP_MS, Timeline
from ventlog.recorder.wiring import latest_plan, wiring_by_port
from ventlog.recorder.writer import Writer
from ventlog.store import ClockAnchor, Job
from ventlog.store.records import Event, PlanVersion, Record, RunEnd, StopRequest
from ventlog.text import count

_COMMIT_S = 0.2  # with the commit's own time, what a power cut can cost
_SHORTEST_PAUSE_S = 0.05
_RETRY_S = 1.0
_TEND_S = 0.25
_LAST_POLL_S = 3.0
_WAIT_FOR_ROOM_S = 10.0


class Recorder:
    """Use it in a `with` block, which holds the job against a second recorder."""

    def __init__(self, job: Job, show: Callable[[str], object] = lambda line: None) -> None:
        """`show` gets a line for each event, even one that cannot be written."""
        self._job = job
        self._show = show
        self._buffer = Buffer()
        self._ports: list[Port] = []
        self._is_threaded = False
        self._sleeps_logged = 0
        self._why_stopped = ""

    def __enter__(self) -> Self:
        self._claim = Claim(self._job.path)
        try:
            self._begin(self._job.records())
            self._claim.announce()
        except BaseException:
            self._claim.release()
            raise
        return self

    def _begin(self, history: Sequence[Record]) -> None:
        plan = latest_plan(history)
        self._last_id = history[-1].id
        self._timeline = Timeline(self._job)
        self._journal = Journal(self._buffer, self._timeline, history)
        self._writer = Writer(self._job, self._buffer, self._journal)
        self._mirror = Mirror(self._job, self._journal)
        self._gas = Gas(self._buffer, self._journal)
        self._follow(plan)
        self._log_gap(history)
        mirrored = f", with a copy in {self._mirror.path}" if self._mirror.path else ""
        instruments = count(len(plan.instruments), "instrument")
        self._journal.event(
            "recorder-started", f"ventlog {__version__} is recording {instruments}{mirrored}."
        )
        self._anchor = self._timeline.anchor()
        self._buffer.add_record(self._anchor)
        if abs(self._anchor.time_ms - self._anchor.system_ms) >= STEP_MS:
            self._journal.event("clock-step", f"The system clock was set earlier on. {_offset(self._anchor)}")
        self._gas.start(history, self._timeline.now_ms())
        self._buffer.commit(self._job)

    def _log_gap(self, history: Sequence[Record]) -> None:
        ends = [
            r for r in history if isinstance(r, Event) and r.code in ("recorder-started", "recorder-stopped")
        ]
        if ends and ends[-1].code == "recorder-started":
            since_ms = max(ends[-1].time_ms, self._job.last_frame_ms() or 0)
            self._journal.event(
                "recorder-gap",
                "The last recorder did not stop cleanly. Nothing was recorded "
                f"{self._journal.period(since_ms, self._timeline.start_ms)}.",
            )

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            self._stop_ports()
            why = f"after an error: {error!r}" if error else self._why_stopped or "as its work was done"
            self._writer.flush()
            self._journal.event("recorder-stopped", f"Recording stopped {why}.")
            self._writer.flush()
            self._mirror.copy()
            self._writer.flush()
            self._job.checkpoint()
            self._show_events()
        finally:
            self._claim.release()
        if self._writer.failure:
            raise self._writer.give_up(self._mirror.path)

    def step(self) -> None:
        """Polls whatever is due, once, in this thread: for a clock that moves only when told to."""
        self._tend()
        for port in self._ports:
            port.step()
        if self._buffer.has_records():
            self.flush()
        if self._mirror.is_due():
            self.flush()
            self._mirror.copy()

    def flush(self) -> None:
        """Commits what is buffered. What the disk will not take is kept, and raises an alarm."""
        self._writer.flush()
        self._show_alarms()

    def _show_alarms(self) -> None:
        objections = (alarm for port in self._ports for alarm in port.alarms())
        self._claim.show((*self._writer.alarms(), *self._gas.alarms(), *objections))

    def run(self, seconds: float | None = None, signals: list[int] | None = None) -> None:
        """Records until the time is up, a StopRequest is stored, or `stop_signals` adds to `signals`."""
        signals = [] if signals is None else signals
        done = threading.Event()
        helpers = [
            threading.Thread(target=work, args=[done], daemon=True) for work in (self._commit, self._copy)
        ]
        with stay_awake():
            self._is_threaded = True
            self._timeline.watch_for_sleep(True)
            for helper in helpers:
                helper.start()
            for port in self._ports:
                port.start()
            try:
                self._tend_until_stopped(seconds, signals, helpers)
            finally:
                self._timeline.watch_for_sleep(False)
                self._stop_ports()
                done.set()
                for helper in helpers:
                    helper.join()
            self._wait_for_room(signals)

    def _tend_until_stopped(
        self, seconds: float | None, signals: list[int], helpers: Sequence[threading.Thread]
    ) -> None:
        started_ms = self._timeline.now_ms()
        while not self._why_stopped:
            left_s = (
                _TEND_S if seconds is None else seconds - (self._timeline.now_ms() - started_ms) / SECOND_MS
            )
            if signals:
                self._why_stopped = f"on {signal.Signals(signals[0]).name}"
            elif left_s <= 0:
                self._why_stopped = f"after the {seconds:g} s that were asked for"
            elif not helpers[0].is_alive():
                raise MachineError("The recorder can no longer write to the job. Start it again.")
            else:
                time.sleep(min(left_s, _TEND_S))
                self._tend()

    def _commit(self, done: threading.Event) -> None:
        wait_s = _COMMIT_S
        while not done.wait(wait_s):
            started_s = time.monotonic()
            self._writer.flush()
            # A slow disk shortens the wait, but other writers must still get their turn.
            wait_s = max(_COMMIT_S - (time.monotonic() - started_s), _SHORTEST_PAUSE_S)
            wait_s = _RETRY_S if self._writer.failure else wait_s

    def _copy(self, done: threading.Event) -> None:
        while not done.wait(_RETRY_S):
            if self._mirror.is_due():
                self._mirror.copy()

    def _stop_ports(self) -> None:
        if not self._ports:
            return
        self._gas.shut(self._timeline.now_ms())
        for port in self._ports:
            port.stop()
        deadline_s = time.monotonic() + _LAST_POLL_S
        for port in self._ports:
            if port.thread:
                port.thread.join(max(deadline_s - time.monotonic(), 0))
        self._ports.clear()
        self._gas.account(self._timeline.now_ms())

    def _wait_for_room(self, signals: list[int]) -> None:
        """Someone who pressed Ctrl+C is there to free some space; a script is kept waiting only briefly."""
        self.flush()
        if not self._writer.failure:
            return
        self._show_events()
        held = count(len(self._buffer.readings()), "reading")
        self._show(f"Waiting to write {held}. Free some space, or press Ctrl+C to try saving elsewhere.")
        is_attended, deadline_s = signal.SIGINT in signals, time.monotonic() + _WAIT_FOR_ROOM_S
        signals.clear()
        while self._writer.failure and not signals and (is_attended or time.monotonic() < deadline_s):
            time.sleep(_TEND_S)
            self.flush()

    def _tend(self) -> None:
        self._watch_clock()
        with suppress(VentlogError):  # a job that cannot be read cannot be written, and that raises the alarm
            for record in self._job.records(self._last_id):
                self._last_id = record.id
                self._heed(record)
        self._gas.tend(self._timeline.now_ms())
        self._show_alarms()
        self._show_events()

    def _heed(self, record: Record) -> None:
        self._gas.heed(record)
        match record:
            case StopRequest():
                self._why_stopped = f"at the request of {record.author}"
            case RunEnd():
                self._writer.flush()
                self._mirror.ask()
            case PlanVersion():
                try:
                    self._follow(parse_plan(record.text))
                except VentlogError as error:
                    self._journal.event("plan-refused", f"Still recording by the plan before. {error}")

    def _follow(self, plan: Plan) -> None:
        """Ports whose part of the plan is the same go on undisturbed."""
        self._journal.zone = plan.zone
        self._mirror.follow(plan)
        wanted = wiring_by_port(plan)
        retired = [port for port in self._ports if port.wirings not in wanted]
        disturbed = [wiring.name for port in retired for wiring in port.wirings]
        self._gas.follow(plan, disturbed, self._timeline.now_ms())
        for port in retired:
            port.stop()
            self._ports.remove(port)
        for wirings in wanted:
            if all(wirings != port.wirings for port in self._ports):
                self._ports.append(Port(wirings, self._timeline, self._buffer, self._journal, self._gas))
                if self._is_threaded:
                    self._ports[-1].start(after=retired)

    def _watch_clock(self) -> None:
        anchor = self._timeline.anchor()
        for start_ms, end_ms in self._timeline.sleeps[self._sleeps_logged :]:
            self._sleeps_logged += 1
            self._journal.event(
                "resumed-from-sleep",
                "The PC was asleep or stalled, "
                f"and nothing was recorded {self._journal.period(start_ms, end_ms)}.",
            )
        step_ms = (anchor.system_ms - anchor.time_ms) - (self._anchor.system_ms - self._anchor.time_ms)
        if abs(step_ms) >= STEP_MS:
            self._anchor = anchor
            self._buffer.add_record(anchor)
            way = "forward" if step_ms > 0 else "back"
            self._journal.event(
                "clock-step", f"The system clock went {way} {duration(step_ms)}. {_offset(anchor)}"
            )

    def _show_events(self) -> None:
        while self._journal.unshown:
            event = self._journal.unshown.popleft()
            self._show(f"{time_of_day(event.time_ms, self._journal.zone)}  {event.code}: {event.message}")


def _offset(anchor: ClockAnchor) -> str:
    ahead_ms = anchor.time_ms - anchor.system_ms
    if abs(ahead_ms) < STEP_MS:
        return "The job's times agree with it again."
    return (
        f"The job's times run on evenly, {duration(ahead_ms)} {'ahead of' if ahead_ms > 0 else 'behind'} it."
    )

"""The job's timeline: the time since boot plus a fixed amount, so setting the PC's clock cannot bend it."""

import sys
import threading
import time
from collections.abc import Callable, Iterable

from ventlog.clock import SECOND_MS, Clock, SystemClock
from ventlog.recorder.status import recorder_status
from ventlog.store import ClockAnchor, Job
from ventlog.store.records import Record, RunEnd, RunStart, RunVoid

STEP_MS = 1_000  # the system clock may stray this far before it counts as having been set
_SLEEP_MS = 5_000


def _uptime_reader(clock: Clock) -> Callable[[], float]:
    """Seconds on a clock that all processes share, that nobody can set, and that runs on during sleep."""
    if sys.platform != "win32" and type(clock) is SystemClock:
        # On Windows the monotonic clock is such a clock. Elsewhere it stops while the PC sleeps.
        clock_id = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
        return lambda: time.clock_gettime(clock_id)
    return clock.monotonic_s


class JobClock:
    """The timeline as any process can work it out from the job."""

    def __init__(self, job: Job) -> None:
        self.system: Clock = job.clock.system if isinstance(job.clock, JobClock) else job.clock
        self.uptime_s = _uptime_reader(self.system)
        self._job = job
        self._turn = threading.Lock()
        self._last_id = 0
        self._anchor: ClockAnchor | None = None
        self._open_runs: set[str] = set()

    def monotonic_s(self) -> float:
        return self.system.monotonic_s()

    def now_ms(self) -> int:
        with self._turn:
            self._take_in(self._job.records(self._last_id))
        system_ms, uptime_ms = self.system.now_ms(), round(self.uptime_s() * SECOND_MS)
        if (anchor := self._anchor) is None:
            return system_ms
        carried_on_ms = anchor.time_ms + uptime_ms - anchor.uptime_ms
        if abs(carried_on_ms - system_ms) < STEP_MS or recorder_status(self._job.path).running:
            return carried_on_ms
        # Between recordings the timeline goes back to the system clock, except within a run...
        time_ms = system_ms + (anchor.time_ms - anchor.system_ms if self._open_runs else 0)
        last_ms = max(anchor.time_ms, self._job.last_frame_ms() or 0)
        if time_ms >= last_ms:
            return time_ms
        # ...or where new readings would fall among the old. After a reboot, at least the uptime has passed.
        return carried_on_ms if carried_on_ms >= last_ms else last_ms + uptime_ms

    def _take_in(self, records: Iterable[Record]) -> None:
        for record in records:
            self._last_id = record.id
            match record:
                case ClockAnchor():
                    self._anchor = record
                case RunStart(run=run, replaces=None):
                    self._open_runs.add(run)
                case RunEnd(run=run) | RunVoid(run=run):
                    self._open_runs.discard(run)


def job_clock(job: Job) -> Clock:
    """The time that the recorder is stamping, or would stamp if it started now."""
    return JobClock(job)


class Timeline:
    """The running recorder's clock."""

    def __init__(self, job: Job) -> None:
        clock = JobClock(job)
        self._system, self._uptime_s = clock.system, clock.uptime_s
        self.start_ms = self._last_ms = clock.now_ms()
        self._boot_ms = self.start_ms - round(self._uptime_s() * SECOND_MS)
        self._turn = threading.Lock()
        self._watching_for_sleep = False
        self.sleeps: list[tuple[int, int]] = []  # from when, until when

    def watch_for_sleep(self, watching: bool) -> None:
        """Only while some thread asks the time every second or so: a long silence is then sleep."""
        self.now_ms()
        self._watching_for_sleep = watching

    def now_ms(self) -> int:
        with self._turn:
            time_ms = self._boot_ms + round(self._uptime_s() * SECOND_MS)
            if time_ms - self._last_ms > _SLEEP_MS and self._watching_for_sleep:
                self.sleeps.append((self._last_ms, time_ms))
            self._last_ms = time_ms
        return time_ms

    def anchor(self) -> ClockAnchor:
        while True:
            before_ms, system_ms, time_ms = self.now_ms(), self._system.now_ms(), self.now_ms()
            if time_ms - before_ms < STEP_MS // 10:  # or a stall between the two would pass for a step
                return ClockAnchor(time_ms, system_ms, time_ms - self._boot_ms)

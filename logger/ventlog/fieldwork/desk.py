"""The operator's hold on a job: look at it, and act on it. Safe to use from several threads."""

import threading
from dataclasses import replace
from typing import Protocol

from ventlog.assessment.assessor import Assessment, Assessor
from ventlog.clock import HOUR_MS, MINUTE_MS, SECOND_MS, Clock, to_datetime
from ventlog.fieldwork.scene import Action, Scene
from ventlog.recorder import RecorderStatus, job_clock, recorder_status, start_recorder, stop_recorder
from ventlog.store import Job
from ventlog.store.records import GasOn, Reading, Record

_REASSESS_MS = 5 * SECOND_MS  # results rest on one-minute means, so more often would show nothing new
_COMMIT_LAG_MS = 5 * SECOND_MS
_LONGEST_CHECK_MS = 15 * MINUTE_MS


class Recording(Protocol):
    def status(self) -> RecorderStatus: ...

    def start(self) -> None: ...

    def stop(self) -> None: ...


class RecorderProcess:
    def __init__(self, job: Job) -> None:
        self._job = job

    def status(self) -> RecorderStatus:
        return recorder_status(self._job.path)

    def start(self) -> None:
        start_recorder(self._job.path)

    def stop(self) -> None:
        stop_recorder(self._job)


class Desk:
    def __init__(self, job: Job, recording: Recording | None = None, clock: Clock | None = None) -> None:
        self.job = job
        self.recording = recording or RecorderProcess(job)
        self.clock = clock or job_clock(job)
        self.report_folder = job.path.with_name(f"{job.path.stem}-report")
        self.wants_recorder = True  # False at the office, where no recorder is no alarm
        self.turn = threading.RLock()
        self.last_scene: Scene | None = None
        self._assessor = Assessor(job)
        self._assessment: Assessment | None = None
        self._assessed_ms = self._looked_ms = 0
        self._latest: dict[str, Reading] = {}

    def look(self, *, exact: bool = False) -> Scene:
        """Without `exact`, an open run's figures may be a few seconds old."""
        with self.turn:
            now_ms, last = self.clock.now_ms(), self._assessment
            new = self.job.records(after_id=last.facts.all[-1].id) if last else []
            changed = last is None or bool(new)
            if any(record.replaces for record in new):
                self._latest = {}  # a typed reading may have been withdrawn
            is_old = exact or abs(now_ms - self._assessed_ms) >= _REASSESS_MS
            if last is None or changed or (is_old and self._may_have_moved(last, now_ms, exact)):
                last = self._assessment = self._assessor.assess(now_ms)
                self._assessed_ms = now_ms
            within_ms = HOUR_MS if changed else min(abs(now_ms - self._looked_ms) + _COMMIT_LAG_MS, HOUR_MS)
            self._latest |= self.job.latest(last.plan.channels, now_ms, within_ms)
            self._looked_ms = now_ms
            scene = Scene(now_ms, last, self.recording.status(), dict(self._latest), {}, self.wants_recorder)
            readings = {
                name: self._since_check_began(scene, on) for name, on in last.analyzers.on_gas.items()
            }
            self.last_scene = replace(scene, on_gas_readings=readings)
            return self.last_scene

    def _may_have_moved(self, last: Assessment, now_ms: int, exact: bool) -> bool:
        """Without a new record, only a new day or the readings of a current run can change anything."""
        days = {to_datetime(time_ms, last.plan.zone).date() for time_ms in (self._assessed_ms, now_ms)}
        ends = [run.end_ms for run in last.facts.runs]
        return len(days) > 1 or any(
            end is None or exact or self._assessed_ms < end + _COMMIT_LAG_MS for end in ends
        )

    def _since_check_began(self, scene: Scene, on: GasOn) -> list[Reading]:
        marks = (m for m in scene.facts.of(GasOn) if (m.channel, m.check_id) == (on.channel, on.check_id))
        since_ms = max(min(mark.time_ms for mark in marks), scene.now_ms - _LONGEST_CHECK_MS)
        return list(self.job.readings(since_ms, scene.now_ms + 1, [on.channel]))

    def do(self, action: Action) -> list[Record]:
        with self.turn:
            return self.job.append(*action(self.look(exact=True)))

"""A job, its recorder and its simulated instruments in one process, on a clock that moves when told to."""

import itertools
import math
import tomllib
from contextlib import ExitStack
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Self

import tomlkit

from ventlog.clock import SECOND_MS, SteppedClock, to_ms
from ventlog.demo.gas import connect_gas
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.plans import new_job
from ventlog.plan import parse_plan
from ventlog.recorder import Recorder, RecorderStatus, recorder_status
from ventlog.store.records import GasOn, PlanVersion
from ventlog_simulators import Rig

_DAY_STARTS = time(7, 55)
_WARM_UP_S = 300  # so that there is a trend to look at


class Stage:
    """Also the desk's Recording: the operator can stop and start this recorder like any other."""

    def __init__(self, path: Path, plan_text: str) -> None:
        self._path, self._text = path, plan_text
        zone = parse_plan(plan_text).zone
        # Yesterday, so that nothing in the job lies in the future.
        self.clock = SteppedClock(
            to_ms(datetime.combine(datetime.now(zone) - timedelta(1), _DAY_STARTS, zone))
        )
        self._recorder: Recorder | None = None
        self._recording = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            rig = Rig(
                tomllib.loads(self._text),
                now=lambda: self.clock.now_ms() / SECOND_MS,
                stepped=True,
                any_ports=True,
            )
            self.rig = stack.enter_context(rig)
            document = tomlkit.parse(self._text)
            for name, port in rig.ports.items():
                document["instruments"][name]["port"] = port
            text = tomlkit.dumps(document)
            self._plan, self._last_id = parse_plan(text), 0
            self.job = stack.enter_context(new_job(self._path, text, author="demo", clock=self.clock))
            self.desk = Desk(self.job, self, self.clock)
            stack.callback(self.stop)
            self.start()
            self.advance(_WARM_UP_S, step_s=5)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def status(self) -> RecorderStatus:
        return recorder_status(self._path)

    def start(self) -> None:
        with self.desk.turn:
            self._recorder = self._recorder or self._recording.enter_context(Recorder(self.job))

    def stop(self) -> None:
        with self.desk.turn:
            self._recorder = None
            self._recording.close()

    def advance(self, seconds: float, step_s: float = 1) -> None:
        """Every instrument is polled once a step."""
        with self.desk.turn:
            self._work_the_cylinders()
            for _ in itertools.repeat(None, math.ceil(seconds / step_s)):
                self.clock.advance(step_s)
                self.rig.tick()
                if self._recorder:
                    self._recorder.step()
            if self._recorder:
                self._recorder.flush()

    def _work_the_cylinders(self) -> None:
        """What the tester's hands would do."""
        for record in self.job.records(self._last_id):
            self._last_id = record.id
            if isinstance(record, PlanVersion):
                self._plan = parse_plan(record.text)
            connect_gas(self.rig, self._plan, record)
            is_zeroing = isinstance(record, GasOn) and (record.check, record.level) == ("calibration", "zero")
            if isinstance(record, GasOn) and is_zeroing and record.channel in self.rig.plant.channels:
                self.rig.adjust(record.channel)

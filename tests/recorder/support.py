"""A job on simulated instruments, recorded on a stepped clock or by a process of its own."""

import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import tomlkit

from ventlog.clock import SteppedClock
from ventlog.plan import parse_plan
from ventlog.recorder import Recorder, recorder_status, stop_recorder
from ventlog.store import Job
from ventlog.store.records import Event, PlanVersion
from ventlog_simulators import Rig

START_MS = 1_780_000_000_000
HEAD = '[job]\ntimezone = "America/Chicago"\n'
FID = """
[instruments.fid]
driver = "ak"
port = "COM3"

[channels.thc]
source = "fid.concentration"
quantity = "thc"
unit = "ppmv"
span = 100
"""
OXYGEN = """
[instruments.oxygen]
driver = "servomex"
port = "COM4"

[channels.o2]
source = "oxygen.I1"
quantity = "o2"
unit = "percent"
span = 25
"""


def meter(name="meter", port="COM5", address=1, **settings):
    """A Modbus instrument with one channel, which has the instrument's name."""
    more = "".join(f"{key} = {value}\n" for key, value in settings.items())
    return f"""
[instruments.{name}]
driver = "modbus"
port = "{port}"
address = {address}
{more}
[instruments.{name}.outputs.level]
table = "holding"
register = 100
type = "float32"

[channels.{name}]
source = "{name}.level"
quantity = "other"
unit = "mm"
"""


def on_ports(text, rig):
    """The plan with the ports that the rig is serving."""
    document = tomlkit.parse(text)
    for name, port in rig.ports.items():
        document["instruments"][name]["port"] = port
    return tomlkit.dumps(document)


def version(text):
    return PlanVersion(text, parse_plan(text).units)


def events(job, *codes):
    return [r for r in job.records() if isinstance(r, Event) and (not codes or r.code in codes)]


def codes(job):
    return [event.code for event in events(job)]


def wait_for(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(0.02)
    return result


def ventlog(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "ventlog", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        **options,
    )


class SettableClock(SteppedClock):
    """Its system time can be set, as by a user or a time server, while its uptime runs on evenly."""

    set_by_ms = 0

    def now_ms(self):
        return super().now_ms() + self.set_by_ms


class Bench:
    """A rig, a job and a recorder on one stepped clock."""

    def __init__(self, folder, text):
        self.clock = SettableClock(START_MS)
        self._stack, self._recording = ExitStack(), ExitStack()
        rig = Rig(tomllib.loads(text), now=self.clock.monotonic_s, stepped=True, any_ports=True)
        self.rig = self._stack.enter_context(rig)
        self.text = on_ports(text, rig)
        job = Job.create(folder / "job.db", version(self.text), author="tester", clock=self.clock)
        self.job = self._stack.enter_context(job)
        self._stack.enter_context(self._recording)

    def start(self):
        self.recorder = self._recording.enter_context(Recorder(self.job))
        return self

    def stop(self):
        self._recording.close()

    def run(self, steps, step_s=1):
        for _ in range(steps):
            self.clock.advance(step_s)
            self.rig.tick()
            self.recorder.step()
        self.recorder.flush()

    def times_s(self, channel):
        return [(r.time_ms - START_MS) / 1000 for r in self.job.readings(channels=[channel])]

    def close(self):
        self._stack.close()


@contextmanager
def served(text):
    """A rig in real time, and the plan with its ports."""
    with Rig(tomllib.loads(text), any_ports=True) as rig:
        yield rig, on_ports(text, rig)


@contextmanager
def live_job(folder, text):
    """Nothing is recording it yet."""
    with served(text) as (rig, wired), Job.create(folder / "job.db", version(wired)) as job:
        yield rig, job


@contextmanager
def recording(job, clock=None):
    def record():
        with Job.open(job.path, clock=clock) as own, Recorder(own) as recorder:
            recorder.run()

    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(record)
        try:
            wait_for(lambda: done.done() or recorder_status(job.path).running)
            yield
        finally:
            stop_recorder(job)
            done.result()

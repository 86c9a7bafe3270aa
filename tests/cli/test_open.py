"""The console as a process of its own, on a terminal."""

import os
import select
import subprocess
import sys
import tomllib

import pytest

from tests.recorder.support import wait_for
from ventlog.fieldwork.plans import new_job, starter_plan
from ventlog.recorder import recorder_status, stop_recorder
from ventlog_simulators import Rig

pty = pytest.importorskip("pty")


def test_open_starts_a_recorder_that_outlives_a_killed_console(tmp_path):
    text = starter_plan("logging").replace("poll_s = 1.0", "poll_s = 0.1")
    ours, theirs = pty.openpty()
    screen = bytearray()

    def shows(words):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 1 << 16))
        return words in screen

    with (
        Rig(tomllib.loads(text), any_ports=True) as rig,
        new_job(tmp_path / "job.db", text.replace("COM3", rig.ports["fid"])) as job,
    ):
        command = [sys.executable, "-m", "ventlog", "open", job.path]
        console = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs)
        try:
            wait_for(lambda: shows(b"SIMULATED") and job.extent())
            console.kill()
            killed_ms = job.clock.now_ms()
            wait_for(lambda: job.extent()[1] > killed_ms + 500)
            assert recorder_status(job.path).running
        finally:
            console.kill()
            console.wait()
            stop_recorder(job)
            os.close(ours)
            os.close(theirs)

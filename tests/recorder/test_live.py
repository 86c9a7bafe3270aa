"""The recorder on its own threads, and as a process of its own, in real time."""

import signal
import sys
import time
from itertools import pairwise

import pytest

from tests.commands import run
from tests.recorder.support import (
    FID,
    HEAD,
    OXYGEN,
    codes,
    events,
    live_job,
    meter,
    recording,
    ventlog,
    wait_for,
)
from ventlog.errors import MachineError
from ventlog.recorder import recorder_status, start_recorder, stop_recorder
from ventlog.recorder.status import Claim
from ventlog.store import staging
from ventlog.store.records import Import, Reading, RunStart
from ventlog.store.verification import verify

FAST = HEAD + meter(poll_s=0.05)


def times(job, channel="meter"):
    return [reading.time_ms for reading in job.readings(channels=[channel])]


def wait_for_more(job, channel="meter", more=3):
    wanted = len(times(job, channel)) + more
    wait_for(lambda: len(times(job, channel)) >= wanted)


def after_ctrl_c(method):
    def interrupted(self):
        signal.raise_signal(signal.SIGINT)
        method(self)

    return interrupted


def test_record_for_a_time_leaves_one_file_and_prints_its_seal(tmp_path, capsys):
    with live_job(tmp_path, HEAD + FID + OXYGEN + meter()) as (_, job):
        status, _, err = run(capsys, "record", job.path, "--for", 0.5)
        assert (status, err.splitlines()[-1]) == (0, f"Seal: {job.seal()}")
        assert {"thc", "meter"} <= {reading.channel for reading in job.readings()}
    assert list(tmp_path.iterdir()) == [job.path]


def test_a_signal_as_it_starts_or_finishes_is_still_a_clean_stop(tmp_path, capsys, monkeypatch):
    for name in ("announce", "release"):
        monkeypatch.setattr(Claim, name, after_ctrl_c(getattr(Claim, name)))
    with live_job(tmp_path, FAST) as (_, job):
        status, _, err = run(capsys, "record", job.path)
    assert (status, "Recording stopped on SIGINT" in err) == (0, True)
    assert list(tmp_path.iterdir()) == [job.path]


def test_a_killed_recorder_leaves_a_sound_job_and_its_successor_logs_the_gap(tmp_path):
    with live_job(tmp_path, FAST) as (_, job):
        job.append(RunStart(job.clock.now_ms(), "1"))
        with ventlog("record", job.path) as process:
            try:
                wait_for_more(job)
                seal, before = job.seal(), times(job)
            finally:
                process.kill()
        wait_for(lambda: not recorder_status(job.path).running)
        assert verify(job, seal).holds_seal
        start_recorder(job.path)
        try:
            wait_for_more(job)
        finally:
            assert stop_recorder(job)
        assert times(job)[: len(before)] == before
        assert [code for code in codes(job) if code.startswith("recorder")] == [
            "recorder-started",
            "recorder-gap",
            "recorder-started",
            "recorder-stopped",
        ]
        assert not verify(job).problems
        assert not stop_recorder(job)


@pytest.mark.skipif(sys.platform == "win32", reason="terminate() cannot be caught there")
def test_a_request_to_terminate_is_a_clean_stop(tmp_path):
    with live_job(tmp_path, FAST) as (_, job), ventlog("record", job.path) as process:
        try:
            wait_for_more(job)
        finally:
            process.terminate()
        assert process.wait() == 0
        assert "SIGTERM" in events(job, "recorder-stopped")[0].message


def test_a_recorder_that_cannot_start_says_why(tmp_path):
    with pytest.raises(MachineError, match="There is no job"):
        start_recorder(tmp_path / "absent.db")


def test_an_import_and_a_long_read_neither_block_the_recorder_nor_lose_anything(tmp_path, monkeypatch):
    with live_job(tmp_path, FAST) as (_, job), recording(job):
        wait_for_more(job)
        report = job.readings()
        next(report)
        monkeypatch.setattr(staging, "CHUNK_READINGS", 500)
        monkeypatch.setattr(staging, "let_others_write", lambda: wait_for_more(job, more=1))
        job.add_readings(Import("readings", "a.csv", "", 2_000), (Reading(n, "old", n) for n in range(2_000)))
        report.close()
        assert times(job, "old") == list(range(2_000))
        assert not verify(job).problems


class SleepyClock:
    slept_s = 0

    def now_ms(self):
        return round((time.time() + self.slept_s) * 1000)

    def monotonic_s(self):
        return time.monotonic() + self.slept_s


def test_sleep_is_logged_and_leaves_a_gap_that_nothing_fills(tmp_path):
    clock = SleepyClock()
    plan = FAST + OXYGEN.replace('"COM4"', '"COM4"\npoll_s = 0.1')
    with live_job(tmp_path, plan) as (_, job), recording(job, clock):
        wait_for_more(job, "o2")
        clock.slept_s = 600
        wait_for(lambda: events(job, "resumed-from-sleep"))
        for channel in ("meter", "o2"):
            wait_for_more(job, channel)
            assert max(later - earlier for earlier, later in pairwise(times(job, channel))) >= 600_000
        assert "clock-step" not in codes(job)


def test_a_dead_unit_is_seldom_tried_on_a_busy_bus_and_is_found_when_it_wakes(tmp_path):
    plan = FAST + meter("dead", address=2, poll_s=0.05, timeout_s=0.1)
    with live_job(tmp_path, plan) as (rig, job):
        rig.fault("dead", "silent")
        with recording(job):
            lost_ms = wait_for(lambda: [e for e in events(job, "link-lost") if e.subject == "dead"])[
                0
            ].time_ms
            wait_for_more(job, more=20)
            polls = [frame.instrument for frame in job.frames(lost_ms + 1, 2 * lost_ms)]
            assert polls.count("dead") * 3 < polls.count("meter")
            rig.clear("dead")
            wait_for_more(job, "dead")

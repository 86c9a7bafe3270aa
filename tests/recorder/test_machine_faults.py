import shutil
import tempfile
from types import SimpleNamespace

import pytest

from tests.recorder.support import FID, HEAD, START_MS, codes, events, meter
from ventlog.errors import MachineError
from ventlog.recorder import Recorder, buffer, job_clock, recorder_status
from ventlog.store import Job
from ventlog.store.records import RunEnd, RunStart
from ventlog.store.verification import verify
from ventlog.tables import import_file

HOUR_MS = 3_600_000


def limit_disk(job, pages):
    """SQLite takes any limit below the file's size as that size."""
    with job.connections.sole_writer() as connection:
        connection.execute(f"PRAGMA max_page_count = {pages}").fetchall()


def test_a_full_disk_raises_an_alarm_and_loses_nothing(bench):
    b = bench(HEAD + FID)
    limit_disk(b.job, 1)
    b.run(200)
    assert len(b.times_s("thc")) < 200
    assert "Disk full" in recorder_status(b.job.path).alarms[0]
    limit_disk(b.job, 1_000_000)
    b.run(1)
    assert b.times_s("thc") == list(range(1, 202))
    assert recorder_status(b.job.path).alarms == ()
    assert codes(b.job).count("disk-full") == 1
    assert not verify(b.job).problems


def test_the_buffer_is_bounded_and_what_it_drops_is_on_record(bench, monkeypatch):
    monkeypatch.setattr(buffer, "LIMIT_BYTES", 60_000)
    b = bench(HEAD + FID)
    limit_disk(b.job, 1)
    b.run(300)
    assert "being lost" in recorder_status(b.job.path).alarms[1]
    limit_disk(b.job, 1_000_000)
    b.run(0)
    kept = b.times_s("thc")
    assert kept == list(range(1, len(kept) + 1))
    assert f" {300 - len(kept)} readings" in events(b.job, "readings-dropped")[0].message


@pytest.mark.parametrize("place", ["stick", "temporary"])
def test_stopping_on_a_full_disk_saves_the_rest_where_it_can(bench, tmp_path, monkeypatch, place):
    (tmp_path / place).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    b = bench(HEAD + 'mirror = "stick"\n' + FID)
    b.run(1)
    limit_disk(b.job, 1)
    b.rig.flame_out("thc")
    b.run(200)
    with pytest.raises(MachineError, match="saved elsewhere: ventlog import"):
        b.stop()
    monkeypatch.undo()
    limit_disk(b.job, 1_000_000)
    [saved] = (tmp_path / place).glob("*.csv")
    import_file(b.job, "readings", saved)
    assert b.times_s("thc") == list(range(1, 202))
    assert list(b.job.readings())[-1].status == "flame-out"


def test_stopping_with_no_room_anywhere_says_how_much_is_lost(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    b = bench(HEAD + FID)
    b.run(1)
    limit_disk(b.job, 1)
    b.run(200)
    with pytest.raises(MachineError, match="last 200 readings"):
        b.stop()
    assert not recorder_status(b.job.path).running


def test_a_filling_disk_is_warned_of_once(bench, monkeypatch):
    b = bench(HEAD + meter())
    for free_mb in (400, 300, 520, 5_000):
        monkeypatch.setattr(shutil, "disk_usage", lambda _, mb=free_mb: SimpleNamespace(free=mb * 10**6))
        b.run(1, step_s=10)
    assert [(e.code, e.time_ms - START_MS) for e in events(b.job, "disk-low", "disk-ok")] == [
        ("disk-low", 10_000),
        ("disk-ok", 40_000),
    ]


@pytest.mark.parametrize("step_ms", [HOUR_MS, -HOUR_MS])
def test_setting_the_clock_is_logged_and_does_not_bend_the_job_s_times(bench, step_ms):
    b = bench(HEAD + meter())
    b.run(2)
    b.clock.set_by_ms = step_ms
    b.run(2)
    assert b.times_s("meter") == [1, 2, 3, 4]
    assert job_clock(b.job).now_ms() == START_MS + 4_000
    [event] = events(b.job, "clock-step")
    assert f"{'forward' if step_ms > 0 else 'back'} 60.0 min" in event.message


@pytest.mark.parametrize(
    ("has_open_run", "set_by_ms", "next_s"),
    [(True, HOUR_MS, 3), (False, HOUR_MS, 3603), (False, -HOUR_MS, 3)],
)
def test_a_restart_takes_up_the_system_clock_only_where_that_is_harmless(
    bench, has_open_run, set_by_ms, next_s
):
    b = bench(HEAD + meter())
    if has_open_run:
        b.job.append(RunStart(START_MS, "1"))
    b.clock.set_by_ms = set_by_ms
    b.run(2)
    b.stop()
    b.start().run(1)
    assert b.times_s("meter") == [1, 2, next_s]


def test_a_second_recorder_is_refused_and_the_first_goes_on(bench):
    b = bench(HEAD + meter())
    with Job.open(b.job.path) as again, pytest.raises(MachineError, match="already running"), Recorder(again):
        pass
    b.run(1)
    assert recorder_status(b.job.path).running
    assert (b.times_s("meter"), codes(b.job).count("recorder-started")) == ([1], 1)


def mirrored_readings(folder):
    [path] = folder.iterdir()
    with Job.open(path) as copy:
        assert not verify(copy).problems
        return len(list(copy.readings()))


def test_the_mirror_is_copied_every_few_minutes_at_the_end_of_a_run_and_at_the_stop(bench, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    b = bench(HEAD + 'mirror = "stick"\nmirror_minutes = 1\n' + meter())
    b.run(9, step_s=10)
    assert mirrored_readings(stick) == 7
    b.job.append(RunStart(START_MS, "1"), RunEnd(b.clock.now_ms(), "1"))
    b.run(2)
    assert mirrored_readings(stick) == 10
    b.stop()
    assert mirrored_readings(stick) == 11


def test_pulling_the_stick_is_a_warning_and_it_is_used_again_when_back(bench, tmp_path):
    b = bench(HEAD + 'mirror = "stick"\n' + meter())
    b.run(4, step_s=10)
    (stick := tmp_path / "stick").mkdir()
    b.run(2, step_s=10)
    assert [event.code for event in events(b.job, "mirror-failed", "mirror-ok")] == [
        "mirror-failed",
        "mirror-ok",
    ]
    assert (len(b.times_s("meter")), mirrored_readings(stick)) == (6, 5)

from contextlib import closing

import pytest

from tests.commands import run
from tests.recorder.support import FID, HEAD, OXYGEN, START_MS, Bench, meter, version
from tests.store.support import tamper
from ventlog.probing import readable
from ventlog.probing.replay import replay
from ventlog_drivers import driver_class, driver_names


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"\x02 AKON K0\x03", "<STX> AKON K0<ETX>"),
        (b"A\r", "A<CR>"),
        (b"value <CR> \x1b[2J\xff\n", "value <3C>CR> <ESC>[2J<FF><LF>"),
        (bytes.fromhex("01030064000285d4"), "01 03 00 64 00 02 85 D4"),
        (bytes.fromhex("640304216042493441"), "64 03 04 21 60 42 49 34 41"),
        (b"", ""),
    ],
)
def test_bytes_are_shown_whole_and_without_control_characters(data, text):
    assert readable(data) == text


@pytest.fixture
def path(tmp_path):
    """Six seconds from 15:26:41 in Chicago, with faults in the third."""
    with closing(Bench(tmp_path, HEAD + FID + OXYGEN + meter() + meter("tcp", "tcp://localhost:502"))) as b:
        b.start().run(2)
        b.rig.fault("meter", "corrupt", times=1)
        b.rig.fault("oxygen", "corrupt", times=1)
        b.rig.unplug("tcp")
        b.run(1)
        b.rig.replug("tcp")
        b.rig.flame_out("thc")
        b.job.append(version(b.text.replace('"float32"', '"float32"\nscale = 2')))
        b.run(3)
    return b.job.path


def test_raw_shows_the_bytes_behind_a_reading(path, capsys):
    status, out, _ = run(capsys, "raw", path, "thc", "--at", "15:26:42", "--last", 1)
    head, sent, received, reading = out.splitlines()
    assert (status, head) == (0, "2026-05-28T15:26:42-05:00  fid")
    assert "<STX> AKON K0<ETX>" in sent
    assert float(reading.split()[2]) == float(received.split("AKON")[1].split()[1])


def test_raw_says_why_a_poll_gave_no_reading(path, capsys):
    out = run(capsys, "raw", path, "oxygen", "--at", "2026-05-28T20:26:43+00:00", "--last", 1)[1]
    assert "checksum is wrong" in out
    assert "reading " not in out


@pytest.mark.parametrize("arguments", [["raw", "thx"], ["raw", "--at", "teatime"], ["replay", "fidd"]])
def test_an_unknown_name_or_time_is_bad_input(path, capsys, arguments):
    assert run(capsys, arguments[0], path, *arguments[1:])[:2] == (2, "")


def test_replay_agrees_through_faults_reconnection_and_a_new_plan(path, capsys):
    status, out, _ = run(capsys, "replay", path)
    assert [line.split() for line in out.splitlines()[1:]] == [
        ["fid", "6", "0", "0"],
        ["meter", "6", "1", "0"],
        ["oxygen", "5", "1", "0"],
        ["tcp", "6", "1", "0"],
    ]
    assert status == 0


def test_replay_names_a_reading_that_its_bytes_do_not_give(path, capsys):
    tamper(path, f"UPDATE reading SET value = 1.25 WHERE time_ms = {START_MS + 2000}")
    status, out, _ = run(capsys, "replay", path, "fid")
    assert status == 1
    assert "2026-05-28T15:26:42-05:00  thc: stored 1.25, now " in out


@pytest.mark.parametrize("name", driver_names())
def test_every_drivers_traffic_replays_as_stored(tmp_path, name):
    with closing(Bench(tmp_path, HEAD + driver_class(name).example)) as b:
        b.start().run(5)
        [result] = replay(b.job).values()
    assert (result.polls - result.without_reading >= 3, result.differences) == (True, [])

import pytest

from tests.recorder.support import FID, HEAD, OXYGEN, START_MS, codes, events, meter, version
from ventlog.plan import parse_plan
from ventlog.recorder.wiring import wiring_by_port
from ventlog.store.records import InstrumentIdentity
from ventlog.store.verification import verify
from ventlog_drivers.modbus import ModbusDriver


def test_each_reading_is_stored_with_its_status_and_bytes(bench):
    b = bench(HEAD + FID)
    b.run(2)
    b.rig.flame_out("thc")
    b.run(1)
    readings = list(b.job.readings())
    assert [r.status for r in readings] == ["ok", "ok", "flame-out"]
    assert readings[0].value == pytest.approx(50, abs=5)
    polls = [frame for frame in b.job.frames(0, 2 * START_MS) if not frame.problem]
    assert [frame.time_ms for frame in polls] == [r.time_ms for r in readings]
    for frame, reading in zip(polls, readings, strict=True):
        assert float(frame.received.split(b"AKON")[1].split()[1]) == reading.value
    assert [r.instrument for r in b.job.records() if isinstance(r, InstrumentIdentity)] == ["fid"]
    assert not verify(b.job).problems


def test_each_instrument_keeps_its_own_period(bench):
    b = bench(HEAD + FID + meter(poll_s=3))
    b.run(9)
    assert b.times_s("thc") == [1, 2, 3, 4, 5, 6, 7, 8, 9]
    assert b.times_s("meter") == [1, 3, 6, 9]


def test_a_stream_does_not_fall_behind_whatever_the_step(bench):
    b = bench(HEAD + OXYGEN.replace('"COM4"', '"COM4"\npoll_s = 5'))
    b.run(3)
    b.recorder.step()
    b.rig.fault("oxygen", "warming-up")
    b.run(1, step_s=10)
    assert b.times_s("o2") == [2, 3, 13]
    assert [r.status for r in b.job.readings()] == ["ok", "ok", "warming-up"]


def test_one_lost_request_is_a_gap_and_no_alarm(bench):
    b = bench(HEAD + meter())
    b.run(2)
    b.rig.fault("meter", "silent", times=1)
    b.run(3)
    assert b.times_s("meter") == [1, 2, 4, 5]
    assert "link-lost" not in codes(b.job)


def test_an_unplugged_adapter_is_logged_and_reopened_and_others_carry_on(bench):
    b = bench(HEAD + FID + meter())
    b.run(2)
    b.rig.unplug("meter")
    b.run(40)
    b.rig.replug("meter")
    b.run(2)
    assert b.times_s("meter") == [1, 2, 43, 44]
    assert len(b.times_s("thc")) == 44
    assert [
        (e.code, e.subject, e.time_ms - START_MS) for e in events(b.job, "link-lost", "link-restored")
    ] == [
        ("link-lost", "meter", 3_000),
        ("link-restored", "meter", 43_000),
    ]


def test_a_dead_unit_on_a_shared_bus_costs_the_others_no_poll(bench):
    b = bench(HEAD + meter("a", address=1) + meter("dead", address=2, timeout_s=0.05) + meter("b", address=3))
    b.rig.fault("dead", "silent")
    b.run(8)
    assert b.times_s("a") == b.times_s("b") == [1, 2, 3, 4, 5, 6, 7, 8]
    assert b.times_s("dead") == []
    assert [event.subject for event in events(b.job, "link-lost")] == ["dead"]


def test_a_bug_in_one_driver_does_not_end_the_recording(bench, monkeypatch):
    b = bench(HEAD + FID + meter())
    with monkeypatch.context() as patch:
        patch.setattr(ModbusDriver, "poll", lambda self: 1 / 0)
        b.run(2)
    b.run(1)
    assert (b.times_s("thc"), b.times_s("meter")) == ([1, 2, 3], [3])
    assert "ZeroDivisionError" in events(b.job, "link-lost")[0].message


def test_a_new_plan_is_followed_without_a_restart(bench):
    b = bench(HEAD + FID + meter())
    b.run(2)
    b.job.append(version(b.text.replace("[channels.meter]", "[channels.tank]")))
    b.run(2)
    assert (b.times_s("thc"), b.times_s("meter"), b.times_s("tank")) == ([1, 2, 3, 4], [1, 2], [3, 4])


def test_a_com_port_is_one_bus_in_either_case():
    plan = parse_plan(HEAD + meter("a", "COM5") + meter("b", "com5", address=2) + meter("c", "COM6"))
    assert [[wiring.name for wiring in bus] for bus in wiring_by_port(plan)] == [["a", "b"], ["c"]]

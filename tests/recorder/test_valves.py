import pytest

from tests.recorder.support import HEAD, START_MS, events, live_job, recording, version, wait_for
from ventlog.probing.replay import replay
from ventlog.recorder import recorder_status
from ventlog.store.records import GasOff, GasOn, Withdrawal
from ventlog_drivers.base import Refused
from ventlog_drivers.waveshare_relay import WaveshareRelayDriver

GASES = {"ZERO": 0, "HIGH": 90, "BY-HAND": 30}
CYLINDERS = "".join(
    f'[cylinders.{name}]\ngas = "{"propane" if ppmv else "zero-air"}"\nvalue = {ppmv}\nunit = '
    '"ppmv"\nexpires = 2040-01-01\n'
    for name, ppmv in GASES.items()
)
RELAYS = '[instruments.relays]\ndriver = "waveshare-relay"\nport = "COM9"\n'
SAMPLE = pytest.approx(50, abs=5)
HIGH = pytest.approx(90, abs=2)


def analyzer(name, zero, high):
    return f"""
[instruments.{name}]
driver = "ak"
port = "COM-{name}"

[channels.{name}]
source = "{name}.concentration"
quantity = "thc"
unit = "ppmv"
span = 100
valves = {{ ZERO = "{zero}", HIGH = "{high}" }}
"""


ONE = HEAD + CYLINDERS + RELAYS + analyzer("a", "relays.1", "relays.2")
APART = ONE + analyzer("b", "relays.3", "relays.4")
SHARED = ONE + analyzer("b", "relays.1", "relays.2")


def gas_on(b, cylinder="HIGH", channel="a"):
    return b.job.append(GasOn(b.clock.now_ms(), channel, cylinder, "calibration", "high"))[0]


def settled(b, channel="a"):
    """The reading a minute on, which is twice as long as a relay stays on unless it is asked again."""
    b.run(6, step_s=10)
    return list(b.job.readings(channels=[channel]))[-1]


def offs(job):
    return [record.channel for record in job.records() if isinstance(record, GasOff)]


def valve_events(job):
    return [(event.code, event.subject) for event in events(job, "valve-failed", "valve-closed")]


@pytest.mark.parametrize(
    "plan", [ONE, HEAD + CYLINDERS + analyzer("a", "a.zero", "a.span")], ids=["relay", "inside"]
)
def test_valves_follow_the_gas_records(bench, plan):
    b = bench(plan)
    gas_on(b)
    assert settled(b).value == HIGH
    gas_on(b, "ZERO")
    assert settled(b).value == pytest.approx(0, abs=1)
    b.job.append(GasOff(b.clock.now_ms(), "a"))
    assert settled(b)[2:] == (SAMPLE, "ok")
    assert (valve_events(b.job), offs(b.job)) == ([], ["a"])
    assert replay(b.job)["a"].differences == []


def test_two_channels_on_one_board_are_switched_independently(bench):
    b = bench(APART)
    gas_on(b)
    gas_on(b, channel="b")
    assert (settled(b).value, settled(b, "b").value) == (HIGH, HIGH)
    b.job.append(GasOff(b.clock.now_ms(), "a"))
    assert (settled(b).value, settled(b, "b").value) == (SAMPLE, HIGH)


def test_gas_connected_by_hand_is_left_alone_even_over_a_restart(bench):
    b = bench(ONE)
    gas_on(b, "BY-HAND")
    b.run(100, step_s=10)
    b.stop()
    b.start().run(1)
    assert offs(b.job) == []


def test_a_dead_console_does_not_leave_the_gas_on(bench):
    b = bench(ONE)
    gas_on(b)
    b.run(89, step_s=10)
    assert offs(b.job) == []
    assert settled(b).value == SAMPLE
    assert (offs(b.job), valve_events(b.job)) == (["a"], [("valve-closed", "a")])


def test_stopping_closes_the_valves_and_says_so(bench):
    b = bench(HEAD + CYLINDERS + analyzer("a", "a.zero", "a.span"))
    gas_on(b)
    assert settled(b).value == HIGH
    b.stop()
    assert (offs(b.job), valve_events(b.job)) == (["a"], [("valve-closed", "a")])
    b.clock.advance(60)
    b.start().run(1)
    assert list(b.job.readings())[-1].value == SAMPLE


def test_starting_closes_what_a_dead_recorder_left_open(bench, monkeypatch):
    b = bench(HEAD + CYLINDERS + analyzer("a", "a.zero", "a.span"))
    gas_on(b)
    assert settled(b).value == HIGH
    with monkeypatch.context() as patch:
        patch.setattr("ventlog.recorder.gas.Gas.shut", lambda *_: None)
        patch.setattr("ventlog_drivers.ak.AkDriver.set_valves", lambda *_: None)
        b.stop()
    assert offs(b.job) == []
    b.start()
    assert (offs(b.job), valve_events(b.job)) == (["a"], [("valve-closed", "a")])
    assert settled(b)[2:] == (SAMPLE, "ok")


def test_valves_that_timed_out_during_a_stall_are_not_reopened(bench):
    b = bench(ONE)
    gas_on(b)
    b.run(1)
    b.run(1, step_s=45)
    assert (offs(b.job), valve_events(b.job)) == (["a"], [("valve-failed", "a")])
    assert settled(b)[2:] == (SAMPLE, "ok")


def test_a_missing_board_fails_the_gas_and_spares_the_readings(bench):
    b = bench(ONE)
    b.rig.unplug("relays")
    b.run(2)
    gas_on(b)
    b.run(5)
    assert (offs(b.job), valve_events(b.job)) == (["a"], [("valve-failed", "a")])
    assert {reading.status for reading in b.job.readings()} == {"ok"}


def test_a_refusal_fails_the_gas_with_its_reason(bench, monkeypatch):
    def refuse(*_):
        raise Refused("not in remote mode")

    b = bench(ONE)
    b.run(1)
    monkeypatch.setattr(WaveshareRelayDriver, "set_valves", refuse)
    gas_on(b)
    assert settled(b)[2:] == (SAMPLE, "ok")
    assert offs(b.job) == ["a"]
    assert "not in remote mode" in events(b.job, "valve-failed")[0].message


def test_one_lost_request_does_not_end_a_calibration(bench):
    b = bench(ONE)
    b.run(1)
    gas_on(b)
    b.rig.fault("relays", "silent", times=1)
    assert settled(b).value == HIGH
    assert offs(b.job) == []


def test_readings_are_marked_until_lost_valves_are_known_closed_and_purged(bench):
    b = bench(APART)
    gas_on(b)
    b.run(2)
    b.rig.unplug("relays")
    assert (settled(b).status, settled(b, "b").status) == ("stray-gas", "ok")
    assert offs(b.job) == ["a"]
    assert "may be reaching a" in recorder_status(b.job.path).alarms[0]
    b.stop()
    assert settled(b.start()).status == "stray-gas"
    b.rig.replug("relays")
    assert settled(b).status == "stray-gas"
    assert settled(b)[2:] == (SAMPLE, "ok")
    assert recorder_status(b.job.path).alarms == ()


def test_taking_dead_valves_out_of_the_plan_lets_the_test_go_on(bench):
    b = bench(ONE)
    gas_on(b)
    b.run(2)
    b.rig.unplug("relays")
    assert settled(b).status == "stray-gas"
    b.job.append(version(b.text.replace("valves =", "# valves =")))
    assert settled(b).status == "ok"


def test_a_channel_that_shares_the_open_valve_is_marked_unless_it_is_on_gas_too(bench):
    b = bench(SHARED)
    gas_on(b)
    assert settled(b, "b")[2:] == (HIGH, "stray-gas")
    gas_on(b, channel="b")
    assert settled(b, "b")[2:] == (HIGH, "ok")


def test_two_gases_are_never_sent_down_one_line(bench):
    b = bench(SHARED)
    gas_on(b)
    gas_on(b, "ZERO", "b")
    assert settled(b).value == HIGH
    assert (offs(b.job), valve_events(b.job)) == (["b"], [("valve-failed", "b")])


def test_imported_or_withdrawn_gas_records_open_nothing(bench):
    b = bench(ONE)
    b.job.append(GasOn(START_MS - 9_000, "a", "HIGH", "drift", "high"), GasOff(START_MS - 5_000, "a"))
    assert settled(b).value == SAMPLE
    b.job.append(Withdrawal(replaces=gas_on(b).id, reason="wrong channel"))
    assert settled(b).value == SAMPLE


def test_valves_are_switched_on_the_ports_own_thread_and_closed_at_the_stop(tmp_path):
    def switchings():
        frames = job.frames(0, 2 * job.clock.now_ms(), "relays")
        return [frame.problem for frame in frames if frame.problem.startswith("valves")]

    with live_job(tmp_path, ONE) as (_, job):
        with recording(job):
            job.append(GasOn(job.clock.now_ms(), "a", "HIGH", "calibration", "high"))
            wait_for(lambda: "valves open: 2" in switchings())
        assert switchings()[-1] == "valves open:"
        assert (offs(job), valve_events(job)) == (["a"], [("valve-closed", "a")])

import struct

import pytest

from tests.commands import run
from tests.recorder.support import FID, HEAD, OXYGEN, meter, served
from ventlog.plan import parse_plan
from ventlog.probing import probe_instrument, probe_plan
from ventlog_drivers import driver_class, driver_names

HASTY = HEAD + meter(timeout_s=0.1)


def test_probe_shows_every_instruments_values(tmp_path, capsys):
    with served(HEAD + FID + OXYGEN + meter("a") + meter("b", address=2)) as (_, text):
        (plan := tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        status, out, _ = run(capsys, "probe", plan)
    assert status == 0
    blocks = [block.splitlines() for block in out.split("\n\n")]
    assert [block[0].split()[:2] for block in blocks] == [
        ["OK", name] for name in ("fid", "oxygen", "a", "b")
    ]
    name, value, unit = blocks[0][1].split()
    assert (name, float(value), unit) == ("thc", pytest.approx(50, abs=5), "ppmv")
    assert "serial_number SIMULATED" in blocks[0][2]


def test_every_failure_is_reported_at_once_beside_what_works(tmp_path, capsys):
    with served(HASTY + FID + meter("gone", "COM7")) as (rig, text):
        rig.fault("meter", "silent")
        rig.unplug("gone")
        (plan := tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        status, out, err = run(capsys, "probe", plan)
    assert (status, err) == (1, "ventlog: Not ready: meter and gone.\n")
    assert [block.split()[0] for block in out.split("\n\n")] == ["SILENT", "OK", "NO-PORT"]


@pytest.mark.parametrize(
    ("faults", "outcome", "advice"),
    [
        (["silent"], "silent", "its address is 1"),
        (["silent", "echo"], "silent", "our own request came back"),
        (["corrupt"], "garbled", "baud rate"),
        (["foreign"], "garbled", "another kind of instrument"),
    ],
)
def test_each_kind_of_failure_gets_its_own_advice(faults, outcome, advice):
    with served(HASTY) as (rig, text):
        for fault in faults:
            rig.fault("meter", fault)
        probe = probe_instrument(parse_plan(text).instruments["meter"])
    assert (probe.outcome, probe.values) == (outcome, {})
    assert advice in " ".join(probe.advice)


def test_a_missing_serial_port_is_named(tmp_path):
    [probe] = probe_plan(parse_plan(HEAD + meter(port=(tmp_path / "ttyUSB0").as_posix())))
    assert probe.outcome == "no-port"
    assert "ttyUSB0" in probe.problem


def test_a_flame_out_is_shown_but_is_no_fault_of_the_connection():
    with served(HEAD + FID) as (rig, text):
        rig.flame_out("thc")
        [probe] = probe_plan(parse_plan(text))
    assert (probe.outcome, probe.channels[0][2].status) == ("ok", "flame-out")
    assert "flame-out" in probe.advice[0]


def test_a_wrong_word_order_shows_the_registers_read_both_ways():
    with served(HEAD + meter()) as (rig, text):
        rig.fault("meter", "word-order")
        [probe] = probe_plan(parse_plan(text))
    [planned] = [each for each in probe.registers if each.is_planned]
    assert probe.outcome == "doubtful"
    assert planned.low_first == pytest.approx(50, abs=5)
    assert planned.data[2:] + planned.data[:2] == struct.pack(">f", planned.low_first)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("register = 100", "register = 101"), ("register = 100", "register = 40101"), ("holding", "input")],
)
def test_a_modbus_exception_is_explained_and_the_right_register_is_among_those_shown(right, wrong):
    with served(HEAD + meter()) as (_, text):
        [probe] = probe_plan(parse_plan(text.replace(right, wrong)))
    assert probe.outcome == "refused"
    assert "exception 2" in probe.problem
    answered = [(each.table, each.register, each.high_first) for each in probe.registers if not each.failure]
    assert answered == [("holding", 100, pytest.approx(50, abs=5))]


def test_a_unit_that_contradicts_the_plan_fails_the_probe():
    with served(HEAD + driver_class("alicat").example) as (_, text):
        [probe] = probe_plan(parse_plan(text.replace('"slpm"', '"scfm"')))
    assert probe.outcome == "doubtful"
    assert "in SLPM" in probe.problem


@pytest.mark.parametrize("name", driver_names())
def test_each_block_of_the_drivers_command_pastes_into_a_plan(name, capsys):
    status, out, _ = run(capsys, "drivers", name)
    assert status == 0
    assert name in [settings.driver for settings in parse_plan(HEAD + out).instruments.values()]


def test_an_unknown_driver_gets_a_suggestion(capsys):
    assert run(capsys, "drivers", "alycat")[::2] == (
        2,
        "ventlog: 'alycat' is not a driver. Did you mean 'alicat'?\n",
    )

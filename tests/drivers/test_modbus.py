"""Register maps, shipped and written by users."""

import random
import struct
import tomllib

import pytest
from pydantic import ValidationError

from tests.drivers.support import Bench, scripted, settings_of
from ventlog.errors import InputError
from ventlog.plan import parse_plan
from ventlog.text import decode
from ventlog_drivers.base import Refused
from ventlog_drivers.profiles import embed
from ventlog_simulators.modbus import with_crc

PLAN = """\
[job]
timezone = "UTC"

[instruments.unit]
driver = "modbus"
port = "COM3"  # the left one
profile = "meter.toml"
address = 9

[channels.x]
source = "unit.flow"
quantity = "other"
unit = "x"
span = 20
"""
PROFILE = """\
# From the "manual", page 7\\8
address = 4
baud = 2400
flags = [{ table = "holding", register = 30, bits = [3], status = "warming-up" }]

[outputs.flow]
table = "input"
register = 10
type = "int16"
scale = 0.01
"""


def unit(clock, table, registers):
    """A driver for a unit with these registers, by function. It refuses the rest."""

    def respond(request):
        address, function, start, count = struct.unpack(">BBHH", request[:6])
        words = [registers.get(function, {}).get(at) for at in range(start, start + count)]
        if None in words:
            return [(0, with_crc(bytes([address, function | 0x80, 2])))]
        return [(0, with_crc(struct.pack(f">3B{count}H", address, function, 2 * count, *words)))]

    driver = scripted(clock, table)
    driver.link.respond = respond
    return driver


@pytest.mark.parametrize(
    ("output", "words", "value"),
    [
        ({"type": "float32"}, [0x4368, 0], (232, "ok")),
        ({"type": "float32", "word_order": "low-first"}, [0, 0x4368], (232, "ok")),
        ({"type": "float32"}, [0, 0x4368], (pytest.approx(2.4e-41, rel=0.01, abs=0), "implausible")),
        ({"type": "float32"}, [0x7FC0, 0], (None, "implausible")),
        ({"type": "float32"}, [0x4144, 0xCCCD], (12.3, "ok")),
        ({"type": "int16", "scale": 0.1, "offset": 5}, [0xFFF4], (3.8, "ok")),
        ({"type": "uint32", "word_order": "low-first"}, [2, 1], (65538, "ok")),
        ({"type": "int16", "decimals_register": 8}, [1234, 2], (12.34, "ok")),
        ({"type": "int16", "decimals_register": 8}, [2, 1234], (None, "implausible")),
    ],
)
def test_numbers(clock, output, words, value):
    table = {"driver": "modbus", "outputs": {"x": {"table": "holding", "register": 7, **output}}}
    assert unit(clock, table, {3: dict(enumerate(words, 7))}).poll() == {"x": value}


def float_statuses(clock, numbers, word_order):
    """Of a meter that sends these, high word first."""
    registers = {}
    output = {"table": "holding", "register": 7, "type": "float32", "word_order": word_order}
    driver = unit(clock, {"driver": "modbus", "outputs": {"x": output}}, {3: registers})
    statuses = []
    for number in numbers:
        registers |= enumerate(struct.unpack(">2H", struct.pack(">f", number)), 7)
        statuses.append(driver.poll()["x"].status)
    return statuses


def test_a_steady_float_passes_in_the_right_word_order_only(clock):
    for number in (tenths / 10 for tenths in range(1, 3000, 7)):
        assert float_statuses(clock, [number] * 5, "high-first") == ["ok"] * 5, number
        assert "ok" not in float_statuses(clock, [number] * 5, "low-first"), number


def test_a_live_float_in_the_wrong_word_order_seldom_passes_even_once(clock):
    chance = random.Random(1)
    meters = [[chance.gauss(232, 2) for _ in range(6)] for _ in range(300)]
    assert sum("ok" in float_statuses(clock, numbers, "low-first") for numbers in meters) <= 6
    right = [status for numbers in meters for status in float_statuses(clock, numbers, "high-first")]
    assert right.count("ok") > 0.96 * len(right)


@pytest.mark.parametrize("letter", [0x7000, 0x0070, 0x2070])
def test_falco_tells_its_unit_from_either_byte(clock, letter):
    driver = unit(clock, {"driver": "falco"}, {3: {102: 0x4148, 103: 0, 1005: letter, 1012: 1000}})
    assert driver.handshake() == {"unit.concentration": "ppm", "range.concentration": "1000"}
    assert driver.poll() == {"concentration": (12.5, "ok")}


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({}, (20.5, "ok")),
        ({0x31: 1}, (20.5, "ok")),
        ({0x33: 1}, (20.5, "calibrating")),
        ({0x38: 1, 0xAD: 1}, (20.5, "held")),
        ({0x30: 1, 0x3B: 1}, (20.5, "fault")),
        ({7: 0, 8: 1}, (2050, "wrong-unit")),
    ],
)
def test_fuji_statuses(clock, changes, value):
    registers = dict.fromkeys(range(0xC2), 0) | {6: 2050, 7: 2}
    driver = unit(clock, {"driver": "fuji-zpa"}, {4: registers})
    driver.handshake()
    registers |= changes
    assert driver.poll()["ch3"] == value


def test_a_fuji_with_fewer_registers_gives_what_it_has(clock):
    registers = {0: 0xFFF6, 1: 2, 2: 0, 3: 15, 4: 0, 5: 1}
    driver = unit(clock, {"driver": "fuji-zpa"}, {4: registers})
    values = driver.poll()
    assert [values[name] for name in ("ch1", "ch2", "ch3")] == [(-0.1, "ok"), (15, "ok"), (None, "refused")]


def test_a_lost_status_request_keeps_the_number_but_not_as_ok(clock):
    driver = unit(clock, {"driver": "fuji-zpa"}, {4: dict.fromkeys(range(0xC2), 0) | {0: 7}})
    driver.handshake()
    assert driver.poll()["ch1"] == (7, "ok")
    answer = driver.link.respond
    driver.link.respond = lambda request: [] if request[3] == 0xA7 else answer(request)
    assert [driver.poll()["ch1"] for _ in range(4)] == [(7, "unverified")] * 4


def test_a_passing_refusal_does_not_split_a_read_for_good(clock):
    registers = dict.fromkeys(range(0xC2), 0)
    driver = unit(clock, {"driver": "fuji-zpa"}, {4: registers})
    driver.poll()
    del registers[40]
    with pytest.raises(Refused, match="exception 2"):
        driver.poll()
    registers[40] = 0
    driver.poll()
    assert driver.link.requests[-2:] == driver.link.requests[:2]


def test_fox_is_read_in_parts_if_it_must_be_and_checked_against_its_whole_number(clock):
    registers = {3: {0: 232, 1: 0, 4: 705, 5: 0, 19: 0x8000, 20: 0x4368}, 4: {0: 0}}
    driver = unit(clock, {"driver": "fox-ft3"}, registers)
    assert driver.poll() == {"flow": (232.5, "ok"), "whole_flow": (232, "ok"), "temperature": (70.5, "ok")}
    registers[3][0] = 400
    assert driver.poll()["flow"].status == "implausible"
    registers[4][0] = 1 << 8
    assert driver.poll()["whole_flow"].status == "simulating"


def test_flags_that_cannot_be_read_leave_a_reading_unverified(clock):
    driver = unit(clock, {"driver": "modbus", **tomllib.loads(PROFILE)}, {4: {10: 150}})
    assert driver.poll() == {"flow": (1.5, "unverified")}


def test_a_plan_overrides_one_key_of_a_shipped_profile():
    settings = settings_of({"driver": "fox-ft3", "outputs": {"flow": {"word_order": "high-first"}}})
    assert (settings.outputs["flow"].word_order, settings.outputs["flow"].address) == ("high-first", 19)
    assert settings_of({"driver": "fox-ft3"}).outputs["flow"].word_order == "low-first"


def test_a_flag_cannot_call_a_reading_ok():
    with pytest.raises(ValidationError, match="says what is wrong"):
        settings_of({"driver": "falco", "flags": [{"table": "coil", "register": 1, "status": "ok"}]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_profile_travels_in_the_plan(clock, tmp_path, encoding):
    (tmp_path / "meter.toml").write_text(PROFILE, encoding=encoding, newline="\r\n")
    text = embed(PLAN, tmp_path, decode)
    (tmp_path / "meter.toml").unlink()

    assert "# the left one" in text
    assert embed(text, tmp_path, decode) == text
    settings = parse_plan(text).instruments["unit"]
    assert (settings.address, settings.baud, settings.profile_text) == (9, 2400, PROFILE.strip())
    bench = Bench(clock, tomllib.loads(text))
    bench.set_level(7)
    assert bench.poll() == (pytest.approx(7, abs=0.1), "ok")
    bench.rig.fault("unit", "warming-up")
    assert bench.poll().status == "warming-up"


def test_a_profile_fits_into_an_inline_table_whatever_its_comments_hold(tmp_path):
    (tmp_path / "m.toml").write_text("# \"\"\" ''' \\u00 µ\t\n" + PROFILE, encoding="utf-8")
    plan = 'job.timezone = "UTC"\ninstruments.m = { driver = "modbus", port = "COM3", profile = "m.toml" }\n'
    assert parse_plan(embed(plan, tmp_path, decode)).instruments["m"].address == 4


def test_a_missing_profile_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"\[instruments.unit\] profile: cannot read .*meter.toml"):
        embed(PLAN, tmp_path, decode)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (PROFILE.replace("scale", "scal"), "in the profile meter.toml: outputs.flow.scal is not a known key"),
        ("port = 'COM1'\n" + PROFILE, "port belongs in the plan"),
        ("flow = ", "the profile meter.toml is not valid TOML"),
    ],
)
def test_a_mistake_in_a_profile_is_placed(tmp_path, profile, message):
    (tmp_path / "meter.toml").write_text(profile, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        parse_plan(embed(PLAN, tmp_path, decode))

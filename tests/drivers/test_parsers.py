"""No bytes, however split or damaged, crash a driver or come out as a good but different number."""

import math
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.drivers.support import MEASURING, SETUPS, Bench, plan_for
from ventlog_drivers.base import PollError

CHECKSUMMED = {
    *("alicat-modbus", "falco", "fox-ft3", "fuji-zpa", "modbus", "servomex", "servomex-modbus"),
    *("thermo-iseries", "thermo-iseries with flags", "waveshare-ai8"),
}
NUMERIC = set(b"0123456789.+-eE")
quickly = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


class Tampered(Bench):
    """An instrument that holds one reading, on a wire where `change` turns each reply into lots of bytes."""

    def __init__(self, clock, setup):
        super().__init__(clock, plan_for(setup))
        self.change = lambda reply: [reply]
        self.replies = []
        self.instrument.transmit = self._transmit
        self.driver.handshake()
        if self.output:
            self.set_level(12.34)
            self.rig.fault("unit", "frozen")
            self.poll()
            self.replies.clear()
            self.truth = self.poll()
            assert self.truth.status == "ok"

    def _transmit(self, reply, request=b""):
        self.replies.append(reply)
        return [(0.001, lot) for lot in self.change(reply)]

    def spoil_the_next_reading(self, change):
        def once(reply):
            self.change = lambda reply: [reply]
            return [change(reply)]

        self.change = once
        values = [self.poll() for _ in range(3)]
        return [value for value in values if value and value.status == "ok" and value != self.truth]


@pytest.mark.parametrize("setup", MEASURING)
@quickly
@given(sizes=st.lists(st.integers(1, 9), min_size=1, max_size=8))
def test_where_a_reply_is_split_makes_no_difference(clock, setup, sizes):
    bench = Tampered(clock, setup)

    def split(reply):
        while reply:
            size = sizes[len(reply) % len(sizes)]
            yield reply[:size]
            reply = reply[size:]

    bench.change = split
    assert [bench.poll(), bench.poll()] == [bench.truth] * 2


@pytest.mark.parametrize("setup", SETUPS)
def test_no_damage_raises_anything_but_a_poll_error(clock, setup):
    chance = random.Random(setup)
    bench = Tampered(clock, setup)

    def damage(reply):
        start = chance.randint(0, len(reply))
        junk = chance.choice([chance.randbytes(3), b"9" * 400, b"1e999", b"nan", b" ", b"", b"\r\n", reply])
        return (
            [reply[:start] + junk + reply[start + chance.randint(0, 6) :]]
            if chance.random() < 0.7
            else [reply]
        )

    bench.change = damage
    valves = frozenset(bench.driver.valves(bench.settings)[:1])
    for _ in range(150):
        assert all(isinstance(text, str) for text in bench.driver.handshake().values())
        try:
            bench.driver.set_valves(chance.choice([valves, frozenset()]), 10)
            bench.driver.poll()
        except PollError as error:
            bench.errors.append(error)
        value = bench.output and bench.poll()
        assert not value or value.status != "ok" or math.isfinite(value.number)
    assert bench.errors


@pytest.mark.parametrize("setup", MEASURING)
@quickly
@given(noise=st.binary(min_size=1, max_size=60).filter(lambda noise: not NUMERIC.intersection(noise)))
def test_noise_in_place_of_a_reply_is_no_reading(clock, setup, noise):
    assert Tampered(clock, setup).spoil_the_next_reading(lambda reply: noise) == []


@pytest.mark.parametrize("setup", MEASURING)
def test_a_reply_cut_off_anywhere_is_no_wrong_number(clock, setup):
    bench = Tampered(clock, setup)
    for end in range(len(bench.replies[0]) + 1):
        assert bench.spoil_the_next_reading(lambda reply, end=end: reply[:end]) == [], end


@pytest.mark.parametrize("setup", [setup for setup in MEASURING if setup != "modbus over tcp"])
def test_one_flipped_bit_passes_only_where_no_check_could_see_it(clock, setup):
    """With no checksum, that is where one character of a number turns into another, or into its padding."""
    bench = Tampered(clock, setup)
    healthy = bench.replies[0]
    for at in range(min(len(healthy), 60)):
        for bit in range(8):
            before, after = healthy[at], healthy[at] ^ 1 << bit
            wrong = bench.spoil_the_next_reading(
                lambda reply, at=at, bit=bit: reply[:at] + bytes([reply[at] ^ 1 << bit]) + reply[at + 1 :]
            )
            could_pass = setup not in CHECKSUMMED and {before, after} <= NUMERIC | set(b" ")
            assert could_pass or not wrong, (healthy, at, bit)

"""Every fault that a line can suffer, over every driver: a gap is acceptable, a wrong number is not.

The gas changes before each poll, so a reply that is stale, shifted or cut short shows as a wrong number.
"""

import itertools
import random

import pytest

from tests.drivers.support import MEASURING, SPAN, Bench, plan_for
from ventlog_simulators import FAULTS, Rig

LEVELS = (3.0, 17.0, 7.0, 13.0, 5.0, 19.0, 11.0)
TOLERANCE = 0.025 * SPAN  # the simulated analyzer's own noise, curvature and drift

HARMLESS = {"pieces", "doubled", "stray-bytes", "echo", "status-word"}
SET_UP = {"queries-refused", "queries-ignored", "queries-get-data"}
NO_READING = {"cut-short", "corrupt", "foreign", "silent", "other-layout"}
FLAGGED = {"over-range", "warming-up", "calibrating", "broken-loop"}
MISREAD = {"word-order", "register-base"}
# These protocols have no way to say that the flame or the lamp is out.
BLIND_TO_FLAME_OUT = {"falco", "waveshare-ai8"}


def cases(faults):
    possible = {setup: Rig(plan_for(setup)).possible_faults("unit") for setup in MEASURING}
    return [(setup, fault) for setup in MEASURING for fault in possible[setup] if fault in faults]


class Trial(Bench):
    def __init__(self, clock, setup, fault_from_the_start=None):
        super().__init__(clock, plan_for(setup))
        self._levels = itertools.cycle(LEVELS)
        if fault_from_the_start:
            self.rig.fault("unit", fault_from_the_start)
        self.driver.handshake()
        if not fault_from_the_start:
            assert self.good_of(3) == 3

    def good_of(self, polls):
        good = 0
        for level in itertools.islice(self._levels, polls):
            self.set_level(level)
            value = self.poll()
            if value and value.status == "ok":
                assert value.number == pytest.approx(level, abs=TOLERANCE)
                good += 1
        return good

    def assert_recovers(self):
        self.rig.clear("unit")
        self.good_of(3)
        assert self.good_of(5) == 5


def test_every_fault_has_its_test():
    assert HARMLESS | SET_UP | NO_READING | FLAGGED | MISREAD | {"late", "frozen"} == set(FAULTS)


@pytest.mark.parametrize(("setup", "fault"), cases(HARMLESS))
def test_readings_are_unaffected(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.rig.fault("unit", fault)
    assert trial.good_of(8) == 8
    trial.assert_recovers()


@pytest.mark.parametrize(("setup", "fault"), cases(HARMLESS | SET_UP))
def test_polling_starts_whatever_becomes_of_the_set_up_queries(clock, setup, fault):
    trial = Trial(clock, setup, fault_from_the_start=fault)
    trial.good_of(1)
    if setup == "thermo-iseries with flags" and fault in SET_UP:
        assert trial.poll().status == "unverified"  # the plan relies on flags that cannot be read
    else:
        assert trial.good_of(8) == 8
    trial.assert_recovers()


@pytest.mark.parametrize(("setup", "fault"), cases(NO_READING))
def test_a_spoilt_reply_is_no_reading_and_its_bytes_are_kept(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.wire.take_traffic()
    trial.rig.fault("unit", fault)
    assert trial.good_of(6) == 0
    assert bool(trial.wire.take_traffic()[1]) == (fault != "silent")
    trial.assert_recovers()


@pytest.mark.parametrize(("setup", "fault"), cases(NO_READING | {"late"}))
def test_one_bad_reply_costs_little(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.rig.fault("unit", fault, times=1)
    is_run_on = fault == "cut-short" and trial.driver.streams  # the stump spoils the next line too
    assert trial.good_of(6) >= (4 if is_run_on else 5)


@pytest.mark.parametrize(("setup", "fault"), cases(NO_READING | {"late", "calibrating"}))
def test_a_fault_at_any_point_of_a_poll_or_a_handshake_gives_no_wrong_number(clock, setup, fault):
    for times, skipped in zip(itertools.cycle((1, 3, 2)), range(12)):
        trial = Trial(clock, setup, fault_from_the_start="pieces")
        trial.rig.clear("unit")
        count = itertools.count()

        def respond(data, trial=trial, times=times, skipped=skipped, count=count):
            if next(count) == skipped:
                trial.rig.fault("unit", fault, times)
            return trial.respond(data)

        trial.wire.respond = respond
        trial.driver.handshake()
        assert trial.good_of(14) >= 6


@pytest.mark.parametrize("timeouts_late", [1.1, 1.9, 2.5, 4])
@pytest.mark.parametrize("setup", [setup for setup, _ in cases({"echo"})])
def test_a_late_reply_is_never_taken_for_the_next(clock, setup, timeouts_late):
    trial = Trial(clock, setup)
    trial.instrument._late_s = timeouts_late * trial.settings.timeout_s
    trial.rig.fault("unit", "late", times=1)
    assert trial.good_of(10) >= 5
    trial.rig.fault("unit", "late")
    trial.good_of(10)
    trial.rig.clear("unit")
    trial.good_of(50)  # the instrument works through its backlog
    assert trial.good_of(5) == 5


@pytest.mark.parametrize(("setup", "fault"), cases(FLAGGED))
def test_a_flagged_reading_is_kept_with_its_status(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.rig.fault("unit", fault)
    statuses = {trial.poll().status for _ in range(3)}
    # Some protocols have one flag for several conditions.
    alike = {"warming-up": "fault", "calibrating": "held", "broken-loop": "over-range"}
    assert statuses in ({fault}, {alike.get(fault)})
    trial.assert_recovers()


@pytest.mark.parametrize(
    "setup",
    [
        s
        for s in MEASURING
        if plan_for(s)["channels"]["x"]["quantity"] == "thc" and s not in BLIND_TO_FLAME_OUT
    ],
)
def test_a_flame_out_is_never_a_good_zero(clock, setup):
    trial = Trial(clock, setup)
    trial.rig.flame_out("x")
    status = {"minirae": "fault", "thermo-iseries": "unverified"}.get(setup, "flame-out")
    assert {trial.poll().status for _ in range(3)} == {status}
    trial.rig.relight("x")
    trial.assert_recovers()


@pytest.mark.parametrize(("setup", "fault"), cases({"frozen"}))
def test_a_frozen_value_arrives_unchanged_so_that_it_can_be_noticed(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.rig.fault("unit", fault)
    first = trial.poll()
    trial.set_level(1.0)
    assert trial.poll() == first
    assert first.number > 2


@pytest.mark.parametrize(("setup", "fault"), cases(MISREAD))
def test_a_misread_float_is_not_ok(clock, setup, fault):
    trial = Trial(clock, setup)
    trial.rig.fault("unit", fault)
    # A map that had been right, and then changes, is believed until its first impossible float.
    assert any(trial.poll().status == "implausible" for _ in range(5))
    assert trial.good_of(50) == 0
    trial.rig.clear("unit")
    trial.good_of(20)
    trial.assert_recovers()


@pytest.mark.parametrize("setup", MEASURING)
def test_faults_at_random_and_on_top_of_each_other_give_no_wrong_number(clock, setup):
    chance = random.Random(setup)
    trial = Trial(clock, setup)
    faults = [fault for fault in trial.rig.possible_faults("unit") if fault in HARMLESS | NO_READING]

    def perhaps_start_a_fault():
        if chance.random() < 0.2:
            trial.instrument._late_s = chance.uniform(0.3, 4) * trial.settings.timeout_s
            trial.rig.fault("unit", chance.choice([*faults, *["late"] * 4]), chance.randint(1, 2))

    trial.wire.respond = lambda data: perhaps_start_a_fault() or trial.respond(data)
    good = 0
    for _ in range(200):
        if trial.driver.streams:
            perhaps_start_a_fault()
        good += trial.good_of(1)
    assert good > 50

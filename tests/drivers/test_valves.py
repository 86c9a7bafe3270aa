import pytest

from tests.drivers.support import Bench, plan_for, scripted
from ventlog_drivers.base import PollError, Refused

CYLINDERS = {"ZERO": {"value": 0, "unit": "ppmv"}, "SPAN": {"value": 0.0018, "unit": "percent"}}
CLOSED = frozenset()


def analyzer(clock, driver):
    plan = plan_for(driver) | {"cylinders": CYLINDERS}
    plan["channels"]["x"]["valves"] = {"ZERO": "unit.zero", "SPAN": ["unit.span"]}
    bench = Bench(clock, plan)
    bench.rig.set_sample("x", 9)
    bench.driver.handshake()
    return bench


def board(clock, **settings):
    bench = Bench(clock, plan_for("waveshare-relay", **settings))
    bench.driver.handshake()
    return bench


def open_relays(bench):
    return {valve for valve in bench.driver.valves(bench.settings) if bench.instrument.is_open(valve)}


@pytest.mark.parametrize("driver", ["ak", "thermo-iseries"])
def test_an_analyzer_on_its_own_valves_gives_the_gas_as_calibrating(clock, driver):
    bench = analyzer(clock, driver)
    for valves, ppm, status in [({"span"}, 18, "calibrating"), ({"zero"}, 0, "calibrating"), ((), 9, "ok")]:
        bench.driver.set_valves(frozenset(valves), 30)
        bench.poll()
        bench.plant_s += 120
        assert bench.poll() == (pytest.approx(ppm, abs=0.2), status)


@pytest.mark.parametrize("driver", ["ak", "thermo-iseries"])
def test_an_analyzer_that_is_on_the_sample_is_sent_no_command(clock, driver):
    bench = analyzer(clock, driver)
    bench.driver.set_valves(CLOSED, 30)
    bench.poll()
    assert not [sent for sent in bench.wire.requests if sent.startswith((b"\x02 S", b"\x02 E", b"\xb3set"))]


@pytest.mark.parametrize("driver", ["ak", "thermo-iseries"])
def test_a_new_connection_shuts_the_valve_that_the_last_left_open(clock, driver):
    bench = analyzer(clock, driver)
    bench.driver.set_valves(frozenset({"span"}), 30)
    type(bench.driver)(bench.settings, bench.wire).set_valves(CLOSED, 30)
    assert not bench.instrument.is_open("span")


@pytest.mark.parametrize("driver", ["ak", "thermo-iseries"])
def test_two_gases_at_once_are_refused(clock, driver):
    with pytest.raises(Refused, match="one valve at a time"):
        analyzer(clock, driver).driver.set_valves(frozenset({"zero", "span"}), 30)


def test_an_ak_analyzer_only_moves_gas_and_gets_its_front_panel_back(clock):
    bench = analyzer(clock, "ak")
    for valves in ({"zero"}, {"zero"}, {"span"}, ()):
        bench.driver.set_valves(frozenset(valves), 30)
    commands = [sent[2:6] for sent in bench.wire.requests if sent[2:3] != b"A"]
    assert commands == [b"SREM", b"SNGA", b"SEGA", b"SMGA", b"SMAN"]


@pytest.mark.parametrize("port", ["COM1", "tcp://127.0.0.1:502"])
def test_relays_open_as_wanted_and_shut_by_themselves(clock, port):
    bench = board(clock, relays=16, port=port)
    bench.driver.set_valves(frozenset({"2", "16"}), 30)
    bench.driver.set_valves(frozenset({"3", "16"}), 30)
    bench.plant_s += 29.9
    assert open_relays(bench) == {"3", "16"}
    bench.plant_s += 0.2
    assert open_relays(bench) == set()


def test_the_timed_command_is_the_makers(clock):
    bench = board(clock)
    bench.driver.set_valves(frozenset({"1"}), 0.7)
    assert bytes.fromhex("01 05 02 00 00 07 8d b0") in bench.wire.requests  # the wiki's own example


def test_the_old_gas_is_shut_before_the_new_is_opened(clock):
    bench, seen = board(clock), []
    bench.driver.set_valves(frozenset({"5"}), 30)
    bench.instrument.valves_moved = lambda: seen.append(open_relays(bench))
    bench.driver.set_valves(frozenset({"1"}), 30)
    assert seen == [set(), {"1"}]


def test_a_relay_that_does_not_switch_is_an_error(clock):
    bench = board(clock)
    bench.instrument.write_coil = lambda coil, word: 0
    with pytest.raises(PollError, match="relay 4 did not switch"):
        bench.driver.set_valves(frozenset({"4"}), 30)


def test_an_echo_is_not_taken_for_the_board(clock):
    driver = scripted(clock, {"driver": "waveshare-relay"})
    driver.link.respond = lambda request: [(0, request)]
    with pytest.raises(PollError):
        driver.set_valves(frozenset({"1"}), 30)


@pytest.mark.parametrize("times", [1, 2, 3, None])
def test_under_any_fault_the_relays_are_as_asked_or_there_is_an_error(clock, times):
    for fault in board(clock).rig.possible_faults("unit"):
        bench, failures = board(clock), 0
        bench.rig.fault("unit", fault, times)
        for valve in "1234567":
            try:
                bench.driver.set_valves(frozenset(valve), 30)
            except PollError:
                failures += 1
            else:
                assert open_relays(bench) == {valve}, fault
        harmless = fault in ("pieces", "doubled", "stray-bytes") or (fault == "echo" and not times)
        assert failures <= (0 if harmless else 2 * times if times else 7), fault

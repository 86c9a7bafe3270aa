"""Instruments that answer less than the simulators do, or that answer amiss."""

import itertools
import socket
import struct
from contextlib import closing

import pytest

from tests.drivers.support import scripted, settings_of
from ventlog_drivers import driver_class
from ventlog_drivers.base import PollError
from ventlog_drivers.link import open_link
from ventlog_simulators.modbus import with_crc

FLOAT = {"outputs": {"x": {"table": "holding", "register": 7, "type": "float32"}}}
# Each driver's settings, the output that is watched, and a reply that gives it a number.
UNITS = {
    "ak": ({}, "concentration", lambda number: b"\x02 AKON 0 %d\x03" % number),
    "alicat": ({}, "mass_flow", lambda number: b"A +14.6 +21.0 +5.0 +%d Air\r" % number),
    "minirae": ({}, "concentration", lambda number: b"%d000\r\n" % number),
    "phx42": ({}, "concentration", lambda number: b"YTyt FIDR CALPPM=%d,PA=9\r\n" % number),
    "modbus": (FLOAT, "x", lambda number: with_crc(b"\1\3\4" + struct.pack(">f", number))),
}


def outcome(driver, output):
    try:
        return driver.poll()[output]
    except PollError:
        return None


@pytest.mark.parametrize("late", [range(6, 7), range(6, 9), range(6, 11), range(6, 60, 4)])
@pytest.mark.parametrize("name", UNITS)
def test_a_late_reading_that_answers_another_question_is_not_taken(clock, name, late):
    table, output, frame = UNITS[name]
    driver, numbers = scripted(clock, {"driver": name, **table}), itertools.count(1)
    timeout_s = driver.settings.timeout_s

    def respond(_request):
        number = next(numbers)
        return [(1.5 * timeout_s if number in late else 0, frame(number))]

    driver.link.respond = respond
    driver.handshake()
    good = []
    for _ in range(70):
        clock.sleep(0.1)
        if value := outcome(driver, output):
            good.append(value.number)
    assert not set(good).intersection(late)
    assert len(good) == len(set(good)) > 45


def ak_replies(**said):
    return {f"\x02 {code} K0\x03".encode(): f"\x02 {code} {text}\x03".encode() for code, text in said.items()}


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("0 0.4", (0.4, "ok")),
        ("0 -0.02", (-0.02, "ok")),
        ("0 0.0", (0, "unverified")),
        ("2 41.5", (41.5, "unverified")),
        ("0 " + "9" * 400, None),
    ],
)
def test_an_ak_with_no_fault_list_is_judged_by_its_status_digit(clock, reply, value):
    assert outcome(scripted(clock, {"driver": "ak"}, ak_replies(AKON=reply)), "concentration") == value


@pytest.mark.parametrize(("relit", "status"), [("0 41.5", "ok"), ("0 0.1", "flame-out")])
def test_a_relit_ak_is_believed_at_once_unless_it_still_reads_nothing(clock, relit, status):
    replies = ak_replies(AKON="1 0.0", ASTF="1 1")
    driver = scripted(clock, {"driver": "ak"}, replies)
    assert driver.poll()["concentration"].status == "flame-out"
    replies |= ak_replies(AKON=relit, ASTF="0")
    assert driver.poll()["concentration"].status == status


def test_one_lost_status_question_does_not_hide_a_fault(clock):
    replies = {b"R": b"0\r\n"}
    driver = scripted(clock, {"driver": "minirae"}, replies)
    driver.handshake()
    replies[b"E"] = b"1 0\r\n"
    assert driver.poll() == {"concentration": (0, "fault")}


def test_ignored_status_questions_cost_little_time(clock):
    driver = scripted(clock, {"driver": "ak", "timeout_s": 2}, ak_replies(AKON="0 41.5"))
    driver.handshake()
    started_s = clock.now_s
    assert [driver.poll()["concentration"] for _ in range(100)] == [(41.5, "ok")] * 100
    assert clock.now_s - started_s < 1


def test_a_late_reply_that_came_between_polls_costs_no_wait(clock):
    driver, delays_s = scripted(clock, {"driver": "alicat"}), iter([0, 0.7, 0, 0])
    frame = UNITS["alicat"][2](5)
    driver.link.respond = lambda request: [(next(delays_s), frame)] if request == b"A\r" else []
    assert [outcome(driver, "mass_flow") for _ in range(2)] == [(5, "ok"), None]
    clock.sleep(0.5)
    started_s = clock.now_s
    assert outcome(driver, "mass_flow") == (5, "ok")
    assert clock.now_s - started_s < 0.1


def test_a_luminox_in_poll_mode_keeps_the_planned_rate(clock):
    record = b"O 0206.5 T +20.0 P 1002 % 020.61 e 0000\r\n"
    driver = scripted(clock, {"driver": "luminox", "poll_s": 0.8}, {b"A\r\n": record})
    times_s = [clock.now_s for _ in range(12) if outcome(driver, "o2")]
    assert len(times_s) > 4
    assert [later - earlier for earlier, later in itertools.pairwise(times_s)] == pytest.approx(
        [0.8] * (len(times_s) - 1), abs=0.01
    )


def test_a_phx42_gets_its_heartbeat_between_polls():
    with socket.create_server(("127.0.0.1", 0)) as server:
        settings = settings_of({"driver": "phx42", "port": f"socket://127.0.0.1:{server.getsockname()[1]}"})
        with closing(open_link(settings)) as link, server.accept()[0] as analyzer:
            analyzer.settimeout(60)
            driver_class("phx42")(settings, link).handshake()
            with analyzer.makefile("rb") as heard:
                lines = sorted(heard.readline() for _ in range(3))
    assert lines == [b"ZUzu CHEK\r\n", b"ZUzu CHEK\r\n", b"ZUzu VERS\r\n"]

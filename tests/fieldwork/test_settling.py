import math

import pytest

from ventlog.fieldwork.settling import response, seconds_to_reach
from ventlog.store.records import Reading


def first_order(until_s, *, start=0.0, end=100.0, tau_s=5.0, delay_s=0.0, from_s=-10):
    """Gas goes on at time 0."""
    level = lambda t: end + (start - end) * math.exp(-max(t - delay_s, 0) / tau_s)  # noqa: E731
    return [Reading(t * 1000, "fid", level(t)) for t in range(from_s, until_s + 1)]


def test_a_reading_that_is_flat_before_the_gas_arrives_is_not_stable():
    waiting = response(first_order(25, delay_s=28), 0, response_s=30, scale=100)
    assert (waiting.value, waiting.stable) == (0, False)


def test_it_is_stable_only_once_it_has_stopped_rising():
    assert not response(first_order(35), 0, response_s=15, scale=100).stable
    settled = response(first_order(60), 0, response_s=15, scale=100)
    assert settled.stable
    assert settled.value == pytest.approx(100, abs=0.02)


def test_readings_from_before_a_flame_out_are_not_used():
    readings = [*first_order(60), Reading(61_000, "fid", 0.0, "flame-out")]
    assert response(readings, 0, 15, 100) is None
    relit = [*readings, *(Reading(t * 1000, "fid", 100.0) for t in range(62, 70))]
    assert not response(relit, 0, 15, 100).stable


def test_readings_that_an_analyzer_flags_as_calibrating_are_used():
    readings = [reading._replace(status="calibrating") for reading in first_order(60)]
    assert response(readings, 0, 15, 100).stable


def test_an_analyzer_that_is_polled_slowly_can_settle():
    assert response(first_order(150)[::15], 0, 15, 100).stable


@pytest.mark.parametrize(("start", "end"), [(0, 100), (80, 2)])
def test_response_time_is_the_delay_and_three_time_constants(start, end):
    readings = first_order(90, start=start, end=end, delay_s=7)
    assert seconds_to_reach(readings, 0, 90_000, 95) == pytest.approx(7 + 5 * math.log(20), abs=0.1)


def test_there_is_no_response_time_when_the_gas_never_came():
    noise = [Reading(t * 1000, "fid", 0.1 * (-1) ** t + t / 1000) for t in range(-10, 60)]
    assert seconds_to_reach(noise, 0, 60_000, 95) is None

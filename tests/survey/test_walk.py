"""The walk and its checks, without a screen."""

import pytest

from tests.survey.support import Survey, at, cylinder
from ventlog.clock import SteppedClock
from ventlog.errors import InputError
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.plans import new_job
from ventlog.fieldwork.survey.guide import SurveyGuide
from ventlog.fieldwork.survey.routes import ROUTES
from ventlog.fieldwork.survey.walk import InDoubt
from ventlog.recorder import RecorderStatus
from ventlog.store.records import Reading

LINK = """
[instruments.sniffer]
driver = "phx42"
port = "COM5"
[channels.live]
source = "sniffer.concentration"
quantity = "thc"
unit = "ppmv"
response_time_s = 3
"""


class Running:
    def status(self):
        return RecorderStatus(running=True)


@pytest.fixture
def walking(tmp_path, request):
    def start(survey, now="17:00", channel="fid1"):
        job = new_job(tmp_path / "job.db", survey.records[0].text, clock=SteppedClock(at(now)))
        request.addfinalizer(job.close)
        job.append(*survey.records[1:])
        guide = SurveyGuide()
        guide.walk.sign_in("AB", channel)
        return Desk(job, Running(), job.clock), guide

    return start


def sniff(desk, *values):
    """One a second; None is a second of silence."""
    for value in values:
        desk.clock.advance(1)
        if value is not None:
            desk.job.add_polls([], [Reading(desk.clock.now_ms(), "live", value)])


@pytest.mark.parametrize(
    ("values", "refusal", "said"),
    [
        ([5, 20, 60, 150, 300, 480], InDoubt, "still rising"),
        ([300, 100, 30, 10, 4, 3], InDoubt, "left over from V1"),
        ([700, 560, 490, 470, 471, 470], InDoubt, "left over from V1"),
        ([5, *[None] * 6, 5], InputError, "no-data"),
    ],
)
def test_a_peak_in_doubt_is_not_saved_unasked(walking, values, refusal, said):
    survey = Survey(more=LINK).calibrate(channel="live").read("16:59:50", "V1", 9000, channel="live")
    desk, guide = walking(survey.component("V2"), channel="live")
    sniff(desk, values[0])
    guide.walk.start(desk)
    sniff(desk, *values)
    with pytest.raises(refusal, match=said):
        guide.walk.save_peak(desk)


def test_the_peak_is_held_and_a_skipped_component_comes_round_again(walking):
    desk, guide = walking(
        Survey(more=LINK).calibrate(channel="live").component("V1").component("V2"), channel="live"
    )
    sniff(desk, 900, 2)
    guide.walk.place(desk.look())
    guide.walk.step(1)
    guide.walk.start(desk)
    sniff(desk, 40, 75, 60, 50, 40, 30)
    guide.walk.save_peak(desk)
    place = guide.walk.place(desk.look())
    assert (place.saved.tag, place.saved.ppm, place.saved.record.dwell_s) == ("V2", 75, 6)
    assert (place.component.tag, place.left) == ("V1", 1)


def test_each_route_holds_what_waits_for_it():
    survey = Survey().read("05-31 08:00", "V-may", 3).component("V-high", access="difficult").calibrate()
    survey.route(3, 470).read("09:00", "V-lost", None, outcome="not-found").drift(low=400)
    assert {route.name: keys for route in ROUTES if (keys := route.waiting(survey.result()))} == {
        "Not yet visited": ["v-may"],
        "Must be re-monitored": ["v470"],
        "Visited but not read": ["v-lost"],
        "Difficult or unsafe": ["v-high"],
    }


@pytest.mark.parametrize(("now", "said"), [("23:29", "Put the probe on V2"), ("23:31", "before midnight")])
def test_the_drift_check_is_asked_for_before_the_day_ends(walking, now, said):
    desk, guide = walking(Survey().qualify().calibrate().route(3).component("V2"), now)
    assert said in guide.advice(desk.look()).text
    assert "drift check first" in guide.procedure.caution(desk.look(), "fid1", "calibration")


@pytest.mark.parametrize(("rule", "rounds"), [("60.485a", 1), ("60.485a-2009", 3)])
def test_the_plans_gases_give_the_scales_and_a_drift_check_repeats_those_calibrated(walking, rule, rounds):
    spares = cylinder("OLD", 480, expires="2026-01-01") + cylinder("SPARE", 520)
    desk, guide = walking(Survey(rule, more=spares).calibrate(cylinders={"low": "SPARE"}, low=520, high=9800))

    def gases(kind):
        return [step.best.cylinder for step in guide.procedure.steps(desk.look(), "fid1", kind)]

    assert gases("calibration") == ["ZERO", "M500", "M2000", "M9800"]
    assert gases("drift") == ["ZERO", *["SPARE", "M9800"] * rounds]


def test_a_spare_instrument_is_calibrated_anew_before_it_remonitors(walking):
    survey = Survey(more=LINK).calibrate().calibrate("07:10", "live").route(470).drift("12:00", low=400)
    desk, guide = walking(survey.gas("precision", "07:30", "live", low=[500] * 3), channel="live")
    assert guide.advice(desk.look()).text == "Calibrate live, then re-monitor 1 component."
    sniff(desk, 2)
    with pytest.raises(InDoubt, match="only after a new calibration of live"):
        guide.walk.start(desk)


def test_the_probe_is_given_time_to_clear_after_a_leak(walking):
    survey = Survey(more=LINK).calibrate(channel="live").read("17:00", "V1", 9000, channel="live")
    desk, guide = walking(survey.component("V2"), channel="live")
    sniff(desk, 4000)
    assert guide.advice(desk.look()).text == "Let live clear the last of the gas from V1."
    sniff(desk, 4)
    assert "Put the probe on V2" in guide.advice(desk.look()).text


def test_a_leak_tag_that_was_passed_over_is_asked_for_before_the_report(walking):
    desk, guide = walking(Survey().qualify().calibrate().route(900, 3).drift())
    assert guide.advice(desk.look()).text == "Hang a leak tag on V900."
    assert guide.cautions_on_leaving(desk.look()) == []

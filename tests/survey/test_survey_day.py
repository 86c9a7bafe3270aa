"""A technician's day, by keys, on an 80 by 24 screen."""

import asyncio
from dataclasses import replace

import pytest

from tests.console.support import console, operating
from tests.survey.support import at, plan
from ventlog.assessment.assessor import assess
from ventlog.clock import SteppedClock
from ventlog.console.app import ConsoleApp
from ventlog.console.dialogs import Choose, Confirm
from ventlog.console.survey import kit
from ventlog.demo.survey import SurveyDay
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.plans import new_job
from ventlog.store.records import GasResponse, ResponseTime
from ventlog.store.survey_records import Monitoring, VisualInspection


def qualified(stage_for, calibrated=True):
    """The demo's day, with the tests that last three months made already."""
    day = SurveyDay(stage_for(SurveyDay.plan_text()))
    then_ms = day.stage.clock.now_ms() - 60_000
    gases = [("precision", "low", "METHANE-500", 500)] * 3
    gases += [("calibration", "zero", "ZERO-AIR", 0), ("calibration", "low", "METHANE-500", 500)] * calibrated
    day.stage.job.append(
        *(GasResponse(then_ms, "fid1", *gas) for gas in gases), *[ResponseTime(then_ms, "fid1", 4)] * 3
    )
    return day


def console_of(day):
    return console(day.stage, kit=replace(kit(), guide=day.guide))


async def wait(operator, day, seconds):
    await asyncio.to_thread(day.watch, day.desk.look())
    await operator.wait(seconds, 1)


async def follow(operator, day, until):
    """Does whatever the advice says, with Space, and waits when it says to wait."""
    for _ in range(300):
        if until():
            return
        if isinstance(operator.app.screen, Choose):
            await operator.press("enter")
        elif isinstance(operator.app.screen, Confirm):
            await operator.sees("FAIL drift")
            await operator.press("y")
        elif operator.advice.step:
            await operator.press("space")
            await wait(operator, day, 0)
        else:
            await wait(operator, day, 30 if operator.scene.analyzers.on_gas else 9)
    pytest.fail(operator.screen_text())


async def sign_in(operator):
    await operator.sees("Sign in")
    await operator.press("space")
    await operator.fill("AB")


def visits(job):
    return assess(job).facts.of(Monitoring)


def test_a_day_that_ends_in_a_failed_drift_check_and_a_remonitoring_route(stage_for):
    day = qualified(stage_for, calibrated=False)

    async def work():
        async with console_of(day) as operator:
            await sign_in(operator)
            await operator.sees("Calibrate fid1")
            await follow(operator, day, lambda: "then re-monitor" in operator.advice.text)
            await operator.sees("Calibrate fid1, then re-monitor 2 components")
            assert operator.scene.assessment.survey.to_remonitor(required=True) == ["P-202", "V-106"]
            await operator.press("f2")
            await operator.sees("Must be re-monitored: 2 left")
            await follow(operator, day, lambda: operator.advice.step == "report")

    asyncio.run(work())
    assessment = assess(day.stage.job)
    assert assessment.survey.leaking_tags == ["P-202", "V-102", "V-106"]
    assert [visit.tag for visit in visits(day.stage.job)][-3:] == ["V-108", "V-106", "P-202"]
    assert all(leak.hung_ms for leak in assessment.survey.log.leaks)
    assert {finding.code for finding in assessment.findings} == {"simulated", "drift-failed"}
    assert {(visit.operator, visit.logged) for visit in visits(day.stage.job)} == {("AB", True)}


def test_a_scanned_tag_a_short_dwell_a_flame_out_and_a_leaks_repair(stage_for):
    day = qualified(stage_for)
    job, rig = day.stage.job, day.stage.rig

    async def work():
        async with console_of(day) as operator:
            await sign_in(operator)
            await operator.pilot.press(*"v-102", "enter", "enter")  # a reader that ends with CR and LF
            await operator.sees("stayed 0.0 s of 8.0")
            await operator.press("n", "down")
            await operator.sees("Leave V-102 without saving it?")
            await operator.press("n")
            rig.flame_out("fid1")
            await wait(operator, day, 9)
            await operator.sees("FLAME-OUT: this is no reading")
            await operator.press("enter", "enter", "enter")
            await operator.sees("fid1 is not reading the air: flame-out")
            assert not visits(job)
            rig.relight("fid1")
            await wait(operator, day, 5)
            await follow(operator, day, lambda: "V-102 leaks" in operator.advice.text)
            await operator.press("space", "ctrl+o", "enter")
            await operator.fill("Tag is missing")
            await operator.press("f4", "t")
            await operator.fill("Tightened", None, None)
            await operator.sees("Read after repair by")
            await operator.press("v")
            await operator.sees("Repairs to verify: 1 left")
            rig.set_sample("fid1", 40)
            await operator.wait(30, 1)
            await operator.press("enter")
            await operator.wait(9, 1)
            await operator.press("enter", "f4")
            await operator.sees("repaired Monthly reading by")
            await operator.press("f5")
            await operator.sees("1 of 1, 100.00 %")

    asyncio.run(work())
    leak, missing, check = visits(job)
    assert (leak.tag, leak.reading) == ("V-102", pytest.approx(2900, rel=0.02))
    assert (missing.tag, missing.outcome, missing.reading) == ("C-301", "not-found", None)
    assert (check.purpose, check.reading) == ("repair", pytest.approx(40, rel=0.02))


def test_a_left_over_peak_is_not_called_a_leak_and_enter_starts_again(stage_for):
    day = qualified(stage_for)
    job, rig = day.stage.job, day.stage.rig

    async def work():
        async with console_of(day) as operator:
            await sign_in(operator)
            rig.set_sample("fid1", 9000)
            await operator.wait(20, 1)
            await operator.press("enter")
            await operator.wait(9, 1)
            await operator.press("enter")
            rig.set_sample("fid1", 100)
            await operator.wait(1, 1)
            await operator.press("enter")
            await operator.wait(25, 1)
            await operator.sees("Peak may be left over from V-101")
            await operator.press("enter", "enter")
            await operator.wait(9, 1)
            await operator.press("enter")
            await operator.sees("Saved V-102")
            await operator.press("escape", "q")
            await operator.sees("fid1 still needs its drift check for 2 readings")

    asyncio.run(work())
    assert [visit.reading for visit in visits(job)] == pytest.approx([9000, 100], rel=0.03)


def test_a_drift_check_on_request_does_not_leave_its_gas_as_a_peak(stage_for):
    day = qualified(stage_for)

    async def work():
        async with console_of(day) as operator:
            await sign_in(operator)
            await operator.press("enter", "ctrl+d", "y")
            await operator.sees("drift check, zero gas")
            await follow(operator, day, lambda: operator.advice.step == "probe")
            await operator.sees("Put the probe on V-101")

    asyncio.run(work())
    assert [check.outcome for check in assess(day.stage.job).survey.checks if check.kind == "drift"] == [
        "passed"
    ]


def test_a_closed_vent_is_inspected_with_an_instrument_that_has_no_data_link(tmp_path):
    text = plan("63.1282", "subtract_background = true")
    clock = SteppedClock(at("08:00"))

    async def work(job):
        async with operating(ConsoleApp(Desk(job, clock=clock))) as operator:
            await operator.press(*"[b]1", "enter")
            await operator.sees("[b]1 is not on the list")
            await operator.press("enter")
            await operator.fill(None, None, None, None, None)
            await operator.press("enter")
            await operator.fill("AB", None)
            await operator.press("enter")
            await operator.sees("fid1 had not been calibrated on 2026-06-09")
            await operator.press("y")
            clock.advance(61)
            await operator.press("enter")
            await operator.fill("530", "")
            await operator.sees("judged above background")
            await operator.fill("45")
            await operator.sees("Saved [b]1: 530 ppm.")
            await operator.press(*"[B]1", "enter", "y", "ctrl+o", "down", "down", "down", "down", "enter")
            await operator.fill("Loose cap")
            await operator.press("escape", "3")
            await operator.sees("Found: Loose cap, seen by AB")

    with new_job(tmp_path / "job.db", text, clock=clock) as job:
        asyncio.run(work(job))
        assert visits(job) == [Monitoring(at("08:01:01"), "[b]1", "AB", "fid1", 530, 45, dwell_s=61)]
        assert [each.defect for each in assess(job).facts.of(VisualInspection)] == ["Loose cap"]

"""The traverse and the Method 22 observation, by keys at 80 by 24."""

import asyncio
import subprocess
import sys
from contextlib import asynccontextmanager

import pytest

from tests.console.support import operating
from tests.determinations.support import PLAN, START_MS, add_run, calc, example, make_job, observe
from ventlog.assessment.facts import Facts
from ventlog.clock import SteppedClock
from ventlog.console.app import ConsoleApp
from ventlog.determinations import kept
from ventlog.determinations.traverses import Traverse, traverses
from ventlog.errors import InputError
from ventlog.fieldwork.desk import Desk

TEST = """
[test]
rule = "63.1282"
standard = "percent-reduction"
method = "18"
pollutant = "hap"
device = "thermal-incinerator"
"""
DUCT = {"diameter": "20 in", "pitot_coefficient": "0.84"}


@pytest.fixture
def job(tmp_path):
    with make_job(tmp_path, PLAN + TEST, SteppedClock(START_MS)) as made:
        yield made


@asynccontextmanager
async def page(job, key):
    async with operating(ConsoleApp(Desk(job, clock=job.clock))) as operator:
        await operator.press(key)
        yield operator


async def fill_and_save(operator, *texts):
    """Quicker than Enter through a long form."""
    await operator.until(lambda: len(operator.app.screen.query("Input")) >= len(texts))
    for box, text in zip(operator.app.screen.query("Input"), texts, strict=True):
        box.value = text
    await operator.press("ctrl+s")


def standing(job):
    return traverses(Facts(job.records())).get(("1", "vent")) or Traverse("1", "vent")


def test_a_traverse_survives_closing_the_console_and_becomes_the_runs_flow(job):
    add_run(job)

    async def work():
        async with page(job, "7") as operator:
            await operator.press("t", "enter", "right", "enter", "enter")
            await fill_and_save(operator, "20", "", "", "", "", "", "4", "0.84")
            await operator.sees("2.9 in")
            await operator.press("enter")
            await operator.fill("-0.4", "350")
            await operator.sees("-0.4 inH2O is impossible")
            await operator.press("up")
            await operator.fill("0.4", None, "0.5", "180 C")
        async with page(job, "7") as operator:
            await operator.sees("Run 1, vent: 2 of 4 points read")
            await operator.press("enter")
            await operator.fill("0.6", "352", "0.45", "351")
            await operator.sees("Press g")
            await operator.press("g")
            await fill_and_save(operator, "29.6", "-0.3", "14.2", "3.9", "", "6")
            await operator.sees("Press k to use it for run 1.")
            await operator.press("k", "y")
            await operator.sees("Run 1 uses it.")

    asyncio.run(work())
    typed = calc(
        example("stack-flow"),
        moisture_train=None,
        moisture="6 %",
        velocity_head={"unit": "inH2O", "values": [0.4, 0.5, 0.6, 0.45]},
        temperature={"unit": "F", "values": [350, 356, 352, 351]},
    )
    flow, moisture = (Facts(job.records()).value("1", "vent", quantity) for quantity in ("flow", "moisture"))
    assert (flow.value, moisture.value) == (pytest.approx(typed["flow_dscm_min"]), 6)
    assert flow.source == "Method 2 (traverse of vent in run 1)"
    assert [(each.kind, [f.code for f in each.findings]) for each in kept(job)] == [
        ("stack-flow", ["too-few-points"])
    ]
    job.append(*standing(job).with_reading(1, "0.41 inH2O", "350 F", 0, "misread"))
    assert "traverse-changed" in [finding.code for finding in kept(job)[0].findings]


def test_a_changed_reading_needs_a_reason_and_keeps_its_time(job):
    job.append(*standing(job).with_sheet("duct", DUCT))
    job.append(*standing(job).with_reading(8, "0.4 inH2O", "350 F", 1000))
    assert standing(job).with_reading(8, "0.4 inH2O", "350 F", 2000) == []
    with pytest.raises(InputError, match="Say why"):
        standing(job).with_reading(8, "0.5 inH2O", "350 F", 2000)
    job.append(*standing(job).with_reading(8, "0.5 inH2O", "350 F", 2000, "misread"))
    assert [(point.velocity_head, point.time_ms) for point in standing(job).readings.values()] == [
        ("0.5 inH2O", 1000)
    ]
    with pytest.raises(InputError, match="Point 8 has been read"):
        standing(job).with_sheet("duct", DUCT | {"points": "4"})


@pytest.mark.parametrize(
    ("part", "entries", "message"),
    [
        ("duct", {"points": "8"}, "needs diameter or length"),
        ("duct", {"diameter": "1 m"}, "Type the pitot coefficient"),
        ("duct", DUCT | {"points": "10"}, "multiple of 4"),
        ("duct", DUCT | {"pitot_coefficient": "84"}, "pitot_coefficient"),
        (
            "duct",
            {"length": "2 m", "width": "1 m", "points": "13", "pitot_coefficient": "0.84"},
            "cannot form a grid",
        ),
        ("gas", {"barometric": "2.96 inHg"}, "barometric: 2.96 inHg is impossible"),
        ("moisture_train", {"meter_factor": "one"}, "should be a number"),
        ("moisture_train", {"meter_volume": "-1 ft3"}, "meter_volume: -1 ft3 is impossible"),
    ],
)
def test_an_impossible_entry_is_refused_as_it_is_typed(part, entries, message):
    with pytest.raises(InputError, match=message):
        Traverse("1", "vent").with_sheet(part, entries)


def flare_of(job, rule):
    return calc(example("flare"), job, rule=rule, observed=None, visible_emissions=None)


def test_the_two_clocks_run_through_a_closed_console_and_reach_the_determination(job):
    async def work():
        async with page(job, "8") as operator:
            await operator.press("o")
            job.clock.advance(600)
            await operator.press("e", "e")  # a held key is one press
        job.clock.advance(90)
        async with page(job, "8") as operator:
            await operator.sees("SMOKE")
            await operator.press("o")
            job.clock.advance(300)
            await operator.press("p")
            await operator.sees("The pilot flame is out")
            await operator.press("u", "y", "o")
            job.clock.advance(7200 - 690)
            await operator.press("b")
            await operator.sees("Stop the observation clock first.")
            await operator.sees("rest, or change observers")
            await operator.press("o")
            await operator.sees("Observed long enough")
            await operator.press("b", "y")
            await operator.sees("Observation 2: 120:00 still to observe.")

    asyncio.run(work())
    answer = flare_of(job, "60.18")
    assert [condition.figure.value for condition in answer.worked.criteria[-2:]] == [120, 1.5]
    assert answer["verdict"] == "pass"


def test_a_short_loading_cycle_is_the_whole_period(job):
    async def work():
        async with page(job, "8") as operator:
            await operator.press("l")
            await operator.sees("WATCHING")
            job.clock.advance(900)
            await operator.press("l")
            await operator.sees("Observed, of 15:00")
            await operator.sees("Also watch any cycle that starts before 02:00:00.")

    asyncio.run(work())
    assert [flare_of(job, rule)["verdict"] for rule in ("63.128", "63.11")] == ["pass", "incomplete"]


def test_a_command_that_has_nothing_to_do_with_marks_can_read_a_job_that_has_them(job):
    observe(job, observation=[(0, 1)])
    done = subprocess.run(
        [sys.executable, "-m", "ventlog", "results", job.path], capture_output=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, b"")

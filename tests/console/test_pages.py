import asyncio

import pytest
import tomlkit
from textual.color import Color

from tests.console.monkey import play
from tests.console.support import console
from tests.fieldwork.crew import FIDS, Crew, changed
from ventlog.console.app import ConsoleApp
from ventlog.console.dialogs import Choose
from ventlog.console.key_bar import Key
from ventlog.console.themes import THEMES
from ventlog.console.trace import read_trace
from ventlog.demo.plans import demo_plan
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.plans import plan_text, replan
from ventlog.store.records import Custody, Exclusion, GasResponse, LabResult, Note, RunValue
from ventlog.store.verification import verify

AWKWARD = "=1+1 <b>Łódź</b> & CO₂ [ppm] [/b]"


def at_the_console(stage, work, **options):
    async def run():
        async with console(stage, **options) as operator:
            await work(operator)

    asyncio.run(run())


def test_a_flame_out_shows_a_word_rings_the_bell_and_hides_its_zero(oxidizer, monkeypatch):
    rung = []
    monkeypatch.setattr(ConsoleApp, "bell", lambda app: rung.append(True))

    async def work(operator):
        assert not rung
        oxidizer.rig.flame_out("outlet_thc")
        await operator.wait(10)
        await operator.sees("ALARM FLAME-OUT outlet_thc")
        await operator.sees("outlet_thc - ppmv 0 s flame-out")
        await operator.wait(10)
        assert len(rung) == 1

    at_the_console(oxidizer, work)


def test_a_dead_recorder_is_shown_and_space_restarts_it(oxidizer):
    async def work(operator):
        oxidizer.stop()
        await operator.wait(20)
        await operator.sees("ALARM NOT RECORDING")
        await operator.sees("20 s stale")
        await operator.press("space")
        await operator.wait(2)
        await operator.sees("Next: Calibrate inlet_thc.")

    at_the_console(oxidizer, work)


def test_a_console_opened_in_mid_calibration_carries_on(oxidizer):
    async def first(operator):
        await operator.press("2", "enter", "enter", "enter")
        await operator.wait(80)
        await operator.press("enter", "enter", "enter")

    async def second(operator):
        await operator.wait(80)
        await operator.sees("inlet_thc calibration: the high gas is stable; accept it")
        await operator.press("space")

    at_the_console(oxidizer, first)
    at_the_console(oxidizer, second)
    responses = oxidizer.desk.look().facts.of(GasResponse)
    assert [(r.level, r.check_id) for r in responses] == [
        (level, responses[0].check_id) for level in ("zero", "high")
    ]


def test_a_cylinder_out_of_range_is_questioned_before_its_gas_flows(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    crew.act("outlet_thc", lambda s: s.accept(0))

    async def work(operator):
        await operator.press("space", "down", "enter")
        await operator.sees("OUTLET-MID is 50.0 % of the outlet_thc span; high gas should be 80 to 90 %")
        await operator.press("n")
        assert crew.on("outlet_thc").phase == "next-gas"

    at_the_console(oxidizer, work)


def test_only_y_ends_a_run(oxidizer):
    oxidizer.desk.do(runs.start)

    async def work(operator):
        await operator.press("s")
        await operator.sees("It has 0 of its 60 valid minutes")
        await operator.press("s", "space", "enter", "escape")
        assert operator.scene.open_run
        await operator.press("s", "y")
        assert not operator.scene.open_run

    at_the_console(oxidizer, work)


def test_keys_struck_twice_record_once_and_a_typed_slip_is_questioned(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")

    async def work(operator):
        await operator.wait(80, 5)
        await operator.press("2", "down")
        operator.strike("enter")
        await operator.press("enter")
        assert [r.level for r in crew.scene.facts.of(GasResponse)] == ["zero"]
        if not isinstance(operator.app.screen, Choose):  # the second key may have got that far
            await operator.press("enter")
        await operator.press("enter", "t")
        await operator.fill("850")
        await operator.sees("read 850.0 on 85 high gas")
        await operator.press("enter", "n", "t")
        await operator.fill("85")
        assert [r.response for r in crew.scene.facts.of(GasResponse)][1:] == [85]

    at_the_console(oxidizer, work)


def test_one_slip_does_not_throw_away_what_was_typed(oxidizer):
    async def work(operator):
        await operator.press("n")
        await operator.type("Boiler 2 tripped")
        await operator.press("ctrl+q", "escape")
        await operator.sees("Press Esc again")
        await operator.press("enter")
        assert [note.text for note in operator.scene.facts.of(Note)] == ["Boiler 2 tripped"]

    at_the_console(oxidizer, work)


def test_the_pages_follow_a_plan_that_gains_a_test(stage_for):
    stage = stage_for(changed("oxidizer", lambda plan: plan.pop("test")))

    async def work(operator):
        await operator.sees("2 Gas 3 Log")
        test = tomlkit.dumps({"test": tomlkit.parse(demo_plan("oxidizer"))["test"]})
        replan(stage.job, f"{plan_text(stage.job)}\n{test}", "It is a test after all")
        await operator.sees("Next: Calibrate inlet_thc")
        await operator.press("3")
        await operator.sees("INCOMPLETE")

    at_the_console(stage, work)


def test_random_keys_leave_the_console_running_and_the_job_sound(oxidizer):
    app = ConsoleApp(oxidizer.desk)
    asyncio.run(play(app, oxidizer, seed=1, keys=40))
    assert (app.return_code or 0, verify(oxidizer.job).alteration or None) == (0, None)


def test_a_note_stays_text_and_can_be_corrected_with_a_reason(oxidizer):
    async def work(operator):
        await operator.press("n")
        await operator.fill(AWKWARD)
        await operator.press("5")
        await operator.sees(AWKWARD)
        await operator.press("c")
        await operator.fill(None, "Port change", "")
        await operator.sees("Not saved.")
        await operator.fill("Wrong key")
        [note] = operator.scene.facts.of(Note)
        assert (note.text, note.reason) == ("Port change", "Wrong key")

    at_the_console(oxidizer, work)


def test_a_runs_figures_can_be_typed_excluded_explained_and_voided(oxidizer):
    crew = Crew(oxidizer)
    crew.check("calibration", *FIDS)
    crew.run()
    crew.check("drift", *FIDS)

    async def work(operator):
        await operator.press("3")
        await operator.sees("the 2 runs still lacking must average at least 93.2")  # (3 x 95 - 98.5) / 2
        await operator.press("f", "enter", "right", "enter")
        await operator.fill("nine", None, None)
        await operator.sees("'nine' is not a number")
        await operator.press("up", "up")
        await operator.fill("9.5", None, "Method 4")
        assert operator.scene.facts.of(RunValue) == [
            RunValue("1", "outlet", "moisture", 9.5, "percent", "Method 4")
        ]
        await operator.press("enter", "enter")
        await operator.sees("40 CFR 63.1282")
        await operator.press("enter", "escape", "escape", "x")
        await operator.fill("8:30", "8:35", None, "Plant tripped")
        assert [cut.end_ms - cut.start_ms for cut in operator.scene.facts.of(Exclusion)] == [300_000]
        await operator.press("v")
        await operator.fill("Upset")
        await operator.sees("The operator voided the run: Upset")

    at_the_console(oxidizer, work)


def test_bags_get_custody_and_lab_results(stage_for):
    stage = stage_for(demo_plan("method-18"))
    stage.desk.do(runs.start)
    stage.desk.do(sampling.start_or_end_bags)

    async def work(operator):
        await operator.wait(60, 30)
        await operator.press("4", "b", "y", "c")
        await operator.fill(None, None, "Courier", None, None)
        assert [entry.received_by for entry in operator.scene.facts.of(Custody)] == ["Courier"] * 2
        await operator.press("l")
        await operator.fill("Benzene", "410")
        await operator.press("ctrl+s", "down", "l")
        await operator.fill("<0.5", None, None)
        assert operator.scene.facts.of(LabResult) == [
            LabResult("1", "inlet", "1-inlet-I1", "benzene", 410),
            LabResult("1", "outlet", "1-outlet-I1", "benzene", 0.5, detected=False),
        ]

    at_the_console(stage, work)


def test_a_process_reading_can_be_typed(stage_for):
    stage = stage_for(demo_plan("outlet"))

    async def work(operator):
        await operator.press("down", "down", "t")
        await operator.fill("1512", None)
        await operator.sees("chamber_temp 1512 F 0 s ok")

    at_the_console(stage, work)


def test_the_bytes_behind_a_reading_can_be_seen(oxidizer):
    async def work(operator):
        await operator.press("6", "t")
        await operator.fill("7:58")
        await operator.press("enter")
        await operator.sees("07:58:00")
        await operator.sees("<STX> AKON")
        await operator.sees("inlet_thc: ")

    at_the_console(oxidizer, work)


def test_buttons_work_by_touch(oxidizer):
    async def work(operator):
        for label, text in (("Runs", "INCOMPLETE"), ("Help", "Help: Runs"), ("Back", "INCOMPLETE")):
            await operator.sees(label)
            await operator.pilot.click(
                next(key for key in operator.app.screen.query(Key) if key.label == label)
            )
            await operator.sees(text)

    at_the_console(oxidizer, work)


def test_every_page_fits_80_by_24_and_has_help(oxidizer):
    async def work(operator):
        for number, page in enumerate(operator.app.frame.kit.pages, 1):
            await operator.press(str(number))
            await operator.sees("q Quit")
            assert f"{number} {page.TITLE}" in operator.screen_text()
            assert all(table.max_scroll_x == 0 for table in operator.app.frame.page.query("Rows"))
            await operator.press("question_mark")
            await operator.sees(" ".join(page.HELP.replace("`", "").split()[:8]))
            await operator.press("escape")

    at_the_console(oxidizer, work, theme="sunlight")


def test_plain_mode_draws_nothing_but_ascii(oxidizer):
    async def work(operator):
        await operator.sees("last 30 min")
        await operator.until(lambda: "*" in operator.screen_text(), "the trend")
        assert operator.screen_text().isascii()

    at_the_console(oxidizer, work, plain=True)


def test_the_trend_breaks_at_a_gap_and_marks_gas_and_runs(oxidizer):
    crew = Crew(oxidizer)
    crew.desk.do(runs.start)
    oxidizer.stop()
    oxidizer.advance(120, 60)
    oxidizer.start()
    oxidizer.advance(60, 2)
    crew.begin("inlet_thc", "calibration")
    oxidizer.advance(60, 2)
    trace = read_trace(oxidizer.job, crew.scene, "inlet_thc", 10, None)
    (_, before), (_, after), (on_gas, _) = trace.stretches
    assert after[0][0] - before[-1][0] == pytest.approx(120, abs=5)
    assert on_gas
    assert len(trace.run_marks) == 1


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_every_colour_has_a_contrast_of_seven_to_one(theme):
    def luminance(colour):  # as WCAG 2 defines it
        linear = [
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4
            for c in Color.parse(colour).normalized
        ]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    for colour in (theme.foreground, theme.accent, theme.success, theme.warning, theme.error):
        dark, light = sorted((luminance(colour), luminance(theme.background)))
        assert light / dark >= 7

import pytest

from tests.fieldwork.crew import FIDS, Crew, changed, fids_only
from ventlog.demo.plans import demo_plan
from ventlog.errors import InputError
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.alarms import alarms


@pytest.fixture
def ready(stage_for):
    crew = Crew(stage_for(changed("oxidizer", fids_only)))
    assert crew.advice.text == "Calibrate inlet_thc."
    crew.check("calibration", *FIDS)
    return crew


def words(crew):
    return [(alarm.word, alarm.subject) for alarm in alarms(crew.scene)]


def test_the_advice_counts_down_to_the_end_of_the_run_and_then_asks_for_the_drift_check(ready):
    assert ready.advice.step == "start"
    ready.desk.do(runs.start)
    ready.minutes(56)
    assert ready.advice.text == "Run 1: 56 of 60 valid minutes. inlet_thc drift check due in 4 min."
    assert "56 of its 60" in runs.cautions_on_stopping(ready.scene)[0]
    ready.minutes(4)
    assert (ready.advice.step, runs.cautions_on_stopping(ready.scene)) == ("stop", [])
    ready.desk.do(runs.stop)
    assert ready.advice.text.startswith("Make the inlet_thc drift check for run 1")
    assert "not been checked since run 1" in runs.cautions_on_starting(ready.scene)[0]


def test_a_flame_out_alarms_extends_the_run_and_brings_the_drift_check_into_it(ready):
    ready.desk.do(runs.start)
    ready.minutes(10)
    ready.rig.flame_out("outlet_thc")
    ready.minutes(20)
    assert words(ready) == [("flame-out", "outlet_thc")]
    ready.rig.relight("outlet_thc")
    ready.minutes(30)
    assert words(ready) == []
    assert ready.scene.open_run.counted_minutes in (40, 41)
    assert (ready.advice.text, ready.advice.urgent) == ("inlet_thc drift check is due now.", True)


def test_while_one_analyzer_settles_another_at_a_different_site_is_started(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("inlet_thc", "calibration")
    assert crew.advice.text == "Calibrate outlet_thc."
    crew.begin("outlet_thc", "calibration")
    assert crew.advice.step == ""  # the O2 analyzer shares the outlet's sample line


def test_paused_minutes_do_not_count(ready):
    for action, minutes in ((runs.start, 5), (runs.pause, 10), (runs.pause, 0), (runs.resume, 3)):
        ready.desk.do(action)
        ready.minutes(minutes)
    assert ready.scene.open_run.counted_minutes == 8


def test_a_calibration_that_has_waited_two_hours_is_due_again(ready):
    ready.stage.advance(2 * 3600, 600)
    assert ready.advice.text == "Recalibrate inlet_thc: its calibration is over 2 hours old."


def test_a_run_that_cannot_be_valid_is_pointed_out_at_once(oxidizer):
    crew = Crew(oxidizer)
    assert "would be invalid" in runs.cautions_on_starting(crew.scene)[0]
    crew.desk.do(runs.start)
    assert crew.advice.urgent
    assert crew.advice.text.startswith("Run 1 cannot be valid: inlet_thc was not calibrated")
    with pytest.raises(InputError, match="under way already"):
        crew.desk.do(runs.start)


def test_lost_link_over_span_and_a_stopped_recorder_each_alarm(oxidizer):
    crew = Crew(oxidizer)
    assert words(crew) == []
    crew.rig.unplug("inlet_meter")
    crew.rig.set_gas("outlet_thc", 110)
    oxidizer.advance(60, 5)
    assert words(crew) == [("link-lost", "inlet_meter"), ("over-span", "outlet_thc")]
    oxidizer.stop()
    assert (words(crew), crew.advice.step) == ([("not recording", "")], "recorder")


def test_grabs_fall_due_every_fifteen_minutes(stage_for):
    crew = Crew(stage_for(demo_plan("method-18")))
    with pytest.raises(InputError, match="Start a run first"):
        crew.desk.do(sampling.grab)
    crew.desk.do(runs.start)
    for number in (1, 2, 3, 4):
        assert crew.advice.text == f"Take grab {number} of run 1 now."
        crew.desk.do(sampling.grab)
        crew.minutes(11)
        assert crew.advice.text.endswith(
            f"Grab {number + 1} in 4 min." if number < 4 else "56 of 60 valid minutes."
        )
        crew.minutes(4)
    crew.desk.do(runs.stop)
    assert [taken.record.sample for taken in crew.scene.facts.samples][:3] == [
        "1-inlet-G1",
        "1-outlet-G1",
        "1-inlet-G2",
    ]
    assert [finding.code for finding in crew.scene.runs[0].findings] == ["lab-pending"] * 2


def test_integrated_bags_need_no_grabs_and_close_with_the_run(stage_for):
    crew = Crew(stage_for(demo_plan("method-18")))
    crew.desk.do(runs.start)
    crew.desk.do(sampling.start_or_end_bags)
    crew.minutes(30)
    crew.desk.do(sampling.start_or_end_bags)
    crew.minutes(1)
    assert "No bag is filling" in crew.advice.text
    crew.desk.do(sampling.start_or_end_bags)
    crew.minutes(29)
    assert crew.advice.step == "stop"
    crew.desk.do(runs.stop)
    assert [taken.end_ms - taken.record.start_ms for taken in crew.scene.facts.samples] == [
        30 * 60_000
    ] * 2 + [29 * 60_000] * 2


def test_an_analyzer_grab_is_refused_while_the_flame_is_out(stage_for):
    crew = Crew(stage_for(changed("oxidizer", lambda plan: plan["test"].update(sampling="grab"))))
    crew.desk.do(runs.start)
    crew.rig.flame_out("outlet_thc")
    crew.minutes(1)
    with pytest.raises(InputError, match="outlet_thc is flame-out"):
        crew.desk.do(sampling.grab)

"""A day that does not go to plan must still lose no run, and record nothing wrong."""

import pytest
import tomlkit

from tests.fieldwork.crew import FIDS, Crew, changed, fids_only
from ventlog import tables
from ventlog.clock import iso
from ventlog.demo.plans import demo_plan
from ventlog.errors import InputError
from ventlog.fieldwork import runs, sampling, sequence
from ventlog.fieldwork.plans import plan_text, replan
from ventlog.store.records import Exclusion, GasOff, GasOn, Note, RunValue


def crew_for(stage_for, *changes, starter="oxidizer"):
    return Crew(stage_for(changed(starter, *changes)))


def by_grabs(plan):
    plan["test"]["sampling"] = "grab"


def outlet_standard(plan):
    plan["test"]["standard"] = "outlet-concentration"


def change_plan(crew, change):
    document = tomlkit.parse(plan_text(crew.stage.job))
    change(document)
    replan(crew.stage.job, tomlkit.dumps(document), "Changed on site", crew.scene.now_ms)


@pytest.mark.parametrize("ending", ["the run stops first", "the recorder shuts the gas off", "purge"])
def test_a_neighbours_gas_stays_out_of_the_run_however_its_check_ends(oxidizer, ending):
    crew = Crew(oxidizer)
    if ending != "purge":
        crew.desk.do(runs.start)
    crew.begin("outlet_o2", "bias")
    crew.minutes(2)
    if ending == "the run stops first":
        crew.desk.do(runs.stop)
    if ending == "the recorder shuts the gas off":
        crew.desk.do(lambda scene: [GasOff(scene.now_ms, "outlet_o2")])
    else:
        crew.act("outlet_o2", lambda s: s.back_to_sample("Enough"))
    if ending == "purge":
        crew.desk.do(runs.start)
    crew.minutes(1)
    crew.desk.look()
    crew.guide.tend(crew.desk)
    assert [cut.channel for cut in crew.scene.facts.of(Exclusion)] == ["outlet_thc"]
    assert crew.scene.runs[0].counted_minutes == 0


def test_a_key_meant_for_one_gas_does_not_land_on_the_next(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    seen = crew.on("outlet_thc")
    assert sequence.unmoved(crew.scene, seen).step.name == "zero"
    crew.act("outlet_thc", lambda s: s.accept(0))
    crew.act("outlet_thc", lambda s: s.gas_on(s.step.best))
    with pytest.raises(InputError, match="has moved on"):
        sequence.unmoved(crew.scene, seen)


def test_a_failing_response_that_is_passed_over_is_on_record(oxidizer):
    crew = Crew(oxidizer)
    crew.check("calibration", "outlet_thc")
    crew.rig.shift("outlet_thc", 4)
    crew.begin("outlet_thc", "drift")
    oxidizer.advance(90, 5)
    assert crew.advice.text == "outlet_thc drift check: the zero gas is stable, and would FAIL."
    crew.act("outlet_thc", lambda s: s.gas_on(s.step.options[1]))
    oxidizer.advance(90, 5)
    crew.act("outlet_thc", lambda s: s.back_to_sample("Lunch"))
    assert ["would have failed with drift" in note.text for note in crew.scene.facts.of(Note)] == [True] * 2


def test_one_failed_drift_check_does_not_leave_the_other_fid_unchecked(stage_for):
    crew = crew_for(stage_for, fids_only)
    crew.check("calibration", *FIDS)
    crew.run()
    crew.rig.shift("inlet_thc", 4)
    crew.check("drift", "inlet_thc")
    assert crew.advice.text.startswith("Make the outlet_thc drift check for run 1")
    crew.check("drift", "outlet_thc")
    assert crew.advice.text == "Recalibrate inlet_thc: its drift check FAILED, which voids run 1."
    crew.check("calibration", "inlet_thc")
    assert "report run 1 both ways" in crew.advice.text


def test_a_closing_bias_check_questions_another_gas_and_only_warns_of_drift(stage_for):
    crew = crew_for(stage_for, outlet_standard)
    for kind in ("calibration", "bias"):
        crew.check(kind, "outlet_o2")
    crew.run(1)
    mid, high = crew.procedure.steps(crew.scene, "outlet_o2", "bias")[1].options[:2]
    assert (mid.cylinder, mid.caution) == ("O2-MID", "")
    assert "cannot close that run" in high.caution
    crew.rig.shift("outlet_o2", 4)  # past the 3 % for drift, and within the 5 % for bias
    crew.begin("outlet_o2", "bias")
    crew.stage.advance(90, 5)
    assert crew.on("outlet_o2").judgement.word == "warning"


def test_gas_that_will_have_expired_by_the_drift_check_is_pointed_out_before_the_run(stage_for):
    crew = crew_for(stage_for, fids_only)
    today = iso(crew.scene.now_ms, crew.scene.plan.zone)[:10]
    change_plan(crew, lambda plan: plan["cylinders"]["OUTLET-MID"].update(expires=today))
    crew.stage.advance(15 * 3600, 3600)  # to 23:00
    crew.check("calibration", *FIDS)
    [caution] = runs.cautions_on_starting(crew.scene)
    assert "outlet_thc drift check after the run may find no mid gas" in caution


def test_a_new_span_waits_for_the_check_under_way_and_then_calls_for_a_calibration(stage_for):
    def rerange(plan):
        plan["channels"]["outlet_thc"]["span"] = 105

    crew = crew_for(stage_for, fids_only)
    crew.check("calibration", *FIDS)
    crew.begin("outlet_thc", "drift")
    with pytest.raises(InputError, match="Finish or abandon that check first"):
        change_plan(crew, rerange)
    crew.act("outlet_thc", lambda s: s.back_to_sample("Re-ranging"))
    change_plan(crew, rerange)
    assert crew.advice.text == "Recalibrate outlet_thc: its span has changed."


def test_a_moisture_that_comes_later_does_not_hold_up_the_next_run(stage_for):
    def dry_flow(plan):
        del plan["sites"]["outlet"]["moisture_percent"]
        plan["channels"]["outlet_flow"]["basis"] = "dry"

    crew = crew_for(stage_for, fids_only, dry_flow)
    crew.check("calibration", *FIDS)
    crew.run()
    crew.check("drift", *FIDS)
    assert crew.advice.text.startswith("Start run 2. Run 1: Enter the moisture at outlet")


def test_a_modelled_inlet_is_asked_for_and_takes_no_analyzer_grabs(stage_for):
    crew = crew_for(stage_for, fids_only, by_grabs, lambda plan: plan["channels"].pop("inlet_thc"))
    crew.check("calibration", "outlet_thc")
    crew.desk.do(runs.start)
    for _ in range(4):
        crew.stage.advance(1)
        crew.desk.do(sampling.grab)
        crew.minutes(15)
    assert crew.advice.step == "stop"
    crew.desk.do(runs.stop)
    crew.check("drift", "outlet_thc")
    assert "Enter the mass rate at inlet" in crew.advice.text
    crew.desk.do(lambda _: [RunValue("1", "inlet", "mass-rate", 5, "kg/h", "GRI-GLYCalc")])
    assert crew.scene.runs[0].state == "valid"


def test_a_grab_of_a_typed_analyzer_needs_a_fresh_reading_and_is_lost_if_excluded(stage_for):
    crew = crew_for(stage_for, fids_only, by_grabs, lambda plan: plan["channels"]["outlet_thc"].pop("source"))
    crew.desk.do(runs.start)
    crew.minutes(1)
    with pytest.raises(InputError, match="Type a reading of outlet_thc first"):
        crew.desk.do(sampling.grab)
    now = iso(crew.scene.now_ms, crew.scene.plan.zone)
    tables.add_typed(crew.stage.job, "readings", {"time": now, "outlet_thc": "48"})
    crew.desk.do(sampling.grab)
    crew.minutes(1)
    assert sampling.grabs_taken(crew.scene, crew.scene.open_run) == 1
    crew.desk.do(lambda scene: [Exclusion(scene.open_run.run.start_ms, scene.now_ms, reason="Upset")])
    assert sampling.grabs_taken(crew.scene, crew.scene.open_run) == 0


@pytest.mark.parametrize("action", [sampling.grab, sampling.start_or_end_bags])
def test_a_key_pressed_twice_samples_once(stage_for, action):
    crew = Crew(stage_for(demo_plan("method-18")))
    crew.desk.do(runs.start)
    crew.desk.do(action)
    with pytest.raises(InputError, match="a moment ago"):
        crew.desk.do(action)


def test_a_run_is_not_stopped_if_another_hourly_grab_fell_due_while_the_question_was_up(stage_for):
    crew = crew_for(stage_for, lambda plan: plan["test"].update(rule="60.5413"), starter="method-18")
    crew.desk.do(runs.start)
    for _ in range(4):
        crew.desk.do(sampling.grab)
        crew.minutes(15)
    assert runs.cautions_on_stopping(crew.scene) == []
    crew.minutes(1)
    with pytest.raises(InputError, match="lacks 1 of its grabs"):
        crew.desk.do(lambda scene: runs.stop_as_agreed(scene, "1", was_cautioned=False))
    assert crew.advice.text == "Take grab 5 of run 1 now."


def test_the_valves_neither_repeat_a_check_nor_carry_a_queued_calibration_into_a_run(stage_for):
    crew = Crew(stage_for(demo_plan("oxidizer", valves=True)))
    stale = crew.scene
    for _ in range(2):
        crew.guide.hands_off.start_due(stale)
        crew.guide.tend(crew.desk)
    crew.desk.do(runs.start)
    crew.let_the_valves_finish()
    assert sorted((c.channel, c.kind) for c in crew.scene.analyzers.checks) == [
        (f, "calibration") for f in FIDS
    ]
    assert len(crew.scene.facts.of(GasOn)) == 2 * 4


def test_the_operator_is_told_when_the_valves_give_up(stage_for):
    crew = Crew(stage_for(demo_plan("oxidizer", valves=True)))
    crew.rig.flame_out("inlet_thc")
    crew.guide.hands_off.start([("inlet_thc", "calibration")])
    crew.let_the_valves_finish()
    assert crew.advice.urgent
    assert (
        crew.advice.text
        == "Calibrate outlet_thc. inlet_thc: its zero gas did not settle, so the valves gave up."
    )

import itertools
import re

import pytest

from tests.fieldwork.crew import FIDS, Crew
from ventlog.demo.plans import demo_plan
from ventlog.errors import InputError
from ventlog.fieldwork import runs
from ventlog.store.records import Exclusion, GasOn, GasResponse, Note


def with_cylinder(name, gas, value, expires="2099-01-01"):
    table = f'[cylinders.{name}]\ngas = "{gas}"\nvalue = {value}\nunit = "ppmv"\nexpires = {expires}\n'
    return f"{demo_plan('oxidizer')}\n{table}"


def best(crew, channel, kind):
    return [step.best.cylinder for step in crew.procedure.steps(crew.scene, channel, kind)]


def test_each_step_offers_the_cylinder_that_the_method_asks_for(oxidizer):
    crew = Crew(oxidizer)
    assert best(crew, "inlet_thc", "calibration") == ["ZERO-AIR", "INLET-HIGH", "INLET-LOW", "INLET-MID"]
    assert best(crew, "outlet_thc", "drift") == ["ZERO-AIR", "OUTLET-MID"]
    assert best(crew, "outlet_o2", "calibration") == ["NITROGEN", "O2-HIGH", "O2-MID"]
    zero = crew.procedure.steps(crew.scene, "outlet_o2", "bias")[0]
    assert [option.cylinder for option in zero.options] == ["NITROGEN"]  # zero air is 21 % oxygen


def test_an_expired_cylinder_is_refused_before_any_gas_flows(stage_for):
    crew = Crew(stage_for(with_cylinder("OLD", "zero-air", 0, expires="2001-01-01")))
    step = crew.procedure.steps(crew.scene, "inlet_thc", "calibration")[0]
    with pytest.raises(InputError, match="OLD expired on 2001-01-01"):
        crew.begin("inlet_thc", "calibration", step.options[-1])
    assert not crew.scene.facts.of(GasOn)


def test_a_check_that_could_not_be_finished_is_not_begun(stage_for):
    plan = re.sub(
        r"(\[cylinders.O2-\w+\].*?expires = )\S+", r"\g<1>2001-01-01", demo_plan("oxidizer"), flags=re.S
    )
    with pytest.raises(InputError, match=r"no usable high gas: O2-HIGH expired"):
        Crew(stage_for(plan)).begin("outlet_o2", "calibration")


def test_a_drift_check_uses_the_cylinder_of_its_calibration(stage_for):
    crew = Crew(stage_for(with_cylinder("SPARE", "methane", 47)))
    crew.begin("outlet_thc", "calibration")
    for value, following in ((0, "OUTLET-HIGH"), (85, "OUTLET-LOW"), (30, "SPARE"), (47, None)):
        crew.act("outlet_thc", lambda s, value=value: s.accept(value))
        options = [option for option in crew.on("outlet_thc").step.options if option.cylinder == following]
        crew.act(
            "outlet_thc", lambda s, options=options: s.gas_on(options[0]) if options else s.back_to_sample()
        )
    assert best(crew, "outlet_thc", "drift") == ["ZERO-AIR", "SPARE"]


def test_the_error_is_shown_against_its_limit_before_the_response_is_accepted(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    for value in (0, 85):
        crew.act("outlet_thc", lambda s, value=value: s.accept(value))
        crew.act("outlet_thc", lambda s: s.gas_on(s.step.best))
    oxidizer.advance(1)
    crew.rig.shift("outlet_thc", 3)  # 3 ppmv on a gas of 30 is 10 %
    oxidizer.advance(90, 2)
    judgement = crew.on("outlet_thc").judgement
    assert judgement.word == "fail"
    assert float(
        re.match(r"error (\S+) % of gas value \(limit: under 5\)", judgement.text)[1]
    ) == pytest.approx(10, abs=1.5)


def test_the_response_time_matches_the_simulated_analyzers(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("inlet_thc", "response-time")
    while (phase := crew.on("inlet_thc").phase) != "finished":
        oxidizer.advance(80 if phase == "settling" else 0, 2)
        crew.act("inlet_thc", lambda s: s.gas_on(s.step.best) if s.phase == "next-gas" else s.accept())
    assert len(crew.scene.analyzers.response_trials("inlet_thc")) == 3
    assert crew.scene.analyzers.response_s("inlet_thc") == pytest.approx(20, abs=1)


def test_a_flame_out_cannot_be_accepted_as_a_zero(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    crew.rig.flame_out("outlet_thc")
    oxidizer.advance(90, 5)
    with pytest.raises(InputError, match="flame-out"):
        crew.act("outlet_thc", lambda s: s.accept())


def test_a_response_accepted_early_says_so_and_cannot_be_accepted_twice(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    oxidizer.advance(10, 1)
    crew.act("outlet_thc", lambda s: s.accept())
    with pytest.raises(InputError, match="no response waiting"):
        crew.act("outlet_thc", lambda s: s.accept())
    assert [r.reason for r in crew.scene.facts.of(GasResponse)] == ["Accepted before it was stable"]


def test_abandoning_a_check_takes_a_reason_and_notes_the_reading(oxidizer):
    crew = Crew(oxidizer)
    crew.begin("outlet_thc", "calibration")
    oxidizer.advance(90, 5)
    with pytest.raises(InputError, match="reason"):
        crew.act("outlet_thc", lambda s: s.back_to_sample(" "))
    crew.act("outlet_thc", lambda s: s.back_to_sample("Regulator froze"))
    [note] = crew.scene.facts.of(Note)
    assert re.fullmatch(
        r"Left the outlet_thc calibration at its zero gas, reading \S+: Regulator froze", note.text
    )
    assert crew.scene.status("outlet_thc") == "purging"


def test_gas_through_the_probe_in_mid_run_is_kept_out_of_the_other_analyzer_there(oxidizer):
    crew = Crew(oxidizer)
    crew.check("calibration", "outlet_o2")
    crew.desk.do(runs.start)
    crew.check("bias", "outlet_o2")
    [cut] = crew.scene.facts.of(Exclusion)
    assert (cut.channel, cut.end_ms - cut.start_ms) == ("outlet_thc", (2 * 90 + 2 * 30) * 1000)


def test_a_failed_drift_check_says_what_it_means_and_the_run_can_be_reported_both_ways(oxidizer):
    crew = Crew(oxidizer)
    crew.check("calibration", *FIDS)
    crew.run()
    assert "loses run 1" in crew.procedure.caution(crew.scene, "outlet_thc", "calibration")
    crew.rig.shift("outlet_thc", 4)
    crew.check("drift", *FIDS)
    assert crew.procedure.history(crew.scene)[-1].judgement.text.startswith("Run 1 is void")
    assert crew.procedure.due(crew.scene, "outlet_thc") == "calibration"
    with pytest.raises(InputError, match="once the FID has been recalibrated"):
        crew.desk.do(lambda scene: runs.report_both_ways(scene, "1"))
    crew.check("calibration", "outlet_thc")
    crew.desk.do(lambda scene: runs.report_both_ways(scene, "1"))
    assert crew.scene.runs[0].state == "valid"


def test_valves_run_every_check_that_is_due_and_end_on_the_sample(stage_for):
    crew = Crew(stage_for(demo_plan("oxidizer", valves=True)))
    assert crew.hands_off() == [*FIDS, "outlet_o2"]
    scene = crew.scene
    assert {(c.channel, c.kind, c.outcome) for c in scene.analyzers.checks} == {
        *((name, "calibration", "passed") for name in (*FIDS, "outlet_o2")),
        ("outlet_o2", "bias", "passed"),
    }
    outlet = sorted((p.start_ms, p.off_ms) for p in scene.analyzers.gas_periods if "outlet" in p.channel)
    assert all(off <= start for (_, off), (start, _) in itertools.pairwise(outlet))  # one sample line
    crew.stage.advance(90, 10)
    assert crew.scene.latest["outlet_thc"].value == pytest.approx(50, rel=0.1)


def test_valves_never_record_a_failing_response_unasked(stage_for):
    crew = Crew(stage_for(demo_plan("oxidizer", valves=True)))
    crew.check("calibration", "outlet_thc")
    crew.rig.shift("outlet_thc", 4)
    crew.guide.hands_off.start([("outlet_thc", "drift")])
    crew.let_the_valves_finish()
    assert [check.kind for check in crew.scene.analyzers.checks] == ["calibration"]
    assert crew.advice.urgent
    assert crew.advice.text.startswith("outlet_thc drift check needs you: drift ")

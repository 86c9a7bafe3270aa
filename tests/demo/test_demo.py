import asyncio
import json
from dataclasses import replace

import pytest

from tests.commands import run
from tests.console.support import operating
from ventlog.console.app import ConsoleApp, kit_for
from ventlog.demo.stack_tests import BagSamples, Oxidizer, TransferRack


def test_with_no_terminal_the_demo_calibrates_itself_and_leaves_a_job_and_its_report(capsys, tmp_path):
    status, printed, said = run(capsys, "demo", "--out", tmp_path)
    assert (status, "PASS" in printed, str(tmp_path / "report.pdf") in said) == (0, True, True)
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    # Each FID sits at half its span, and the outlet's flow is 1.5 times the inlet's.
    assert results["reduction_percent"] == pytest.approx(100 * (1 - 1.5 * 100 / 10_000), abs=0.03)
    assert {finding["code"] for finding in results["findings"]} == {"simulated", "methane-not-measured"}
    assert run(capsys, "verify", tmp_path / "job.db")[0] == 0
    assert "never overwritten" in run(capsys, "demo", "--out", tmp_path)[2]


@pytest.mark.parametrize("kind", [BagSamples, TransferRack])
def test_each_scenario_finds_the_plants_true_reduction(stage_for, kind):
    stage = stage_for(kind.plan_text())
    kind(stage).run_to_the_end()
    result = stage.desk.look().assessment.test
    assert [run.state for run in result.runs] == ["valid"] * 3
    assert result.means.reduction.value == pytest.approx(stage.rig.plant.true_reduction_percent, abs=0.03)
    assert result.verdict == "pass"


def test_an_unknown_scenario_leaves_nothing_behind(capsys, tmp_path):
    assert "Did you mean 'oxidizer'?" in run(capsys, "demo", "oxidiser", "--out", tmp_path / "demo")[2]
    assert not list(tmp_path.iterdir())


def test_in_the_console_it_can_drive_itself(stage_for):
    stage = stage_for(Oxidizer.plan_text())
    scenario = Oxidizer(stage)
    kit = replace(kit_for(stage.desk.look().plan), guide=scenario.guide)

    async def watch():
        async with operating(ConsoleApp(stage.desk, kit, scenario)) as operator:
            await operator.sees("Let it drive itself")
            await operator.press("down", "enter")
            await operator.sees("calibration, high gas")

    asyncio.run(watch())

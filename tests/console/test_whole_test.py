import asyncio
import json

import pytest

from tests.console.support import console
from ventlog.console.dialogs import Choose, Confirm


async def follow_the_advice(operator, until_step):
    """As a newcomer would: Space, the cylinder that is offered first, and yes to stopping a full run."""
    while (step := operator.advice.step) != until_step:
        if step:
            await operator.press("space")
            if isinstance(operator.app.screen, Choose):
                await operator.press("enter")
            elif isinstance(operator.app.screen, Confirm):
                assert operator.app.screen.heading.startswith("Stop run"), operator.screen_text()
                await operator.press("y")
        elif operator.scene.open_run:
            await operator.wait(1200, step_s=30)
        else:
            await operator.wait(80, step_s=5)


def test_keys_alone_take_a_test_from_calibration_to_its_verdict_and_report(stage_for, known_response_times):
    stage = stage_for(known_response_times)

    async def work():
        async with console(stage) as operator:
            await operator.sees("Next: Calibrate inlet_thc.")
            with operator.app.batch_update():  # nothing is read off the screen, so it need not be laid out
                await follow_the_advice(operator, until_step="report")
            await operator.press("3")
            await operator.sees("PASS Reduction 98.")
            await operator.press("space")
            await operator.sees("The report is ready")

    asyncio.run(work())
    results = json.loads((stage.desk.report_folder / "results.json").read_text("utf-8"))
    assert [(run["valid"], run["minutes"]) for run in results["runs"]] == [(True, 60)] * 3
    assert results["reduction_percent"] == pytest.approx(stage.rig.plant.true_reduction_percent, abs=0.03)
    assert results["verdict"] == "pass"

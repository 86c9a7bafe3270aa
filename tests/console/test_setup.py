import asyncio
import tomllib

from tests.console.support import console, operating
from ventlog.console.setup.app import SetupApp
from ventlog.fieldwork.plans import plan_text, starter_plan
from ventlog.plan import parse_plan
from ventlog.store import Job
from ventlog.store.records import PlanVersion
from ventlog_simulators import Rig


def test_a_job_is_made_from_forms_with_its_instrument_tried_on_the_spot(tmp_path):
    path = tmp_path / "new.db"

    async def work(port):
        async with operating(SetupApp(path, None, "me", "dark", False)) as operator:
            await operator.sees("What kind of job is it?")
            await operator.press("home", "enter")
            await operator.sees("The plan is complete.")
            await operator.press("down", "enter")
            await operator.fill("heated_fid", None, port)
            await operator.press("ctrl+s", "t")
            await operator.sees("OK heated_fid")
            await operator.press("escape", "down", "g")
            await operator.fill("240")
            await operator.sees("mid gas, 225 to 275 ppmv")
            await operator.press("s")

    with Rig(tomllib.loads(starter_plan("logging")), any_ports=True) as rig:
        asyncio.run(work(rig.ports["fid"]))
        with Job.open(path) as job:
            plan = parse_plan(plan_text(job))
        assert plan.instruments["heated_fid"].port == rig.ports["fid"]
    assert (plan.channels["thc"].source, plan.channels["thc"].span) == ("heated_fid.concentration", 500)


def test_down_moves_to_the_next_field_of_a_form_that_is_longer_than_the_screen(tmp_path):
    async def work():
        app = SetupApp(tmp_path / "new.db", starter_plan("logging"), "me", "dark", False)
        async with operating(app) as operator:
            await operator.press("down", "enter", "down", "down")
            assert app.screen.query_one(".body").max_scroll_y > 0
            assert app.focused.value == "COM3"

    asyncio.run(work())


def test_an_unfinished_plan_is_not_saved(tmp_path):
    async def work():
        app = SetupApp(tmp_path / "new.db", starter_plan("logging"), "me", "dark", False)
        async with operating(app) as operator:
            await operator.press("down", "x", "y", "s")
            await operator.sees("there is no [instruments.fid]")
            await operator.press("escape")
            await operator.sees("Leave without saving?")
            await operator.press("y")

    asyncio.run(work())
    assert not list(tmp_path.iterdir())


def test_a_cylinder_is_added_to_the_job_that_is_open(oxidizer):
    async def work():
        async with console(oxidizer) as operator:
            await operator.press("m", "down", "enter", "a", "enter")
            await operator.fill("CC-77", "methane", "51.2", None, "2099-01-01")
            await operator.press("ctrl+s", "s")
            await operator.fill(None, "The mid gas ran out")
            await operator.sees("Next: Calibrate")
            assert operator.scene.plan.cylinders["CC-77"].value == 51.2
            version = operator.scene.facts.of(PlanVersion)[-1]
            assert (version.reason, version.effective_ms) == ("The mid gas ran out", oxidizer.clock.now_ms())

    asyncio.run(work())

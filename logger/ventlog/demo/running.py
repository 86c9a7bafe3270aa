"""Puts a scenario on, in the console or with none."""

import itertools
from dataclasses import replace
from pathlib import Path

from ventlog.demo.scenario import Scenario
from ventlog.demo.stack_tests import BagSamples, Oxidizer, TransferRack
from ventlog.demo.stage import Stage
from ventlog.demo.survey import SurveyDay
from ventlog.errors import InputError, suggest

SCENARIOS: dict[str, type[Scenario]] = {
    "oxidizer": Oxidizer,
    "method-18": BagSamples,
    "transfer-rack": TransferRack,
    "survey": SurveyDay,
}


def fresh_folder() -> Path:
    names = (f"ventlog-demo{f'-{number}' * (number > 1)}" for number in itertools.count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def run_demo(name: str, out: Path, *, headless: bool, theme: str = "dark", plain: bool = False) -> Path:
    """Returns the job's path, once its recorder has stopped."""
    if name not in SCENARIOS:
        raise InputError(f"There is no scenario '{name}'. {suggest(name, SCENARIOS)}")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. --out takes a folder.")
    out.mkdir(parents=True, exist_ok=True)
    kind = SCENARIOS[name]
    with Stage(out / "job.db", kind.plan_text()) as stage:
        stage.desk.report_folder = out
        scenario = kind(stage)
        if headless:
            scenario.run_to_the_end()
        else:
            from ventlog.console.app import ConsoleApp, kit_for

            kit = replace(kit_for(stage.desk.look().plan), guide=scenario.guide)
            ConsoleApp(stage.desk, kit, scenario, theme, plain).run_to_the_end()
    return stage.job.path

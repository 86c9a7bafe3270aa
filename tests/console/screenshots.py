"""Draws every screen in both themes as PNG, to be looked at: python -m tests.console.screenshots DIR

It needs the font DejaVu Sans Mono. The README's picture is `wide-dark-live.png`.
"""

import asyncio
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import resvg_py

from tests.console.support import operating
from ventlog.console.app import ConsoleApp, kit_for
from ventlog.console.themes import THEMES
from ventlog.demo.running import SCENARIOS
from ventlog.demo.stage import Stage

DIALOGS = {
    "help": ["question_mark"],
    "note": ["n"],
    "plan": ["m", "down", "enter"],
    "plan-form": ["m", "down", "enter", "down", "enter"],
    "stop": ["1", "s"],
    "working": ["3", "enter", "enter"],
}


def save(app, path):
    svg = app.export_screenshot().replace("Fira Code", "DejaVu Sans Mono")
    path.with_suffix(".png").write_bytes(bytes(resvg_py.svg_to_bytes(svg_string=svg)))


async def draw(scenario, folder, prefix, size=(80, 24), dialogs=False):
    for theme in THEMES:
        kit = replace(kit_for(scenario.desk.look().plan), guide=scenario.guide)
        async with operating(ConsoleApp(scenario.desk, kit, theme=theme), size=size, paints=True) as operator:
            for number, page in enumerate(kit.pages, 2):
                await operator.press(f"f{number}")
                await operator.settle()
                save(operator.app, folder / f"{prefix}-{theme}-{page.TITLE.lower()}")
            for name, keys in DIALOGS.items() if dialogs else ():
                await operator.press("1", *keys)
                save(operator.app, folder / f"{prefix}-{theme}-dialog-{name}")
                while len(operator.app.screen_stack) > 1:
                    await operator.press("escape")


def drive(scenario, until):
    scenario.is_driving = True
    while not until(scenario.desk.look()):
        scenario.tick()
        scenario.guide.tend(scenario.desk)


def in_run(name, minutes):
    return lambda scene: (
        scene.open_run and scene.open_run.name == name and scene.open_run.counted_minutes >= minutes
    )


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("oxidizer", "method-18", "survey"):
        kind = SCENARIOS[name]
        with (
            tempfile.TemporaryDirectory() as scratch,
            Stage(Path(scratch, "job.db"), kind.plan_text()) as stage,
        ):
            scenario = kind(stage)
            if name == "survey":
                scenario.run_to_the_end()
            else:
                drive(scenario, in_run("2", 17))
            if name == "oxidizer":
                asyncio.run(draw(scenario, folder, "wide", size=(120, 36)))
                drive(scenario, lambda scene: scene.on_gas_readings.get("inlet_thc", [])[40:])
                stage.rig.flame_out("outlet_thc")
                stage.advance(4)
            asyncio.run(draw(scenario, folder, name, dialogs=name == "method-18"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

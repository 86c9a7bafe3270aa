"""Presses random keys on every page and dialog: python -m tests.console.monkey SCENARIO SEED KEYS"""

import asyncio
import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from textual.widgets import Input

from tests.console.support import operating
from ventlog.console.app import ConsoleApp, kit_for
from ventlog.console.dialogs import Form
from ventlog.demo.running import SCENARIOS
from ventlog.demo.stage import Stage

_TEXTS = (
    *("", "0", "1", "2", "9.5", "50", "-3", "1e308", "nan", "<0.5", "8:01", "25:61", "2099-01-01", "yes"),
    *("benzene", "inlet", "outlet_thc", "~nobody/x", ".", "{ a = 1 }", "=1+1 <b>Łódź</b> & CO₂ [ppm] [/b]"),
)
_MOVES = ("up", "down", "down", "left", "right", "tab", "end", "enter", "enter", "space", "space")
# These leave the console, or take seconds of real time.
_SPARED = ("quit", "report", "probe", "try", "port")


def _key(app, chance):
    bindings = app.screen.active_bindings.items()
    spared = {key for key, active in bindings if active.binding.action in _SPARED}
    offered = [key for key, active in bindings if active.binding.show]
    if isinstance(app.screen, Form):
        if isinstance(app.focused, Input) and chance.random() < (0.2 if app.focused.value else 0.7):
            app.focused.value = chance.choice(_TEXTS)
        return chance.choice(("enter",) * 6 + ("ctrl+s", "right", "right", "up", "escape", "escape"))
    pages = "12345678" if len(app.screen_stack) == 1 else ""
    return chance.choice([key for key in (*offered, *offered, *_MOVES, *pages) if key not in spared])


async def play(app, stage, seed, keys):
    """Raises whatever the console raises."""
    chance = random.Random(seed)
    async with operating(app, stage, paints=True) as operator:
        for _ in range(keys):
            key = _key(app, chance)
            if chance.random() < 0.2:
                operator.strike(key)  # twice, before the console can answer
            await operator.press(key)
            if stage and chance.random() < 0.1:
                await operator.wait(*chance.choice(((6, 2), (80, 5), (900, 60))))


def let_loose(scenario, seed, keys):
    """After the demo has driven itself part of the way."""
    scenario.is_driving = True
    for _ in range(random.Random(seed).choice((0, 10, 150, 250, 400))):
        scenario.tick()
        scenario.guide.tend(scenario.desk)
    kit = replace(kit_for(scenario.desk.look().plan), guide=scenario.guide)
    asyncio.run(play(ConsoleApp(scenario.desk, kit), scenario.stage, seed, keys))


if __name__ == "__main__":
    kind = SCENARIOS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as folder, Stage(Path(folder, "job.db"), kind.plan_text()) as stage:
        let_loose(kind(stage), int(sys.argv[2]), int(sys.argv[3]))

"""A channel's trend: its plot under a legend."""

import asyncio
import importlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical

from ventlog.console.themes import colour
from ventlog.console.trace import Trace
from ventlog.console.widgets import Words
from ventlog.fieldwork.scene import Scene
from ventlog.text import printable

if TYPE_CHECKING:
    from ventlog.console.plot import TracePlot


class Trend(Vertical):
    def __init__(self) -> None:
        super().__init__()
        self._plot: TracePlot | None = None
        self._is_loading = False
        self._drawn: tuple[Trace | None, str] = None, ""

    def compose(self) -> ComposeResult:
        yield Words(classes="legend")

    def show(self, scene: Scene, trace: Trace | None) -> None:
        if trace is None or (trace is self._drawn[0] and self.app.theme == self._drawn[1]):
            return
        self.query_one(Words).say(Text("  ").join(self._legend(scene, trace)))
        if self._plot is not None:
            self._drawn = trace, self.app.theme
            self._plot.draw(trace, scene.plan.zone, self.size.height - 1)
        elif not self._is_loading:
            self._is_loading = True
            self.call_after_refresh(lambda: self.run_worker(self._load(scene, trace)))

    async def _load(self, scene: Scene, trace: Trace) -> None:
        module = await asyncio.to_thread(importlib.import_module, "ventlog.console.plot")
        if self.app.is_running and self.is_attached:
            plot = module.TracePlot()
            await self.mount(plot)
            self._plot = plot
            self.show(scene, trace)

    def _legend(self, scene: Scene, trace: Trace) -> Iterator[Text]:
        unit = scene.plan.channels[trace.channel].unit
        period = f"{trace.minutes} min" if trace.minutes <= 90 else f"{trace.minutes // 60} h"
        yield Text(printable(f"{trace.channel}, {unit}, last {period}"), "bold")
        yield Text("~ sample", colour("accent")) if trace.stretches or trace.flagged else Text("no readings")
        if any(on_gas for on_gas, _ in trace.stretches):
            yield Text("~ gas, purge", colour("warning"))
        if trace.run_marks:
            yield Text("| run", colour("success"))
        if trace.flagged:
            yield Text("x bad", colour("error"))

"""The Textual application, and which pages a job gets."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from textual.app import App
from textual.filter import LineFilter

from ventlog.console import determinations
from ventlog.console.frame import Companion, Frame
from ventlog.console.page import Kit, Page
from ventlog.console.pages.gas import GasPage
from ventlog.console.pages.lines import LinesPage
from ventlog.console.pages.live import LivePage
from ventlog.console.pages.log import LogPage
from ventlog.console.pages.runs import RunsPage
from ventlog.console.pages.samples import SamplesPage
from ventlog.console.themes import THEMES, PlainCharacters
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.guidance import advise
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.stack_checks import StackChecks
from ventlog.plan import Plan

T = TypeVar("T")


def kit_for(plan: Plan) -> Kit:
    if plan.survey:
        from ventlog.console import survey

        return survey.kit()
    of_test: tuple[type[Page], ...] = (RunsPage, SamplesPage) if plan.test else ()
    pages: tuple[type[Page], ...] = (
        LivePage,
        GasPage,
        *of_test,
        LogPage,
        LinesPage,
        *determinations.pages(plan),
    )
    return Kit(Guide(StackChecks(), advise), pages)


class FieldApp(App[T]):
    """The look that the console and the set-up form share."""

    CSS_PATH = Path(__file__).with_name("console.tcss")
    TITLE = "ventlog"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, theme: str = "dark", plain: bool = False) -> None:
        super().__init__()
        self.HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (120, "wide")]
        self.VERTICAL_BREAKPOINTS = [(0, "short"), (36, "tall")]
        self._plain = [PlainCharacters()] if plain else []
        self.set_class(plain, "plain")
        self.animation_level = "none"
        for known in THEMES.values():
            self.register_theme(known)
        self.theme = theme

    def run_to_the_end(self) -> T | None:
        """Unlike `run`, it waits for whatever is still being written when the operator quits."""
        return asyncio.run(self.run_async())

    async def action_quit(self) -> None:
        """Textual's Ctrl+Q would drop a form's typing, and skip the warning about gas left on."""
        self.action_help_quit()

    def action_help_quit(self) -> None:
        self.notify("Esc leaves a form, and q closes the console.")

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._plain]


class ConsoleApp(FieldApp[None]):
    def __init__(
        self,
        desk: Desk,
        kit: Kit | None = None,
        companion: Companion | None = None,
        theme: str = "dark",
        plain: bool = False,
    ) -> None:
        super().__init__(theme, plain)
        self._opening = desk, kit, companion

    def get_default_screen(self) -> Frame:
        desk, kit, companion = self._opening
        scene = desk.look()
        self.frame = Frame(desk, kit or kit_for(scene.plan), scene, companion, kit_for)
        return self.frame

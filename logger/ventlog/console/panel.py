"""A part of the screen that asks things of the operator, and does slow work in the background."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from textual.containers import Vertical
from textual.message import Message

from ventlog.console.dialogs import Choose, Confirm, Field, Form
from ventlog.console.widgets import Cell, lines
from ventlog.errors import VentlogError

T = TypeVar("T")


class JobChanged(Message):
    """Asks the frame to look at the job now, not at its next tick."""


class Panel(Vertical):
    def look_again(self) -> None:
        self.post_message(JobChanged())

    def work(self, task: Callable[[], T], then: Callable[[T], object] = lambda _: None) -> None:
        """Runs `task` off the screen's thread, and shows its error if it raises one."""

        async def run() -> None:
            try:
                result = await asyncio.to_thread(task)
            except (VentlogError, OSError) as error:
                self.complain(str(error))
            else:
                if self.app.is_running:
                    then(result)
            self.look_again()

        self.screen.run_worker(run(), group="actions")

    def tell(self, text: str) -> None:
        self.app.clear_notifications()
        if text:
            self.notify(text, markup=False, timeout=4)

    def complain(self, text: str) -> None:
        self.app.clear_notifications()
        self.notify(text, title="Not done", severity="error", markup=False, timeout=10)

    def confirm(self, question: str, reasons: Sequence[Cell], then: Callable[[], object]) -> None:
        def closed(yes: bool | None) -> None:
            if yes:
                then()

        self.app.push_screen(Confirm(question, lines(reasons)), closed)

    def choose(
        self,
        heading: str,
        choices: Sequence[Cell],
        then: Callable[[int], object],
        intro: Cell = "",
        start: int = 0,
    ) -> None:
        def closed(index: int | None) -> None:
            if index is not None:
                then(index)

        self.app.push_screen(Choose(heading, choices, intro, start), closed)

    def ask(
        self,
        heading: str,
        fields: Sequence[Field],
        submit: Callable[[Mapping[str, str]], object],
        intro: Cell = "",
        done: str = "Saved.",
    ) -> None:
        def closed(saved: bool | None) -> None:
            if saved:
                self.tell(done)
                self.look_again()

        self.app.push_screen(Form(heading, fields, submit, intro), closed)

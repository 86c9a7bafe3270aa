"""A part of the screen that asks things of the operator, and does slow work in the background."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from textual.containers import Vertical
from textual.message import Message

from ventlog.console.dialogs import Choose, Confirm, Field, Form, Reader
from ventlog.console.widgets import Cell, lines
from ventlog.errors import VentlogError

T = TypeVar("T")

_TURN_S = 0.5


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
                if self.app.is_running and self.is_attached:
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

    def show_text(self, heading: str, text: Cell) -> None:
        """What a slow task has to say waits its turn, since a dialog that opened now would take the keys."""
        if self.screen.is_active:
            self.app.clear_notifications()
            self.app.push_screen(Reader(heading, text))
        else:
            self.set_timer(_TURN_S, lambda: self.show_text(heading, text))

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
        then: Callable[[], object] = lambda: None,
    ) -> None:
        def closed(saved: bool | None) -> None:
            if saved:
                self.tell(done)
                then()
                self.look_again()

        self.app.push_screen(Form(heading, fields, submit, intro), closed)

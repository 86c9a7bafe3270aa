"""Dialogs: a question, a choice, a form and a page of text."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.suggester import SuggestFromList
from textual.widgets import Input, OptionList, Select

from ventlog.console.key_bar import KeyBar
from ventlog.console.widgets import Cell, Words, lines
from ventlog.errors import VentlogError
from ventlog.text import printable

T = TypeVar("T")

_FRAME_ROWS = 8  # border, heading and buttons, as the stylesheet has them
_PROBLEM_ROWS = 5


class _Body(VerticalScroll, can_focus=False, inherit_bindings=False):
    """Follows the focus. Scrolling by the arrows would leave the typing in a field that is out of sight."""


class Dialog(ModalScreen[T | None]):
    """Escape gives None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "leave", "Back", key_display="Esc")]

    def __init__(self, heading: str, intro: Cell = "") -> None:
        super().__init__()
        self.heading, self.intro = printable(heading), intro

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Words(self.heading, classes="heading")
            with (VerticalScroll if isinstance(self, Reader | Confirm) else _Body)(classes="body"):
                if self.intro:
                    yield Words(self.intro, classes="intro")
                yield from self.body()
            yield Words(classes="problem")
            yield KeyBar()

    def body(self) -> ComposeResult:
        yield from ()

    def on_resize(self) -> None:
        """The body scrolls, so that the buttons and any error always show."""
        taken = _FRAME_ROWS + _PROBLEM_ROWS * self.query_one(".problem").display
        self.query_one(".body").styles.max_height = max(3, self.size.height - taken)

    def action_leave(self) -> None:
        self.answer(None)

    def answer(self, result: T | None) -> None:
        if self.is_active:  # a second key may arrive before the dialog has gone
            self.dismiss(result)


class Reader(Dialog[None]):
    """Text that may be longer than the screen."""


class Confirm(Dialog[bool]):
    """Only y confirms, so that a key held down or pressed twice cannot end a run."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y,Y", "yes", "Yes"),
        Binding("n,N", "leave", "No"),
        Binding("escape", "leave", show=False),
    ]

    def action_yes(self) -> None:
        self.answer(True)


class Choose(Dialog[int]):
    """Gives the index of the choice."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Choose", key_display="Enter", priority=True),
        Binding("space", "choose", show=False),
    ]

    def __init__(self, heading: str, choices: Sequence[Cell], intro: Cell = "", start: int = 0) -> None:
        super().__init__(heading, intro)
        self.choices, self._start = choices, start

    def body(self) -> ComposeResult:
        options = OptionList(*(c if isinstance(c, Text) else Text(printable(c)) for c in self.choices))
        options.highlighted = self._start if self.choices else None
        yield options

    def action_choose(self) -> None:
        self.answer(self.query_one(OptionList).highlighted)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.answer(event.option_index)


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    value: str = ""
    choices: Sequence[str] = ()  # if any, it must be one of these
    suggestions: Sequence[str] = ()  # offered while typing
    hint: str = ""  # shown while it is empty


class _Picker(Select[str]):
    """Left and right change it, so that Enter, up and down move on as in any other field."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "turn(-1)", show=False),
        Binding("right", "turn(1)", show=False),
        Binding("enter", "screen.next_field", show=False),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, field: Field) -> None:
        self._choices = list(dict.fromkeys([*field.choices, field.value] if field.value else field.choices))
        options = [
            (Text(printable(choice) or f"({field.hint or 'none'})"), choice) for choice in self._choices
        ]
        value = field.value if field.value in self._choices else self._choices[0]
        super().__init__(options, value=value, allow_blank=False, compact=True, classes="field")

    def action_turn(self, by: int) -> None:
        self.value = self._choices[(self._choices.index(str(self.value)) + by) % len(self._choices)]


class Form(Dialog[bool]):
    """`submit` runs off the screen's thread. If it raises, the form stays open with what was typed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "save", "Save", key_display="Ctrl+S"),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(
        self,
        heading: str,
        fields: Sequence[Field],
        submit: Callable[[Mapping[str, str]], object],
        intro: Cell = "",
    ) -> None:
        super().__init__(heading, intro)
        self.fields, self._submit = fields, submit
        self._inputs: list[Input | _Picker] = []
        self._is_saving = self._is_saved = False
        self._discarding: list[str] | None = None

    def body(self) -> ComposeResult:
        width = max(len(field.label) for field in self.fields) + 1
        for field in self.fields:
            label = Words(printable(field.label), classes="label")
            label.styles.width = min(width, 28)
            suggester = SuggestFromList(field.suggestions, case_sensitive=False)
            self._inputs.append(
                _Picker(field)
                if field.choices
                else Input(field.value, field.hint, suggester=suggester, compact=True, classes="field")
            )
            yield HorizontalGroup(label, self._inputs[-1], classes="row")
        last = "Enter saves." if len(self.fields) == 1 else "Enter moves on, and saves at the end."
        turn = " Left and right change a choice." if any(field.choices for field in self.fields) else ""
        yield Words(last + turn, classes="hint")

    async def on_input_submitted(self) -> None:
        await self.action_next_field()

    async def action_next_field(self) -> None:
        if self.focused is self._inputs[-1]:
            await self.action_save()
        else:
            self.focus_next()

    async def action_save(self) -> None:
        if not self._is_saving:
            self._is_saving = True
            self.run_worker(self._save())

    async def _save(self) -> None:
        values = {f.name: str(box.value).strip() for f, box in zip(self.fields, self._inputs, strict=True)}
        try:
            await asyncio.to_thread(self._submit, values)
        except (VentlogError, OSError) as error:
            self._object(f"Not saved. {error}")
            self._is_saving = False
        else:
            self._is_saved = True
            self.answer(True)

    def on_screen_resume(self) -> None:
        if self._is_saved:  # while something else was in front
            self.answer(True)

    def _object(self, text: str) -> None:
        problem = self.query_one(".problem", Words)
        problem.say(lines(text.splitlines()))
        problem.display = True
        self.on_resize()

    def action_leave(self) -> None:
        if self._is_saving:
            return
        boxes = zip(self.fields, self._inputs, strict=False)
        typed = [box.value for field, box in boxes if isinstance(box, Input) and box.value != field.value]
        if any(typed) and typed != self._discarding:
            self._discarding = typed
            self._object("Not saved. Press Esc again to throw away what you typed.")
        else:
            self.answer(None)

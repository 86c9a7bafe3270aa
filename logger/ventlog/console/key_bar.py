"""Buttons for the keys that work now, so that touch and mouse can do all that the keyboard can."""

from collections.abc import Callable, Sequence
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.widgets import Static


class Key(Static):
    """Unlike a Button it never takes the focus, which stays on the table or field that the keys act on."""

    ALLOW_SELECT = False

    def __init__(self, key: str, label: str, press: Callable[[], object], id: str | None = None) -> None:
        super().__init__(Text.assemble((key, "bold"), " " * bool(key), label), id=id)
        self.label = label
        self.cells = len(key) + len(label) + 4
        self._press = press

    def on_click(self) -> None:
        self.call_later(self._press)


class KeyBar(VerticalGroup):
    """Wraps onto as many lines as it needs."""

    def __init__(self) -> None:
        super().__init__()
        self._keys: Sequence[tuple[str, str, str]] = ()
        self._width = 0

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, self._rebuild)

    def on_resize(self) -> None:
        self._rebuild()

    def _rebuild(self, _screen: object = None) -> None:
        by_action = {}
        for key, (_, binding, enabled, _) in self.screen.active_bindings.items():
            if binding.show and enabled and binding.action not in by_action:
                by_action[binding.action] = key, self.app.get_key_display(binding), binding.description
        keys = list(by_action.values())
        if self.screen.is_active and (keys, self.size.width) != (self._keys, self._width):
            self._keys, self._width = keys, self.size.width
            self.call_after_refresh(self.recompose)

    async def _press(self, key: str) -> None:
        if active := self.screen.active_bindings.get(key):
            await self.app.run_action(active.binding.action, active.node)

    def compose(self) -> ComposeResult:
        rows: list[list[Key]] = [[]]
        for key, shown, label in self._keys:
            button = Key(shown, label, partial(self._press, key))
            if rows[-1] and sum(other.cells for other in rows[-1]) + button.cells > (self._width or 80) + 1:
                rows.append([])
            rows[-1].append(button)
        for row in rows:
            yield HorizontalGroup(*row)

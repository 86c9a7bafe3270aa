"""A screen's help: what it is for, and every key that works on it."""

import inspect
import re
from collections.abc import Sequence
from typing import Any

from rich.text import Text
from textual.screen import Screen


def help_text(screen: Screen[Any], purpose: str, more_keys: Sequence[tuple[str, str]] = ()) -> Text:
    keys: dict[str, tuple[str, str]] = {}
    for _, binding, _, _ in screen.active_bindings.values():
        if binding.show:
            shown = screen.app.get_key_display(binding), binding.tooltip or binding.description
            keys.setdefault(binding.action, shown)
    text = Text(re.sub(r"(?<!\n)\n(?!\n)", " ", inspect.cleandoc(purpose)).replace("`", "") + "\n")
    for key, meaning in (*keys.values(), *more_keys):
        text.append(f"\n{key:8}", "bold").append(meaning)
    return text

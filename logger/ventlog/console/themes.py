"""Colours for sun and shade, and plain characters for the old Windows console."""

import unicodedata
from functools import lru_cache

from rich.segment import Segment
from rich.text import Text
from textual._context import active_app
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from ventlog.text import printable


def _theme(name: str, paper: str, ink: str, panel: str, accent: str, good: str, odd: str, bad: str) -> Theme:
    return Theme(
        name=name,
        dark=name == "dark",
        background=paper,
        surface=paper,
        panel=panel,
        foreground=ink,
        primary=accent,
        secondary=ink,
        accent=accent,
        success=good,
        warning=odd,
        error=bad,
        variables={
            "block-cursor-background": accent,
            "block-cursor-foreground": paper,
            "block-cursor-blurred-background": panel,
            "block-cursor-blurred-foreground": ink,
            "input-selection-background": f"{accent} 30%",
        },
    )


# Every colour has a contrast of at least 7 to 1 against its theme's background.
THEMES = {
    "dark": _theme("dark", "#101418", "#f0f3f6", "#2b343e", "#71b7ff", "#5fdc7c", "#ffc83d", "#ff9492"),
    "sunlight": _theme(
        "sunlight", "#ffffff", "#000000", "#dcdcdc", "#0033cc", "#006400", "#7a4100", "#b00000"
    ),
}

_TONES = {
    "success": ("ok", "pass", "passed", "valid", "stable", "done"),
    "accent": ("on-gas", "purging", "running", "settling", "filling"),
    "warning": ("warning", "incomplete", "pending", "paused", "waiting", "due", "not-typed"),
}


def colour(tone: str) -> str:
    """The current theme's `success`, `warning`, `error`, `accent` or `foreground`."""
    return str(getattr(active_app.get().current_theme, tone))


def word(text: str, tone: str = "") -> Text:
    """A state in its colour. One that we do not know as harmless is shown as an error."""
    tone = tone or next((tone for tone, words in _TONES.items() if text.lower() in words), "error")
    return Text(printable(text), f"bold {colour(tone)}")


@lru_cache(maxsize=1024)
def _plain_character(character: str) -> str:
    if character.isascii() or character.isalnum():
        return character
    name = unicodedata.name(character, "")
    if "BRAILLE" in name:
        return " " if character == "\u2800" else "*"
    if "BOX DRAWINGS" in name:
        return "+" if " AND " in name else "-" if "HORIZONTAL" in name else "|"
    if "BLOCK" in name or "SHADE" in name:
        return " "
    return {"…": "~", "·": "|", "▼": "v", "▲": "^"}.get(character, character)


class PlainCharacters(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment if segment.text.isascii() else segment._replace(text=_plain_text(segment.text))
            for segment in segments
        ]


def _plain_text(text: str) -> str:
    return "".join(map(_plain_character, text))

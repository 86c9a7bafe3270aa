"""The colours of both documents. A colour always has its word beside it, for printing in black and white."""

from typing import Literal, NamedTuple

Tone = Literal["plain", "strong", "muted", "good", "bad", "caution"]

NAVY = "#17365D"
RULE = "#C5CCD6"
SHADE = "#EEF2F7"
INK: dict[Tone, str] = {
    "plain": "#1A1A1A",
    "strong": "#1A1A1A",
    "muted": "#5F6975",
    "good": "#1B6B34",
    "bad": "#B01E1E",
    "caution": "#8A5200",
}
WASH: dict[Tone, str] = {"good": "#E8F4EB", "bad": "#FBEAEA", "caution": "#FDF3DF"}

_WORDS: dict[Tone, tuple[str, ...]] = {
    "good": ("pass", "passed", "valid"),
    "bad": ("fail", "failed", "invalid", "void", "expired", "error"),
}


class Toned(NamedTuple):
    text: str
    tone: Tone


def outcome(word: str) -> Toned:
    """A verdict, a run's state, a check's outcome or a finding's severity, in its colour."""
    tone: Tone = "caution"
    return Toned(word, next((found for found, words in _WORDS.items() if word in words), tone))

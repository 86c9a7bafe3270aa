"""The PDF's fonts, and making any text fit for them."""

import unicodedata
from functools import cache, lru_cache
from importlib.resources import as_file, files

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSansCondensed", "DejaVuSansCondensed-Bold"


def _register(name: str) -> set[int]:
    with as_file(files("ventlog_config").joinpath("fonts", f"{name}.ttf")) as path:
        font = TTFont(name, str(path))
    pdfmetrics.registerFont(font)
    return set(font.face.charToGlyph)


_CODES = _register(REGULAR) & _register(BOLD)
pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD, italic=REGULAR, boldItalic=BOLD)


@cache
def _drawn(character: str) -> str:
    code = ord(character)
    if character.isspace():
        return character if character in "\n\N{NO-BREAK SPACE}" else " "
    # Right-to-left scripts would come out backwards, and ReportLab cannot map glyphs beyond 16 bits to text.
    is_drawable = (
        code in _CODES and code <= 0xFFFF and unicodedata.bidirectional(character) not in ("R", "AL")
    )
    return character if is_drawable and character.isprintable() else f"[U+{code:04X}]"


def drawable(text: str) -> str:
    """A character that the fonts lack becomes its code, so that nothing is dropped unseen."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(map(_drawn, unicodedata.normalize("NFC", text)))


@lru_cache(maxsize=4096)
def width(text: str, font: str, size: float) -> float:
    return pdfmetrics.stringWidth(text, font, size)


def _longest_start(text: str, room: float, font: str, size: float) -> int:
    """How many characters fit; at least one."""
    for fitted, character in enumerate(text):
        room -= width(character, font, size)
        if room < -1e-6:
            return max(1, fitted)
    return len(text)


def wrapped(text: str, room: float, font: str, size: float) -> list[str]:
    """Broken at spaces where it can be, and otherwise within the word."""
    lines = []
    for rest in text.split("\n"):
        while (fitted := _longest_start(rest, room, font, size)) < len(rest):
            cut = rest.rfind(" ", 1, fitted + 1) + 1 or rest.rfind("_", 1, fitted) + 1 or fitted
            lines.append(rest[:cut].rstrip(" "))
            rest = rest[cut:]
        lines.append(rest)
    return lines


def shortened(text: str, room: float, font: str, size: float) -> str:
    """One line, for a heading whose text stands in full elsewhere."""
    text = drawable(text).replace("\n", " ")
    if width(text, font, size) <= room:
        return text
    return text[: _longest_start(text, room - width("…", font, size), font, size)].rstrip() + "…"

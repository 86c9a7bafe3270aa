"""Reading the text files that people save, and writing numbers for people to read."""

import codecs
import math
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's mark, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = Context(prec=400)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes prove, if they prove one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[0] and head[2] and not head[1] and not head[3]:
        return "utf-16-le"
    if len(head) >= 4 and head[1] and head[3] and not head[0] and not head[2]:
        return "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """The mark, then UTF-8, then Windows-1252. Statistical guessers misread numeric files."""
    if encoding := marked_encoding(data):
        return data.decode(encoding)
    # Byte by byte, so that one character pasted from an older program does not garble all the rest.
    escaped = data.decode("utf-8", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]+", lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252"), escaped
    )


def rounded(value: float, decimals: int) -> Decimal:
    """Halves go away from zero, as in a spreadsheet, and are judged in decimal."""
    result = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE)
    return result if result else abs(result)


def fixed(value: float | None, decimals: int) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{rounded(value, decimals):f}"


def significant(value: float | None, digits: int = 4) -> str:
    """At least that many significant digits, never in exponent form."""
    if not value or not math.isfinite(value):
        return fixed(value, 0)
    return fixed(value, min(12, max(0, digits - 1 - math.floor(math.log10(abs(value))))))


def plain(value: float) -> str:
    """A figure as someone would have typed it: 4250, 12.5."""
    return f"{value:.10g}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def printable(text: str) -> str:
    """Users' text on one line, without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)

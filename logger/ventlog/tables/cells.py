"""The text of one cell: names as people vary them, and text that a spreadsheet must not run."""

import re
import unicodedata
from collections.abc import Iterable

from ventlog.errors import suggest

_FORMULA = re.compile(r"'*[=+\-@＝＋－＠\s]")
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')
_SEPARATORS = re.compile(r"[\s_\-‐-―]+")
_INVISIBLE = re.compile(r"[\x00\x1a\u200b\ufeff]")


class Exact(str):
    """A workbook's number or date. It was never text, so the file's notation does not apply to it."""


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) or text[-1:].isspace()


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula, and an import from trimming it."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def quoted(cell: str) -> str:
    """Also around semicolons and tabs, where a spreadsheet in another locale would start a new cell."""
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def trimmed(cell: str) -> str:
    return _INVISIBLE.sub("", cell).strip()


def one_line(text: str) -> str:
    """Safe for a terminal: line breaks become spaces, and control characters are spelled out."""
    spaced = re.sub(r"\s*[\t\n\r\u2028\u2029]\s*", " ", text)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", spaced)


def shown(cell: str) -> str:
    """A cell, fit to quote in a message."""
    text = one_line(cell.strip())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def folded(name: str) -> str:
    """The same for 'Inlet THC' and 'inlet_thc', but not for 'CC-7_5' and 'CC-75'."""
    plain = unicodedata.normalize("NFKC", trimmed(unguarded(name))).casefold()
    return _SEPARATORS.sub(" ", plain).strip() or plain


def find_name(typed: str, known: Iterable[str]) -> str | None:
    names = list(known)
    if typed in names:
        return typed
    for fold in (lambda name: unguarded(name).casefold(), folded):
        wanted = fold(typed)
        if len(found := [name for name in names if fold(name) == wanted]) == 1:
            return found[0]
    return None


def known_name(typed: str, known: Iterable[str], what: str) -> str:
    names = list(known)
    if (name := find_name(typed, names)) is None:
        raise ValueError(f"{shown(typed)} is not {what}. {suggest(typed.strip(), names)}")
    return name

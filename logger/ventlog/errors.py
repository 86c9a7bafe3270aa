"""Errors that reach the user as one message, never as a traceback."""

import difflib
from collections.abc import Iterable


class VentlogError(Exception):
    """The message says what is wrong, where, and what to do."""

    exit_status = 1


class InputError(VentlogError):
    """Something that the user typed or supplied is wrong."""

    exit_status = 2


class MachineError(VentlogError):
    """The machine or a check failed the command: a full disk, a busy job, a broken seal."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There are none to choose from."
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."

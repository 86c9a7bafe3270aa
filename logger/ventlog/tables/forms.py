"""Text typed into a form or on the command line, where no file's notation applies."""

from collections.abc import Collection, Iterable, Mapping

from ventlog.assessment.facts import Facts
from ventlog.errors import InputError
from ventlog.tables.cells import known_name, shown
from ventlog.tables.kinds import Context
from ventlog.tables.numbers import Numbers
from ventlog.tables.times import TypedTimes


def form_context(facts: Facts, now_ms: int, near_ms: int | None = None) -> Context:
    return Context(facts, TypedTimes(facts.plan.zone, now_ms, near_ms), Numbers(tuple))


def by_column(typed: Mapping[str, str], columns: Collection[str], what: str) -> dict[str, str]:
    try:
        return {known_name(name, columns, what): cell for name, cell in typed.items()}
    except ValueError as error:
        raise InputError(str(error)) from None


def assignments(arguments: Iterable[str], shape: str) -> dict[str, str]:
    """Arguments of the form NAME=TEXT."""
    found: dict[str, str] = {}
    for argument in arguments:
        name, equals, text = argument.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{shown(argument)} should be {shape}, in quotation marks if it holds a space.")
        if name.strip() in found:
            raise InputError(f"{shown(name)} is given twice.")
        found[name.strip()] = text
    return found

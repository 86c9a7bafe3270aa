"""Each equation also carries its written form, in spreadsheet syntax.

The console and the PDF print that form and the workbook calculates with it, so a test holds the two together.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import TypeVar

Equation = Callable[..., float]
E = TypeVar("E", bound=Equation)

WRITTEN: dict[Equation, str] = {}


def formula(template: str) -> Callable[[E], E]:
    """`template` names the function's parameters in braces."""

    def register(equation: E) -> E:
        WRITTEN[equation] = template
        return equation

    return register


def write(equation: Equation, terms: Sequence[str]) -> str:
    """The equation with these symbols, numbers or cell references in place of its arguments."""
    bound = inspect.signature(equation).bind(*terms).arguments
    return WRITTEN[equation].format_map(
        {name: term if isinstance(term, str) else ", ".join(term) for name, term in bound.items()}
    )

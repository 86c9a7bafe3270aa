"""What a rig raises."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


class RigError(Exception):
    """The rig cannot do what was asked. The message is fit to show."""


class PortUnavailable(RigError):
    """The machine would not let a simulator listen."""


def look_up(kind: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise RigError(f"There is no {kind} '{name}'. Choose from: {', '.join(known) or 'none'}.")
    return known[name]

"""Drivers from other packages. A broken one must not get in the way of anything but its own use."""

import inspect
from collections.abc import Mapping
from importlib.metadata import EntryPoint
from typing import Any

from pydantic import model_validator

from ventlog_drivers.base import Driver, Refused, Settings, Value


def load(point: EntryPoint) -> type[Driver[Any]]:
    try:
        found = point.load()
    except Exception as error:  # anything at all can go wrong in someone else's module
        return _unusable(point, repr(error))
    if not (isinstance(found, type) and issubclass(found, Driver) and hasattr(found, "settings_type")):
        return _unusable(point, "it is not a Driver with a settings_type")
    return _unusable(point, "it lacks `outputs` or `poll`") if inspect.isabstract(found) else found


def _unusable(point: EntryPoint, cause: str) -> type[Driver[Any]]:
    problem = f"The driver {point.name} ({point.value}) cannot be loaded: {cause}. Reinstall its package"

    class NoSettings(Settings):
        @model_validator(mode="before")
        @classmethod
        def _refuse(cls, _table: Any) -> Any:
            raise ValueError(problem)

    class Unusable(Driver[Settings]):
        settings_type = NoSettings
        summary = problem

        @classmethod
        def outputs(cls, settings: Settings) -> tuple[str, ...]:
            return ()

        def poll(self) -> Mapping[str, Value]:
            raise Refused(problem)

    return Unusable

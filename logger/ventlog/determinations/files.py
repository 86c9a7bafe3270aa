"""What every calc file has in common."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from ventlog.plan.compounds import CompoundChange
from ventlog.plan.data import Table
from ventlog.plan.model import Text
from ventlog.text import listed


def _a_day(value: Any) -> Any:
    if isinstance(value, datetime) or not isinstance(value, date | str):
        raise ValueError("should be a date, such as 2026-05-04.")
    return value


def _a_moment(value: Any) -> Any:
    if not isinstance(value, date | str):  # pydantic would take a bare number as seconds since 1970
        raise ValueError("should be a date and time, such as 2026-05-04 06:00:00.")
    return value


Day = Annotated[date, BeforeValidator(_a_day), Field(ge=date(1971, 1, 1), lt=date(2200, 1, 1))]
Moment = Annotated[datetime, BeforeValidator(_a_moment)]
Flag = StrictBool


class Entries(Table):
    """A table whose keys may depend on one another."""

    def problems(self) -> Iterator[str]:
        return iter(())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self.problems()):
            raise ValueError(" ".join(problems))
        return self

    def has(self, key: str) -> bool:
        value = getattr(self, key)
        return value is not None and value is not False

    def at_most_one(self, *keys: str) -> Iterator[str]:
        if len(present := [key for key in keys if self.has(key)]) > 1:
            yield f"has {listed(present)}; give only one of them."

    def one_of(self, *keys: str) -> Iterator[str]:
        yield from self.at_most_one(*keys)
        if not any(map(self.has, keys)):
            yield f"needs {' or '.join(keys)}."

    def needs(self, key: str, *others: str) -> Iterator[str]:
        if self.has(key) and (absent := [other for other in others if not self.has(other)]):
            yield f"{key} needs {listed(absent)} too."


class CalcFile(Entries):
    kind: str
    name: Text = ""
    compounds: dict[str, CompoundChange] = Field(default_factory=dict)

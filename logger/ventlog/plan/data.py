"""Strict models for TOML, and the data files that ship with ventlog."""

import tomllib
from importlib.resources import files
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _any_case(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice may be typed as 'TOC' or 'Thermal Incinerator'."""
        if not isinstance(value, str):
            return value
        choices = _choices(cls.model_fields[info.field_name or ""].annotation)
        return next(
            (word for word in choices if word.casefold() == "-".join(value.casefold().split())), value
        )


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for inner in get_args(annotation) for word in _choices(inner)]


def shipped_text(*path: str) -> str:
    return files("ventlog_config").joinpath(*path).read_text("utf-8")


def shipped(*path: str) -> dict[str, Any]:
    return tomllib.loads(shipped_text(*path))


def shipped_names(folder: str) -> list[str]:
    names = (entry.name for entry in files("ventlog_config").joinpath(folder).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))

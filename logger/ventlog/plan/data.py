"""Strict models for TOML, and the data files that ship with ventlog."""

import tomllib
from importlib.resources import files
from typing import Any

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True, defer_build=True
    )


def shipped_text(*path: str) -> str:
    return files("ventlog_config").joinpath(*path).read_text("utf-8")


def shipped(*path: str) -> dict[str, Any]:
    return tomllib.loads(shipped_text(*path))


def shipped_names(folder: str) -> list[str]:
    names = (entry.name for entry in files("ventlog_config").joinpath(folder).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))

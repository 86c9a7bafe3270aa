"""Modbus profiles: the keys of an instrument's table in a plan, kept in a TOML file of their own."""

import tomllib
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

_LARGEST_BYTES = 100_000
_PLAN_ONLY = ("driver", "port", "profile", "profile_text")


def shipped_names() -> list[str]:
    names = (entry.name for entry in files("ventlog_config").joinpath("instruments").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def shipped(name: str) -> tuple[dict[str, str], dict[str, Any]]:
    """Its [about] table, and the rest."""
    profile = tomllib.loads(
        files("ventlog_config").joinpath("instruments", f"{name}.toml").read_text("utf-8")
    )
    return profile.pop("about"), profile


def merged(profile: Mapping[str, Any], table: Mapping[str, Any]) -> dict[str, Any]:
    """The plan's keys win, at any depth."""
    both = {**profile, **table}
    for key in profile.keys() & table.keys():
        if isinstance(profile[key], dict) and isinstance(table[key], dict):
            both[key] = merged(profile[key], table[key])
    return both


def named_in(table: Mapping[str, Any], settings_type: type[BaseModel]) -> dict[str, Any]:
    """The profile that an instrument's table names, checked by itself. Raises ValueError."""
    name, text = table.get("profile"), table.get("profile_text")
    if not isinstance(text, str):
        if isinstance(name, str):
            raise ValueError(
                f"the profile {name} was not read with this plan. Paste its tables into the plan"
            )
        return {}
    try:
        profile = tomllib.loads(text)
        profile.pop("about", None)
        if misplaced := [key for key in _PLAN_ONLY if key in profile]:
            raise ValueError(f"in the profile {name}: {misplaced[0]} belongs in the plan")
        settings_type.model_validate({"driver": "modbus", "port": "tcp://localhost:502", **profile})
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"the profile {name} is not valid TOML: {error}") from None
    except ValidationError as error:
        problems = "; ".join(map(_problem, error.errors()))
        raise ValueError(f"in the profile {name}: {problems}") from None
    return profile


def _problem(detail: Mapping[str, Any]) -> str:
    reasons = {"extra_forbidden": "is not a known key", "missing": "is missing"}
    reason = reasons.get(detail["type"], detail["msg"].removeprefix("Value error, ").removeprefix("Input "))
    return f"{'.'.join(map(str, detail['loc']))} {reason}".strip()


def embed(plan_text: str, folder: Path, decode: Callable[[bytes], str]) -> str:
    """The plan with a copy of each profile that it names, so that a job needs no other file.

    `folder` is the plan's. A copy already there stays if its file has gone. Raises ValueError.
    """
    try:
        instruments = tomllib.loads(plan_text).get("instruments")
    except tomllib.TOMLDecodeError:
        return plan_text  # whoever parses the plan explains it
    copies = {}
    for name, table in instruments.items() if isinstance(instruments, dict) else ():
        if isinstance(table, dict) and isinstance(table.get("profile"), str):
            path = folder / table["profile"].strip()
            if "profile_text" not in table or path.exists():
                copies[name] = _read(path, decode, f"[instruments.{name}] profile")
    if not copies:
        return plan_text
    import tomlkit

    document = tomlkit.parse(plan_text)
    for name, text in copies.items():
        document["instruments"][name]["profile_text"] = tomlkit.string(text, multiline=True)
    return tomlkit.dumps(document)


def _read(path: Path, decode: Callable[[bytes], str], where: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
        text = decode(data)
    except OSError as error:
        raise ValueError(f"{where}: cannot read {path}: {error.strerror}. Put it beside the plan.") from None
    except ValueError:
        data, text = b"", "\0"
    if len(data) > _LARGEST_BYTES or "\0" in text:
        raise ValueError(f"{where}: {path} is not a profile, which is a short TOML file.")
    return "\n".join(text.rstrip("\x1a").splitlines()).strip("\n") + "\n"

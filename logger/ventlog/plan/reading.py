"""From a plan's text to a checked Plan, or to one message that lists everything wrong with it."""

from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ventlog.errors import InputError
from ventlog.plan import consistency
from ventlog.plan.model import Plan
from ventlog.plan.toml_files import explain, keys_of, parse_tables, read_text, refusal
from ventlog.text import decode
from ventlog_drivers import driver_class
from ventlog_drivers.profiles import embed


def read_plan(path: Path) -> tuple[str, Plan]:
    try:  # a profile is copied into the plan, so that the job opens on a PC that lacks its file
        text = embed(read_text(path, "plan"), path.parent, decode)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return text, parse_plan(text, str(path))


@lru_cache(maxsize=16)
def parse_plan(text: str, name: str = "The plan") -> Plan:
    return checked_plan(parse_tables(text, name), name)


def checked_plan(tables: dict[str, Any], name: str) -> Plan:
    try:
        plan = Plan.model_validate(tables)
        problems = list(consistency.problems(plan))
    except ValidationError as error:
        problems = [explain(detail, tables, partial(_known_keys, tables)) for detail in error.errors()]
    if problems:
        raise refusal(name, problems)
    return plan


def _known_keys(tables: dict[str, Any], table: list[str]) -> list[str]:
    if table[:1] == ["instruments"]:
        return keys_of(driver_class(tables["instruments"][table[1]]["driver"]).settings_type, table[2:])
    return keys_of(Plan, table)

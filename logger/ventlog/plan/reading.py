"""From a plan's text to a checked Plan, or to one message that lists everything wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ventlog.errors import InputError, suggest
from ventlog.plan import consistency
from ventlog.plan.model import Plan
from ventlog.text import decode
from ventlog_drivers import driver_class

_LARGEST_BYTES = 1_000_000


def read_plan(path: Path) -> tuple[str, Plan]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the plan {path}: {error.strerror}.") from None
    try:
        text = decode(data)
    except UnicodeError:
        text = "\0"
    if len(data) > _LARGEST_BYTES or "\0" in text:
        raise InputError(f"{path} is not a plan. A plan is a short text file; `ventlog init` writes one.")
    text = re.sub(r"\r+\n?", "\n", text.rstrip("\x1a"))
    return text, parse_plan(text, str(path))


@lru_cache(maxsize=16)
def parse_plan(text: str, name: str = "The plan") -> Plan:
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}{_syntax_hint(text, str(error))}") from None
    try:
        plan = Plan.model_validate(tables)
        problems = list(consistency.problems(plan))
    except ValidationError as error:
        problems = [_explain(detail, tables) for detail in error.errors()]
    if len(problems) == 1:
        raise InputError(f"{name}: {problems[0]}")
    if problems:
        raise InputError(f"{name} has {len(problems)} problems:\n  " + "\n  ".join(problems))
    return plan


def _syntax_hint(text: str, message: str) -> str:
    if not (at := re.search(r"at line (\d+)", message)):
        return ""
    line = text.split("\n")[int(at[1]) - 1]
    if re.search("[“”‘’]", line):
        hint = 'Use straight quotes ("), not curly ones.'
    elif "\\" in line:
        hint = "Put a Windows path in single quotes: 'E:\\mirror'."
    elif re.search("[\u00a0\u200b\ufeff]", line):
        hint = "That line holds an invisible character, such as a non-breaking space; type it afresh."
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = "Write numbers with a decimal point and no thousands separator."
    else:
        hint = "Text needs quotes around it; numbers and dates (2029-03-01) do not."
    return f"\n  {line.strip()}\n{hint}"


def _explain(detail: Mapping[str, Any], tables: dict[str, Any]) -> str:
    path = _present_path(detail, tables)
    *table, key = path
    where = f"[{'.'.join(table)}] " if table else ""
    kind = detail["type"]
    if kind == "extra_forbidden":
        return f"{where}'{key}' is not a known key. {suggest(key, _known_keys(table, tables))}"
    if kind == "missing":
        return f"{where}needs {key}." if table else f"needs a [{key}] table."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"]) or [detail["ctx"]["expected"]]
        message = f"'{detail['input']}' is not allowed. {suggest(str(detail['input']), choices)}"
    elif kind in ("model_type", "dict_type"):
        message = f"should be a table, [{'.'.join(path)}]."
    else:
        message = re.sub(r"^(Value error, |Input )", "", detail["msg"]).rstrip(".")
        message += "" if message.endswith("?") else "."
    return (
        f"[{'.'.join(path)}] {message}" if isinstance(detail["input"], dict) else f"{where}{key}: {message}"
    )


def _present_path(detail: Mapping[str, Any], tables: dict[str, Any]) -> list[str]:
    """Pydantic's location, without the parts that name a union's branch."""
    path: list[str] = []
    here: Any = tables
    for part in detail["loc"]:
        if not isinstance(here, dict):
            break
        path.append(str(part))
        here = here.get(part)
    return path


def _known_keys(table: list[str], tables: dict[str, Any]) -> list[str]:
    model: type[BaseModel] = Plan
    if table[:1] == ["instruments"]:
        model, table = driver_class(tables["instruments"][table[1]]["driver"]).settings_type, table[2:]
    for part in table:
        if field := model.model_fields.get(part):
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)

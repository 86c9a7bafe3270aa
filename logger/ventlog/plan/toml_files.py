"""Reading the TOML files that people write, and saying in their words what is wrong with one."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from ventlog.errors import InputError, suggest
from ventlog.text import decode

_LARGEST_BYTES = 1_000_000


def read_text(path: Path, noun: str) -> str:
    """`noun` is what the file should be, such as 'plan'."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the {noun} {path}: {error.strerror}.") from None
    try:
        text = decode(data)
    except UnicodeError:
        text = "\0"
    if len(data) > _LARGEST_BYTES or "\0" in text:
        raise InputError(f"{path} is not a {noun}. A {noun} is a short text file; `ventlog init` writes one.")
    return re.sub(r"\r+\n?", "\n", text.rstrip("\x1a"))


def parse_tables(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}{_syntax_hint(text, str(error))}") from None


def refusal(name: str, problems: Sequence[str]) -> InputError:
    """One message that lists everything wrong with a file."""
    if len(problems) == 1:
        return InputError(f"{name}: {problems[0]}")
    return InputError(f"{name} has {len(problems)} problems:\n  " + "\n  ".join(problems))


def _syntax_hint(text: str, message: str) -> str:
    if not (at := re.search(r"at line (\d+)", message)):
        return ""
    line = text.split("\n")[int(at[1]) - 1]
    if re.search("[“”‘’]", line):
        hint = 'Use straight quotes ("), not curly ones.'
    elif line.startswith("```"):
        hint = "Remove the lines of backquotes that came with the pasted text."
    elif "\\" in line:
        hint = "Put a Windows path in single quotes: 'E:\\mirror'."
    elif re.search("[\u00a0\u200b\ufeff]", line):
        hint = "That line holds an invisible character, such as a non-breaking space; type it afresh."
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = "Write numbers with a decimal point and no thousands separator."
    else:
        hint = "Text needs quotes around it; numbers and dates (2029-03-01) do not."
    return f"\n  {line.strip()}\n{hint}"


def explain(
    detail: Mapping[str, Any],
    tables: dict[str, Any],
    known_keys: Callable[[list[str]], list[str]],
    *,
    top_keys_are_tables: bool = True,
) -> str:
    """One of pydantic's errors. `known_keys` gives those of the table at a path."""
    keys, path = _present_path(detail, tables)
    *table, key = path or [""]
    where = f"[{'.'.join(table)}] " if table else ""
    kind = detail["type"]
    if kind == "extra_forbidden":
        return f"{where}'{key}' is not a known key. {suggest(key, known_keys(keys[:-1]))}"
    if kind == "missing":
        return f"needs a [{key}] table." if top_keys_are_tables and not table else f"{where}needs {key}."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"]) or [detail["ctx"]["expected"]]
        message = f"'{detail['input']}' is not allowed. {suggest(str(detail['input']), choices)}"
    elif kind in ("model_type", "dict_type"):
        message = f"should be a table, [{'.'.join(keys)}]."
    else:
        message = re.sub(r"^(Value error, |Input )", "", detail["msg"]).rstrip(".")
        message += "" if message.endswith("?") else "."
    if not path:
        return message
    return (
        f"[{'.'.join(path)}] {message}" if isinstance(detail["input"], dict) else f"{where}{key}: {message}"
    )


def _present_path(detail: Mapping[str, Any], tables: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Pydantic's location without the parts that name a union's branch: as keys, and with list entries."""
    keys: list[str] = []
    path: list[str] = []
    here: Any = tables
    for part in detail["loc"]:
        if isinstance(here, list) and isinstance(part, int) and part < len(here):
            path[-1] += f" entry {part + 1}"
            here = here[part]
        elif isinstance(here, dict):
            keys.append(str(part))
            path.append(str(part))
            here = here.get(part)
        else:
            break
    return keys, path


def keys_of(model: type[BaseModel], table: Sequence[str]) -> list[str]:
    """The keys of the table at that path within a model."""
    for part in table:
        if field := model.model_fields.get(part):
            model = next(_models_in(field.annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)

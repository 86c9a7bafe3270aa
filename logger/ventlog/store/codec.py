"""Records to rows and back. Any subclass of Record is stored under its class name."""

import dataclasses
import json
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from pydantic_core import from_json, to_jsonable_python

from ventlog.errors import InputError
from ventlog.store.records import Record

_COLUMNS = frozenset(field.name for field in dataclasses.fields(Record))


class RecordRow(NamedTuple):
    id: int
    kind: str
    written_ms: int
    author: str
    replaces: int | None
    reason: str
    body: str


class UnknownRecord(Exception):
    """A kind or a field that this version does not have."""


def storable(text: str) -> str:
    """Without the lone surrogates that a file name in another encoding brings."""
    return text.encode("utf-8", "replace").decode("utf-8")


def to_row(record: Record, record_id: int, written_ms: int, author: str) -> RecordRow:
    kind: type = type(record)
    fields = {name: getattr(record, name) for name in _body_fields(kind)}
    try:
        body = json.dumps(
            fields, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=to_jsonable_python
        )
    except ValueError as error:
        raise InputError(f"Cannot store {record}: every number must be finite.") from error
    author, reason, body = map(storable, (author, record.reason, body))
    return RecordRow(record_id, kind.__name__, written_ms, author, record.replaces, reason, body)


def from_row(row: RecordRow) -> Record:
    """Raises ValueError for a row that no version could have written."""
    known, validate = _reader(row.kind)
    fields = from_json(row.body)
    if not isinstance(fields, dict):
        raise ValueError("its body is not an object")
    if not known.issuperset(fields):
        raise UnknownRecord(row.kind)
    fields.update(
        id=row.id, written_ms=row.written_ms, author=row.author, replaces=row.replaces, reason=row.reason
    )
    return validate(fields)


@cache
def _body_fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind) if field.name not in _COLUMNS)


@cache
def _reader(name: str) -> tuple[frozenset[str], Callable[[dict[str, Any]], Record]]:
    """A kind's fields, and what makes a record of them."""
    kind = _kind(name)
    return frozenset(_body_fields(kind)), TypeAdapter(kind).validator.validate_python


def _kind(name: str) -> type:
    kinds = Record.__subclasses__()
    for kind in kinds:
        if kind.__name__ == name:
            return kind
        kinds.extend(kind.__subclasses__())
    raise UnknownRecord(name)

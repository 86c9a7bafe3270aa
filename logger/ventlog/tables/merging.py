"""Which of a table's rows are new to a job, and which contradict it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ventlog.assessment.facts import Facts
from ventlog.store.records import Record
from ventlog.tables.descriptions import describe
from ventlog.tables.kinds import Row
from ventlog.tables.model import Part, RowError, Table
from ventlog.tables.numbers import same_number

_Key = tuple[Any, ...]


@dataclass
class Merged:
    records: list[Record] = field(default_factory=list)  # the new ones
    rows: int = 0
    new_rows: int = 0
    corrected_rows: int = 0  # they state what has since been corrected or withdrawn


def merge(table: Table, facts: Facts, rows: Iterable[Row], *, typed: bool) -> Merged:
    """Raises RowError. An old file does not undo a correction, but typing a withdrawn fact restores it."""
    merger = _Merger(table, facts, typed)
    complete = table.completer(facts) if table.completer else None
    for row in rows:
        if complete:
            complete(row)
        merger.take(row)
    merger.check()
    return merger.merged


def _agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        return same_number(ours, theirs)
    return bool(ours == theirs)


def _stating(records: Iterable[Record], fields: Mapping[str, Any]) -> Record | None:
    return next((r for r in records if all(_agree(getattr(r, n), v) for n, v in fields.items())), None)


class _Merger:
    def __init__(self, table: Table, facts: Facts, typed: bool) -> None:
        self._table, self._facts, self._typed = table, facts, typed
        self.merged = Merged()
        self._next_id = facts.all[-1].id + 1
        self._lines: dict[int, int] = {}  # of the new records, by id
        self._successors = {r.replaces: r.id for r in facts.all if r.replaces is not None}
        # By key, then id. Where a key can repeat, each record answers for one row and is then taken out.
        self._known: dict[_Key, dict[int, Record]] = defaultdict(dict)
        self._keys: dict[int, _Key] = {}
        self._unmatched: list[tuple[Part, _Key, Record]] = []
        for record in sorted(facts.all, key=lambda record: record.id in facts.replaced):
            if (part := table.part_of(record)) and not (typed and record.id in facts.replaced):
                self._keys[record.id] = key = part.key_of(vars(record))
                self._known[key][record.id] = record

    def take(self, row: Row) -> None:
        before = len(self.merged.records)
        found = [self._take_part(part, row) for part in self._table.parts if part.is_stated(row.values)]
        self.merged.rows += 1
        if len(self.merged.records) > before:
            self.merged.new_rows += 1
        elif any(record.id in self._facts.replaced for record in found):
            self.merged.corrected_rows += 1

    def _take_part(self, part: Part, row: Row) -> Record:
        fields = self._table.fields(part, row)
        key = part.key_of(fields)
        known = self._known.get(key, {})
        if same := _stating(known.values(), fields):
            if part.repeats:
                self._take_out(same.id)
            return same
        if not part.repeats and (other := self._standing(key)):
            raise self._contradiction(row.line, part, fields, other)
        record = self._table.build(part, row, self._next_id + len(self._lines))
        self._lines[record.id] = row.line
        self.merged.records.append(record)
        if not part.repeats:
            self._known[key][record.id] = record
        elif known:
            self._unmatched.append((part, key, record))
        return record

    def _take_out(self, record_id: int | None) -> None:
        """With its corrections, for which the same row answers."""
        while record_id in self._keys:
            self._known[self._keys[record_id]].pop(record_id, None)
            record_id = self._successors.get(record_id)

    def _standing(self, key: _Key) -> Record | None:
        return next((r for r in self._known.get(key, {}).values() if r.id not in self._facts.replaced), None)

    def check(self) -> None:
        # A further trial comes with the earlier ones. In place of one, it is a changed figure.
        for part, key, record in self._unmatched:
            if other := self._standing(key):
                raise self._contradiction(self._lines[record.id], part, vars(record), other)
        if not (self._table.problems and self.merged.records):
            return
        errors = (
            RowError(line, problem.column, problem.message)
            for problem in self._table.problems(Facts([*self._facts.all, *self.merged.records]))
            for line in [self._lines[r.id] for r in problem.records if r.id in self._lines][:1]
        )
        if first := min(errors, key=lambda error: error.line, default=None):
            raise first

    def _contradiction(self, line: int, part: Part, fields: Mapping[str, Any], other: Record) -> RowError:
        differing = [name for name, value in fields.items() if not _agree(getattr(other, name), value)]
        column = next((column for column in part.columns if part.field(column) in differing), "")
        said = describe(other, self._facts.plan)
        if other.id in self._lines:
            where = "an earlier entry" if self._typed else f"line {self._lines[other.id]}"
            return RowError(line, column, f"this contradicts {where} ({said}). Keep the one that is right.")
        return RowError(
            line,
            column,
            f"this contradicts record {other.id} of the job ({said}). "
            f"If the job is wrong, change it with: ventlog correct JOB {other.id}",
        )

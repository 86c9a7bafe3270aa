"""A job's records with corrections applied, and the runs and samples that they describe."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, cast

from ventlog.plan.history import PlanHistory
from ventlog.store.records import (
    Custody,
    InstrumentIdentity,
    LabResult,
    PlanVersion,
    Record,
    RunEnd,
    RunPause,
    RunResume,
    RunStart,
    RunValue,
    RunVoid,
    Sample,
    SampleEnd,
    Withdrawal,
)

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Run:
    name: str
    start_ms: int
    end_ms: int | None  # None while it is open
    pauses: tuple[tuple[int, int | None], ...]
    void_reason: str | None

    @property
    def paused(self) -> bool:
        return self.end_ms is None and bool(self.pauses) and self.pauses[-1][1] is None


@dataclass(frozen=True)
class TakenSample:
    record: Sample
    end_ms: int | None  # None for an integrated sample that is still filling
    results: tuple[LabResult, ...]
    custody: tuple[Custody, ...]

    @property
    def waiting_for_lab(self) -> bool:
        return self.record.medium == "bag" and not self.results


def only_adds(records: Sequence[Record]) -> bool:
    """Whether all that stood before these still stands, under the same plan."""
    return all(record.replaces is None and not isinstance(record, PlanVersion) for record in records)


class Facts:
    def __init__(self, records: Sequence[Record], after: "Facts | None" = None) -> None:
        """`after` holds the records before these. A survey gains one at every component, and may have
        hundreds of thousands, so they are not all sorted again."""
        # The audit trail: replaced and withdrawn records too.
        self.all: tuple[Record, ...] = (after.all if after else ()) + tuple(records)
        if after and not only_adds(records):
            after, records = None, self.all
        replacing = {record.replaces for record in records if record.replaces is not None}
        self.replaced: set[int] = after.replaced if after else replacing
        added: dict[type[Record], list[Record]] = defaultdict(list)
        for record in records:
            if record.id not in self.replaced and not isinstance(record, Withdrawal):
                added[type(record)].append(record)
        before: dict[type[Record], list[Record]] = after._current if after else {}
        self._current: dict[type[Record], list[Record]] = before | {
            kind: before.get(kind, []) + new for kind, new in added.items()
        }
        versions = ((version.text, version.effective_ms) for version in self.of(PlanVersion))
        self.plans: PlanHistory = after.plans if after else PlanHistory(versions)
        self.plan = self.plans.latest

    def of(self, kind: type[R]) -> list[R]:
        """The records of one kind that still stand, in written order."""
        return cast(list[R], self._current.get(kind, []))

    @cached_property
    def simulated(self) -> bool:
        """Once simulated, always: a later plan cannot turn simulated readings into real ones."""
        said = (text for record in self.of(InstrumentIdentity) for text in record.details.values())
        return any(plan.job.simulated for plan in self.plans) or any("SIMULATED" in text for text in said)

    @cached_property
    def runs(self) -> list[Run]:
        """In time order."""
        ends = {end.run: end.time_ms for end in self.of(RunEnd)}
        voids = {void.run: void.reason for void in self.of(RunVoid)}
        return [
            Run(start.run, start.time_ms, ends.get(start.run), self._pauses(start.run), voids.get(start.run))
            for start in sorted(self.of(RunStart), key=lambda start: start.time_ms)
        ]

    @property
    def open_run(self) -> Run | None:
        return next((run for run in self.runs if run.end_ms is None), None)

    def _pauses(self, run: str) -> tuple[tuple[int, int | None], ...]:
        marks: list[RunPause | RunResume] = [*self.of(RunPause), *self.of(RunResume)]
        pauses: list[tuple[int, int | None]] = []
        for mark in sorted((m for m in marks if m.run == run), key=lambda m: (m.time_ms, m.id)):
            is_paused = bool(pauses) and pauses[-1][1] is None
            if isinstance(mark, RunPause) and not is_paused:
                pauses.append((mark.time_ms, None))
            elif isinstance(mark, RunResume) and is_paused:
                pauses[-1] = (pauses[-1][0], mark.time_ms)
        return tuple(pauses)

    @cached_property
    def samples(self) -> list[TakenSample]:
        """In time order."""
        ends = {(end.run, end.site, end.sample): end.time_ms for end in self.of(SampleEnd)}
        results, custody = defaultdict(list), defaultdict(list)
        for result in self.of(LabResult):
            results[result.run, result.site, result.sample].append(result)
        for entry in sorted(self.of(Custody), key=lambda entry: entry.time_ms):
            custody[entry.run, entry.site, entry.sample].append(entry)
        taken = []
        for sample in sorted(self.of(Sample), key=lambda sample: sample.start_ms):
            key = sample.run, sample.site, sample.sample
            end_ms = ends.get(key, sample.start_ms if sample.kind == "grab" else None)
            taken.append(TakenSample(sample, end_ms, tuple(results[key]), tuple(custody[key])))
        return taken

    def samples_at(self, run: str, site: str) -> list[TakenSample]:
        return [taken for taken in self.samples if (taken.record.run, taken.record.site) == (run, site)]

    def value(self, run: str, site: str, quantity: str) -> RunValue | None:
        typed = reversed(self.of(RunValue))
        return next((v for v in typed if (v.run, v.site, v.quantity) == (run, site, quantity)), None)

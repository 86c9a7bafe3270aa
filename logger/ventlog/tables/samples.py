"""Matching a lab's sheet to the samples that a job already has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ventlog.assessment.facts import Facts
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.errors import suggest
from ventlog.store.records import LabResult, Record, Sample, SampleEnd
from ventlog.tables.checks import backwards
from ventlog.tables.kinds import Row
from ventlog.tables.model import Problem, RowError, require
from ventlog.text import listed

SampleKey = tuple[str, str, str]


def sample_key(record: Record) -> SampleKey:
    fields = vars(record)
    return fields["run"], fields["site"], fields["sample"]


def _as_taken(stated_ms: int, taken: Iterable[int]) -> int:
    """A sheet gives to the minute or second what the console timed more finely."""
    step_ms = next((step for step in (MINUTE_MS, SECOND_MS) if not stated_ms % step), 1)
    return next((time_ms for time_ms in taken if abs(time_ms - stated_ms) < step_ms), stated_ms)


class KnownSamples:
    """Corrected samples count too, after the standing ones, so that an old sheet is still understood."""

    def __init__(self, facts: Facts) -> None:
        self._replaced = facts.replaced
        self._named: dict[str, list[Sample]] = defaultdict(list)
        self._ends: dict[SampleKey, list[int]] = defaultdict(list)
        for record in sorted(facts.all, key=lambda record: record.id in facts.replaced):
            if isinstance(record, Sample):
                self._named[record.sample].append(record)
            elif isinstance(record, SampleEnd):
                self._ends[sample_key(record)].append(record.time_ms)

    def __call__(self, row: Row) -> None:
        require(row, ["sample"])
        values = row.values
        fitting = [
            sample
            for sample in self._named.get(values["sample"], [])
            if values.get("run", sample.run) == sample.run and values.get("site", sample.site) == sample.site
        ]
        if "run" not in values or "site" not in values:
            values["run"], values["site"], _ = self._only_one(row, fitting)
        key = values["run"], values["site"], values["sample"]
        taken = [sample for sample in fitting if sample_key(sample) == key]
        if "start" in values:
            values["start"] = _as_taken(values["start"], (sample.start_ms for sample in taken))
        if "end" in values and self._ends.get(key):
            values["end"] = _as_taken(values["end"], self._ends[key])
        elif "end" in values:
            instants = [sample.start_ms for sample in taken if sample.kind == "grab"]
            if _as_taken(values["end"], instants) in instants:
                del values["end"]  # a grab with no end of its own ends as it starts

    def _only_one(self, row: Row, fitting: list[Sample]) -> SampleKey:
        name = row.values["sample"]
        standing = [sample for sample in fitting if sample.id not in self._replaced]
        keys = list(dict.fromkeys(map(sample_key, standing or fitting)))
        if not keys and "start" in row.values:
            require(row, ["run", "site"])
        if not keys:
            hint = f" {suggest(name, self._named)}" if self._named and name not in self._named else ""
            message = (
                f"the job has no such sample as '{name}'.{hint} A new one needs its run, site, "
                "kind and start."
            )
            raise RowError(row.line, "sample", message)
        if len(keys) > 1:
            places = listed(f"run {run} at {site}" for run, site, _ in keys[:4])
            raise RowError(
                row.line, "sample", f"there is a sample '{name}' in {places}. Give its run and site."
            )
        return keys[0]


def problems(facts: Facts) -> Iterator[Problem]:
    samples = {sample_key(sample): sample for sample in facts.of(Sample)}
    parts: list[SampleEnd | LabResult] = [*facts.of(SampleEnd), *facts.of(LabResult)]
    for part in parts:
        sample = samples.get(sample_key(part))
        if sample is None:
            yield Problem(
                (part,),
                "sample",
                f"run {part.run} has no sample '{part.sample}' at {part.site}; it may have been corrected.",
            )
        elif isinstance(part, SampleEnd) and part.time_ms < sample.start_ms + (sample.kind != "grab"):
            message = backwards(facts, f"sample {part.sample}", sample.start_ms, part.time_ms)
            yield Problem((part, sample), "end", message)


def rows(facts: Facts) -> Iterator[list[Record]]:
    """One for each result, or one alone for a sample that has none yet."""
    ends = {sample_key(end): end for end in facts.of(SampleEnd)}
    for taken in facts.samples:
        records: list[Record] = [taken.record]
        if end := ends.get(sample_key(taken.record)):
            records.append(end)
        yield from [[*records, result] for result in taken.results] or [records]

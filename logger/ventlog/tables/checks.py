"""What may not stand in a job, whether it comes by import, by typing or by correction."""

from collections.abc import Iterator
from itertools import pairwise

from ventlog.assessment.facts import Facts
from ventlog.clock import date_and_time
from ventlog.store.records import (
    Exclusion,
    GasOn,
    GasResponse,
    Record,
    ResponseTime,
    RunEnd,
    RunPause,
    RunResume,
    RunStart,
    RunValue,
    Spike,
)
from ventlog.tables.model import Problem
from ventlog.text import plain

_MOST_OXYGEN_PERCENT = 25  # air has 20.9; the rest is room for an analyzer's error


def _when(facts: Facts, time_ms: int) -> str:
    return date_and_time(time_ms, facts.plan.zone)


def backwards(facts: Facts, what: str, start_ms: int, end_ms: int) -> str:
    return f"{what} must end after it starts, at {_when(facts, start_ms)}, not at {_when(facts, end_ms)}."


def runs(facts: Facts) -> Iterator[Problem]:
    ends = {end.run: end for end in facts.of(RunEnd)}
    starts = sorted(facts.of(RunStart), key=lambda start: start.time_ms)
    for start in starts:
        if (end := ends.get(start.run)) and end.time_ms <= start.time_ms:
            yield Problem(
                (end, start), "end", backwards(facts, f"run {start.run}", start.time_ms, end.time_ms)
            )
    for earlier, later in pairwise(starts):
        end = ends.get(earlier.run)
        if end is None or end.time_ms > later.time_ms:
            until = f"ends at {_when(facts, end.time_ms)}" if end else "has no end"
            yield Problem(
                (later, end or earlier, earlier),
                "",
                f"runs may not overlap: run {later.run} starts at {_when(facts, later.time_ms)}, "
                f"but run {earlier.run} {until}.",
            )
    for run in ends.keys() - {start.run for start in starts}:
        yield Problem((ends[run],), "start", f"run {run} has an end but no start.")


def pause_marks(facts: Facts) -> dict[str, list[RunPause | RunResume]]:
    """By run, in time order."""
    marks: list[RunPause | RunResume] = [*facts.of(RunPause), *facts.of(RunResume)]
    by_run: dict[str, list[RunPause | RunResume]] = {}
    for mark in sorted(marks, key=lambda mark: (mark.time_ms, mark.id)):
        by_run.setdefault(mark.run, []).append(mark)
    return by_run


def pauses(facts: Facts) -> Iterator[Problem]:
    for run, marks in pause_marks(facts).items():
        if isinstance(marks[0], RunResume):
            yield Problem((marks[0], *marks[1:2]), "end", f"a pause of run {run} must end after it starts.")
        for earlier, later in pairwise(marks):
            if type(earlier) is type(later):
                yield Problem(
                    (later, earlier),
                    "",
                    f"each pause of run {run} must end after it starts, and before the next one; "
                    f"see {_when(facts, earlier.time_ms)} and {_when(facts, later.time_ms)}.",
                )


def _bias_without_oxygen(facts: Facts, records: list[GasResponse] | list[GasOn]) -> Iterator[Problem]:
    for record in records:
        channel = record.check == "bias" and facts.plans.at(record.time_ms).channels.get(record.channel)
        if channel and channel.quantity != "o2":
            yield Problem(
                (record,),
                "check",
                f"a bias check is for an O2 analyzer (Method 3A), which {record.channel} is not. "
                "Did you mean 'drift'?",
            )


def calibrations(facts: Facts) -> Iterator[Problem]:
    return _bias_without_oxygen(facts, facts.of(GasResponse))


def gas(facts: Facts) -> Iterator[Problem]:
    return _bias_without_oxygen(facts, facts.of(GasOn))


def _zero(records: list[ResponseTime] | list[Spike], column: str) -> Iterator[Problem]:
    zeros: list[Record] = [record for record in records if not getattr(record, column)]
    return (Problem((record,), column, "this must be above zero.") for record in zeros)


def response_times(facts: Facts) -> Iterator[Problem]:
    return _zero(facts.of(ResponseTime), "seconds")


def spikes(facts: Facts) -> Iterator[Problem]:
    return _zero(facts.of(Spike), "added")


def exclusions(facts: Facts) -> Iterator[Problem]:
    for period in facts.of(Exclusion):
        if period.end_ms <= period.start_ms:
            yield Problem((period,), "end", backwards(facts, "the period", period.start_ms, period.end_ms))


def values(facts: Facts) -> Iterator[Problem]:
    for value in facts.of(RunValue):
        yield from (Problem((value,), column, message) for column, message in _value(facts, value))


def _value(facts: Facts, value: RunValue) -> Iterator[tuple[str, str]]:
    plan = facts.plan
    at_inlet = value.site in plan.sites_of("inlet")
    if value.quantity == "moisture" and value.value >= 100:
        yield "value", f"moisture must be under 100 percent, not {plain(value.value)}."
    if value.quantity == "o2" and value.value > _MOST_OXYGEN_PERCENT:
        yield "value", f"{plain(value.value)} percent is more O2 than air holds."
    if value.quantity == "flow" and not value.value and not at_inlet:
        yield "value", "an outlet's flow must be above zero; zero would read as complete destruction."
    if value.quantity != "mass-rate":
        return
    if not (plan.test and plan.test.rules.citations.modelled_inlet):
        rule = plan.test.rule if plan.test else "a job with no test"
        yield "quantity", f"{rule} does not allow a mass rate from a model. Give the flow and concentration."
    elif not at_inlet:
        yield "site", f"only an inlet's mass rate may come from a model, and {value.site} is not an inlet."
    elif not value.source:
        yield "source", "a mass rate needs its source, such as 'GRI-GLYCalc 4.0, run of 2026-06-09'."

"""A job's plans over time."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from ventlog.errors import InputError
from ventlog.plan.model import Plan
from ventlog.plan.reading import checked_plan, parse_plan
from ventlog.plan.toml_files import parse_tables

Tables = dict[str, Any]


class PlanHistory:
    """A version either corrects the whole job, or takes effect at a time, as when an analyzer is re-ranged:
    a check made on the old span must still be judged by it, even after something else is corrected."""

    def __init__(self, versions: Iterable[tuple[str, int | None]]) -> None:
        self._versions = list(versions)
        self.latest = parse_plan(self._versions[-1][0])

    def __iter__(self) -> Iterator[Plan]:
        return (parse_plan(text) for text, _ in self._versions)

    def at(self, time_ms: int) -> Plan:
        return next(
            plan for from_ms, plan in reversed(self._periods) if from_ms is None or from_ms <= time_ms
        )

    @cached_property
    def _periods(self) -> list[tuple[int | None, Plan]]:
        if all(effective_ms is None for _, effective_ms in self._versions):
            return [(None, self.latest)]
        periods: list[tuple[int | None, Tables]] = []
        for text, effective_ms in self._versions:
            tables = parse_tables(text, "The plan")
            if effective_ms is None and periods and tables == periods[-1][1]:
                periods = [(None, tables)]  # the same plan again, now for the whole job
            elif effective_ms is None and periods:
                before = periods[-1][1]
                periods = [(from_ms, _corrected(old, before, tables)) for from_ms, old in periods]
            else:
                periods.append((effective_ms, tables))
        return [(from_ms, self._usable(tables)) for from_ms, tables in periods[:-1]] + [
            (periods[-1][0], self.latest)
        ]

    def _usable(self, tables: Tables) -> Plan:
        """A job has one [test], the latest. An earlier plan that cannot serve it gives way to the latest."""
        test = parse_tables(self._versions[-1][0], "The plan").get("test")
        try:
            return checked_plan(tables | {"test": test}, "The plan")
        except InputError:
            return self.latest


def _corrected(old: Tables, before: Tables, after: Tables) -> Tables:
    """`old` with the keys that differ between `before` and `after` changed likewise."""
    corrected = {key: value for key, value in old.items() if key in after or key not in before}
    for key, value in after.items():
        if value == before.get(key):
            continue
        is_nested = all(isinstance(tables.get(key), dict) for tables in (old, before, after))
        corrected[key] = _corrected(old[key], before[key], value) if is_nested else value
    return corrected

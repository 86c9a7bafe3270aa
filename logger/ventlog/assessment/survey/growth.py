"""A survey can hold hundreds of thousands of records, and gains one at every component."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ventlog.assessment.facts import Facts
from ventlog.store.records import PlanVersion, Record


class GrownFacts(Facts):
    """Earlier facts and a few more, without sorting them all again."""

    def __init__(self, earlier: Facts, new: Sequence[Record]) -> None:
        self.all, self.replaced = earlier.all + tuple(new), earlier.replaced
        self.plans, self.plan = earlier.plans, earlier.plan
        self._current = defaultdict(list, earlier._current)
        for kind in {type(record) for record in new}:
            self._current[kind] = [*earlier.of(kind), *(record for record in new if type(record) is kind)]


def only_adds(new: Sequence[Record]) -> bool:
    return all(record.replaces is None and not isinstance(record, PlanVersion) for record in new)


@contextmanager
def without_collection() -> Iterator[None]:
    """Those records are a million objects with no cycles, which the collector would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

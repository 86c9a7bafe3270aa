"""A job's plans over time."""

from collections.abc import Iterable, Iterator

from ventlog.plan.model import Plan
from ventlog.plan.reading import parse_plan


class PlanHistory:
    """A version either corrects the whole job, or takes effect at a time, as when an analyzer is re-ranged:
    a check made on the old span must still be judged by it."""

    def __init__(self, versions: Iterable[tuple[str, int | None]]) -> None:
        self._versions = list(versions)
        self.latest = parse_plan(self._versions[-1][0])

    def __iter__(self) -> Iterator[Plan]:
        return (parse_plan(text) for text, _ in self._versions)

    def at(self, time_ms: int) -> Plan:
        return next(
            parse_plan(text)
            for text, effective_ms in reversed(self._versions)
            if effective_ms is None or effective_ms <= time_ms
        )

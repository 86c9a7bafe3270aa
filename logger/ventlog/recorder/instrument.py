"""One instrument as the recorder sees it: its channels, its place in the schedule, and how it is faring."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ventlog.clock import SECOND_MS
from ventlog.plan import Plan
from ventlog.recorder.journal import Journal
from ventlog.recorder.units import contradicts
from ventlog.store.records import Reading
from ventlog_drivers import driver_class
from ventlog_drivers.base import Driver, Settings, Value

_MISSES_TO_LOSE = 3
_ABSENT = Value(None, "missing")


class Source(NamedTuple):
    channel: str
    output: str
    unit: str


class Wiring(NamedTuple):
    """All that the plan says about how to record one instrument."""

    name: str
    settings: Settings
    sources: tuple[Source, ...]


def wiring_by_port(plan: Plan) -> list[tuple[Wiring, ...]]:
    ports: dict[str, list[Wiring]] = {}
    for name, settings in plan.instruments.items():
        sources = tuple(
            Source(channel_name, channel.output, channel.unit)
            for channel_name, channel in plan.channels.items()
            if channel.instrument == name and channel.output
        )
        ports.setdefault(settings.port, []).append(Wiring(name, settings, sources))
    return [tuple(wirings) for wirings in ports.values()]


class Instrument:
    def __init__(self, wiring: Wiring, journal: Journal, now_ms: int) -> None:
        self.name, self.settings, self._sources = wiring
        self._journal = journal
        self.driver_type = driver_class(self.settings.driver)
        self.driver: Driver[Any] | None = None
        self.poll_ms = round(self.settings.poll_s * SECOND_MS)
        self.timeout_ms = round(self.settings.timeout_s * SECOND_MS)
        self.due_ms = now_ms
        self.tried_ms = now_ms  # when its last answer or miss came
        self.misses = 0
        self.miss_took_ms = 0
        self.is_lost = False
        self.is_silent = False
        # One that slept through its handshake, or was away long enough to be swapped, must be asked again.
        self.needs_handshake = False
        self._has_answered = False
        self._details: dict[str, str] = {}
        self._wrong_unit: set[str] = set()

    def identify(self, details: Mapping[str, str]) -> None:
        # A reply lost to noise does not unsay what this same instrument said before.
        serial_number = self._details.get("serial_number")
        is_same = details.get("serial_number", serial_number) == serial_number or serial_number is None
        self._details = {**(self._details if is_same else {}), **details}
        self.needs_handshake = False
        self._journal.identity(self.name, self._details)
        for channel, output, unit in self._sources:
            reported = self._details.get(f"unit.{output}", "")
            if not contradicts(reported, unit):
                self._wrong_unit.discard(channel)
            elif channel not in self._wrong_unit:
                self._wrong_unit.add(channel)
                self._journal.event(
                    "wrong-unit",
                    f"{self.name} gives {output} in {reported}, but the plan has {channel} in {unit}, so "
                    "its readings are not used. Correct the plan, or set the instrument and restart the "
                    "recorder.",
                    self.name,
                )

    def answered(self, time_ms: int, values: Mapping[str, Value]) -> list[Reading]:
        if self.is_lost or not self._has_answered:
            self._journal.all_clear("link-restored", f"{self.name} is answering again.", self.name)
        self.misses, self.tried_ms = 0, time_ms
        self.is_lost = self.is_silent = False
        self._has_answered = True
        readings = [
            Reading(time_ms, channel, *values.get(output, _ABSENT)) for channel, output, _ in self._sources
        ]
        if self._wrong_unit:
            return [r._replace(status="wrong-unit") if r.channel in self._wrong_unit else r for r in readings]
        return readings

    def missed(self, time_ms: int, cause: str, *, for_good: bool) -> None:
        self.misses += 1
        self.tried_ms = time_ms
        if for_good or self.misses >= _MISSES_TO_LOSE:
            self.is_lost = True
            self._journal.trouble("link-lost", f"No readings from {self.name}: {cause}", self.name)
        self.needs_handshake |= self.is_lost or not self._has_answered

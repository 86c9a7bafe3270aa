"""One instrument as the recorder sees it: its channels, its place in the schedule, and how it is faring."""

from collections.abc import Mapping
from typing import Any

from ventlog.clock import SECOND_MS
from ventlog.recorder.gas import STRAY_GAS, Gas
from ventlog.recorder.journal import Journal
from ventlog.recorder.objections import WRONG_UNIT, Objection, objections
from ventlog.recorder.wiring import Wiring
from ventlog.store.records import OK, Reading
from ventlog_drivers import driver_class
from ventlog_drivers.base import Driver, Value

ABSENT = Value(None, "missing")
_MISSES_TO_LOSE = 3


class Instrument:
    def __init__(self, wiring: Wiring, journal: Journal, gas: Gas, now_ms: int) -> None:
        self.name, self.settings = wiring.name, wiring.settings
        self._wiring = wiring
        self._outputs = [(source.channel, source.output) for source in wiring.sources]
        self._journal = journal
        self._gas = gas
        self.valves = gas.banks.get(self.name)
        self.driver_type = driver_class(self.settings.driver)
        self.streams = self.driver_type.streams_with(self.settings)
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
        self.objections: list[Objection] = []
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
        before, self.objections = self.objections, objections(self._wiring, self._details)
        self._wrong_unit = {each.channel for each in self.objections if each.code == WRONG_UNIT}
        for objection in self.objections:
            if objection not in before:
                self._journal.event(objection.code, objection.message, self.name)

    def answered(self, time_ms: int, values: Mapping[str, Value]) -> list[Reading]:
        if self.is_lost or not self._has_answered:
            self._journal.all_clear("link-restored", f"{self.name} is answering again.", self.name)
        self.misses, self.tried_ms = 0, time_ms
        self.is_lost = self.is_silent = False
        self._has_answered = True
        readings = [
            Reading(time_ms, channel, *values.get(output, ABSENT)) for channel, output in self._outputs
        ]
        if self._wrong_unit or self._gas.stray:
            return [self._marked(reading) for reading in readings]
        return readings

    def _marked(self, reading: Reading) -> Reading:
        if reading.channel in self._wrong_unit:
            return reading._replace(status=WRONG_UNIT)
        if reading.channel in self._gas.stray and reading.status == OK:
            return reading._replace(status=STRAY_GAS)
        return reading

    def missed(self, time_ms: int, cause: str, *, for_good: bool) -> None:
        self.misses += 1
        self.tried_ms = time_ms
        if for_good or self.misses >= _MISSES_TO_LOSE:
            self.is_lost = True
            what = "readings" if self._outputs else "answer"
            self._journal.trouble("link-lost", f"No {what} from {self.name}: {cause}", self.name)
        self.needs_handshake |= self.is_lost or not self._has_answered

"""Running a job's recorded traffic through today's drivers, so that a fault in the field becomes a test."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ventlog.recorder.gas import STRAY_GAS
from ventlog.recorder.instrument import ABSENT
from ventlog.recorder.objections import WRONG_UNIT
from ventlog.recorder.port import HANDSHAKE, VALVES
from ventlog.recorder.valves import OPEN_FOR_S
from ventlog.recorder.wiring import Wiring, plans_in, wirings
from ventlog.store import Job
from ventlog.store.records import Frame
from ventlog_drivers import driver_class
from ventlog_drivers.base import Driver, PollError, Settings, Value
from ventlog_drivers.link import Link
from ventlog_drivers.ports import MODBUS_TCP_PREFIX

_TIMEOUT_S = 0.2  # drivers wait in real time, even for bytes that will never come
_SILENT_POLLS_PLAYED = 2
_MOST_DIFFERENCES_KEPT = 20
_END_OF_TIME_MS = 2**62
_TRANSACTION_BYTES = 4  # of Modbus TCP: the number, and the two zeros that follow it


class RecordedLink(Link):
    """A frame does not say where one reply ended and the next began, so it gives a byte at a time, and
    only to a driver that is waiting."""

    def __init__(self, port: str) -> None:
        super().__init__(port)
        self._requests = self._replies = b""
        self._at = 0

    def load(self, frame: Frame) -> None:
        self.take_traffic()
        self._requests, self._replies, self._at = frame.sent, frame.received, 0

    def _read(self, timeout_s: float) -> bytes:
        if not timeout_s:
            return b""
        if self._at == len(self._replies):
            time.sleep(timeout_s)
            return b""
        self._at += 1
        return self._replies[self._at - 1 : self._at]

    def _write(self, data: bytes) -> None:
        recorded, self._requests = self._requests[: len(data)], self._requests[len(data) :]
        if self.port.startswith(MODBUS_TCP_PREFIX) and recorded:
            numbers = recorded[:_TRANSACTION_BYTES], data[:_TRANSACTION_BYTES]
            self._replies, self._at = self._replies[self._at :].replace(*numbers, 1), 0

    def _close(self) -> None:
        """There is nothing to let go of."""


class Player:
    """One instrument's frames, in order, through its driver."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.model_copy(update={"timeout_s": min(settings.timeout_s, _TIMEOUT_S)})
        self._link = RecordedLink(settings.port)
        self._driver = self._new_driver()
        self._silent_frames = 0

    def play(self, frame: Frame) -> Mapping[str, Value] | PollError | None:
        """A poll's values, or why it gives none. None for a handshake or a switching of valves."""
        self._link.load(frame)
        self._silent_frames = 0 if frame.received else self._silent_frames + 1
        is_worth_waiting = self._silent_frames <= _SILENT_POLLS_PLAYED
        is_poll = frame.problem != HANDSHAKE and not frame.problem.startswith(VALVES)
        try:
            if frame.problem == HANDSHAKE:
                self._driver = self._new_driver()
                if is_worth_waiting:
                    self._driver.handshake()
            elif not is_poll:
                wanted = frame.problem.removeprefix(VALVES).partition(";")[0].split()
                if is_worth_waiting:
                    self._driver.set_valves(frozenset(wanted), OPEN_FOR_S)
            elif frame.received or (frame.sent and is_worth_waiting):
                return self._driver.poll()
            else:
                return PollError("no reply")
        except PollError as error:
            return error if is_poll else None
        return None

    def _new_driver(self) -> Driver[Any]:
        return driver_class(self._settings.driver)(self._settings, self._link)


class Difference(NamedTuple):
    frame: Frame
    channel: str
    stored: Value | None  # None: no reading
    replayed: Value | None


@dataclass
class Replay:
    """How one instrument's polls came out."""

    polls: int = 0
    without_reading: int = 0
    differing: int = 0
    differences: list[Difference] = field(default_factory=list)  # the first few


def replay(job: Job, instrument: str | None = None) -> dict[str, Replay]:
    results: dict[str, Replay] = {}
    players: dict[str, tuple[Wiring, Player]] = {}
    for frame, wiring in _wired_frames(job, job.frames(0, _END_OF_TIME_MS, instrument)):
        if wiring.name not in players or players[wiring.name][0] != wiring:
            players[wiring.name] = wiring, Player(wiring.settings)
        values = players[wiring.name][1].play(frame)
        if values is None:
            continue
        result = results.setdefault(wiring.name, Replay())
        result.polls += 1
        result.without_reading += isinstance(values, PollError)
        if differences := list(_differences(job, frame, wiring, values)):
            result.differing += 1
            result.differences += differences[: _MOST_DIFFERENCES_KEPT - len(result.differences)]
    return results


def _wired_frames(job: Job, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Wiring]]:
    """The recorder follows each version of the plan from the moment that it is stored."""
    versions = [(version.written_ms, wirings(plan)) for version, plan in plans_in(job.records())]
    current = versions.pop(0)[1]
    for frame in frames:
        while versions and (versions[0][0] < frame.time_ms or frame.instrument not in current):
            current = current | versions.pop(0)[1]
        if frame.instrument in current:
            yield frame, current[frame.instrument]


def _differences(
    job: Job, frame: Frame, wiring: Wiring, values: Mapping[str, Value] | PollError
) -> Iterator[Difference]:
    channels = [source.channel for source in wiring.sources]
    readings = () if frame.problem else job.readings(frame.time_ms, frame.time_ms + 1, channels)
    by_channel: dict[str, list[Value]] = {}
    for reading in readings:  # a backlog of frames can share one millisecond
        by_channel.setdefault(reading.channel, []).append(Value(reading.value, reading.status))
    for source in wiring.sources:
        replayed = None if isinstance(values, PollError) else values.get(source.output, ABSENT)
        stored: list[Value | None] = [*by_channel.get(source.channel, [])] or [None]
        if not any(_agree(each, replayed) for each in stored):
            yield Difference(frame, source.channel, stored[0], replayed)


def _agree(stored: Value | None, replayed: Value | None) -> bool:
    if (
        stored and replayed and stored.status in (WRONG_UNIT, STRAY_GAS)
    ):  # the recorder's word, not the driver's
        return stored.number == replayed.number
    return stored == replayed

"""What every simulated instrument has, whatever its protocol."""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

from ventlog_simulators.faults import ActiveFaults, flip_bit, on_the_wire
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Sensor

SERIAL_NUMBER = b"SIMULATED"

# Gives the sensor behind an output. The channel stands in where the plan has none on that output.
SensorSource = Callable[[str, Channel], Sensor]


def take_lines(buffer: bytearray, terminator: bytes) -> Iterator[bytes]:
    while terminator in buffer:
        line, _, buffer[:] = buffer.partition(terminator)
        yield bytes(line)


class Instrument:
    """A polled protocol overrides `requests` and `answer`; one that talks unasked overrides `frame`."""

    streams: bool = False
    greets: ClassVar[bool] = False  # its driver waits for a frame on connecting, which no tick would bring
    possible_faults: frozenset[str]
    foreign_traffic = b"A 122 = 34\r\n"

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        """`table` is the instrument's in the plan, and `wired` names the outputs that channels read."""
        self.faults = ActiveFaults()
        # The rig sets these two.
        self.now: Callable[[], float] = time.time
        self.valves_moved: Callable[[], None] = lambda: None
        self.period_s = float(table.get("poll_s", 1.0))
        self._late_s = 1.5 * float(table.get("timeout_s", 0.5))

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        """Removes whole requests from the buffer, and yields those that are meant for this instrument."""
        return iter(())

    def answer(self, request: bytes) -> bytes:
        return b""

    def frame(self, now_s: float) -> bytes:
        return b""

    def is_open(self, valve: str) -> bool:
        return False

    def corrupt(self, reply: bytes) -> bytes:
        """Turns a digit into a letter. With no checksum, no host could see one digit turn into another."""
        digit = re.search(rb"\d(?=\.)", reply) or re.search(rb"\d", reply)
        return flip_bit(reply, digit.start() if digit else 0, 0x40)

    def transmit(self, reply: bytes, request: bytes = b"") -> list[tuple[float, bytes]]:
        """What reaches the host, each lot with the seconds to wait before it."""
        lots = on_the_wire(
            reply, self.faults, corrupt=self.corrupt, foreign=self.foreign_traffic, late_s=self._late_s
        )
        if "echo" in self.faults:
            lots.insert(0, (0.0, request))
        self.faults.count_reply()
        return lots

    def read(self, sensor: Sensor) -> float:
        self.faults.note_reading()
        return sensor.read(held="frozen" in self.faults or "calibrating" in self.faults)

    def is_over_range(self, sensor: Sensor) -> bool:
        sensor.advance()
        return sensor.is_over_range or "over-range" in self.faults


class GasValves:
    """The zero and span valves inside an analyzer, which obey only in remote mode."""

    def __init__(self, analyzer: Instrument) -> None:
        self._analyzer = analyzer
        self.is_remote = False
        self.gas = "sample"

    def switch(self, gas: str) -> None:
        self.gas = gas
        self._analyzer.valves_moved()

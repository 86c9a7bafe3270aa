"""A CAI 600 heated FID, speaking the AK protocol. It answers queries and refuses commands."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_POLLED_LINES
from ventlog_simulators.instrument import SERIAL_NUMBER, Instrument, SensorSource
from ventlog_simulators.plant import Channel

_STX, _ETX = b"\x02", b"\x03"
_OVEN_TEMPERATURE_FAULT = 9
_NAMES = {b"K0": b"SIMULATED-FID", b"K1": b"600-HFID", b"K2": SERIAL_NUMBER}


class AkFid(Instrument):
    possible_faults = OF_POLLED_LINES | {
        *("corrupt", "status-word", "queries-get-data", "over-range", "warming-up", "calibrating")
    }

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensor = sensor("concentration", Channel("thc", "ppmv"))
        self._flame_out = list(table.get("flame_out_faults", [1]))[:1]
        self._over_range = list(table.get("over_range_faults", [17]))[:1]
        self._alarm = list(table.get("harmless_faults", [25]))[:1]
        self._listed: list[int] = []
        self._changes = 0

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        while _ETX in buffer:
            text, _, buffer[:] = buffer.partition(_ETX)
            if _STX in text:
                yield bytes(text[text.rindex(_STX) :]) + _ETX

    def answer(self, request: bytes) -> bytes:
        code, channel, *_ = (*request[2:-1].split(), b"", b"")
        if code == b"AKON" or "queries-get-data" in self.faults:
            return self._reply(b"AKON", self._concentration())
        if "queries-ignored" in self.faults:
            return b""
        if "queries-refused" not in self.faults:
            if code == b"ASTF":
                return self._reply(code, b" ".join(b"%d" % number for number in self._fault_numbers()))
            if code == b"ASTZ":
                return self._reply(code, b"SMAN SATK" if "calibrating" in self.faults else b"SMAN SMGA")
            if code == b"AKEN":
                return self._reply(code, _NAMES.get(channel, b"NA"))
            if len(code) == 4 and code.startswith((b"S", b"E")):
                return self._reply(code, channel + b" OF")
        return self._reply(b"????", b"")

    def _concentration(self) -> bytes:
        if "other-layout" in self.faults:
            return b"12/21/26 10:15:00"
        reading = self.read(self._sensor)
        # The live value, one for each mode, and the analyzer's clock.
        return b"%.4f 0.0000 0.0000 %.4f %d" % (reading, reading, time.monotonic() * 10)

    def _fault_numbers(self) -> list[int]:
        return [
            *([] if self._sensor.is_lit else self._flame_out),
            *([_OVEN_TEMPERATURE_FAULT] if "warming-up" in self.faults else []),
            *(self._over_range if self.is_over_range(self._sensor) else []),
            *(self._alarm if "status-word" in self.faults else []),
        ]

    def _reply(self, code: bytes, data: bytes) -> bytes:
        if (numbers := self._fault_numbers()) != self._listed:
            self._listed, self._changes = numbers, self._changes % 9 + 1
        text = b"%s %d %s" % (code, self._changes if numbers else 0, data)
        return _STX + b"_" + text.rstrip() + _ETX

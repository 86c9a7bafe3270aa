"""A CAI 600 heated FID, speaking the AK protocol. Of the commands, it obeys those that move gas."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_POLLED_LINES
from ventlog_simulators.instrument import SERIAL_NUMBER, GasValves, Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel

_STX, _ETX = b"\x02", b"\x03"
_OVEN_TEMPERATURE_FAULT = 9
_GASES = {b"SMGA": "sample", b"SNGA": "zero", b"SEGA": "span"}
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
        self._valves = GasValves(self)

    def is_open(self, valve: str) -> bool:
        return self._valves.gas == valve

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        for text in take_lines(buffer, _ETX):
            if _STX in text:
                yield text[text.rindex(_STX) :] + _ETX

    def answer(self, request: bytes) -> bytes:
        code, channel, *_ = (*request[2:-1].split(), b"", b"")
        if code == b"AKON" or "queries-get-data" in self.faults:
            return self._reply(b"AKON", self._concentration())
        if "queries-ignored" in self.faults:
            return b""
        data = self._command(code, channel) if code[:1] in (b"S", b"E") else self._query(code, channel)
        if data is None or "queries-refused" in self.faults:
            return self._reply(b"????", b"")
        return self._reply(code, data)

    def _query(self, code: bytes, channel: bytes) -> bytes | None:
        if code == b"ASTF":
            return b" ".join(b"%d" % number for number in self._fault_numbers())
        if code == b"ASTZ":
            function = next(code for code, gas in _GASES.items() if gas == self._valves.gas)
            control = b"SREM " if self._valves.is_remote else b"SMAN "
            return control + (b"SATK" if "calibrating" in self.faults else function)
        if code == b"AMBE":
            return b"M1 %.2f" % self._sensor.full_scale if self._sensor.full_scale else b"NA"
        return {b"AKEN": _NAMES.get(channel, b"NA"), b"AEMB": b"M1"}.get(code)

    def _command(self, code: bytes, channel: bytes) -> bytes:
        if code != b"SREM" and not self._valves.is_remote:
            return channel + b" OF"
        if code in _GASES:
            self._valves.switch(_GASES[code])
        elif code in (b"SREM", b"SMAN"):
            self._valves.is_remote = code == b"SREM"
        else:
            return b"NA"
        return b""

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

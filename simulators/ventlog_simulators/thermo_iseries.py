"""A Thermo iSeries analyzer on C-Link, with the commands and flag bits that its plan gives it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_POLLED_LINES, flip_bit
from ventlog_simulators.instrument import SERIAL_NUMBER, GasValves, Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Sensor

_UNITS = {"ppmv": "ppm", "ppbv": "ppb", "percent": "%"}
_BITS_OF_FAULTS = {"over-range": "over_range_bits", "warming-up": "fault_bits"}


class IseriesFid(Instrument):
    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        address = int(table.get("address", 51))
        self._id = bytes([128 + address]) if address else b""
        self._sensors = {
            command.strip().lower(): sensor(output, Channel("thc", "ppmv"))
            for output, command in table.get("commands", {"concentration": "thc"}).items()
        }
        self._masks = {
            key: sum(1 << int(bit) for bit in table.get(key, [])[:1])
            for key in ("flame_out_bits", *_BITS_OF_FAULTS.values())
        }
        flagged = {fault for fault, key in _BITS_OF_FAULTS.items() if self._masks[key]}
        self.possible_faults = OF_POLLED_LINES | {"corrupt", "queries-get-data", "calibrating"} | flagged
        self._valves = GasValves(self)

    def is_open(self, valve: str) -> bool:
        return self._valves.gas == valve

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        lines = take_lines(buffer, b"\r")
        return (
            line + b"\r" for line in lines if line.startswith(self._id) and line[len(self._id) :].isascii()
        )

    def answer(self, request: bytes) -> bytes:
        echo = request[len(self._id) : -1].decode()
        if "queries-get-data" in self.faults and echo.lower() not in self._sensors:
            echo = next(iter(self._sensors))
        if sensor := self._sensors.get(echo.lower()):
            data = self._measurement(sensor)
        elif "queries-ignored" in self.faults:
            return b""
        else:
            data = "bad cmd" if "queries-refused" in self.faults else self._obey(echo.lower())
        text = f"{echo} {data}*".encode("ascii", "replace")
        return b"%s\nsum %04x\r" % (text, sum(text) % 0x10000)

    def corrupt(self, reply: bytes) -> bytes:
        """The first character of the data, which only the sum protects."""
        return flip_bit(reply, reply.index(b" ") + 1, 0x01)

    def _measurement(self, sensor: Sensor) -> str:
        if "other-layout" in self.faults:
            return "12-21-26"
        mantissa, exponent = f"{self.read(sensor):.3E}".split("E")
        unit = sensor.channel.unit
        return f"{mantissa}E{int(exponent):+d} {_UNITS.get(unit, unit)}".strip()

    def _obey(self, command: str) -> str:
        if command == "set mode remote":
            self._valves.is_remote = True
            return "ok"
        if command in ("set sample", "set zero", "set span"):
            if not self._valves.is_remote:
                return "can't, wrong settings"
            self._valves.switch(command.removeprefix("set "))
            return "ok"
        answers = {
            "flags": f"{self._flags():08X}",
            "gas mode": "span" if "calibrating" in self.faults else self._valves.gas,
            "instr name": f"\n{SERIAL_NUMBER.decode()} 51i",
        }
        return answers.get(command, "bad cmd")

    def _flags(self) -> int:
        sensors = self._sensors.values()
        return (
            self._masks["flame_out_bits"] * (not all(sensor.is_lit for sensor in sensors))
            | self._masks["over_range_bits"] * any(map(self.is_over_range, sensors))
            | self._masks["fault_bits"] * ("warming-up" in self.faults)
        )

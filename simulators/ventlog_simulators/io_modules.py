"""Analog input modules with transmitters wired to them, and a relay board."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators import modbus
from ventlog_simulators.faults import OF_POLLED_LINES
from ventlog_simulators.instrument import Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel

_INPUTS = 8
_SATURATED = 1.05  # of a transmitter's span
_HOTTEST_TYPE_K_C = 1370


class _Transmitter:
    def __init__(self, module: Instrument, name: str, table: Mapping[str, Any], sensor: SensorSource) -> None:
        self._module = module
        self.is_thermocouple = table["signal"] == "thermocouple"
        self.is_current = table["signal"].endswith("mA")
        self._signal = [float(end) for end in re.findall(r"\d+", table["signal"])]
        self._low, self._high = float(table.get("low", 0)), float(table.get("high", _HOTTEST_TYPE_K_C))
        self._sensor = sensor(name, Channel("other", ""))
        self._sensor.fit_into(self._low, self._high)

    def signal(self) -> float:
        """In mA, V or degrees C. An open thermocouple drives its input off the top of the scale."""
        is_broken = "broken-loop" in self._module.faults
        is_over = self._module.is_over_range(self._sensor)
        reading = self._module.read(self._sensor)
        if self.is_thermocouple:
            return math.inf if is_broken or is_over else reading
        fraction = (
            _SATURATED if is_over else min((reading - self._low) / (self._high - self._low), _SATURATED)
        )
        bottom, top = self._signal
        return 0.0 if is_broken else max(bottom + fraction * (top - bottom), 0)


def _transmitters(
    module: Instrument, table: Mapping[str, Any], sensor: SensorSource
) -> dict[int, _Transmitter]:
    return {
        each["input"]: _Transmitter(module, name, each, sensor) for name, each in table["outputs"].items()
    }


class WaveshareAi8(modbus.ModbusUnit):
    own_faults = frozenset({"broken-loop", "over-range"})
    readings = ((modbus.INPUT_REGISTERS, range(_INPUTS)),)

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._wired = _transmitters(self, table, sensor)

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        inputs = [self._wired.get(number) for number in range(1, _INPUTS + 1)]
        if function == modbus.INPUT_REGISTERS:
            return {
                at: min(round(1000 * each.signal()), 20_000) if each else 0 for at, each in enumerate(inputs)
            }
        if function == modbus.HOLDING_REGISTERS:
            return {at: 2 if each and each.is_current else 0 for at, each in enumerate(inputs, 0x1000)}
        return None


class Adam4000(Instrument):
    possible_faults = OF_POLLED_LINES | {"corrupt", "queries-get-data", "broken-loop", "over-range"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._id = b"%02X" % int(table.get("address", 1))
        self._wired = _transmitters(self, table, sensor)

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        return (
            line + b"\r" for line in take_lines(buffer, b"\r") if line[1:3] == self._id and line[0] in b"#$"
        )

    def answer(self, request: bytes) -> bytes:
        if request == b"#%s\r" % self._id or "queries-get-data" in self.faults:
            extra = b"+21.122" if "other-layout" in self.faults else b""
            return b">%s%s\r" % (extra, b"".join(map(self._field, range(_INPUTS))))
        if "queries-ignored" in self.faults:
            return b""
        if request == b"$%s2\r" % self._id and "queries-refused" not in self.faults:
            return b"!%s0F0600\r" % self._id
        return b"?%s\r" % self._id

    def _field(self, number: int) -> bytes:
        if (transmitter := self._wired.get(number)) is None:
            return b"+00.000"
        signal = transmitter.signal()
        if not transmitter.is_thermocouple:
            return b"%+07.3f" % signal
        return b"+9999" if signal > _HOTTEST_TYPE_K_C else b"-0000" if signal < 0 else b"%+07.1f" % signal


class WaveshareRelay(modbus.ModbusUnit):
    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self.possible_faults -= {"frozen"}
        self._on_until_s = [-math.inf] * int(table.get("relays", 8))
        self.readings = [(modbus.COILS, range(1))]

    def is_open(self, valve: str) -> bool:
        return self.now() < self._on_until_s[int(valve) - 1]

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        if function != modbus.COILS:
            return None
        return {coil: self.now() < until_s for coil, until_s in enumerate(self._on_until_s)}

    def write_coil(self, coil: int, word: int) -> int:
        is_timed, relay = coil >> 8 == 2, coil & 0xFF
        if relay >= len(self._on_until_s) or not (is_timed or coil == relay):
            return modbus.ILLEGAL_ADDRESS
        if word not in (range(1, 0x8000) if is_timed else (0, 0xFF00)):
            return modbus.ILLEGAL_VALUE
        self._on_until_s[relay] = self.now() + word / 10 if is_timed else math.inf if word else -math.inf
        self.valves_moved()
        return 0

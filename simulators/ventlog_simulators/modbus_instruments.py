"""Modbus instruments, each with its maker's register map. None of them reads its driver's profile."""

from collections.abc import Mapping
from typing import Any

from ventlog_simulators.alicat import COLUMNS
from ventlog_simulators.instrument import SERIAL_NUMBER, SensorSource
from ventlog_simulators.modbus import (
    DISCRETE_INPUTS,
    HOLDING_REGISTERS,
    INPUT_REGISTERS,
    ModbusUnit,
    text_words,
)
from ventlog_simulators.plant import Channel
from ventlog_simulators.servomex import unit_label

_MISREAD = frozenset({"word-order", "register-base"})


def _at(start: int, words: list[int]) -> dict[int, int]:
    return dict(enumerate(words, start))


class Falco(ModbusUnit):
    usual_address = 100
    own_faults = _MISREAD
    readings = ((HOLDING_REGISTERS, range(102, 104)),)

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensor = sensor("concentration", Channel("thc", "ppmv"))

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        if function != HOLDING_REGISTERS:
            return None
        full_scale = next((size for size in (10, 50, 1000) if size >= self._sensor.span), 3000)
        return {
            **_at(102, self.words(self.read(self._sensor), "float32")),
            **_at(106, [*self.words(85.0, "float32"), 235]),  # the sensor's mV, and tenths of a degree
            1005: ord("g" if self._sensor.channel.unit == "mg/m3" else "p"),
            **_at(1010, [*self.words(1.0, "float32"), full_scale]),  # after the response factor
        }


class FujiZpa(ModbusUnit):
    own_faults = frozenset({"calibrating"})
    readings = ((INPUT_REGISTERS, range(3)), (INPUT_REGISTERS, range(0xA7, 0xA8)))

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensors = [sensor(f"ch{number}", Channel("o2", "percent")) for number in range(1, 13)]

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        if function != INPUT_REGISTERS:
            return None
        cells = dict.fromkeys(range(0xC2), 0) | _at(0x448, list((b"ZPA-" + SERIAL_NUMBER).ljust(26)))
        for index, sensor in enumerate(self._sensors):
            decimals = next((places for places in (3, 2, 1) if sensor.span * 10**places < 10_000), 0)
            unit = {"ppmv": 1, "ppm": 1, "mg/m3": 2, "g/m3": 3}.get(sensor.channel.unit, 0)
            cells |= _at(3 * index, [*self.words(self.read(sensor) * 10**decimals, "int16"), decimals, unit])
        # Automatic calibration, and the output hold of each measured channel.
        cells |= dict.fromkeys([0x30, *range(0xA7, 0xB4, 3)], "calibrating" in self.faults)
        cells[0x3B] = not all(sensor.is_lit for sensor in self._sensors)
        return cells


class ServomexModbus(ModbusUnit):
    own_faults = _MISREAD | {"status-word", "warming-up", "calibrating"}
    readings = (
        (INPUT_REGISTERS, range(2)),
        (DISCRETE_INPUTS, range(4)),
        (DISCRETE_INPUTS, range(1000, 1002)),
    )

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensors = [sensor(f"I{number}", Channel("o2", "percent")) for number in range(1, 5)]

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        if function not in (DISCRETE_INPUTS, INPUT_REGISTERS):
            return None
        is_bits = function == DISCRETE_INPUTS
        cells = dict.fromkeys([*range(80), 1000, 1001] if is_bits else range(70), 0)
        for index, sensor in enumerate(self._sensors):
            if is_bits:
                rest = [name in self.faults for name in ("calibrating", "warming-up", "status-word")]
                cells |= _at(8 * index, [not sensor.is_lit, 0, *rest])
            else:
                labels = text_words(b"Oxygen" + unit_label(sensor).encode() + b"\0")
                cells |= _at(7 * index, self.words(self.read(sensor), "float32") + labels)
        return cells


class AlicatModbus(ModbusUnit):
    own_faults = _MISREAD | {"status-word", "over-range"}
    readings = ((INPUT_REGISTERS, range(1208, 1210)),)

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensors = [sensor(output, column[3]) for output, column in COLUMNS.items()]

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        if function not in (HOLDING_REGISTERS, INPUT_REGISTERS):
            return None
        values = [word for sensor in self._sensors for word in self.words(self.read(sensor), "float32")]
        status = sum(
            sensor.is_over_range << bit for sensor, bit in zip(self._sensors, (6, 0, 2, 4), strict=True)
        )
        status |= ("over-range" in self.faults) << 4 | ("status-word" in self.faults) << 8
        return _at(1199, [0, *self.words(status, "uint32"), *values])  # the first is the gas, air


class FoxFt3(ModbusUnit):
    own_faults = _MISREAD | {"status-word", "over-range", "warming-up"}
    readings = ((HOLDING_REGISTERS, range(19, 21)), (INPUT_REGISTERS, range(1)))

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._flow = sensor(
            "whole_flow" if wired & {"flow", "whole_flow"} == {"whole_flow"} else "flow", Channel("other", "")
        )
        self._temperature = sensor("temperature", Channel("other", "f", span=150.0))
        self._is_low_first = table.get("outputs", {}).get("flow", {}).get("word_order") != "high-first"

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        status = ("warming-up" in self.faults) | ("status-word" in self.faults) << 1
        status |= self.is_over_range(self._flow) << 6
        if function != HOLDING_REGISTERS:
            return {0: status} if function == INPUT_REGISTERS else None
        flow, temperature = self.read(self._flow), self.read(self._temperature)
        return {
            **dict.fromkeys(range(0x1F), 0),
            **_at(0, self.words(flow, "int32", low_first=True)),
            **_at(4, self.words(10 * temperature, "int32", low_first=True)),
            15: status,
            **_at(0x13, self.words(flow, "float32", low_first=self._is_low_first)),
        }

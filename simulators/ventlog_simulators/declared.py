"""Instruments that are whatever the plan says they are: a Modbus register map, or a line of text."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators import modbus
from ventlog_simulators.faults import OF_ANY_LINE
from ventlog_simulators.instrument import Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel

_FUNCTIONS = {
    "coil": modbus.COILS,
    "discrete": modbus.DISCRETE_INPUTS,
    "holding": modbus.HOLDING_REGISTERS,
    "input": modbus.INPUT_REGISTERS,
}
_UNKNOWN = Channel("other", "")
_FLAGGED_FAULTS = {"over-range", "warming-up", "calibrating"}
_DECIMALS = 1


def _over(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    return dict(lower) | {
        key: _over(lower.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in upper.items()
    }


def _addresses(output: Mapping[str, Any]) -> range:
    return range(output["register"], output["register"] + (2 if output["type"].endswith("32") else 1))


class DeclaredModbus(modbus.ModbusUnit):
    """It has its outputs and their flags, and refuses to say anything of itself."""

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        table = _over(tomllib.loads(table.get("profile_text", "")), table)
        self._outputs: Mapping[str, Mapping[str, Any]] = table["outputs"]
        self._sensors = {name: sensor(name, _UNKNOWN) for name in self._outputs}
        for name, output in self._outputs.items():
            if twin := output.get("agrees_with"):
                self._sensors[twin] = self._sensors[name] = self._sensors[twin if twin in wired else name]
        self._flags = [
            (flag, self._sensors[name])
            for name, output in self._outputs.items()
            for flag in (*table.get("flags", ()), *output.get("flags", ()))
        ]
        flagged = _FLAGGED_FAULTS.intersection(flag["status"] for flag, _ in self._flags)
        self.own_faults = frozenset({"word-order", "register-base", *flagged})
        super().__init__(table, sensor, wired)
        self.readings = [
            (_FUNCTIONS[output["table"]], _addresses(output)) for output in self._outputs.values()
        ]
        self.readings += [
            (_FUNCTIONS[f["table"]], range(f["register"], f["register"] + 1)) for f, _ in self._flags
        ]

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        cells: dict[int, int] = {}
        for name, output in self._outputs.items():
            if _FUNCTIONS[output["table"]] != function:
                continue
            scale = float(output.get("scale", 1))
            if "decimals_register" in output:
                cells[output["decimals_register"]] = _DECIMALS
                scale /= 10**_DECIMALS
            if any(address in wanted for address in _addresses(output)):
                number = (self.read(self._sensors[name]) - float(output.get("offset", 0))) / scale
                words = self.words(number, output["type"], low_first=output.get("word_order") == "low-first")
                cells.update(zip(_addresses(output), words, strict=True))
        for flag, sensor in self._flags:
            if _FUNCTIONS[flag["table"]] == function:
                is_set = flag["status"] in self.faults or (
                    flag["status"] == "flame-out" and not sensor.is_lit
                )
                bit = int(next(iter(flag.get("bits", ())), 0))
                for address in range(flag["register"], flag["register"] + flag.get("registers", 1)):
                    cells[address] = cells.get(address, 0) | is_set << bit
        return cells


class DeclaredLines(Instrument):
    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._request = table.get("request", "").encode("latin-1")
        self._terminator: bytes = table.get("terminator", "\r\n").encode("latin-1")
        self._pattern: str = table["pattern"]
        self._healthy = next(iter(table.get("ok_statuses", ())), None)
        names = set(re.findall(r"\{(\w+)\}", self._pattern)) - {"status"}
        self._sensors = {name: sensor(name, _UNKNOWN) for name in names}
        self.streams = not self._request
        self.foreign_traffic = b"A 122 = 34" + self._terminator
        extra = {"corrupt"} | (set() if self.streams else {"echo"})
        self.possible_faults = OF_ANY_LINE | extra | (set() if self._healthy is None else {"warming-up"})

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        if self._request:
            yield from (self._request for _ in take_lines(buffer, self._request))

    def answer(self, request: bytes) -> bytes:
        return self.frame(self.now())

    def frame(self, now_s: float) -> bytes:
        return (
            re.sub(r"\{(.*?)\}", self._field, self._pattern).encode("latin-1", "replace") + self._terminator
        )

    def _field(self, placeholder: re.Match[str]) -> str:
        if placeholder[1] == "status":
            is_well = "warming-up" not in self.faults and all(each.is_lit for each in self._sensors.values())
            return str(self._healthy) if is_well else "NOT-READY"
        if placeholder[1] not in self._sensors:
            return "x"
        return (
            "2026-12-21"
            if "other-layout" in self.faults
            else f"{self.read(self._sensors[placeholder[1]]):.3f}"
        )

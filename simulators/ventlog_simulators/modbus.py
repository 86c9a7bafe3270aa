"""A Modbus unit with the register map that its plan declares. It serves functions 3 and 4."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_POLLED_LINES, flip_bit
from ventlog_simulators.instrument import Instrument, SensorSource
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Sensor

_FUNCTIONS = {"holding": 3, "input": 4}
_INTEGERS = {"int16": (2, True), "uint16": (2, False), "int32": (4, True), "uint32": (4, False)}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_MOST_REGISTERS = 125
_LARGEST_FLOAT32 = 3.4e38
_RTU_REQUEST_BYTES = 8


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


class _Point:
    def __init__(self, table: Mapping[str, Any], sensor: Sensor) -> None:
        self.sensor = sensor
        self.function = _FUNCTIONS[table["table"]]
        self._integer = _INTEGERS.get(table["type"])
        size = self._integer[0] if self._integer else 4
        self.addresses = range(table["register"], table["register"] + size // 2)
        self._is_low_first = table.get("word_order") == "low-first"
        self._scale = float(table.get("scale", 1))
        self._offset = float(table.get("offset", 0))

    def words(self, reading: float, swapped: bool) -> list[bytes]:
        number = (reading - self._offset) / self._scale
        if self._integer:
            size, signed = self._integer
            lowest = -(256**size) // 2 if signed else 0
            data = round(min(max(number, lowest), lowest + 256**size - 1)).to_bytes(size, signed=signed)
        else:
            data = struct.pack("!f", min(max(number, -_LARGEST_FLOAT32), _LARGEST_FLOAT32))
        words = [data[at : at + 2] for at in range(0, len(data), 2)]
        return words[::-1] if self._is_low_first != swapped else words


class ModbusUnit(Instrument):
    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._address = int(table.get("address", 1))
        self._is_tcp = table["port"].strip().startswith("tcp://")
        self._points = [
            _Point(output, sensor(name, Channel("other", ""))) for name, output in table["outputs"].items()
        ]
        # TCP has a checksum of its own, below Modbus, so no flipped bit arrives.
        extra = {"word-order", "register-base"} | (set() if self._is_tcp else {"corrupt"})
        self.possible_faults = OF_POLLED_LINES | extra
        neighbour = bytes([self._address % 247 + 1, 3, 4, 0, 0, 0, 0])
        self.foreign_traffic = b"\xff\xff\0\0\0\x07" + neighbour if self._is_tcp else with_crc(neighbour)

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        while len(buffer) >= _RTU_REQUEST_BYTES:
            length = 6 + int.from_bytes(buffer[4:6]) if self._is_tcp else _RTU_REQUEST_BYTES
            frame = bytes(buffer[:length])
            if len(frame) < length:
                return
            if not self._is_tcp and with_crc(frame[:-2]) != frame:
                del buffer[0]
                continue
            del buffer[:length]
            if length >= _RTU_REQUEST_BYTES and frame[6 if self._is_tcp else 0] == self._address:
                yield frame

    def answer(self, request: bytes) -> bytes:
        if not (pdu := self._serve(request[7:] if self._is_tcp else request[1:-2])):
            return b""
        unit_and_pdu = bytes([self._address]) + pdu
        if self._is_tcp:
            return request[:4] + len(unit_and_pdu).to_bytes(2) + unit_and_pdu
        return with_crc(unit_and_pdu)

    def corrupt(self, reply: bytes) -> bytes:
        return flip_bit(reply, 3, 0x01)

    def _serve(self, pdu: bytes) -> bytes:
        function = pdu[0]
        refusal = bytes([function | 0x80])
        if function not in _FUNCTIONS.values() or len(pdu) != 5:
            return refusal + bytes([_ILLEGAL_FUNCTION])
        start, count = struct.unpack("!HH", pdu[1:])
        if not 1 <= count <= _MOST_REGISTERS:
            return refusal + bytes([_ILLEGAL_VALUE])
        wanted = range(start, start + count)
        points = [p for p in self._points if p.function == function and any(a in wanted for a in p.addresses)]
        registers = self._registers(points)
        is_reading = set(registers) == set(wanted)
        if not is_reading and "queries-ignored" in self.faults:
            return b""
        if not set(registers) >= set(wanted) or (not is_reading and "queries-refused" in self.faults):
            return refusal + bytes([_ILLEGAL_ADDRESS])
        shift = 1 if "register-base" in self.faults else 0
        data = b"".join(registers.get(address - shift, b"\0\0") for address in wanted)
        if "other-layout" in self.faults:
            data = (2026).to_bytes(2) * 3 + data
        return bytes([function, len(data) % 256]) + data

    def _registers(self, points: list[_Point]) -> dict[int, bytes]:
        registers: dict[int, bytes] = {}
        for point in points:
            words = point.words(self.read(point.sensor), swapped="word-order" in self.faults)
            registers.update(zip(point.addresses, words, strict=True))
        return registers

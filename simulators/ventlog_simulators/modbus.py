"""A Modbus unit, on RTU or TCP. A subclass supplies its registers and bits."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ventlog_simulators.faults import OF_POLLED_LINES, flip_bit
from ventlog_simulators.instrument import Instrument, SensorSource

COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS = 1, 2, 3, 4
_WRITE_COIL = 5
_INTEGERS = {"int16": (2, True), "uint16": (2, False), "int32": (4, True), "uint32": (4, False)}
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_MOST_REGISTERS, _MOST_BITS = 125, 2000
_LARGEST_FLOAT32 = 3.4e38
_RTU_REQUEST_BYTES = 8


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


def text_words(text: bytes) -> list[int]:
    return list(struct.unpack(f"!{len(text) // 2}H", text))


class ModbusUnit(Instrument):
    usual_address = 1
    own_faults: frozenset[str] = frozenset()
    # By function. A read that covers none of these whole is a set-up query.
    readings: Sequence[tuple[int, range]] = ()

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._address = int(table.get("address", self.usual_address))
        self._is_tcp = table["port"].strip().startswith("tcp://")
        # TCP has a checksum of its own, below Modbus, so no flipped bit arrives.
        self.possible_faults = OF_POLLED_LINES | self.own_faults | (set() if self._is_tcp else {"corrupt"})
        neighbour = bytes([self._address % 247 + 1, 3, 4, 0, 0, 0, 0])
        self.foreign_traffic = b"\xff\xff\0\0\0\x07" + neighbour if self._is_tcp else with_crc(neighbour)

    def cells(self, function: int, wanted: range) -> Mapping[int, int] | None:
        """What lies at each address, for at least those wanted that exist. None for no such table."""
        raise NotImplementedError

    def write_coil(self, coil: int, word: int) -> int:
        """Returns 0, or an exception code."""
        return ILLEGAL_FUNCTION

    def words(self, number: float, kind: str, *, low_first: bool = False) -> list[int]:
        if kind == "float32":
            data = struct.pack("!f", min(max(number, -_LARGEST_FLOAT32), _LARGEST_FLOAT32))
        else:
            size, signed = _INTEGERS[kind]
            lowest = -(256**size) // 2 if signed else 0
            data = round(min(max(number, lowest), lowest + 256**size - 1)).to_bytes(size, signed=signed)
        return text_words(data)[:: -1 if low_first != ("word-order" in self.faults) else 1]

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
        if function > _WRITE_COIL or len(pdu) != 5:
            return _refusal(function, ILLEGAL_FUNCTION)
        start, count = struct.unpack("!HH", pdu[1:])
        if function == _WRITE_COIL:
            return _refusal(function, code) if (code := self.write_coil(start, count)) else pdu
        is_bits = function in (COILS, DISCRETE_INPUTS)
        if not 1 <= count <= (_MOST_BITS if is_bits else _MOST_REGISTERS):
            return _refusal(function, ILLEGAL_VALUE)
        wanted = range(start, start + count)
        is_query = not any(f == function and r[0] in wanted and r[-1] in wanted for f, r in self.readings)
        if is_query and "queries-ignored" in self.faults:
            return b""
        if (cells := self.cells(function, wanted)) is None:
            return _refusal(function, ILLEGAL_FUNCTION)
        if not cells.keys() >= set(wanted) or (is_query and "queries-refused" in self.faults):
            return _refusal(function, ILLEGAL_ADDRESS)
        if is_bits:
            data = sum(cells[at] << (at - start) for at in wanted).to_bytes((count + 7) // 8, "little")
        else:
            shift = 1 if "register-base" in self.faults else 0
            data = b"".join(cells.get(at - shift, 0).to_bytes(2) for at in wanted)
        if "other-layout" in self.faults:
            data = (2026).to_bytes(2) * 3 + data
        return bytes([function, len(data) % 256]) + data


def _refusal(function: int, code: int) -> bytes:
    return bytes([function | 0x80, code])

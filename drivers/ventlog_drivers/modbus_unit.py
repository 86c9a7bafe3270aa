"""Reading one Modbus unit. pymodbus builds the frames and checks the CRC, and we own the byte stream.

Its clients are not used: they take a late reply for the next, and hide the bytes that they discard.
"""

import itertools
import re
import struct
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from ventlog_drivers.base import BadReply, Refused
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.link import Link, SerialLink
from ventlog_drivers.registers import Block, NotInMap

if TYPE_CHECKING:
    from ventlog_drivers.modbus import UnitSettings

_REQUESTS: dict[str, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_WRITE_COIL = 5
_EXCEPTION_BIT = 0x80
_EXCEPTIONS = {
    1: "the instrument has no such table; try the other one",
    2: "no such register; `register` counts from 0, so a manual's 40001 is 0",
    3: "the instrument will not read that many registers there",
    4: "the instrument has failed",
    6: "the instrument is busy",
    10: "the gateway has no path to that address",
    11: "the unit behind the gateway does not answer",
}
_ABOUT_THE_MAP = (1, 2, 3)
_CHARACTER_BITS = 11
_SHORTEST_SILENCE_S = 0.00175
_TCP_HEADER_BYTES = 6


def _read_request(block: Block, address: int, transaction: int = 0) -> ModbusPDU:
    request_type = _REQUESTS[block.table]
    return request_type(address=block.start, count=block.length, dev_id=address, transaction_id=transaction)


def _coil_write(coil: int, word: int) -> bytes:
    """pymodbus's own request can carry only on or off, and a timed relay takes a number."""
    return struct.pack(">BHH", _WRITE_COIL, coil, word)


def _refusal(kind: int | None, frame: bytes, code: int) -> Reply:
    reason = f"Modbus exception {code}" + (f" ({_EXCEPTIONS[code]})" if code in _EXCEPTIONS else "")
    return Reply(kind, frame, reason, NotInMap if code in _ABOUT_THE_MAP else Refused)


class RtuUnit:
    """A reply shows only its function and length, so those are its kind."""

    def __init__(self, link: Link, settings: "UnitSettings", blocks: Sequence[Block]) -> None:
        self._address = settings.address
        self._header = re.compile(
            b"(?=%s[\x01-\x05\x81-\x85].)" % re.escape(bytes([self._address])), re.DOTALL
        )
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._requests = {block: self._request(block) for block in blocks}
        self._is_echoed = self._awaits_echo = False
        # A refusal serves as well as an answer, so the fence need not lie within the map.
        first = blocks[0]
        taken = {block.byte_count for block in blocks if block.table == first.table}
        fences = (first._replace(length=length) for length in itertools.count(1))
        self._fence = self._request(next(fence for fence in fences if fence.byte_count not in taken))
        # Frames are told apart by 3.5 characters of silence. A serial server sees to that itself.
        silence_s = max(3.5 * _CHARACTER_BITS / settings.baud, _SHORTEST_SILENCE_S)
        gap_s = max(settings.gap_s, silence_s if isinstance(link, SerialLink) else 0.0)
        self._dialogue = Dialogue(
            link, settings.timeout_s, self._split, fence=self._fence, on_wake=self.greet, gap_s=gap_s
        )

    def greet(self) -> None:
        """Learns whether the unit answers the fence, and sees off any reply owed to an earlier connection."""
        self._dialogue.ask_optional(self._fence)

    def read(self, block: Block) -> bytes:
        self._is_echoed = False  # learnt from each read, since a write's echo looks just like its reply
        return self._dialogue.ask(self._requests[block])

    def write_coil(self, coil: int, word: int) -> None:
        frame = self._framer.encode(_coil_write(coil, word), self._address, 0)
        self._awaits_echo = self._is_echoed
        self._dialogue.ask(Request(frame, frame))  # the reply repeats the request

    def _request(self, block: Block) -> Request:
        request = _read_request(block, self._address)
        return Request((request.function_code, block.byte_count), self._framer.buildFrame(request))

    def _split(self, buffer: bytearray, request: bytes) -> Iterator[Reply]:
        self._is_echoed |= request[1] != _WRITE_COIL and buffer.startswith(request)
        while frame := self._take_frame(buffer, request):
            if frame[1] & _EXCEPTION_BIT:
                yield _refusal(None, frame, frame[2])
            elif frame == request and self._awaits_echo:
                self._awaits_echo = False
            elif frame[1] == _WRITE_COIL:
                yield Reply(frame, frame)
            else:
                yield Reply((frame[1], frame[2]), frame[3:-2])

    def _take_frame(self, buffer: bytearray, request: bytes) -> bytes | None:
        data = bytes(buffer)
        for header in self._header.finditer(data):
            start = header.start()
            function = data[start + 1]
            length = 5 if function & _EXCEPTION_BIT else 8 if function == _WRITE_COIL else 5 + data[start + 2]
            frame = data[start : start + length]
            # For some registers an echo of the request passes for a reply, CRC and all.
            is_echo = function != _WRITE_COIL and request.startswith(frame[: len(request)])
            crc = int.from_bytes(frame[-2:], "big")
            if len(frame) == length and not is_echo and FramerRTU.check_CRC(frame[:-2], crc):
                del buffer[: start + length]
                return frame
        return None


class TcpUnit:
    """Each request has its own transaction number, so no fence is needed."""

    def __init__(self, link: Link, settings: "UnitSettings", _blocks: Sequence[Block]) -> None:
        self._address = settings.address
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._transaction = 0
        self._dialogue = Dialogue(
            link, settings.timeout_s, self._split, fence=None, on_wake=self.greet, gap_s=settings.gap_s
        )

    def greet(self) -> None:
        """There is nothing to learn."""

    def read(self, block: Block) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        request = _read_request(block, self._address, self._transaction)
        pdu = self._dialogue.ask(Request(self._transaction, self._framer.buildFrame(request)))
        if pdu[:2] != bytes([request.function_code, block.byte_count]) or len(pdu) != 2 + block.byte_count:
            raise BadReply(f"not the {block.length} registers that were asked for: {shown(pdu)}")
        return pdu[2:]

    def write_coil(self, coil: int, word: int) -> None:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        frame = self._framer.encode(_coil_write(coil, word), self._address, self._transaction)
        self._dialogue.ask(Request(self._transaction, frame))

    def _split(self, buffer: bytearray, request: bytes) -> Iterator[Reply]:
        # The transaction and protocol numbers, and the high byte of the length, which is always 0.
        while (start := buffer.find(request[:5])) >= 0 and len(buffer) >= start + _TCP_HEADER_BYTES:
            end = start + _TCP_HEADER_BYTES + buffer[start + 5]
            if len(buffer) < end:
                return
            frame = bytes(buffer[start:end])
            _, address, transaction, pdu = self._framer.decode(frame)
            if frame == request and pdu[0] != _WRITE_COIL:
                del buffer[:end]
            elif address != self._address or len(pdu) < 2:
                del buffer[: start + 1]
            else:
                del buffer[:end]
                yield (
                    _refusal(transaction, pdu, pdu[1]) if pdu[0] & _EXCEPTION_BIT else Reply(transaction, pdu)
                )

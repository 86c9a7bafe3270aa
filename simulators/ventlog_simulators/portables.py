"""The FIDs and PIDs that are carried on a leak survey."""

from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_ANY_LINE, OF_POLLED_LINES, flip_bit
from ventlog_simulators.instrument import SERIAL_NUMBER, Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel

_PROBE = Channel("thc", "ppmv", is_portable=True)


class Phx42(Instrument):
    possible_faults = OF_POLLED_LINES | {"corrupt", "status-word", "queries-get-data", "warming-up"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__({"timeout_s": 2.0, **table}, sensor, wired)
        self._sensor = sensor("concentration", _PROBE)

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        """Lines that come together count as one request, so that a fault hits the report among them."""
        if lines := [line + b"\n" for line in take_lines(buffer, b"\n") if line.startswith(b"ZUzu ")]:
            yield b"".join(lines)

    def answer(self, request: bytes) -> bytes:
        messages = [message for line in request.splitlines() for message in self._messages(line[5:])]
        return b"".join(b"YTyt %s\r\n" % message for message in messages)

    def _messages(self, line: bytes) -> list[bytes]:
        if line == b"CHEK":
            return [line]
        if line.startswith(b"SRPT TYPE=FIDR") or "queries-get-data" in self.faults:
            return [b"BATS PCT=15"] * ("status-word" in self.faults) + [self._report()]
        if "queries-ignored" in self.faults:
            return []
        if line == b"VERS" and "queries-refused" not in self.faults:
            return [b"VERS MAJOR=1,MINOR=" + SERIAL_NUMBER]
        return [b"EROR TYPE=%s,CODE=1" % line[:4]]

    def _report(self) -> bytes:
        if "warming-up" in self.faults:
            return b"EROR TYPE=SRPT,CODE=21"
        if "other-layout" in self.faults:
            return b"FIDR CALPPM=2026/12/21_11:36:14,PA=0"
        ppm = self.read(self._sensor)
        if not self._sensor.is_lit:
            return b"FIDR CALPPM=-1,PA=0"
        return b"FIDR CALPPM=%.2f,PA=%.1f,PAADJ=0" % (max(ppm, 0), 60 + 2.3 * ppm)


class Tva2020(Instrument):
    streams = True
    possible_faults = OF_ANY_LINE | {"corrupt", "status-word", "over-range"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensors = {output: sensor(output, _PROBE) for output in wired or ("fid",)}

    def frame(self, now_s: float) -> bytes:
        fields = [self._detector("pid"), self._detector("fid"), *(" " * width for width in (9, 9, 4, 2, 2))]
        return " ".join(fields).encode() + b"\r\n"

    def _detector(self, output: str) -> str:
        if (sensor := self._sensors.get(output)) is None:
            return " " * 20
        value = "12/21/26" if "other-layout" in self.faults else f"{self.read(sensor):.2f}"
        status = "HIGH_ALRM" if "status-word" in self.faults else "OK"
        status = "DET_FAIL" if not sensor.is_lit else "OVERFLOW" if self.is_over_range(sensor) else status
        return f"{value[:10]:>10} {status:9}"


class MiniRae(Instrument):
    possible_faults = OF_POLLED_LINES - {"queries-refused"} | {"corrupt", "queries-get-data"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensor = sensor("concentration", _PROBE)
        self._counts_per_ppm = float(table.get("counts_per_ppm", 1000))
        self._is_on = True

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        while buffer:
            yield bytes([buffer.pop(0)])

    def answer(self, request: bytes) -> bytes:
        self._is_on ^= request == b"P"
        if not self._is_on:
            return b""
        if request == b"R" or "queries-get-data" in self.faults:
            counts = round(max(self.read(self._sensor), 0) * self._counts_per_ppm)
            return b"12/21/2026\r\n" if "other-layout" in self.faults else b"%d\r\n" % counts
        # Which error bits mean what is not known; a lamp that is out sets one.
        lines = {b"E": b"0 0" if self._sensor.is_lit else b"1 0", b"M": b"PGM-7320", b"S": SERIAL_NUMBER}
        return lines[request] + b"\r\n" if request in lines and "queries-ignored" not in self.faults else b""

    def corrupt(self, reply: bytes) -> bytes:
        return flip_bit(reply, len(reply) - 3, 0x40)

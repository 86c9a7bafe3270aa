"""An SST LuminOx oxygen sensor, which streams until it is told otherwise."""

from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators.faults import OF_ANY_LINE
from ventlog_simulators.instrument import Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel

_BAROMETER_MBAR = 990


class Luminox(Instrument):
    streams = True
    possible_faults = OF_ANY_LINE | {"corrupt"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._sensor = sensor("o2", Channel("o2", "percent"))
        self._is_streaming = True

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        return take_lines(buffer, b"\r\n")

    def answer(self, request: bytes) -> bytes:
        if request in (b"M 0", b"M 1"):
            self._is_streaming = request == b"M 0"
            return b"M 0%c\r\n" % request[-1]
        return self._record() if request == b"A" else b"E 01\r\n"

    def frame(self, now_s: float) -> bytes:
        return self._record() if self._is_streaming else b""

    def _record(self) -> bytes:
        percent = max(self.read(self._sensor), 0)
        shown = b"21-12-26" if "other-layout" in self.faults else b"%06.2f" % percent
        partial_mbar = percent / 100 * _BAROMETER_MBAR
        return b"O %06.1f T +22.4 P %04d %% %s e 0000\r\n" % (partial_mbar, _BAROMETER_MBAR, shown)

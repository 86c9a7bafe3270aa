"""RAE MiniRAE and ppbRAE portable PIDs in point-to-point mode. `P` switches the power and is never sent."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field

from ventlog_drivers.base import OK, BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import take_lines
from ventlog_drivers.link import Link
from ventlog_drivers.optional import OptionalQuery
from ventlog_drivers.statuses import UNVERIFIED, Lingering

# A serial number can look like a reading, so all replies but the error codes are of one kind.
_READING = Request("line", b"R")
_IDENTITY = {"model": Request("line", b"M"), "serial_number": Request("line", b"S")}
_ERRORS = Request("errors", b"E")
# A letter in front is an echo of the request, which has no terminator.
_COUNTS = re.compile(rb"R?[ \0]*(-?\d{1,10}) *")
_ERROR_CODES = re.compile(rb"E?[ \0]*(\d{1,5})[ \t]+(\d{1,5}) *")


class MiniraeSettings(Settings):
    counts_per_ppm: float = Field(default=1000.0, ge=0.001, le=1e6)


class MiniraeDriver(Driver[MiniraeSettings]):
    settings_type = MiniraeSettings
    summary = "RAE MiniRAE and ppbRAE portable PIDs, in point-to-point (P2P) mode"
    rests_on = "Two field drivers. No captured reply; the scale is known only for some models."
    example = """\
[instruments.sniffer]
driver = "minirae"
port = "COM3"
counts_per_ppm = 1000        # check a reading against the display

[channels.pid]
source = "sniffer.concentration"
quantity = "thc"
unit = "ppmv"
"""

    def __init__(self, settings: MiniraeSettings, link: Link) -> None:
        super().__init__(settings, link)
        self._dialogue = Dialogue(
            link, settings.timeout_s, self._split, fence=_ERRORS, on_wake=self.handshake
        )
        self._errors = OptionalQuery(self._dialogue, _ERRORS)
        self._lingering = Lingering()
        self._is_echoed = False

    @classmethod
    def outputs(cls, settings: MiniraeSettings) -> tuple[str, ...]:
        return ("concentration",)

    def handshake(self) -> Mapping[str, str]:
        details: dict[str, str] = {}
        # Without the fence, a late serial number could be taken for the first reading.
        if self._errors.ask(insist=True) is None:
            return details
        for key, request in _IDENTITY.items():
            if (line := self._dialogue.ask_optional(request)) is None:
                break
            text = (
                (line.removeprefix(request.data) if self._is_echoed else line).decode("latin-1").strip("\0 ")
            )
            if text.isprintable():
                details[key] = text
        return details

    def poll(self) -> Mapping[str, Value]:
        line = self._dialogue.ask(_READING)
        if not (counts := _COUNTS.fullmatch(line)):
            raise BadReply(f"not a whole number of counts: {shown(line)}")
        if (codes := self._errors.ask()) is None:
            status = UNVERIFIED if self._errors.is_supported else OK
        else:
            status = "fault" if any(map(int, codes.split())) else OK
        return {
            "concentration": Value(int(counts[1]) / self.settings.counts_per_ppm, self._lingering(status))
        }

    def _split(self, buffer: bytearray, request: bytes) -> Iterator[Reply]:
        for line in take_lines(buffer):
            if codes := _ERROR_CODES.fullmatch(line):
                self._is_echoed = line.startswith(_ERRORS.data)
                yield Reply(_ERRORS.kind, b" ".join(codes.groups()))
            elif _COUNTS.fullmatch(line) or request not in (_READING.data, _ERRORS.data):
                yield Reply(_READING.kind, line)

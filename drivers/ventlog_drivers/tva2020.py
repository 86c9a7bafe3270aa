"""The Thermo TVA2020 portable FID and PID, which sends a line a second with digital logging on."""

import re
from collections.abc import Mapping

from ventlog_drivers.base import OK, BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import shown
from ventlog_drivers.lines import NOISE, NUMBER, LineReader
from ventlog_drivers.link import Link

_VALUE_WIDTH, _STATUS_WIDTH = 10, 9
_DETECTOR_WIDTH = _VALUE_WIDTH + 1 + _STATUS_WIDTH + 1
_LINE_WIDTH = 72
_VALUE = re.compile(rb" *(?:(%s)|-+ *)" % NUMBER)
_WORD = re.compile(rb" +([A-Z][A-Z_&]+) +")
_DETECTOR_OUT = (b"DET_OFF", b"DET_FAIL")
_STATUSES = {
    **dict.fromkeys([b"OK", b"HIGH_ALRM", b"LOW_ALARM", b"STEL_ALRM", b"HIGH&STEL", b"LOW&STEL"], OK),
    **dict.fromkeys([b"OVERFLOW", b"AVG_OVFLW", b"CLAMPED"], "over-range"),
    **dict.fromkeys([b"BAD_CALIB", b"CAL_SLOPE", b"LOW_FLOW", *_DETECTOR_OUT], "fault"),
    b"UNDERFLOW": "under-range",
}


class Tva2020Settings(Settings):
    start_command: str = ""  # sent on connecting, for an analyzer that waits to be told


class Tva2020Driver(Driver[Tva2020Settings]):
    settings_type = Tva2020Settings
    summary = "Thermo TVA2020 portable FID and PID, over Bluetooth with digital logging on"
    rests_on = "The manual's record layout. No capture; that values are in ppm is unverified."
    example = """\
[instruments.sniffer]
driver = "tva2020"
port = "COM5"                # the outgoing port that pairing made

[channels.fid]
source = "sniffer.fid"       # or pid
quantity = "thc"
unit = "ppmv"
"""
    streams = True

    def __init__(self, settings: Tva2020Settings, link: Link) -> None:
        super().__init__(settings, link)
        self._lines = LineReader(link, settings)
        self._last_width = 0

    @classmethod
    def outputs(cls, settings: Tva2020Settings) -> tuple[str, ...]:
        return ("fid", "pid")

    def handshake(self) -> Mapping[str, str]:
        if self.settings.start_command:
            self.link.send(self.settings.start_command.encode() + b"\r\n")
        return {}

    def poll(self) -> Mapping[str, Value]:
        line, is_whole, since_pause = self._lines.next(self.settings.timeout_s)
        # A record of the full width is good, whatever stump or noise came before it.
        line = next((part for part in (since_pause, line.lstrip(NOISE)) if len(part) == _LINE_WIDTH), line)
        # In part of a line, or two run together, one detector's value can stand in the other's columns.
        last_width, self._last_width = self._last_width, len(line)
        has_fid = len(line) < _LINE_WIDTH and line[_DETECTOR_WIDTH : 2 * _DETECTOR_WIDTH].strip()
        is_trusted = len(line) == _LINE_WIDTH or (is_whole and (has_fid or len(line) == last_width))
        if not is_trusted or not _STATUSES.keys().isdisjoint(line[2 * _DETECTOR_WIDTH :].split()):
            raise BadReply(f"not a whole record: {shown(line)}")
        return {"pid": _detector(line, 0, "fault"), "fid": _detector(line, _DETECTOR_WIDTH, "flame-out")}


def _detector(line: bytes, start: int, when_out: str) -> Value:
    columns = line[start : start + _DETECTOR_WIDTH].ljust(_DETECTOR_WIDTH)
    if not columns.strip():
        return Value(None, "missing")
    value, word = _VALUE.fullmatch(columns[:_VALUE_WIDTH]), _WORD.fullmatch(columns[_VALUE_WIDTH:])
    status = (when_out if word[1] in _DETECTOR_OUT else _STATUSES.get(word[1], "fault")) if word else OK
    if value and value[1] and word:
        return Value(float(value[1]), status)
    if status == OK:
        raise BadReply(f"not a value and a status in their columns: {shown(line)}")
    return Value(None, status)

"""Servomex SERVOPRO 4000 series analyzers in continuous mode: they talk, and we only listen."""

import re
import time
from collections.abc import Mapping

from pydantic import Field

from ventlog_drivers.base import OK, BadReply, Driver, NoReply, Settings, Value
from ventlog_drivers.dialogue import shown
from ventlog_drivers.link import Link

_OUTPUTS = ("I1", "I2", "I3", "I4", "D1", "D2", "D3", "D4", "E1", "E2")
# The leading .* skips stray bytes, and what is left of a frame that was cut short.
_FRAME = re.compile(rb".*(\d\d-\d\d-\d\d;\d\d:\d\d:\d\d;.*;)([0-9A-F]{4});", re.DOTALL)
_NUMBER = re.compile(r" *[+-]?(?:\d{1,9}\.?\d*|\.\d+) *", re.ASCII)
_HEADER_FIELDS = 5
_CHANNEL_FIELDS = 8
_LONGEST_FRAME_BYTES = 1024
_MISSING = dict.fromkeys(_OUTPUTS, Value(None, "missing"))


class ServomexSettings(Settings):
    baud: int = Field(default=19200, gt=0)


class ServomexDriver(Driver[ServomexSettings]):
    settings_type = ServomexSettings
    summary = "Servomex SERVOPRO 4000 series O2 analyzers, in continuous mode"
    rests_on = "Hardware captures from a 4100, and the manual."
    example = """\
[instruments.oxygen]
driver = "servomex"
port = "COM3"
poll_s = 2                   # the frame period that is set on the analyzer

[channels.o2]
source = "oxygen.I1"         # I1 to I4, D1 to D4, E1, E2
quantity = "o2"
unit = "percent"
"""
    streams = True

    def __init__(self, settings: ServomexSettings, link: Link) -> None:
        super().__init__(settings, link)
        self._partial = b""

    @classmethod
    def outputs(cls, settings: ServomexSettings) -> tuple[str, ...]:
        return _OUTPUTS

    def poll(self) -> Mapping[str, Value]:
        deadline_s = time.monotonic() + self.settings.timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            head, newline, rest = self.link.receive(left_s).partition(b"\n")
            line = self._partial + head
            if newline:
                self._partial = b""
                self.link.unread(rest)
                if line := line.strip(b"\0\r"):
                    return _values(line[-_LONGEST_FRAME_BYTES:])
            elif len(line) > 2 * _LONGEST_FRAME_BYTES:
                self._partial = line[-_LONGEST_FRAME_BYTES:]
                raise BadReply(f"bytes with no end of line; check the baud rate: {shown(line)}")
            else:
                self._partial = line
        raise NoReply(f"no frame within {self.settings.timeout_s:g} s")


def _values(line: bytes) -> dict[str, Value]:
    frame = _FRAME.fullmatch(line)
    if not frame:
        raise BadReply(f"not a continuous-mode frame: {shown(line)}")
    if sum(frame[1]) & 0xFFFF != int(frame[2], 16):
        raise BadReply(f"the checksum is wrong: {shown(line)}")
    fields = frame[1].decode("latin-1").split(";")[:-1]
    channels = [
        fields[at : at + _CHANNEL_FIELDS] for at in range(_HEADER_FIELDS, len(fields), _CHANNEL_FIELDS)
    ]
    if not channels or len(channels[-1]) != _CHANNEL_FIELDS or fields[4] != f"{len(channels):02d}":
        raise BadReply(f"the frame does not hold the channels that it announces: {shown(line)}")
    analyzer_status = _health(fields[2])
    # The frame does not say which channels a calibration group holds, unless they flag it themselves.
    if "C" in fields[3] and not any(channel[6].strip() for channel in channels):
        analyzer_status = "calibrating"
    return _MISSING | {
        channel[0]: _value(channel, analyzer_status) for channel in channels if channel[0] in _MISSING
    }


def _health(flags: str) -> str:
    return {"": OK, "M": "maintenance"}.get(flags.strip(), "fault")


def _value(channel: list[str], analyzer_status: str) -> Value:
    _id, _name, text, _unit, _alarms, health, calibrating, warming = channel
    number = float(text) if _NUMBER.fullmatch(text) else None
    statuses = (
        "warming-up" if warming.strip() else OK,
        "calibrating" if calibrating.strip() else OK,
        _health(health),
        analyzer_status,
        "invalid" if number is None else OK,
    )
    return Value(number, next((status for status in statuses if status != OK), OK))

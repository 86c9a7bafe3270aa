"""Servomex SERVOPRO 4000 series analyzers in continuous mode: they talk, and we only listen."""

import re
from collections.abc import Mapping

from pydantic import Field

from ventlog_drivers.base import OK, BadReply, Driver, PollError, Settings, Value
from ventlog_drivers.dialogue import shown
from ventlog_drivers.lines import LineReader
from ventlog_drivers.link import Link
from ventlog_drivers.statuses import first_trouble

_OUTPUTS = ("I1", "I2", "I3", "I4", "D1", "D2", "D3", "D4", "E1", "E2")
# The leading .* skips stray bytes, and what is left of a frame that was cut short.
_FRAME = re.compile(rb".*(\d\d-\d\d-\d\d;\d\d:\d\d:\d\d;.*;)([0-9A-F]{4});", re.DOTALL)
_NUMBER = re.compile(r" *[+-]?(?:\d{1,9}\.?\d*|\.\d+) *", re.ASCII)
_HEADER_FIELDS = 5
_CHANNEL_FIELDS = 8
_LONGEST_HANDSHAKE_S = 2.5
_UNITS = {"vpm": "ppm"}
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
        self._lines = LineReader(link, settings)

    @classmethod
    def outputs(cls, settings: ServomexSettings) -> tuple[str, ...]:
        return _OUTPUTS

    def handshake(self) -> Mapping[str, str]:
        """Each frame names its units, so this looks at the first and leaves it for `poll`."""
        wait_s = min(self.settings.poll_s + self.settings.timeout_s, _LONGEST_HANDSHAKE_S)
        try:
            _, channels = _fields(self._lines.next(wait_s, leave=True).text)
        except PollError:
            return {}
        units = {channel[0]: channel[3].strip() for channel in channels if channel[0] in _MISSING}
        return {f"unit.{output}": _UNITS.get(unit, unit) for output, unit in units.items() if unit}

    def poll(self) -> Mapping[str, Value]:
        return _values(*_fields(self._lines.next(self.settings.timeout_s).text))


def _fields(line: bytes) -> tuple[list[str], list[list[str]]]:
    """All of a frame's fields, and each channel's."""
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
    return fields, channels


def _values(fields: list[str], channels: list[list[str]]) -> dict[str, Value]:
    analyzer_status = _health(fields[2])
    # The frame does not say which channels a calibration group holds, unless they flag it themselves.
    if "C" in fields[3] and not any(channel[6].strip() for channel in channels):
        analyzer_status = first_trouble(analyzer_status, "calibrating")
    return _MISSING | {
        channel[0]: _value(channel, analyzer_status) for channel in channels if channel[0] in _MISSING
    }


def _health(flags: str) -> str:
    return {"": OK, "M": "maintenance"}.get(flags.strip(), "fault")


def _value(channel: list[str], analyzer_status: str) -> Value:
    _id, _name, text, _unit, _alarms, health, calibrating, warming = channel
    number = float(text) if _NUMBER.fullmatch(text) else None
    status = first_trouble(
        "warming-up" if warming.strip() else OK,
        _health(health),
        analyzer_status,
        "invalid" if number is None else OK,
        "calibrating" if calibrating.strip() else OK,
    )
    return Value(number, status)

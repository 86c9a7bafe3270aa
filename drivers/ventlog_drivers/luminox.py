"""The SST LuminOx oxygen sensor. It streams from power-up, and we never change its mode."""

import re
import time
from collections.abc import Mapping

from ventlog_drivers.base import OK, BadReply, Driver, NoReply, Refused, Settings, Value
from ventlog_drivers.dialogue import shown
from ventlog_drivers.lines import LineReader
from ventlog_drivers.link import Link

# The leading .* skips what is left of a line that was cut short. Dashes stand for a missing barometer.
_RECORD = re.compile(
    rb".*O [\d.]+ T [+-]?[\d.]+ P (?:[\d.]+|-[- .]*) % (?:(\d{1,3}\.\d{1,3})|-[- .]*) e (\d{1,4}) *",
    re.DOTALL,
)
_ERROR = re.compile(rb"E \d\d")
_ALL_VALUES = b"A\r\n"
_STREAM_SILENT_S = 1.3
_GLANCE_S = 0.02  # enough to take a line that is already there
_FULL_SCALE_PERCENT = 25


class LuminoxDriver(Driver[Settings]):
    settings_type = Settings
    summary = "SST LuminOx optical O2 sensor (an ambient sensor, not a stack analyzer)"
    rests_on = "The user guide and the maker's code. No capture."
    example = """\
[instruments.oxygen]
driver = "luminox"
port = "COM3"                # through a 3.3 V adapter

[channels.o2]
source = "oxygen.o2"
quantity = "o2"
unit = "percent"
"""
    streams = True

    def __init__(self, settings: Settings, link: Link) -> None:
        super().__init__(settings, link)
        self._lines = LineReader(link, settings)
        self._active_s = time.monotonic()
        self._must_be_asked = False

    @classmethod
    def outputs(cls, settings: Settings) -> tuple[str, ...]:
        return ("o2",)

    def poll(self) -> Mapping[str, Value]:
        line = self._next_line()
        if _ERROR.fullmatch(line):
            raise Refused(f"the sensor gave error {line.decode()}")
        if not (record := _RECORD.fullmatch(line)):
            raise BadReply(f"not a LuminOx record: {shown(line)}")
        percent = float(record[1]) if record[1] else None
        if int(record[2]):
            return {"o2": Value(percent, "fault")}
        if percent is None:
            return {"o2": Value(None, "missing")}
        return {"o2": Value(percent, "over-range" if percent > _FULL_SCALE_PERCENT else OK)}

    def _next_line(self) -> bytes:
        """Someone may have left it in poll mode: then it is asked, every poll_s."""
        timeout_s = self.settings.timeout_s
        quiet_s = self.settings.poll_s if self._must_be_asked else _STREAM_SILENT_S
        left_s = self._active_s + quiet_s - time.monotonic()
        try:
            line = self._lines.next(min(max(left_s, _GLANCE_S), timeout_s)).text
        except NoReply:
            if left_s > timeout_s:
                raise
            self._active_s = time.monotonic()
            self.link.send(_ALL_VALUES)
            line = self._lines.next(timeout_s).text
            self._must_be_asked = True
        else:
            self._active_s, self._must_be_asked = time.monotonic(), False
        return line

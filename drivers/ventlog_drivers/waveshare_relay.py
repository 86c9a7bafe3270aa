"""Gas solenoids on a Waveshare Modbus RTU relay board, which shuts them by itself if the PC falls silent."""

import math
from collections.abc import Mapping

from pydantic import Field

from ventlog_drivers.base import BadReply, Driver, Refused, Value
from ventlog_drivers.link import Link
from ventlog_drivers.modbus import UnitSettings, open_unit
from ventlog_drivers.registers import Block

_TIMED_ON = 0x0200
_TENTHS_PER_S = 10
_MOST_TENTHS = 0x7FFF
_OFF = 0


class WaveshareRelaySettings(UnitSettings):
    relays: int = Field(default=8, ge=1, le=32)


class WaveshareRelayDriver(Driver[WaveshareRelaySettings]):
    settings_type = WaveshareRelaySettings
    summary = "Waveshare Modbus RTU relay boards, for calibration gas valves"
    rests_on = "The maker's wiki and its example frames (protocol V2)."
    example = """\
[instruments.relays]
driver = "waveshare-relay"
port = "COM4"
relays = 8

[cylinders.ZERO-1]
gas = "zero-air"
value = 0
unit = "ppmv"
expires = 2035-01-01

[channels.thc]
quantity = "thc"
unit = "ppmv"
valves = { ZERO-1 = "relays.1" }   # or a list, if the gas passes several valves
"""

    def __init__(self, settings: WaveshareRelaySettings, link: Link) -> None:
        super().__init__(settings, link)
        self._coils = Block("coil", 0, settings.relays)
        self._unit = open_unit(link, settings, [self._coils])

    @classmethod
    def outputs(cls, settings: WaveshareRelaySettings) -> tuple[str, ...]:
        return ()

    @classmethod
    def valves(cls, settings: WaveshareRelaySettings) -> tuple[str, ...]:
        return tuple(str(number) for number in range(1, settings.relays + 1))

    def set_valves(self, wanted: frozenset[str], for_s: float) -> None:
        if unknown := wanted.difference(self.valves(self.settings)):
            raise Refused(f"the board has no relay {min(unknown)}")
        # Shut first, so that two cylinders are never open together.
        for valve in sorted(self._open_valves() - wanted):
            self._unit.write_coil(int(valve) - 1, _OFF)
        tenths = math.ceil(min(max(for_s * _TENTHS_PER_S, 1), _MOST_TENTHS))
        for valve in sorted(wanted):
            self._unit.write_coil(_TIMED_ON + int(valve) - 1, tenths)
        if wrong := self._open_valves() ^ wanted:
            raise BadReply(f"relay {min(wrong)} did not switch")

    def handshake(self) -> Mapping[str, str]:
        self._unit.greet()
        return {}

    def poll(self) -> Mapping[str, Value]:
        """It has no readings, but a board that has died is noticed before it is needed."""
        self._open_valves()
        return {}

    def _open_valves(self) -> frozenset[str]:
        bits = int.from_bytes(self._unit.read(self._coils), "little")
        return frozenset(valve for valve in self.valves(self.settings) if bits >> (int(valve) - 1) & 1)

"""The Waveshare Modbus RTU Analog Input 8CH module."""

import struct
from collections.abc import Mapping

from pydantic import field_validator

from ventlog_drivers.analog import INPUTS, Input, Inputs, check_numbering
from ventlog_drivers.base import OK, Driver, PollError, Value
from ventlog_drivers.link import Link
from ventlog_drivers.modbus import UnitSettings, open_unit
from ventlog_drivers.registers import Block

_SIGNALS = Block("input", 0, INPUTS)  # in mV or uA
_MODES = Block("holding", 0x1000, INPUTS)
_WORDS = struct.Struct(f">{INPUTS}H")
_MODE_NAMES = ("0-5V or 0-10V", "1-5V or 2-10V", "0-20mA", "4-20mA", "raw counts")
_VOLTAGE_MODES, _CURRENT_MODES = (0, 1), (2, 3)
# Where the module may clamp, in mA or V: in these modes a broken loop could read as a true zero.
_FLOORS = {1: (1, 2), 3: (4,)}
_CURRENT_CEILING_MA = 20


class WaveshareAi8Settings(UnitSettings):
    outputs: Inputs

    @field_validator("outputs")
    @classmethod
    def _check_inputs(cls, inputs: dict[str, Input]) -> dict[str, Input]:
        check_numbering(inputs, first=1)
        for name, wired in inputs.items():
            if wired.signal == "thermocouple":
                raise ValueError(f"{name}: this module cannot read a thermocouple; use a 4-20 mA transmitter")
        return inputs


class WaveshareAi8Driver(Driver[WaveshareAi8Settings]):
    settings_type = WaveshareAi8Settings
    summary = "Waveshare Modbus RTU Analog Input 8CH: 4-20 mA or volts, scaled in the plan"
    rests_on = "The maker's wiki and its example frames. Whether the 4-20 mA mode clamps is unknown."
    example = """\
[instruments.analog]
driver = "waveshare-ai8"
port = "COM3"

[instruments.analog.outputs.thc]
input = 1                    # 1 to 8; set its mode to 0-20 mA and close its jumper
signal = "4-20mA"
low = 0                      # the readings at 4 and 20 mA
high = 100

[channels.thc]
source = "analog.thc"
quantity = "thc"
unit = "ppmv"
"""

    def __init__(self, settings: WaveshareAi8Settings, link: Link) -> None:
        super().__init__(settings, link)
        self._unit = open_unit(link, settings, [_SIGNALS, _MODES])
        self._modes: dict[str, int] = {}

    @classmethod
    def outputs(cls, settings: WaveshareAi8Settings) -> tuple[str, ...]:
        return tuple(settings.outputs)

    def handshake(self) -> Mapping[str, str]:
        self._unit.greet()
        try:
            modes = _WORDS.unpack(self._unit.read(_MODES))
        except PollError:
            return {}
        self._modes = {name: modes[wired.input - 1] for name, wired in self.settings.outputs.items()}
        names = dict(enumerate(_MODE_NAMES))
        return {f"mode.{name}": names.get(mode, str(mode)) for name, mode in self._modes.items()}

    def poll(self) -> Mapping[str, Value]:
        signals = _WORDS.unpack(self._unit.read(_SIGNALS))
        return {
            name: _value(wired, signals[wired.input - 1] / 1000, self._modes.get(name))
            for name, wired in self.settings.outputs.items()
        }


def _value(wired: Input, measured: float, mode: int | None) -> Value:
    if mode is not None and mode not in (_CURRENT_MODES if wired.is_current else _VOLTAGE_MODES):
        return Value(None, "wrong-mode")
    value = wired.value(measured)
    if value.status == OK and mode is not None and measured in _FLOORS.get(mode, ()):
        return value._replace(status="under-range")
    if value.status == OK and measured in ((_CURRENT_CEILING_MA,) if wired.is_current else _ceilings(wired)):
        return value._replace(status="over-range")
    return value


def _ceilings(wired: Input) -> tuple[int, ...]:
    """The plain model stops at 5 V and the (B) model, which a 10 V signal needs, at 10 V."""
    return (10,) if wired.signal.endswith("10V") else (5, 10)

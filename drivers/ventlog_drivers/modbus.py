"""Any Modbus instrument whose registers the plan declares: RTU, RTU through a serial server, or TCP."""

from collections.abc import Mapping

from pydantic import Field, ValidationInfo, field_validator

from ventlog_drivers.base import Driver, Refused, Settings, Value
from ventlog_drivers.link import Link
from ventlog_drivers.ports import MODBUS_TCP_PREFIX
from ventlog_drivers.registers import Decoder, Output, blocks


class ModbusSettings(Settings):
    address: int = 1
    gap_s: float = Field(default=0.0, ge=0, le=5)  # the pause that the instrument needs between requests
    outputs: dict[str, Output] = Field(default_factory=dict, validate_default=True)

    @field_validator("address", mode="before")
    @classmethod
    def _check_address(cls, address: object, info: ValidationInfo) -> int:
        over_tcp = str(info.data.get("port")).startswith(MODBUS_TCP_PREFIX)
        lowest, highest = (0, 255) if over_tcp else (1, 247)
        text = str(address)
        if not text.isdecimal() or not lowest <= int(text) <= highest:
            raise ValueError(f"a Modbus address is a whole number from {lowest} to {highest}")
        return int(text)

    @field_validator("outputs")
    @classmethod
    def _check_outputs(cls, outputs: dict[str, Output]) -> dict[str, Output]:
        if not outputs:
            raise ValueError(
                "declare what to read, in an [instruments.NAME.outputs.OUTPUT] table "
                "with table, register and type"
            )
        return outputs


class ModbusDriver(Driver[ModbusSettings]):
    settings_type = ModbusSettings
    summary = "Any Modbus instrument, by the register map in the plan or in a profile: RTU or TCP"
    rests_on = "The Modbus specification, and frames from several makers' manuals."
    example = """\
[instruments.meter]
driver = "modbus"
port = "COM3"                # or "tcp://192.168.1.20:502"
address = 1

[instruments.meter.outputs.flow]
table = "holding"            # or "input"
register = 100               # counted from 0: a manual's 40101
type = "float32"
word_order = "high-first"    # or "low-first"

[channels.flow]
source = "meter.flow"
quantity = "flow"
unit = "scfm"
reference = "70 F"
"""

    def __init__(self, settings: ModbusSettings, link: Link) -> None:
        # pymodbus is slow to import, and checking a plan does not need it.
        from ventlog_drivers.modbus_unit import RtuUnit, TcpUnit

        super().__init__(settings, link)
        self._blocks = blocks(settings.outputs)
        self._decoders = {name: Decoder(output) for name, output in settings.outputs.items()}
        unit_type = TcpUnit if settings.port.startswith(MODBUS_TCP_PREFIX) else RtuUnit
        self._unit = unit_type(link, settings, self._blocks)

    @classmethod
    def outputs(cls, settings: ModbusSettings) -> tuple[str, ...]:
        return tuple(settings.outputs)

    def handshake(self) -> Mapping[str, str]:
        self._unit.greet()
        return {}

    def poll(self) -> Mapping[str, Value]:
        values: dict[str, Value] = {}
        refusals = []
        for block in self._blocks:
            try:
                data = self._unit.read(block)
            except Refused as refusal:
                refusals.append(f"{block.table} register {block.start}: {refusal}")
                values |= dict.fromkeys(block.outputs, Value(None, "refused"))
            else:
                values |= {name: self._decoders[name].value(block.start, data) for name in block.outputs}
        if len(refusals) == len(self._blocks):
            raise Refused(refusals[0])
        return values

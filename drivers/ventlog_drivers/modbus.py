"""Any Modbus instrument whose registers are declared as data: RTU, RTU through a serial server, or TCP."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ventlog_drivers import profiles
from ventlog_drivers.base import OK, Driver, PollError, Refused, Settings, Value
from ventlog_drivers.block_reader import BlockReader, Data, part
from ventlog_drivers.decoding import Decoder
from ventlog_drivers.link import Link
from ventlog_drivers.ports import MODBUS_TCP_PREFIX
from ventlog_drivers.registers import Block, Detail, Flag, Output, Place, blocks
from ventlog_drivers.statuses import IMPLAUSIBLE, UNVERIFIED, Lingering, first_trouble

if TYPE_CHECKING:
    from ventlog_drivers.modbus_unit import RtuUnit, TcpUnit

_MOST_DECIMALS = 6
# A whole number and a float of one quantity differ by the rounding, and by a moment's change.
_AGREEMENT = {"abs_tol": 1.5, "rel_tol": 0.05}


class UnitSettings(Settings):
    address: int = 1
    gap_s: float = Field(default=0.0, ge=0, le=5)  # the pause that the instrument needs between requests

    @field_validator("address", mode="before")
    @classmethod
    def _check_address(cls, address: object, info: ValidationInfo) -> int:
        over_tcp = str(info.data.get("port")).startswith(MODBUS_TCP_PREFIX)
        lowest, highest = (0, 255) if over_tcp else (1, 247)
        text = str(address)
        if not text.isdecimal() or not lowest <= int(text) <= highest:
            raise ValueError(f"a Modbus address is a whole number from {lowest} to {highest}")
        return int(text)


def open_unit(link: Link, settings: UnitSettings, reads: Sequence[Block]) -> "RtuUnit | TcpUnit":
    """`reads` are all the blocks that will be asked for, the main one first."""
    # pymodbus is slow to import, and checking a plan does not need it.
    from ventlog_drivers.modbus_unit import RtuUnit, TcpUnit

    return (TcpUnit if settings.port.startswith(MODBUS_TCP_PREFIX) else RtuUnit)(link, settings, reads)


class ModbusSettings(UnitSettings):
    shipped_profile: ClassVar[Mapping[str, Any]] = {}

    profile: str | None = Field(default=None, min_length=1)  # a file; see profiles.embed
    profile_text: str | None = None
    outputs: dict[str, Output] = Field(default_factory=dict, validate_default=True)
    flags: tuple[Flag, ...] = ()  # those that concern every output
    optional_flags: bool = False  # whether a unit that has no such registers can do without them
    identity: dict[Literal["model", "serial_number", "firmware"], Detail] = Field(default_factory=dict)
    readable_gap: int = Field(default=0, ge=0, le=60)  # how many unused registers one read may cross

    @model_validator(mode="before")
    @classmethod
    def _apply_profiles(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return profiles.merged(cls.shipped_profile, profiles.merged(profiles.named_in(table, cls), table))

    @field_validator("outputs")
    @classmethod
    def _check_outputs(cls, outputs: dict[str, Output]) -> dict[str, Output]:
        if not outputs:
            raise ValueError(
                "declare what to read, in an [instruments.NAME.outputs.OUTPUT] table "
                "with table, register and type"
            )
        return outputs

    @model_validator(mode="after")
    def _check_agreements(self) -> Self:
        for name, output in self.outputs.items():
            if output.agrees_with is not None and output.agrees_with not in self.outputs.keys() - {name}:
                raise ValueError(f"{name}: agrees_with must name another of this instrument's outputs")
        return self


def _places_of_values(outputs: Mapping[str, Output]) -> list[list[Place]]:
    groups: list[list[Place]] = []
    for output in outputs.values():
        group: list[Place] = [output, *filter(None, [output.decimals])]
        # A unit that lies beside its value can change with the range, and costs nothing to read with it.
        if output.unit and len(blocks([*group, output.unit])) == len(blocks(group)):
            group.append(output.unit)
        groups.append(group)
    return groups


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
        super().__init__(settings, link)
        outputs = settings.outputs
        self._decoders = {
            name: Decoder(output, is_documented=bool(settings.shipped_profile))
            for name, output in outputs.items()
        }
        self._lingering = {name: Lingering() for name in outputs}
        self._details = {str(key): detail for key, detail in settings.identity.items()}
        for name, output in outputs.items():
            said = {f"unit.{name}": output.unit, f"range.{name}": output.range}
            self._details |= {key: detail for key, detail in said.items() if detail}
        self._units: dict[str, str] = {}
        flags = [*settings.flags, *(flag for output in outputs.values() for flag in output.flags)]
        self._polled = BlockReader(_places_of_values(outputs), flags, settings.readable_gap)
        self._asked_once = BlockReader([[each] for each in self._details.values()], (), settings.readable_gap)
        self._unit = open_unit(
            link, settings, [*self._polled.possible_blocks(), *self._asked_once.possible_blocks()]
        )

    @classmethod
    def outputs(cls, settings: ModbusSettings) -> tuple[str, ...]:
        return tuple(settings.outputs)

    def handshake(self) -> Mapping[str, str]:
        self._unit.greet()
        data: Data = {}
        with suppress(PollError):
            self._asked_once.read(self._unit.read, data)
        said = {
            key: detail.text(read) for key, detail in self._details.items() if (read := part(data, detail))
        }
        self._units |= {name: unit for name in self.settings.outputs if (unit := said.get(f"unit.{name}"))}
        return {key: text for key, text in said.items() if text}

    def poll(self) -> Mapping[str, Value]:
        data: Data = {}
        refusals = self._polled.read(self._unit.read, data)
        outputs = self.settings.outputs
        if not any(part(data, output) for output in outputs.values()):
            raise Refused(refusals[0])
        values = {name: self._value(name, output, data) for name, output in outputs.items()}
        # A shipped map has one word order and one base, so its numbers stand or fall together.
        is_shifted = bool(self.settings.shipped_profile) and any(
            decoder.doubts_word_order for decoder in self._decoders.values()
        )
        checked = {}
        for name, value in values.items():
            whole = values.get(outputs[name].agrees_with or "")
            sense = IMPLAUSIBLE if is_shifted else _agreement(value, whole)
            checked[name] = Value(value.number, first_trouble(value.status, sense, self._flagged(name, data)))
        return checked

    def _flagged(self, name: str, data: Data) -> str:
        output = self.settings.outputs[name]
        statuses, later, unread = [], [], OK
        with_value = next((block for block in data if block.holds(output)), None)
        for flag in (*self.settings.flags, *output.flags):
            if (read := part(data, flag)) is None:
                if not (self.settings.optional_flags and self._polled.is_absent(flag)):
                    unread = UNVERIFIED
            elif flag.is_set(read):
                statuses.append(flag.status)
                if not (with_value and with_value.holds(flag)):
                    later.append(flag.status)
        return first_trouble(*statuses, self._lingering[name](first_trouble(*later, unread)))

    def _value(self, name: str, output: Output, data: Data) -> Value:
        if (read := part(data, output)) is None:
            return Value(None, "refused")
        number, status = self._decoders[name].value(read)
        if (place := output.decimals) and number is not None:
            decimals = part(data, place)
            if decimals is None or int.from_bytes(decimals, "big") > _MOST_DECIMALS:
                return Value(None, IMPLAUSIBLE if decimals else "refused")
            number /= 10 ** int.from_bytes(decimals, "big")
        unit = output.unit and (said := part(data, output.unit)) and output.unit.text(said)
        if unit and self._units.setdefault(name, unit) != unit:
            return Value(number, first_trouble(status, "wrong-unit"))
        return Value(number, status)


def _agreement(value: Value, whole: Value | None) -> str:
    if whole is None or value.number is None:
        return OK
    if whole.number is None:
        return UNVERIFIED
    return OK if math.isclose(value.number, whole.number, **_AGREEMENT) else IMPLAUSIBLE


def shipped_driver(name: str) -> type[ModbusDriver]:
    """The driver that a shipped profile describes."""
    about, profile = profiles.shipped(name)

    class ProfileSettings(ModbusSettings):
        shipped_profile = profile

    class ProfileDriver(ModbusDriver):
        settings_type = ProfileSettings
        summary, rests_on, example = about["summary"], about["rests_on"], about["example"]

    return ProfileDriver

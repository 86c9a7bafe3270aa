"""Where a Modbus instrument keeps a number, and how to read it."""

import re
import struct
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ventlog_drivers.base import OK, Refused

RegisterTable = Literal["holding", "input"]
Table = Literal[RegisterTable, "coil", "discrete"]
BIT_TABLES = ("coil", "discrete")

FORMATS = {
    "float32": struct.Struct(">f"),
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
}
_LONGEST_BLOCK = 64  # the protocol allows 125, but some analyzers do not


class NotInMap(Refused):
    """The unit would always refuse this request."""


class Place(BaseModel):
    """Some registers or bits."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    table: Table
    # `register` itself would hide a method that every class has.
    address: int = Field(alias="register", ge=0, le=65535, strict=True)

    @property
    def count(self) -> int:
        return 1

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.address + self.count > 65536:
            raise ValueError(f"it takes {self.count} registers, which would run past the last, 65535")
        return self


class Flag(Place):
    """Gives readings a status while the register is not 0, or while any of its `bits` is set."""

    bits: tuple[Annotated[int, Field(ge=0, le=15)], ...] = ()
    registers: int = Field(default=1, ge=1, le=_LONGEST_BLOCK)  # a row of them, of which any will do
    status: str

    @property
    def count(self) -> int:
        return self.registers

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.status == OK or not re.fullmatch("[a-z][a-z-]{0,30}", self.status):
            raise ValueError('a flag\'s status is a word that says what is wrong, such as "fault"')
        if self.table in BIT_TABLES and (self.bits or self.registers > 1):
            raise ValueError(f"a {self.table} is one bit, so leave out bits and registers")
        if self.bits and self.registers > 1:
            raise ValueError("bits are counted within one register, so leave out registers")
        return self

    def is_set(self, data: bytes) -> bool:
        word = int.from_bytes(data, "big")
        return any(word >> bit & 1 for bit in self.bits) if self.bits else bool(word)


class Detail(Place):
    """Something that an instrument says of itself: a number, or text. `names` translates either."""

    table: RegisterTable
    text_registers: int = Field(default=0, ge=0, le=_LONGEST_BLOCK)
    names: dict[str, str] = Field(default_factory=dict)

    @property
    def count(self) -> int:
        return self.text_registers or 1

    def text(self, data: bytes) -> str:
        if self.text_registers:
            said = "".join(filter(str.isprintable, data.decode("latin-1"))).strip()
        else:
            said = str(int.from_bytes(data, "big"))
        return self.names.get(said, "" if said == "0" else said)


class Output(Place):
    """One [instruments.NAME.outputs.OUTPUT] table. The reading is the number x scale + offset."""

    table: RegisterTable
    type: Literal["float32", "int16", "uint16", "int32", "uint32"]
    word_order: Literal["high-first", "low-first"] = "high-first"
    scale: float = 1.0
    offset: float = 0.0
    decimals_register: int | None = Field(default=None, ge=0, le=65535)  # holds the number of decimal places
    agrees_with: str | None = None  # another output that gives the same quantity as a whole number
    flags: tuple[Flag, ...] = ()
    unit: Detail | None = None
    range: Detail | None = None

    @property
    def decimals(self) -> Place | None:
        if self.decimals_register is None:
            return None
        return Place(table=self.table, register=self.decimals_register)

    @property
    def count(self) -> int:
        return FORMATS[self.type].size // 2

    @model_validator(mode="after")
    def _check_number(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would turn every reading into the same number")
        if self.type in ("int32", "uint32") and "word_order" not in self.model_fields_set:
            raise ValueError(
                'give word_order, "high-first" or "low-first", from the instrument\'s manual: '
                "an integer in the wrong order looks like any other number"
            )
        return self


class Block(NamedTuple):
    """Registers that one request reads."""

    table: Table
    start: int
    length: int

    @property
    def byte_count(self) -> int:
        return (self.length + 7) // 8 if self.table in BIT_TABLES else 2 * self.length

    def holds(self, place: Place) -> bool:
        return place.table == self.table and 0 <= place.address - self.start <= self.length - place.count

    def part(self, data: bytes, place: Place) -> bytes:
        """The place's share of this block's data."""
        at = place.address - self.start
        if self.table in BIT_TABLES:
            return bytes([data[at // 8] >> at % 8 & 1])
        return data[2 * at : 2 * (at + place.count)]


def blocks(places: Iterable[Place], readable_gap: int = 0) -> list[Block]:
    """By default it joins only neighbours, since an instrument may refuse a read that crosses a hole."""
    found: list[Block] = []
    for place in sorted(places, key=lambda place: (place.table, place.address)):
        last = found[-1] if found else None
        if last and last.table == place.table and place.address <= last.start + last.length + readable_gap:
            joined = last._replace(length=max(last.length, place.address + place.count - last.start))
            if joined.byte_count <= 2 * _LONGEST_BLOCK:
                found[-1] = joined
                continue
        found.append(Block(place.table, place.address, place.count))
    return found

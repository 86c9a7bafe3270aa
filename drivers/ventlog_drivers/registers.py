"""Where a Modbus instrument keeps a number, and how to read it."""

import math
import struct
from collections.abc import Mapping
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ventlog_drivers.base import Value

Table = Literal["holding", "input"]

_FORMATS = {
    "float32": struct.Struct(">f"),
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
}
_LONGEST_BLOCK = 64  # the protocol allows 125, but some analyzers do not
_PLAUSIBLE = (1e-10, 1e10)
_READINGS_TO_CLEAR_DOUBT = 20


class Output(BaseModel):
    """One [instruments.NAME.outputs.OUTPUT] table. The reading is the number x scale + offset."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    table: Table
    # `register` itself would hide a method that every class has.
    address: int = Field(alias="register", ge=0, le=65535, strict=True)
    type: Literal["float32", "int16", "uint16", "int32", "uint32"]
    word_order: Literal["high-first", "low-first"] = "high-first"
    scale: float = 1.0
    offset: float = 0.0

    @property
    def count(self) -> int:
        return _FORMATS[self.type].size // 2

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.address + self.count > 65536:
            raise ValueError(f"a {self.type} takes two registers, so it cannot start at 65535")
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
    outputs: tuple[str, ...]


def blocks(outputs: Mapping[str, Output]) -> list[Block]:
    """Joins only neighbours, since an instrument may refuse a read that crosses a hole in its map."""
    found: list[Block] = []
    for name, output in sorted(outputs.items(), key=lambda item: (item[1].table, item[1].address)):
        if found and (last := found[-1]).table == output.table and output.address <= last.start + last.length:
            length = max(last.length, output.address + output.count - last.start)
            if length <= _LONGEST_BLOCK:
                found[-1] = last._replace(length=length, outputs=(*last.outputs, name))
                continue
        found.append(Block(output.table, output.address, output.count, (name,)))
    return found


def _is_plausible(number: float) -> bool:
    return number == 0 or _PLAUSIBLE[0] <= abs(number) <= _PLAUSIBLE[1]


class Decoder:
    """Turns one output's registers into values."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._format = _FORMATS[output.type]
        self._doubt = 0

    def value(self, block_start: int, block: bytes) -> Value:
        output = self._output
        at = 2 * (output.address - block_start)
        data = block[at : at + self._format.size]
        swapped = data[2:] + data[:2]
        if output.word_order == "low-first":
            data, swapped = swapped, data
        (number,) = self._format.unpack(data)
        if output.type == "float32":
            if not self._is_believable(number, self._format.unpack(swapped)[0]):
                return Value(number if math.isfinite(number) else None, "implausible")
            # 12.3 as the instrument shows it, not 12.300000190734863.
            short = float(f"{number:.7g}")
            number = short if self._format.pack(short) == data else number
        if (output.scale, output.offset) != (1, 0):
            number = float(f"{number * output.scale + output.offset:.15g}")
        return Value(float(number)) if math.isfinite(number) else Value(None, "implausible")

    def _is_believable(self, number: float, swapped: float) -> bool:
        """A live float in the wrong word order looks plausible one time in four, so doubt lingers."""
        if not _is_plausible(number):
            if _is_plausible(swapped):
                self._doubt = _READINGS_TO_CLEAR_DOUBT
            return False
        self._doubt = max(self._doubt - 1, 0) if _is_plausible(swapped) else 0
        return not self._doubt

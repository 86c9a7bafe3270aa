"""A doubtful Modbus output, read under each register base and word order."""

from collections.abc import Iterable
from typing import NamedTuple

from ventlog_drivers.base import PollError, Refused, Settings
from ventlog_drivers.link import Link
from ventlog_drivers.modbus import ModbusDriver, ModbusSettings
from ventlog_drivers.registers import FORMATS, Output

_MOST_OUTPUTS = 4
# Manuals often number a register from 1, behind a digit that names its table.
_MANUALS_BASES = {40_001: "holding", 30_001: "input"}


class RegisterTry(NamedTuple):
    output: str
    table: str
    register: int
    is_planned: bool
    data: bytes = b""
    high_first: float | None = None  # with the output's scale and offset
    low_first: float | None = None
    failure: str = ""

    def cells(self) -> tuple[str, str, str]:
        numbers = ("" if number is None else f"{number:.7g}" for number in (self.high_first, self.low_first))
        return self.failure or self.data.hex(" ", 2).upper(), next(numbers), next(numbers)


def try_other_registers(settings: Settings, link: Link, suspects: Iterable[str]) -> list[RegisterTry]:
    """Nothing, for an instrument whose registers are not declared."""
    if not isinstance(settings, ModbusSettings):
        return []
    declared = [(name, settings.outputs[name]) for name in suspects if name in settings.outputs]
    return [
        _read(settings, link, name, output, table, register)
        for name, output in declared[:_MOST_OUTPUTS]
        if output.type in FORMATS
        for table, register in _places(output)
        if 0 <= register <= 0x10000 - output.count
    ]


def _places(output: Output) -> list[tuple[str, int]]:
    places: list[tuple[str, int]] = [(output.table, output.address + shift) for shift in (-1, 0, 1)]
    places.append(("input" if output.table == "holding" else "holding", output.address))
    in_range = ((table, output.address - base) for base, table in _MANUALS_BASES.items())
    return places + [(table, register) for table, register in in_range if 0 <= register < 9_999]


def _read(
    settings: ModbusSettings, link: Link, name: str, output: Output, table: str, register: int
) -> RegisterTry:
    attempt = RegisterTry(name, table, register, (table, register) == (output.table, output.address))
    words = {
        "table": table,
        "register": register,
        "type": f"uint{16 * output.count}",
        "word_order": "high-first",
    }
    line = {key: getattr(settings, key) for key in ("port", "timeout_s", "baud", "address", "gap_s")}
    driver = ModbusDriver(
        ModbusSettings.model_validate({"driver": "modbus", **line, "outputs": {name: words}}), link
    )
    try:
        driver.handshake()
        data = int(driver.poll()[name].number or 0).to_bytes(2 * output.count, "big")
    except PollError as error:
        return attempt._replace(failure="refused" if isinstance(error, Refused) else "no reply")
    high_first, low_first = (
        FORMATS[output.type].unpack(order)[0] * output.scale + output.offset
        for order in (data, data[2:] + data[:2])
    )
    return attempt._replace(data=data, high_first=high_first, low_first=low_first)

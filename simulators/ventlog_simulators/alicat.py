"""An Alicat mass flow meter with recent firmware, polled in ASCII."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ventlog_simulators import units
from ventlog_simulators.faults import OF_POLLED_LINES
from ventlog_simulators.instrument import SERIAL_NUMBER, Instrument, SensorSource, take_lines
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Sensor

# Output: the meter's number and name for it, its over-range word, and what it shows if no channel reads it.
COLUMNS = {
    "pressure": (2, "Abs Press", "POV", Channel("other", "psia", span=29.0)),
    "temperature": (3, "Flow Temp", "TOV", Channel("other", "c", span=46.0)),
    "volumetric_flow": (4, "Volu Flow", "VOV", Channel("other", "lpm")),
    "mass_flow": (5, "Mass Flow", "MOV", Channel("other", "slpm")),
}
_DIGITS = 5


def _decimals(sensor: Sensor) -> int:
    return max(1, _DIGITS - 1 - math.floor(math.log10(sensor.span)))


def _unit(sensor: Sensor) -> str:
    unit = sensor.channel.unit.upper()
    return f"`{unit}" if unit in ("C", "F", "K", "R") else unit or "na"


class AlicatMeter(Instrument):
    possible_faults = OF_POLLED_LINES | {"corrupt", "status-word", "queries-get-data", "over-range"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        self._id = str(table.get("address", "A")).strip().upper()
        self._sensors = {output: sensor(output, column[3]) for output, column in COLUMNS.items()}
        self._formats = {output: f"+07.{_decimals(sensor)}f" for output, sensor in self._sensors.items()}
        self.foreign_traffic = f"{self._id} 122 = 34\r".encode()

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        for line in take_lines(buffer, b"\r"):
            if line.strip()[:1].upper() == self._id.encode():
                yield line.strip() + b"\r"

    def answer(self, request: bytes) -> bytes:
        command = request[1:].strip().upper()
        if not command or "queries-get-data" in self.faults:
            lines = [self._data()]
        elif "queries-ignored" in self.faults:
            lines = []
        elif "queries-refused" in self.faults or not (lines := self._query(command)):
            return b"?\r"
        return "".join(f"{self._id} {line}\r" for line in lines).encode("ascii", "replace")

    def _data(self) -> str:
        fields = [
            format(self.read(sensor), self._formats[output]) for output, sensor in self._sensors.items()
        ]
        if "other-layout" in self.faults:
            fields.insert(1, "2026-12-21")
        fields.append("   Air")
        fields += [COLUMNS[output][2] for output, sensor in self._sensors.items() if sensor.is_over_range]
        if "over-range" in self.faults and "MOV" not in fields:
            fields.append("MOV")
        if "status-word" in self.faults:
            fields.append("LCK")
        return " ".join(fields)

    def _query(self, command: bytes) -> list[str]:
        if command == b"VE":
            return ["  10v05.0-R00 Jan  1 2026,00:00:00"]
        if command == b"??M*":
            return [" M04 Model Number M-SERIES", f" M05 Serial Number {SERIAL_NUMBER.decode()}"]
        flow = self._sensors["mass_flow"]
        if command == b"FPF 5" and flow.full_scale:
            return [f"{flow.full_scale:+.2f} 7 {_unit(flow)}"]
        if command == b"DCFRT S":
            return [f"{units.from_kelvin(flow.channel.reference_k, 'c'):+.2f} 2 `C"]
        if command == b"DCFRP S":
            return [f"{flow.channel.reference_kpa * units.ABSOLUTE_PRESSURE['psia']:+.3f} 10 PSIA"]
        if command != b"??D*":
            return []
        rows = [("ID_", "NAME", "TYPE", "WIDTH NOTES"), ("700", "Unit ID", "string", "    1")]
        for output, sensor in self._sensors.items():
            statistic, name, *_ = COLUMNS[output]
            rows.append(
                (f"{statistic:03}", name, "s decimal", f"  7/{_decimals(sensor)} 000 02 {_unit(sensor)}")
            )
        rows += [("703", "Gas", "string", "    6"), ("702", "*Status", "string", "    3 MOV")]
        return [f"D{at:02} {row[0]} {row[1]:26} {row[2]:11} {row[3]}" for at, row in enumerate(rows)]

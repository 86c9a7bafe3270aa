"""Alicat mass flow meters and controllers, polled in ASCII."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import Field, field_validator

from ventlog_drivers.base import BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import NOISE
from ventlog_drivers.link import Link

_OUTPUTS = ("pressure", "temperature", "volumetric_flow", "mass_flow")
# As newer and older firmware name them.
_COLUMN_NAMES = {
    "Abs Press": "pressure",
    "Pressure": "pressure",
    "Flow Temp": "temperature",
    "Temperature": "temperature",
    "Volu Flow": "volumetric_flow",
    "Volumetric": "volumetric_flow",
    "Mass Flow": "mass_flow",
    "Mass": "mass_flow",
}
# Mass flow is worked out from the other three, so it shares their troubles.
_OVER_RANGE = {
    b"MOV": ("mass_flow",),
    b"VOV": ("volumetric_flow", "mass_flow"),
    b"POV": ("pressure", "mass_flow"),
    b"TOV": ("temperature", "mass_flow"),
}
# Keys, valves and the totalizer. Any other word, ADC among them, is a fault.
_HARMLESS = {b"LCK", b"HLD", b"EXH", b"OPL", b"OVR", b"TMF"}
_STATUS_WORDS = {*_OVER_RANGE, *_HARMLESS, b"ADC"}

_DATA = re.compile(
    rb"(?P<numbers>(?: +[+-]?\d{1,12}(?:\.\d*)?)+)"
    rb"(?P<gas> +\d?[A-Za-z][\w.+-]*)?(?P<words>(?: +[A-Z][A-Z0-9]{2})*)"
)
_MEASURE = re.compile(rb" +\+?(-?\d+(?:\.\d*)?) +\d+ +`?([!-~]+)")  # a number, its unit's code and its unit
_FIRMWARE = re.compile(rb"(\d+)v(\d+)\S*")
_FIRST_TO_TELL_REFERENCE = (10, 5)
_OTHER_KINDS = {
    "version": re.compile(rb" +(?:\d+v\d+|GP).*"),
    "columns": re.compile(rb" +D\d\d .*"),
    "maker": re.compile(rb" +M\d\d .*"),
}
_COLUMN = re.compile(r"D(\d\d) +(?:\d{3} )?(.+?) +((?:s )?decimal|(?:un)?signed|string|char)\b.*?(\S*)")
_MAKER = {"model": re.compile(r"Model Number +(.+)"), "serial_number": re.compile(r"Serial Number +(.+)")}
_LIST_QUIET_S = 0.1
_FRAMES_TO_FIX_LAYOUT = 3


class AlicatSettings(Settings):
    baud: int = Field(default=19200, gt=0)
    address: str = "A"

    @field_validator("address", mode="before")
    @classmethod
    def _check_address(cls, address: object) -> str:
        if not isinstance(address, str) or not re.fullmatch("[A-Za-z]", address.strip()):
            raise ValueError('an Alicat\'s address is its unit ID, one letter from "A" to "Z"')
        return address.strip().upper()


class _Column(NamedTuple):
    output: str | None
    unit: str


def _numeric_columns(lines: list[bytes]) -> list[_Column]:
    """From the reply to ??D*; none unless the list is whole as far as the first column of text."""
    columns: list[_Column] = []
    rows = [row for line in lines if (row := _COLUMN.fullmatch(line.decode("latin-1").strip()))]
    for number, row in enumerate(rows[1:], start=2):  # the first is the unit ID
        if int(row[1]) != number:
            break
        if row[3] in ("string", "char"):
            return columns
        columns.append(_Column(_COLUMN_NAMES.get(row[2]), row[4].lstrip("`")))
    return []


class AlicatDriver(Driver[AlicatSettings]):
    settings_type = AlicatSettings
    summary = "Alicat mass flow meters and controllers, in ASCII"
    rests_on = "Hardware captures from four firmware versions, and the manuals."
    example = """\
[instruments.meter]
driver = "alicat"
port = "COM3"
address = "A"

[channels.flow]
source = "meter.mass_flow"   # also pressure, temperature, volumetric_flow
quantity = "flow"
unit = "slpm"
reference = "25 C"           # Alicat's default, not EPA's 20 C
"""

    def __init__(self, settings: AlicatSettings, link: Link) -> None:
        super().__init__(settings, link)
        self._id = settings.address.encode()
        self._data = Request("data", self._id + b"\r")
        self._version = Request("version", self._id + b"VE\r")
        self._dialogue = Dialogue(
            link, settings.timeout_s, self._split, fence=self._version, on_wake=self.handshake
        )
        self._unusual_columns: list[str | None] = []
        self._number_count = self._frames_alike = 0

    @classmethod
    def outputs(cls, settings: AlicatSettings) -> tuple[str, ...]:
        return _OUTPUTS

    def handshake(self) -> Mapping[str, str]:
        firmware = _FIRMWARE.search(self._dialogue.ask_optional(self._version) or b"")
        columns = _numeric_columns(self._ask_list("columns", b"??D*\r"))
        outputs = [column.output for column in columns]
        self._unusual_columns = [] if tuple(outputs[:4]) == _OUTPUTS else outputs
        details = {f"unit.{column.output}": column.unit for column in columns if column.output}
        for line in self._ask_list("maker", b"??M*\r") if self._dialogue.has_spoken else ():
            for key, pattern in _MAKER.items():
                if found := pattern.search(line.decode("latin-1")):
                    details[key] = found[1].strip()
        if firmware:
            details["firmware"] = firmware[0].decode("latin-1")
            if (int(firmware[1]), int(firmware[2])) >= _FIRST_TO_TELL_REFERENCE:
                details |= self._mass_flow_details(details.get("unit.mass_flow", ""))
        return details

    def _mass_flow_details(self, flow_unit: str) -> dict[str, str]:
        details = {}
        if full_scale := self._ask_measure(b"FPF 5"):
            number, unit = full_scale
            if unit == flow_unit:
                details["range.mass_flow"] = number
        # Standard and normal units each have their own reference; true mass has none.
        if (kind := flow_unit.removeprefix("k")[:1].upper()) in ("S", "N"):
            for key, command in (("reference", "DCFRT"), ("reference_pressure", "DCFRP")):
                if measure := self._ask_measure(f"{command} {kind}".encode()):
                    details[f"{key}.mass_flow"] = " ".join(measure)
        return details

    def _ask_measure(self, command: bytes) -> tuple[str, str] | None:
        body = self._dialogue.ask_optional(Request("measure", self._id + command + b"\r"))
        found = _MEASURE.fullmatch(body or b"")
        return (f"{float(found[1]):.10g}", found[2].decode()) if found else None

    def poll(self) -> Mapping[str, Value]:
        body = self._dialogue.ask(self._data)
        frame = _DATA.fullmatch(body)
        assert frame  # that is what made it a reply of this kind
        numbers = frame["numbers"].split()
        self._check_layout(len(numbers), body)
        by_output = dict(zip(self._unusual_columns or _OUTPUTS, map(float, numbers), strict=False))
        values = {
            output: Value(by_output[output]) if output in by_output else Value(None, "missing")
            for output in _OUTPUTS
        }
        words = frame["words"].split()
        if frame["gas"] and frame["gas"].strip() in _STATUS_WORDS:
            words.append(frame["gas"].strip())
        for word in words:
            if word in _OVER_RANGE:
                values |= {output: Value(values[output].number, "over-range") for output in _OVER_RANGE[word]}
            elif word not in _HARMLESS:
                return {output: Value(value.number, "fault") for output, value in values.items()}
        return values

    def _ask_list(self, kind: str, command: bytes) -> list[bytes]:
        return self._dialogue.ask_list(Request(kind, self._id + command), _LIST_QUIET_S)

    def _check_layout(self, count: int, body: bytes) -> None:
        """With no checksum, a column more or fewer is the only sign that the others have shifted."""
        expected = self._number_count or count
        if count == expected:
            self._number_count = count
            self._frames_alike += 1
            return
        if self._frames_alike < _FRAMES_TO_FIX_LAYOUT:  # it may have been the first frame that was wrong
            self._number_count, self._frames_alike = count, 1
        raise BadReply(
            f"{count} numbers in place of {expected}: {shown(self._id + body)}. "
            "If the meter's set-up was changed, restart the recorder"
        )

    def _split(self, buffer: bytearray, _request: bytes) -> Iterator[Reply]:
        while (end := buffer.find(b"\r")) >= 0:
            line = bytes(buffer[:end]).lstrip(NOISE + b" ").rstrip(b" ")
            del buffer[: end + 1]
            if line in (b"?", self._id + b" ?"):
                yield Reply(None, line, "the meter refused the request")
            elif line[:1].upper() == self._id and (kind := self._kind(line[1:])):
                yield Reply(kind, line[1:])

    def _kind(self, body: bytes) -> str | None:
        if _MEASURE.fullmatch(body):
            return "measure"
        if frame := _DATA.fullmatch(body):
            count = len(frame["numbers"].split())
            if self._unusual_columns:
                if count == len(self._unusual_columns):
                    return "data"
            elif frame["gas"] and 4 <= count <= 7:  # the gas shows that the last number is whole
                return "data"
        return next((kind for kind, pattern in _OTHER_KINDS.items() if pattern.fullmatch(body)), None)

"""Advantech ADAM-4000 analog and thermocouple modules, in their ASCII protocol with no checksum."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field, field_validator

from ventlog_drivers.analog import INPUTS, Input, Inputs, check_numbering
from ventlog_drivers.base import BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import take_lines
from ventlog_drivers.link import Link
from ventlog_drivers.optional import OptionalQuery
from ventlog_drivers.statuses import UNVERIFIED, first_trouble

_FIELD = re.compile(rb"[+-][\d.]+")
_DATA = re.compile(rb">((?:%s)+)" % _FIELD.pattern)
_VALUE = re.compile(rb"(?=.{7}$)[+-]\d+\.\d*")
_OUT_OF_RANGE = {b"+9999": "over-range", b"-0000": "under-range"}
_FORMAT_BITS = 0b11  # 0 is engineering units; percent of span looks just like it


class AdamSettings(Settings):
    address: int = Field(default=1, ge=0, le=255)
    outputs: Inputs

    @field_validator("outputs")
    @classmethod
    def _check_inputs(cls, inputs: dict[str, Input]) -> dict[str, Input]:
        check_numbering(inputs, first=0)
        return inputs


class AdamDriver(Driver[AdamSettings]):
    settings_type = AdamSettings
    summary = "Advantech ADAM-4017+ and 4018+: 4-20 mA, volts or thermocouples, scaled in the plan"
    rests_on = "The manual and its example frames. The factory address and baud rate are unverified."
    example = """\
[instruments.analog]
driver = "adam-4000"
port = "COM3"
address = 1                  # in decimal, or as 0x1F

[instruments.analog.outputs.chamber]
input = 0                    # 0 to 7
signal = "thermocouple"      # or "4-20mA", with low and high

[channels.chamber]
source = "analog.chamber"
quantity = "temperature"
unit = "C"
"""

    def __init__(self, settings: AdamSettings, link: Link) -> None:
        super().__init__(settings, link)
        self._id = b"%02X" % settings.address
        self._data = Request("data", b"#%s\r" % self._id)
        setup = Request("setup", b"$%s2\r" % self._id)
        self._dialogue = Dialogue(
            link,
            settings.timeout_s,
            self._split,
            fence=setup,
            on_wake=self.handshake,
            overhear=self._overhear,
        )
        self._setup = OptionalQuery(self._dialogue, setup)
        self._data_heard: set[bytes] = set()

    @classmethod
    def outputs(cls, settings: AdamSettings) -> tuple[str, ...]:
        return tuple(settings.outputs)

    def handshake(self) -> Mapping[str, str]:
        setup = self._setup.ask(insist=True)
        details = {f"unit.{name}": "C" for name, wired in self.settings.outputs.items() if wired.high is None}
        return details | ({"range_code": setup[:2].decode()} if setup else {})

    def poll(self) -> Mapping[str, Value]:
        body = self._dialogue.ask(self._data)
        self._data_heard = {reply.body for reply in self._dialogue.last_replies if reply.kind == "data"}
        # Data carries no address, so it may be another module's late reply. This one's own would then come
        # too, and before its answer to the next question.
        setup = self._setup.ask()
        if not self._data_heard <= {body}:
            raise BadReply("two modules answered at once; lengthen timeout_s for the slower one")
        if setup and int(setup[4:], 16) & _FORMAT_BITS:
            return dict.fromkeys(self.settings.outputs, Value(None, "wrong-mode"))
        fields = _FIELD.findall(body)
        # A field more or fewer would shift the others. A module with one input sends one.
        if len(fields) not in (1, INPUTS) or not all(f in _OUT_OF_RANGE or _is_value(f) for f in fields):
            raise BadReply(f"not {INPUTS} values in engineering units: {shown(body)}")
        values = {name: _value(wired, fields) for name, wired in self.settings.outputs.items()}
        if setup is None and self._setup.is_supported:
            return {
                name: Value(number, first_trouble(own, UNVERIFIED)) for name, (number, own) in values.items()
            }
        return values

    def _overhear(self, reply: Reply) -> None:
        if reply.kind == self._data.kind:
            self._data_heard.add(reply.body)

    def _split(self, buffer: bytearray, _request: bytes) -> Iterator[Reply]:
        for line in take_lines(buffer):
            if data := _DATA.fullmatch(line):
                yield Reply(self._data.kind, data[1])
            elif setup := re.fullmatch(rb"!%s([0-9A-F]{6})" % self._id, line):
                yield Reply("setup", setup[1])
            elif line == b"?" + self._id:
                yield Reply(None, line, "the module refused the request")


def _is_value(field: bytes) -> bool:
    """Seven characters with no point in them are no reading, but they do fill one input's place."""
    return len(field) == 7 and field.count(b".") <= 1


def _value(wired: Input, fields: list[bytes]) -> Value:
    if wired.input >= len(fields):
        return Value(None, "missing")
    if _VALUE.fullmatch(field := fields[wired.input]):
        return wired.value(float(field))
    return Value(None, _OUT_OF_RANGE.get(field, "invalid"))

"""The AK protocol of heated FIDs: CAI 600 and 700 series, Emerson NGA 2000."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field, field_validator

from ventlog_drivers.base import OK, BadReply, Driver, Settings, Value, one_valve
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import NUMBER
from ventlog_drivers.link import Link
from ventlog_drivers.optional import OptionalQuery
from ventlog_drivers.statuses import UNVERIFIED, Lingering, first_trouble

# STX, a byte to ignore, the code, the status digit, any data, ETX. An echoed request has no digit.
_FRAME = re.compile(rb"\x02.([A-Z]{4}|\?{4}) (\d(?: [ -~]*)?)\x03", re.DOTALL)
_FIELD = re.compile(rb"#|#?%s" % NUMBER)
_ERRORS = {
    b"BS": "busy",
    b"SE": "syntax error",
    b"DF": "bad data",
    b"NA": "not available",
    b"OF": "not in remote mode",
}
_VALVES = {"zero": b"SNGA", "span": b"SEGA"}  # these move gas, and leave the calibration alone
_SAMPLE = b"SMGA"
_RANGE = re.compile(rb"(M\d) (\d+\.?\d*)(?![!-~])")
_CALIBRATING = {b"SNGA", b"SEGA", b"SSPL", b"SATK", b"SNAB", b"SPAB"}
# Below this a reading could come from an unlit burner or a closed sample valve.
_SIGN_OF_LIFE_PPM = 1.0


class AkSettings(Settings):
    """The default fault numbers are the CAI 600 HFID's. Any number not listed here is a `fault`."""

    channel: int = Field(default=0, ge=0, le=99)
    flame_out_faults: tuple[int, ...] = (1,)
    over_range_faults: tuple[int, ...] = (17,)
    harmless_faults: tuple[int, ...] = (24, 25)  # the low and high concentration alarms

    @field_validator("flame_out_faults")
    @classmethod
    def _check_flame_out(cls, numbers: tuple[int, ...]) -> tuple[int, ...]:
        if not numbers:
            raise ValueError("name the fault number that the analyzer's manual gives for a flame-out, as [1]")
        return numbers


def _split(buffer: bytearray, _request: bytes) -> Iterator[Reply]:
    while frame := _FRAME.search(buffer):
        code, body = bytes(frame[1]), bytes(frame[2])
        del buffer[: frame.end()]
        if code == b"????":
            yield Reply(None, body, "the analyzer did not understand the request")
        elif code != b"AKEN" and (error := _ERRORS.get(body.split()[-1])):
            yield Reply(code, body, f"the analyzer refused {code.decode()}: {error}")
        else:
            yield Reply(code, body)


def _request(code: bytes, channel: int) -> Request:
    return Request(code, b"\x02 %s K%d\x03" % (code, channel))


class AkDriver(Driver[AkSettings]):
    settings_type = AkSettings
    summary = "Heated FIDs on the AK protocol: CAI 600 and 700 series, Emerson NGA 2000"
    rests_on = "Three makers' manuals and a field driver. No captured reading; fault numbers vary by version."
    example = """\
[instruments.fid]
driver = "ak"
port = "COM3"                # or "socket://192.168.1.20:7700"
flame_out_faults = [1]       # check both against the analyzer's manual
over_range_faults = [17]

[channels.thc]
source = "fid.concentration"
quantity = "thc"
unit = "ppmv"
"""

    def __init__(self, settings: AkSettings, link: Link) -> None:
        super().__init__(settings, link)
        faults = _request(b"ASTF", settings.channel)
        self._dialogue = Dialogue(link, settings.timeout_s, _split, fence=faults, on_wake=self.handshake)
        self._concentration = _request(b"AKON", settings.channel)
        self._faults = OptionalQuery(self._dialogue, faults)
        self._state = OptionalQuery(self._dialogue, _request(b"ASTZ", settings.channel))
        self._field_count = self._last_field_count = 0
        self._lingering_fault, self._lingering_state = Lingering(), Lingering()
        self._took_control = False
        self._has_sampled = False

    @classmethod
    def outputs(cls, settings: AkSettings) -> tuple[str, ...]:
        return ("concentration",)

    @classmethod
    def valves(cls, settings: AkSettings) -> tuple[str, ...]:
        return tuple(_VALVES)

    def set_valves(self, wanted: frozenset[str], for_s: float) -> None:
        valve = one_valve(wanted, tuple(_VALVES))
        command = _VALVES[valve] if valve else _SAMPLE
        state = (self._state.ask(insist=True) or b"").split()
        is_on_gas = not state or any(code in state for code in _VALVES.values())
        if command not in state and (valve or is_on_gas):
            if b"SREM" not in state:
                self._command(b"SREM")
                self._took_control |= b"SMAN" in state
            self._command(command)
        if not valve and self._took_control:  # remote mode locks the front panel
            self._command(b"SMAN")
            self._took_control = False

    def _command(self, code: bytes) -> None:
        self._dialogue.ask(_request(code, self.settings.channel))

    def handshake(self) -> Mapping[str, str]:
        if self._faults.ask(insist=True) is None and not self._dialogue.has_spoken:
            return {}
        state = self._state.ask(insist=True)
        details = {}
        for key, channel in (("model", 1), ("serial_number", 2)):
            body = self._dialogue.ask_optional(_request(b"AKEN", channel))
            if body is None or body.split()[-1] in _ERRORS:
                break
            if text := body[1:].decode().strip():
                details[key] = text
        if full_scale := state and self._full_scale(state):
            details["range.concentration"] = full_scale
        return details

    def _full_scale(self, state: bytes) -> str | None:
        """Of the range in use, or of the widest if the analyzer chooses for itself."""
        in_use = self._dialogue.ask_optional(_request(b"AEMB", self.settings.channel))
        scales = in_use and self._dialogue.ask_optional(_request(b"AMBE", self.settings.channel))
        if not in_use or not scales:
            return None
        by_range = {name: scale.decode() for name, scale in _RANGE.findall(scales) if float(scale)}
        if b"SARE" in state.split():
            return max(by_range.values(), key=float, default=None)
        return by_range.get(in_use.split()[-1])

    def poll(self) -> Mapping[str, Value]:
        digit, field = self._read_concentration()
        number = float(field.lstrip(b"#")) if field != b"#" else None
        looks_alive = number is not None and number >= _SIGN_OF_LIFE_PPM
        # The status is asked after the reading, so that it cannot be older than the reading.
        fault = self._fault_status(digit, number)
        lingering = self._lingering_fault(fault)
        status = first_trouble(
            # The reading's own digit says that a fault has ended, but a false zero is too costly to risk.
            fault if looks_alive else lingering,
            self._lingering_state(self._state_status(looks_alive)),
            "invalid" if field.startswith(b"#") else OK,
        )
        return {"concentration": Value(number, status)}

    def _read_concentration(self) -> tuple[bytes, bytes]:
        body = self._dialogue.ask(self._concentration)
        digit, *fields = body.split()
        if not fields or not all(map(_FIELD.fullmatch, fields)):
            raise BadReply(f"AKON gave no concentration: {shown(body)}")
        # With no checksum, a digit that noise turned into a space shows only as one more field.
        count, last_count, self._last_field_count = len(fields), self._last_field_count, len(fields)
        if self._field_count and count not in (self._field_count, last_count):
            raise BadReply(f"AKON gave {count} fields in place of {self._field_count}: {shown(body)}")
        self._field_count = count
        return digit, fields[0]

    def _fault_status(self, digit: bytes, number: float | None) -> str:
        # A digit of 0 means no faults. Only a dead zero needs more proof than that.
        looks_healthy = digit == b"0" and number != 0
        if (answer := self._faults.ask(insist=digit != b"0")) is None:
            return OK if looks_healthy else UNVERIFIED
        later_digit, *fields = answer.split()
        if not all(field.isdigit() for field in fields):
            return UNVERIFIED
        faults = {int(field) for field in fields} - {0}
        if faults.intersection(self.settings.flame_out_faults):
            return "flame-out"
        if faults.difference(self.settings.harmless_faults, self.settings.over_range_faults):
            return "fault"
        if faults.intersection(self.settings.over_range_faults):
            return "over-range"
        # The digit counts changes: if it moved, the list is not the one that held for the reading.
        return OK if digit == later_digit else UNVERIFIED

    def _state_status(self, looks_alive: bool) -> str:
        if (body := self._state.ask()) is None:
            return UNVERIFIED if self._state.is_supported else OK
        answer = body.split()
        if _CALIBRATING.intersection(answer):
            return "calibrating"
        # An analyzer that is fed by an outside pump can measure in STBY all day.
        self._has_sampled |= _SAMPLE in answer
        is_idle = b"SPAU" in answer or (b"STBY" in answer and (self._has_sampled or not looks_alive))
        return "standby" if is_idle else OK

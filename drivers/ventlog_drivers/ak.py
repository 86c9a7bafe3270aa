"""The AK protocol of heated FIDs: CAI 600 and 700 series, Emerson NGA 2000."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field, field_validator

from ventlog_drivers.base import OK, BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.link import Link

# STX, a byte to ignore, the code, the status digit, any data, ETX. An echoed request has no digit.
_FRAME = re.compile(rb"\x02.([A-Z]{4}|\?{4}) (\d(?: [ -~]*)?)\x03", re.DOTALL)
_FIELD = re.compile(rb"#|#?[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d{1,2})?")
_ERRORS = {
    b"BS": "busy",
    b"SE": "syntax error",
    b"DF": "bad data",
    b"NA": "not available",
    b"OF": "not in remote mode",
}
_CALIBRATING = {b"SNGA", b"SEGA", b"SSPL", b"SATK", b"SNAB", b"SPAB"}
_UNVERIFIED = "unverified"
# Below this a reading could come from an unlit burner or a closed sample valve.
_SIGN_OF_LIFE_PPM = 1.0
_POLLS_BETWEEN_RETRIES = 60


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


class _StatusQuery:
    """Asked with every reading, except of an analyzer that has never answered it."""

    def __init__(self, dialogue: Dialogue, request: Request) -> None:
        self._dialogue = dialogue
        self._request = request
        self._polls_to_skip = 0
        self.is_supported = False

    def ask(self, *, insist: bool = False) -> list[bytes] | None:
        """The status digit and the fields after it."""
        if self._polls_to_skip and not insist:
            self._polls_to_skip -= 1
            return None
        body = self._dialogue.ask_optional(self._request)
        self.is_supported |= body is not None
        self._polls_to_skip = 0 if self.is_supported else _POLLS_BETWEEN_RETRIES
        return None if body is None else body.split()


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
        self._faults = _StatusQuery(self._dialogue, faults)
        self._state = _StatusQuery(self._dialogue, _request(b"ASTZ", settings.channel))
        self._field_count = self._last_field_count = 0
        self._last_status = OK
        self._has_sampled = False

    @classmethod
    def outputs(cls, settings: AkSettings) -> tuple[str, ...]:
        return ("concentration",)

    def handshake(self) -> Mapping[str, str]:
        if self._faults.ask(insist=True) is None and not self._dialogue.has_spoken:
            return {}
        details = {}
        for key, channel in (("model", 1), ("serial_number", 2)):
            body = self._dialogue.ask_optional(_request(b"AKEN", channel))
            if body is None or body.split()[-1] in _ERRORS:
                break
            if text := body[1:].decode().strip():
                details[key] = text
        return details

    def poll(self) -> Mapping[str, Value]:
        digit, field = self._read_concentration()
        number = float(field.lstrip(b"#")) if field != b"#" else None
        looks_alive = number is not None and number >= _SIGN_OF_LIFE_PPM
        # The status is asked after the reading, so that it cannot be older than the reading.
        status = self._fault_status(digit, looks_alive)
        if status == OK:
            status = self._state_status(looks_alive)
        # A condition that has only just ended may still have held when the reading was taken.
        before, self._last_status = self._last_status, status
        if status == OK and before not in (_UNVERIFIED, "over-range"):
            status = before
        if status == OK and field.startswith(b"#"):
            status = "invalid"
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

    def _fault_status(self, digit: bytes, looks_alive: bool) -> str:
        looks_healthy = digit == b"0" and looks_alive
        answer = self._faults.ask(insist=not looks_healthy)
        if answer is None:
            return OK if looks_healthy and not self._faults.is_supported else _UNVERIFIED
        later_digit, *fields = answer
        if not all(field.isdigit() for field in fields):
            return _UNVERIFIED
        faults = {int(field) for field in fields} - {0}
        if faults.intersection(self.settings.flame_out_faults):
            return "flame-out"
        if faults.difference(self.settings.harmless_faults, self.settings.over_range_faults):
            return "fault"
        if faults.intersection(self.settings.over_range_faults):
            return "over-range"
        # The digit counts changes: if it moved, the list is not the one that held for the reading.
        return OK if digit == later_digit else _UNVERIFIED

    def _state_status(self, looks_alive: bool) -> str:
        answer = self._state.ask()
        if answer is None:
            return _UNVERIFIED if self._state.is_supported else OK
        if _CALIBRATING.intersection(answer):
            return "calibrating"
        # An analyzer that is fed by an outside pump can measure in STBY all day.
        self._has_sampled |= b"SMGA" in answer
        is_idle = b"SPAU" in answer or (b"STBY" in answer and (self._has_sampled or not looks_alive))
        return "standby" if is_idle else OK

"""Thermo iSeries analyzers on C-Link. The framing is known; the FIDs' commands and flag bits are not."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field, field_validator

from ventlog_drivers.base import OK, BadReply, Driver, Refused, Settings, Value, one_valve
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import NOISE, NUMBER
from ventlog_drivers.link import Link
from ventlog_drivers.optional import OptionalQuery
from ventlog_drivers.statuses import UNVERIFIED, Lingering, first_trouble

_Bits = tuple[Annotated[int, Field(ge=0, le=63)], ...]

_ID_OFFSET = 128
_SUM = re.compile(rb"(.*)\nsum ([0-9a-fA-F]{4})", re.DOTALL)
_MEASUREMENT = re.compile(rb"(%s)(?: +([A-Za-z%%][!-~]*(?: [A-Za-z]+)?))?" % NUMBER)
_FLAGS = re.compile(rb"[0-9A-Fa-f]{1,16}")
_ERROR = re.compile(rb"bad cmd|too high|too low|invalid string|data not valid|can't, .*|feature not enabled")
_VALVES = ("zero", "span")
_OWN_COMMANDS = ("flags", "gas mode", "instr name", "set mode remote", "set sample", "set zero", "set span")


class IseriesSettings(Settings):
    address: int = Field(default=51, ge=0, le=127)  # the instrument ID
    commands: dict[str, str] = Field(default={"concentration": "thc"}, min_length=1)  # by output
    # Bits of the reply to `flags`, counted from 0.
    flame_out_bits: _Bits = ()
    over_range_bits: _Bits = ()
    fault_bits: _Bits = ()

    @field_validator("commands")
    @classmethod
    def _check_commands(cls, commands: dict[str, str]) -> dict[str, str]:
        for command in commands.values():
            if not re.fullmatch("[A-Za-z][ -~]*", command) or command.casefold().split()[0] == "set":
                raise ValueError(f'{command!r} is not a query. Give the one that returns a reading, as "thc"')
        return {output: command.casefold() for output, command in commands.items()}


class IseriesDriver(Driver[IseriesSettings]):
    settings_type = IseriesSettings
    summary = "Thermo iSeries analyzers, such as the 51i and 55i FIDs, on C-Link"
    rests_on = "Captures from a sister model (49i). The FIDs' commands and flag bits are unverified settings."
    example = """\
[instruments.fid]
driver = "thermo-iseries"
port = "COM3"                # or "socket://192.168.1.20:9880"
address = 51                 # the instrument ID
commands = { concentration = "thc" }
flame_out_bits = []          # from the manual's flags diagram; until then a flame-out can go unseen

[channels.thc]
source = "fid.concentration"
quantity = "thc"
unit = "ppmv"
"""

    def __init__(self, settings: IseriesSettings, link: Link) -> None:
        super().__init__(settings, link)
        commands = {*_OWN_COMMANDS, *settings.commands.values()}
        self._commands = sorted((command.encode() for command in commands), key=len, reverse=True)
        flags = self._request("flags")
        self._dialogue = Dialogue(link, settings.timeout_s, self._split, fence=flags, on_wake=self.handshake)
        self._flags = OptionalQuery(self._dialogue, flags)
        self._gas_mode = OptionalQuery(self._dialogue, self._request("gas mode"))
        self._lingering = Lingering()
        self._units: dict[str, str] = {}

    @classmethod
    def outputs(cls, settings: IseriesSettings) -> tuple[str, ...]:
        return tuple(settings.commands)

    @classmethod
    def valves(cls, settings: IseriesSettings) -> tuple[str, ...]:
        return _VALVES

    def set_valves(self, wanted: frozenset[str], for_s: float) -> None:
        mode = one_valve(wanted, _VALVES) or "sample"
        if (self._gas_mode.ask(insist=True) or b"").lower() == mode.encode():
            return
        for command in ("set mode remote", f"set {mode}"):
            if (answer := self._dialogue.ask(self._request(command))).lower() != b"ok":
                raise Refused(f"the analyzer answered '{command}' with {shown(answer)}")

    def handshake(self) -> Mapping[str, str]:
        if self._flags.ask(insist=True) is None and not self._dialogue.has_spoken:
            return {}
        details = {}
        if name := self._dialogue.ask_optional(self._request("instr name")):
            details["model"] = name.splitlines()[0].decode("latin-1")
        for output, command in self.settings.commands.items():
            found = _MEASUREMENT.fullmatch(self._dialogue.ask_optional(self._request(command)) or b"")
            if found and found[2]:
                details[f"unit.{output}"] = self._units[output] = found[2].decode()
        return details

    def poll(self) -> Mapping[str, Value]:
        values = {output: self._read(output, command) for output, command in self.settings.commands.items()}
        status = self._lingering(first_trouble(self._flag_status(), self._gas_status()))
        return {output: Value(number, first_trouble(own, status)) for output, (number, own) in values.items()}

    def _read(self, output: str, command: str) -> Value:
        answer = self._dialogue.ask(self._request(command))
        if not (found := _MEASUREMENT.fullmatch(answer)):
            raise BadReply(f"'{command}' gave no reading: {shown(answer)}")
        number, unit = float(found[1]), (found[2] or b"").decode()
        if self._units.get(output, unit) != unit:
            return Value(number, "wrong-unit")
        # With no flag to say otherwise, a dead zero is more likely a dead flame than a clean gas.
        return Value(number, OK if number or self.settings.flame_out_bits else UNVERIFIED)

    def _flag_status(self) -> str:
        settings = self.settings
        meanings = {
            "flame-out": settings.flame_out_bits,
            "fault": settings.fault_bits,
            "over-range": settings.over_range_bits,
        }
        if not any(meanings.values()):
            return OK
        if not _FLAGS.fullmatch(answer := self._flags.ask(insist=True) or b""):
            return UNVERIFIED
        flags = int(answer, 16)
        return next(
            (status for status, bits in meanings.items() if any(flags >> bit & 1 for bit in bits)), OK
        )

    def _gas_status(self) -> str:
        if (mode := self._gas_mode.ask()) is None:
            return UNVERIFIED if self._gas_mode.is_supported else OK
        return OK if mode.lower() == b"sample" else "calibrating"

    def _request(self, command: str) -> Request:
        prefix = bytes([self.settings.address + _ID_OFFSET]) if self.settings.address else b""
        return Request(command.encode(), prefix + command.encode() + b"\r")

    def _split(self, buffer: bytearray, _request: bytes) -> Iterator[Reply]:
        while (end := buffer.find(b"\r")) >= 0:
            text = bytes(buffer[:end]).lstrip(NOISE + b" ")
            del buffer[: end + 1]
            if summed := _SUM.fullmatch(text):
                text = summed[1] if sum(summed[1]) & 0xFFFF == int(summed[2], 16) else b""
            # An adapter's echo is a command with nothing after it.
            command = next(
                (c for c in self._commands if text.lower().startswith((c + b" ", c + b"\n"))), None
            )
            if command and text.lower() not in self._commands:
                answer = text[len(command) :].removesuffix(b"*").strip()
                refusal = f"the analyzer refused '{command.decode()}': {answer.decode('latin-1')}"
                yield Reply(command, answer, refusal if _ERROR.fullmatch(answer) else "")

"""The LDARtools phx42 portable FID, over its Bluetooth serial port."""

import re
from collections.abc import Iterator, Mapping

from pydantic import Field

from ventlog_drivers.base import BadReply, Driver, Refused, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import NUMBER, take_lines
from ventlog_drivers.link import Link

# The leading .* skips what is left of a line that was cut short.
_MESSAGE = re.compile(rb".*YTyt ([A-Z]{4})(?: ([ -~]*))?", re.DOTALL)
_NUMBER = re.compile(NUMBER)
# The analyzer expects a heartbeat at least once a second, so one goes with every request for a reading.
_HEARTBEAT = b"ZUzu CHEK\r\n"
_HEARTBEAT_S = 0.8
_READING = Request(b"FIDR", _HEARTBEAT + b"ZUzu SRPT TYPE=FIDR,EXT=1\r\n")
_VERSION = Request(b"VERS", b"ZUzu VERS\r\n")
_ANSWERS = {b"SRPT": b"FIDR", b"FIDR": b"FIDR", b"VERS": b"VERS"}
_WARMING_UP = b"21"
_ERRORS = {
    b"18": "its clock is not set",
    b"22": "its hydrogen is too low",
    b"24": "its probe filter needs reseating",
}


class Phx42Settings(Settings):
    poll_s: float = Field(default=0.5, ge=0.01, le=900)
    timeout_s: float = Field(default=2.0, gt=0, le=120)


def _pairs(body: bytes) -> dict[bytes, bytes]:
    """Free text may follow them, after a space."""
    pairs = (pair.partition(b"=") for pair in body.partition(b" ")[0].split(b","))
    return {key: value for key, _, value in pairs}


def _split(buffer: bytearray, _request: bytes) -> Iterator[Reply]:
    for line in take_lines(buffer):
        if not (message := _MESSAGE.fullmatch(line)):
            continue
        kind, body = message[1], message[2] or b""
        if kind == b"EROR":
            refused = _pairs(body).get(b"TYPE")
            yield Reply(refused and _ANSWERS.get(refused, refused), line[message.start(1) :])
        elif kind in (b"FIDR", b"VERS", b"SHUT"):
            yield Reply(kind, line[message.start(1) :])


class Phx42Driver(Driver[Phx42Settings]):
    settings_type = Phx42Settings
    summary = "LDARtools phx42 portable FID, over Bluetooth"
    rests_on = "The maker's own code. No captured reply, and no over-range marker is known."
    example = """\
[instruments.sniffer]
driver = "phx42"
port = "COM5"                # the outgoing port that pairing made

[channels.fid]
source = "sniffer.concentration"
quantity = "thc"
unit = "ppmv"
"""

    def __init__(self, settings: Phx42Settings, link: Link) -> None:
        super().__init__(settings, link)
        self._dialogue = Dialogue(
            link, settings.timeout_s, _split, fence=_VERSION, on_wake=self.handshake, overhear=self._overhear
        )
        self._has_shut_down = self._is_out = False

    @classmethod
    def outputs(cls, settings: Phx42Settings) -> tuple[str, ...]:
        return ("concentration",)

    def handshake(self) -> Mapping[str, str]:
        self.link.keep_alive(_HEARTBEAT, _HEARTBEAT_S)
        body = self._dialogue.ask_optional(_VERSION, wait_s=min(self.settings.timeout_s, _HEARTBEAT_S))
        details = {"unit.concentration": "ppm"} if body else {}
        if body and (version := re.match(rb"VERS MAJOR=(\w+),MINOR=(\w+)", body)):
            details["firmware"] = b".".join(version.groups()).decode()
        return details

    def poll(self) -> Mapping[str, Value]:
        kind, _, body = self._dialogue.ask(_READING).partition(b" ")
        pairs = _pairs(body)
        if kind == b"EROR":
            if (code := pairs.get(b"CODE", b"?")) == _WARMING_UP:
                return {"concentration": Value(None, "warming-up")}
            raise Refused(f"the analyzer gave error {code.decode()}: {_ERRORS.get(code, 'see its manual')}")
        # A digit that noise turned into a comma or a space would leave a shorter number.
        is_cut = b"" in pairs.values() or re.search(rb"CALPPM=[^,]* [\d.,]", body)
        if is_cut or not _NUMBER.fullmatch(pairs.get(b"CALPPM", b"")):
            raise BadReply(f"the report holds no concentration: {shown(body)}")
        ppm = float(pairs[b"CALPPM"])
        self._is_out = self._has_shut_down or ppm < 0 or (self._is_out and ppm == 0)
        self._has_shut_down = False
        if self._is_out:
            return {"concentration": Value(ppm if ppm >= 0 else None, "flame-out")}
        return {"concentration": Value(ppm)}

    def _overhear(self, reply: Reply) -> None:
        self._has_shut_down |= reply.kind == b"SHUT"

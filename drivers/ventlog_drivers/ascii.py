"""Any instrument that prints lines of text, asked or unasked, in a layout that the plan declares."""

import re
from collections.abc import Iterator, Mapping
from typing import Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from ventlog_drivers.base import OK, BadReply, Driver, Settings, Value
from ventlog_drivers.dialogue import Dialogue, Reply, Request, shown
from ventlog_drivers.lines import CR_OR_LF, NUMBER, LineReader, take_lines
from ventlog_drivers.link import Link

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_STATUS, _SKIP, _REST = "status", "", "..."
_FIELD = rb"[^ \t,;]"
_LONGEST_LISTEN_S = 5.0


def _literal(text: str) -> bytes:
    if "{" in text or "}" in text:
        raise ValueError("a brace is not closed. Write each field as {name}, or {} to skip one")
    return b" +".join(map(re.escape, re.split(rb" +", _as_bytes(text))))


def _as_bytes(text: str) -> bytes:
    try:
        return text.encode("latin-1")
    except UnicodeEncodeError as error:
        raise ValueError(f"'{text[error.start]}' is no character that an instrument sends") from None


def _compile(pattern: str) -> re.Pattern[bytes]:
    """It must match a whole line, so that a field more or fewer never shifts the others."""
    first, *rest = _PLACEHOLDER.split(pattern.strip(" "))
    names, literals = rest[0::2], rest[1::2]
    parts = [b" *+", _literal(first)]
    for index, (name, literal) in enumerate(zip(names, literals, strict=True)):
        is_last = index == len(names) - 1
        if not is_last and not literal:
            raise ValueError("two fields touch. Put the space, comma or other text that parts them between")
        if name == _REST and (literal or not is_last):
            raise ValueError("{...} stands for the rest of the line, so it must come last")
        if name not in (_SKIP, _REST) and (
            not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or names.count(name) > 1
        ):
            raise ValueError(f"{{{name}}} needs a name of its own, in letters, digits and underscores")
        # Only a field with no space beside it can be empty and still be told from its neighbours.
        is_spaced = (literals[index - 1] if index else first).endswith(" ") and literal.startswith(" ")
        word = _FIELD + (b"+?" if is_spaced else b"*?")
        if name in (_SKIP, _REST):
            field = word if name == _SKIP else b".*"
        else:
            field = b"(?P<%s>%s)" % (name.encode(), word if name == _STATUS else NUMBER)
        parts += [b" *+", field, b"" if literal.startswith(" ") else b" *+", _literal(literal)]
    return re.compile(b"".join([*parts, b" *"]), re.DOTALL)


class AsciiSettings(Settings):
    # A request's CR, and a tab as the terminator, are white space that matters.
    model_config = ConfigDict(str_strip_whitespace=False)

    request: str = ""  # sent as it stands; with none, the instrument talks unasked
    terminator: str | None = Field(default=None, min_length=1)  # of its lines; by default CR, LF or both
    pattern: str = Field(max_length=500)
    ok_statuses: tuple[str, ...] = ()

    @field_validator("request", "terminator")
    @classmethod
    def _check_text(cls, text: str | None) -> str | None:
        if text and re.search(r"\\[rn]$", text):
            raise ValueError('for a carriage return or line feed, use "double quotes", as in "R\\r"')
        _as_bytes(text or "")
        return text

    @field_validator("pattern")
    @classmethod
    def _check_pattern(cls, pattern: str) -> str:
        if not _compile(pattern).groupindex.keys() - {_STATUS}:
            raise ValueError('name each number to read in braces, as in "O2 {o2} %"; {} skips a field')
        return pattern

    @model_validator(mode="after")
    def _check_statuses(self) -> Self:
        if (f"{{{_STATUS}}}" in self.pattern) != bool(self.ok_statuses):
            raise ValueError('{status} in the pattern and ok_statuses, such as ["OK"], go together')
        return self


class AsciiDriver(Driver[AsciiSettings]):
    settings_type = AsciiSettings
    summary = "Anything that prints lines of text, in a layout that the plan declares"
    rests_on = "The plan's own pattern. With no checksum, one digit changed into another goes unseen."
    example = """\
[instruments.analyzer]
driver = "ascii"
port = "COM3"
request = "READ\\r"           # leave it out if the instrument prints unasked
pattern = "{} ; {} ; O2 ; {o2} ; %"   # for: 19/01/05 ; 14:50:25 ; O2 ; 20.3 ; %

[channels.o2]
source = "analyzer.o2"
quantity = "o2"
unit = "percent"
"""

    def __init__(self, settings: AsciiSettings, link: Link) -> None:
        super().__init__(settings, link)
        self._pattern = _compile(settings.pattern)
        self._request = Request("line", _as_bytes(settings.request))
        self._terminator = CR_OR_LF
        if settings.terminator:
            self._terminator = re.compile(re.escape(_as_bytes(settings.terminator)))
        self._lines = LineReader(link, settings, self._terminator)
        self._dialogue = Dialogue(link, settings.timeout_s, self._split, fence=None, on_wake=self.handshake)

    @classmethod
    def streams_with(cls, settings: AsciiSettings) -> bool:
        return not settings.request

    @classmethod
    def outputs(cls, settings: AsciiSettings) -> tuple[str, ...]:
        return tuple(name for name in _compile(settings.pattern).groupindex if name != _STATUS)

    def poll(self) -> Mapping[str, Value]:
        line = self._listen() if self.streams else self._dialogue.ask(self._request)
        if not (found := self._pattern.fullmatch(line)):
            raise BadReply(f"the line does not fit the pattern: {shown(line)}")
        fields = found.groupdict()
        word = fields.pop(_STATUS, None)
        status = OK if word is None or word.decode("latin-1") in self.settings.ok_statuses else "fault"
        return {name: Value(float(text), status) for name, text in fields.items()}

    def _listen(self) -> bytes:
        timeout_s = self.settings.timeout_s + min(self.settings.poll_s, _LONGEST_LISTEN_S)
        line = self._lines.next(timeout_s)
        if not line.is_whole:
            raise BadReply(f"the line's start was missed, or it paused part-way: {shown(line.text)}")
        return line.text

    def _split(self, buffer: bytearray, request: bytes) -> Iterator[Reply]:
        if buffer.lstrip(b"\0").startswith(request) and not self._could_begin_a_reply(request):
            del buffer[: buffer.index(request) + len(request)]  # the adapter's echo
        for line in take_lines(buffer, self._terminator):
            if self._pattern.fullmatch(line):
                yield Reply(self._request.kind, line)

    def _could_begin_a_reply(self, request: bytes) -> bool:
        """As when `T` is answered `T 21.5`, or `1` is answered `12.5`."""
        is_numeric = not request.strip(b"0123456789+-. ")
        return is_numeric or _as_bytes(self.settings.pattern).lstrip().startswith(request)

"""Lines of text from an instrument: cutting them out of the byte stream, and the numbers in them."""

import math
import re
import time
from collections.abc import Iterator
from typing import NamedTuple

from ventlog_drivers.base import BadReply, NoReply, Settings
from ventlog_drivers.dialogue import shown
from ventlog_drivers.link import Link

NUMBER = rb"[+-]?(?:\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})(?:[Ee][+-]?\d{1,2})?"
CR_OR_LF = re.compile(rb"[\r\n]")
NOISE = bytes([*range(32), *range(127, 256)])

_STRAY = b"\0\r\n"
_LONGEST_LINE_BYTES = 1024
_QUIET_AFTER_OPENING_S = 0.1


def take_lines(buffer: bytearray, terminator: re.Pattern[bytes] = CR_OR_LF) -> Iterator[bytes]:
    """Removes the finished lines from a buffer, and yields those that are not empty."""
    while end := terminator.search(buffer):
        line = bytes(buffer[: end.start()]).strip(_STRAY)
        del buffer[: end.end()]
        if line:
            yield line


class Line(NamedTuple):
    text: bytes
    # False if it may be the tail of a line, or the stump of one joined to the next.
    is_whole: bool
    since_pause: bytes = b""  # if it paused part-way, what came after that


class LineReader:
    """For an instrument that talks unasked."""

    def __init__(self, link: Link, settings: Settings, terminator: re.Pattern[bytes] = CR_OR_LF) -> None:
        self._link = link
        self._terminator = terminator
        self._longest_pause_s = min(settings.timeout_s, settings.poll_s / 2)
        self._partial = b""
        self._opened_s = time.monotonic()
        self._heard_s = -math.inf
        self._is_whole = True
        self._paused_at = 0

    def next(self, timeout_s: float, *, leave: bool = False) -> Line:
        """With `leave`, the line stays on the link for the next call."""
        deadline_s = time.monotonic() + timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            if not (data := self._link.receive(left_s)):
                continue
            self._note_arrival()
            held = self._partial + data
            if end := self._terminator.search(held):
                text = held[: end.start()]
                since_pause = text[self._paused_at :].strip(_STRAY) if self._paused_at else b""
                line = Line(text.strip(_STRAY)[-_LONGEST_LINE_BYTES:], self._is_whole, since_pause)
                self._link.unread(held if leave and line.text else held[end.end() :])
                self._partial, self._is_whole, self._paused_at = b"", True, 0
                if line.text:
                    return line
            elif len(held) > 2 * _LONGEST_LINE_BYTES:
                self._partial, self._is_whole, self._paused_at = held[-_LONGEST_LINE_BYTES:], False, 0
                raise BadReply(f"bytes with no end of line; check the baud rate: {shown(held)}")
            else:
                self._partial = held
        raise NoReply(f"no frame within {timeout_s:g} s")

    def _note_arrival(self) -> None:
        now_s = time.monotonic()
        if self._heard_s < self._opened_s:
            self._is_whole = now_s - self._opened_s > _QUIET_AFTER_OPENING_S
        elif self._partial.strip(_STRAY) and now_s - self._heard_s > self._longest_pause_s:
            self._is_whole, self._paused_at = False, len(self._partial)
        self._heard_s = now_s

"""Requests and replies, kept in step so that a late reply is never taken for a later request's.

A unit answers in order, but may skip a request. So each unanswered request stays owed until a reply
settles it or a later one, and nothing is asked while a reply of the same kind is owed. To clear the debt
we ask a fence: a harmless question whose answer looks different.
"""

import itertools
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ventlog_drivers.base import BadReply, NoReply, PollError, Refused
from ventlog_drivers.link import Link

_LONGEST_REPLY_BYTES = 1024
_MOST_OWED = 200
_MOST_FENCE_TRIALS = 3
_LONGEST_SETTLING_TIMEOUTS = 6
_LONGEST_LIST_S = 6.0
_SHOWN_BYTES = 120
# A brief wait is this long, plus so many times the longest that the unit has yet taken.
_BRIEF_S, _BRIEF_REPLY_TIMES = 0.05, 1.5


class Request(NamedTuple):
    kind: Hashable  # replies of one kind cannot be told apart
    data: bytes


class Reply(NamedTuple):
    kind: Hashable | None  # None for a refusal that does not say what it refuses
    body: bytes
    refusal: str = ""
    error: type[Refused] = Refused


# Removes the unit's complete replies from the front of a buffer. Its second argument is the request just
# sent, which some adapters echo.
Splitter = Callable[[bytearray, bytes], Iterator[Reply]]


def shown(data: bytes) -> str:
    """Bytes for a message: as text where they are mostly text, or else in hex."""
    head = bytes(data[:_SHOWN_BYTES])
    is_text = sum(32 <= byte < 127 for byte in head) >= 0.7 * len(head)
    return (repr(head)[1:] if is_text else head.hex(" ")) + ("..." if len(data) > len(head) else "")


class Dialogue:
    def __init__(
        self,
        link: Link,
        timeout_s: float,
        split: Splitter,
        *,
        fence: Request | None,
        on_wake: Callable[[], object],
        gap_s: float = 0.0,
        overhear: Callable[[Reply], object] | None = None,
    ) -> None:
        """`on_wake` repeats the set-up of a unit that first speaks some time after the port was opened.
        `overhear` is shown every reply, even those that came unasked."""
        self._overhear = overhear
        self.last_replies: list[Reply] = []  # all that came in the read that brought the last one
        self._link = link
        self._timeout_s = timeout_s
        self._split = split
        self._fence = fence
        self._on_wake = on_wake
        self._gap_s = gap_s
        self._owed: list[tuple[Hashable, float]] = []  # kind, and when it was asked
        self._fence_works = False
        self._fence_trials = 0
        self.has_spoken = False
        self.answered: set[Hashable] = set()  # the kinds that it has ever given, refusals aside
        self._slowest_s = 0.0
        # Some units answer any question that they do not know with a reading.
        self._stray_kind: Hashable | None = None
        self._stand_in_kind: Hashable | None = None
        self._request = b""
        self._buffer = bytearray()
        self._heard = b""
        self._refusal = ""

    def ask(self, request: Request, *, wait_s: float | None = None) -> bytes:
        """The body of the reply to this very request."""
        if self._owes(request.kind):
            self._catch_up(request)
        return self._exchange(request, wait_s or self._timeout_s)

    def ask_optional(self, request: Request, *, wait_s: float | None = None) -> bytes | None:
        """For a question that a unit may refuse or ignore."""
        try:
            return self.ask(request, wait_s=wait_s)
        except PollError:
            return None

    @property
    def answers_anything(self) -> bool:
        return self._stand_in_kind is not None

    @property
    def brief_s(self) -> float:
        """The wait for a question that has been ignored before, so that trying again costs no reading."""
        return min(_BRIEF_S + _BRIEF_REPLY_TIMES * self._slowest_s, self._timeout_s)

    def ask_list(self, request: Request, quiet_s: float) -> list[bytes]:
        """For an optional question whose reply has many parts and no end marker."""
        self._send(request)
        parts: list[bytes] = []
        deadline_s = time.monotonic() + self._timeout_s
        give_up_s = deadline_s + _LONGEST_LIST_S
        while replies := self._listen(deadline_s):
            parts += [reply.body for reply in replies if reply.kind == request.kind]
            if not parts and not self._owed:
                break
            deadline_s = min(time.monotonic() + quiet_s, give_up_s)
        if not parts and self._owed:
            self._note_unanswered(request)
        return parts

    def _exchange(self, request: Request, wait_s: float) -> bytes:
        self._send(request)
        sent_s = time.monotonic()
        while replies := self._listen(sent_s + wait_s):
            if not self._owed:
                self._slowest_s = max(self._slowest_s, time.monotonic() - sent_s)
                return self._newest(request, replies)
        self._note_unanswered(request)
        raise self._failure()

    def _newest(self, request: Request, replies: list[Reply]) -> bytes:
        reply = [reply for reply in replies if reply.kind in (request.kind, None)][-1]
        if self._fence and request.kind == self._fence.kind:
            self._fence_works = True
        if reply.refusal:
            raise reply.error(reply.refusal)
        return reply.body

    def _note_unanswered(self, request: Request) -> None:
        """From a unit that has met a question with a reading, the reply still owed will be a reading."""
        if self._fence is None or request.kind in (*self.answered, self._stand_in_kind):
            return
        if self._stray_kind is not None:
            self._stand_in_kind = self._stray_kind
        elif self.answers_anything and self._owed:
            self._owed[-1] = (self._stand_in_kind, self._owed[-1][1])

    def _catch_up(self, request: Request) -> None:
        if self._fence and self._fence_works and request.kind != self._fence.kind:
            self._ask_fence(self._fence, request.kind)
            return
        was_asleep = not self.has_spoken
        self._wait_out(request)
        if was_asleep:
            self._on_wake()
        elif self._fence and self._may_try_fence():
            self._fence_trials += 1  # its first answer may only have been lost
            with suppress(PollError):
                self._exchange(self._fence, self.brief_s)
        if self._owes(request.kind):
            self._wait_out(request)

    def _may_try_fence(self) -> bool:
        is_untried = self._fence_trials < _MOST_FENCE_TRIALS and not self.answers_anything
        return is_untried and not self._fence_works

    def _ask_fence(self, fence: Request, kind: Hashable) -> None:
        deadline_s = time.monotonic() + self._timeout_s
        self._send(fence)
        while self._owes(kind):
            if not (replies := self._listen(deadline_s)):
                raise self._failure()
            if self._owes(kind) and replies[-1].kind in (fence.kind, None):
                self._send(fence)  # that answer was counted against an older fence

    def _wait_out(self, request: Request) -> None:
        """With no fence: ask again, and drop all replies until the line has been quiet for long enough."""
        oldest_s = self._owed[0][1]
        self._send(request, counting_unasked=True)
        if not self._listen(time.monotonic() + self._timeout_s):
            raise self._failure()
        # If that was the late reply, the next one may take as long again.
        late_s = 1.25 * (time.monotonic() - oldest_s)
        quiet_s = min(max(late_s, self._timeout_s), _LONGEST_SETTLING_TIMEOUTS * self._timeout_s)
        for _ in range(len(self._owed)):
            if not self._owed or not self._listen(time.monotonic() + quiet_s):
                break
        self._owed.clear()

    def _owes(self, kind: Hashable) -> bool:
        return any(owed == kind for owed, _ in self._owed)

    def _send(self, request: Request, *, counting_unasked: bool = False) -> None:
        self._buffer += self._link.send(request.data, after_quiet_s=self._gap_s)
        if self._buffer and (self._request or self._overhear):
            for reply, _ in itertools.groupby(self._split(self._buffer, self._request)):
                (self._settle if counting_unasked else self._note)(reply)
        if len(self._owed) >= _MOST_OWED:
            del self._owed[_MOST_OWED // 2]
        self._owed.append((request.kind, time.monotonic()))
        self._request, self._heard, self._refusal = request.data, b"", ""
        self._stray_kind = None
        self._buffer.clear()

    def _listen(self, deadline_s: float) -> list[Reply]:
        """The next replies, or none by the deadline."""
        while (left_s := deadline_s - time.monotonic()) > 0:
            data = self._link.receive(left_s)
            if len(self._heard) < _LONGEST_REPLY_BYTES:
                self._heard += data
            del self._buffer[:-_LONGEST_REPLY_BYTES]
            self._buffer += data
            if replies := list(self._split(self._buffer, self._request)):
                for reply, _ in itertools.groupby(replies):  # one that comes twice answers one request
                    self._settle(reply)
                self.last_replies = replies
                return replies
        return []

    def _note(self, reply: Reply) -> None:
        self.has_spoken = True
        if self._fence and not reply.refusal:  # with no fence, each request can be a kind of its own
            self.answered.add(reply.kind)
            self._fence_works |= reply.kind == self._fence.kind
        if self._overhear:
            self._overhear(reply)

    def _settle(self, reply: Reply) -> None:
        """A reply counts against the oldest request that it could answer."""
        self._note(reply)
        self._refusal = reply.refusal or self._refusal
        for index, (kind, _) in enumerate(self._owed):
            if reply.kind in (kind, None):
                del self._owed[: index + 1]
                return
        self._stray_kind = reply.kind

    def _failure(self) -> PollError:
        if self._refusal:
            return Refused(self._refusal)
        heard = self._heard.replace(self._request, b"", 1)
        if heard.strip(b"\0"):
            return BadReply(f"not a valid reply: {shown(heard)}")
        return NoReply(f"no reply within {self._timeout_s:g} s")

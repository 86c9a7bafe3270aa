"""One instrument's gas valves: what is wanted of them, and what is known of them.

The recorder's main thread says what it wants, and the port's thread switches and reports back.
"""

import threading

from ventlog.clock import SECOND_MS

OPEN_FOR_S = 30.0  # a valve with a timer closes this long after a dead PC last asked
TRIES = 3
CLOSED: frozenset[str] = frozenset()

_RENEW_MS = 5_000
_RETRY_MS = 200
_RETRY_AFTER_FAULT_MS = 2_000


class ValveBank:
    def __init__(self) -> None:
        self._turn = threading.Lock()
        self.wanted = CLOSED
        self.may_be_open = CLOSED
        self.is_stuck = False  # switching has failed for good since the valves were last known
        self._known: frozenset[str] | None = None
        self._opened_ms: int | None = None  # when the valves that are open were last given their time
        self._tried_ms = 0
        self._failures = 0
        self._fault = ""

    def want(self, valves: frozenset[str]) -> None:
        with self._turn:
            if self._fault:
                return  # whoever asks has yet to hear of it
            if valves - self.wanted:
                self._failures = 0
            self.wanted = valves

    def take_fault(self, now_ms: int) -> str:
        """Why the valves could not be kept as wanted, once. From then on they are wanted closed."""
        with self._turn:
            self._check_timer(now_ms)
            fault, self._fault = self._fault, ""
        return fault

    def is_due(self, now_ms: int) -> bool:
        with self._turn:
            self._check_timer(now_ms)
            if self._failures:
                wait_ms = _RETRY_MS if self._failures < TRIES else _RETRY_AFTER_FAULT_MS
                return now_ms - self._tried_ms >= wait_ms
            return self._known != self.wanted or (bool(self.wanted) and now_ms - self._tried_ms >= _RENEW_MS)

    def reconnected(self) -> None:
        """The instrument may have lost power meanwhile, and a new driver knows nothing of open valves."""
        with self._turn:
            self._known = None if self._known else self._known

    def switched(self, valves: frozenset[str], asked_ms: int) -> None:
        with self._turn:
            self._known = self.may_be_open = valves
            self._opened_ms = asked_ms if valves else None
            self._tried_ms, self._failures, self.is_stuck = asked_ms, 0, False

    def failed(self, cause: str, now_ms: int, perhaps_opened: frozenset[str] = CLOSED) -> None:
        with self._turn:
            self._known = None
            self.may_be_open |= perhaps_opened
            self._tried_ms = now_ms
            self._failures += 1
            if self._failures == TRIES:
                self.is_stuck = True
                self._give_up(cause)

    def _check_timer(self, now_ms: int) -> None:
        if self.wanted and self._opened_ms is not None and now_ms - self._opened_ms >= OPEN_FOR_S * SECOND_MS:
            self._give_up(f"the recorder was held up for over {OPEN_FOR_S:g} s, so they timed out")

    def _give_up(self, cause: str) -> None:
        self._fault, self.wanted, self._opened_ms = cause, CLOSED, None

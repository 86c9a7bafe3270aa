"""Questions that an instrument need not answer."""

from ventlog_drivers.dialogue import Dialogue, Request

_MOST_POLLS_BETWEEN_RETRIES = 60


class BackOff:
    """Which polls try again what has never worked: the next, and then ever fewer."""

    def __init__(self) -> None:
        self._skipped = self._to_skip = 0

    def is_due(self, *, seldom: bool = False) -> bool:
        if self._skipped < (_MOST_POLLS_BETWEEN_RETRIES if seldom else self._to_skip):
            self._skipped += 1
            return False
        self._skipped, self._to_skip = 0, min(4 * self._to_skip or 1, _MOST_POLLS_BETWEEN_RETRIES)
        return True


class OptionalQuery:
    """A status question that goes with every reading, except to a unit that has never answered it."""

    def __init__(self, dialogue: Dialogue, request: Request) -> None:
        self._dialogue = dialogue
        self._request = request
        self._back_off = BackOff()

    @property
    def is_supported(self) -> bool:
        return self._request.kind in self._dialogue.answered

    def ask(self, *, insist: bool = False) -> bytes | None:
        if insist or self.is_supported:
            return self._dialogue.ask_optional(self._request)
        if self._back_off.is_due(seldom=self._dialogue.answers_anything):
            return self._dialogue.ask_optional(self._request, wait_s=self._dialogue.brief_s)
        return None

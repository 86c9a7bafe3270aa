"""What can be made to go wrong, and what the wire does to a reply on its way."""

from collections.abc import Callable

FAULTS = {
    "cut-short": "the reply stops part-way",
    "pieces": "the reply comes a few bytes at a time",
    "doubled": "the reply comes twice in one read",
    "late": "the reply comes after one and a half timeouts, and holds up those behind it",
    "corrupt": "one bit of the reply is flipped",
    "foreign": "someone else's traffic comes in place of the reply",
    "stray-bytes": "NUL bytes come before and after the reply",
    "echo": "the adapter echoes the request",
    "silent": "no reply: once for a lost request, or lasting for a dead unit",
    "status-word": "the frame carries a harmless extra status",
    "other-layout": "the reply is well framed but holds something else, such as a date",
    "queries-refused": "everything but the request for a reading is refused",
    "queries-ignored": "everything but the request for a reading goes unanswered",
    "queries-get-data": "every request is answered with a reading",
    "over-range": "the instrument flags its reading as over range",
    "warming-up": "the instrument flags that it is not yet warm",
    "calibrating": "the reading is held while the instrument calibrates",
    "broken-loop": "the wire to an analog input is cut",
    "frozen": "the reading repeats exactly, with no flag",
    "word-order": "32-bit numbers come with their words swapped",
    "register-base": "the register map lies one address higher",
}
OF_ANY_LINE = frozenset(
    ["cut-short", "pieces", "doubled", "late", "foreign", "stray-bytes", "silent", "frozen", "other-layout"]
)
OF_POLLED_LINES = OF_ANY_LINE | {"echo", "queries-refused", "queries-ignored"}

_PIECE_BYTES = 3
_PIECES_SPREAD_S = 0.02


class ActiveFaults:
    """Each fault lasts until it is cleared, or for so many replies; a calibration, so many readings."""

    def __init__(self) -> None:
        self._left: dict[str, int | None] = {}
        self._has_read = False

    def __contains__(self, name: str) -> bool:
        return name in self._left

    def start(self, name: str, times: int | None) -> None:
        self._left[name] = times

    def clear(self) -> None:
        self._left.clear()

    def note_reading(self) -> None:
        """A calibration ends only at a new reading, so it outlasts the questions about the last one."""
        self._has_read = True
        if self._left.get("calibrating") == 0:
            del self._left["calibrating"]

    def count_reply(self) -> None:
        for name, left in list(self._left.items()):
            if left == 1 and name != "calibrating":
                del self._left[name]
            elif left and (self._has_read or name != "calibrating"):
                self._left[name] = left - 1
        self._has_read = False


def flip_bit(data: bytes, index: int, mask: int) -> bytes:
    flipped = bytearray(data)
    flipped[index] ^= mask
    return bytes(flipped)


def on_the_wire(
    reply: bytes, faults: ActiveFaults, *, corrupt: Callable[[bytes], bytes], foreign: bytes, late_s: float
) -> list[tuple[float, bytes]]:
    """The bytes that arrive, each lot with the seconds to wait before it."""
    if not reply or "silent" in faults:
        return []
    if "corrupt" in faults:
        reply = corrupt(reply)
    if "foreign" in faults:
        reply = foreign
    if "cut-short" in faults:
        reply = reply[: len(reply) * 2 // 3]
    if "doubled" in faults:
        reply *= 2
    if "stray-bytes" in faults:
        reply = b"\0" + reply + b"\0"
    size = _PIECE_BYTES if "pieces" in faults else len(reply)
    first, *rest = [reply[at : at + size] for at in range(0, len(reply), size)]
    delay_s = late_s if "late" in faults else 0.0
    return [(delay_s, first), *((_PIECES_SPREAD_S / len(rest), piece) for piece in rest)]

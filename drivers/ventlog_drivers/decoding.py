"""From an output's registers to its number, and whether a float can be in the word order declared."""

import math

from ventlog_drivers.base import OK, Value
from ventlog_drivers.registers import FORMATS, Output
from ventlog_drivers.statuses import IMPLAUSIBLE, UNVERIFIED

_FLOAT = FORMATS["float32"]
_POSSIBLE = (1e-10, 1e10)
_USUAL = (1e-4, 1e7)
_ROUND_DIGITS = 5  # one float in 300 is as round as this by chance
_READINGS_TO_ACCEPT = 3
_READINGS_TO_CLEAR_DOUBT = 20


def _within(limits: tuple[float, float], number: float) -> bool:
    return number == 0 or limits[0] <= abs(number) <= limits[1]


def _rounded(number: float, digits: int) -> float | None:
    """The decimal of so many digits that the float stands for, if there is one."""
    short = float(f"{number:.{digits}g}")
    return short if _FLOAT.pack(short) == _FLOAT.pack(number) else None


def _likeness(number: float) -> int:
    """How much a float looks like a reading: 0 impossible, 1 odd, 2 usual, 3 usual and round."""
    if not _within(_USUAL, number):
        return int(_within(_POSSIBLE, number))
    return 2 if _rounded(number, _ROUND_DIGITS) is None else 3


class _WordOrder:
    """Weighs each float against its words swapped, since one in four is possible either way."""

    def __init__(self, is_documented: bool) -> None:
        self.doubt = 0
        self._status_of_a_tie = OK if is_documented else UNVERIFIED
        self._ties_to_go = _READINGS_TO_ACCEPT

    def status(self, number: float, swapped: float) -> str:
        ours, other = _likeness(number), _likeness(swapped)
        is_settled = not self._ties_to_go
        if other > ours and not (ours and is_settled):
            self.doubt, self._ties_to_go = _READINGS_TO_CLEAR_DOUBT, _READINGS_TO_ACCEPT
        elif ours and not other:
            self.doubt = self._ties_to_go = 0
        elif ours and self.doubt:
            self.doubt -= 1
        elif ours > other or (ours and number and _rounded(number, _ROUND_DIGITS + 1)):
            self._ties_to_go = 0
        elif ours and number != swapped and not is_settled:
            self._ties_to_go -= 1
            return self._status_of_a_tie
        return OK if ours and not self.doubt else IMPLAUSIBLE


class Decoder:
    def __init__(self, output: Output, *, is_documented: bool) -> None:
        """`is_documented` is for a map that comes with ventlog, whose word order is no user's guess."""
        self._output = output
        self._format = FORMATS[output.type]
        self._word_order = _WordOrder(is_documented)

    @property
    def doubts_word_order(self) -> bool:
        return self._word_order.doubt > 0

    def value(self, data: bytes) -> Value:
        output, status = self._output, OK
        swapped = data[2:] + data[:2]
        if output.word_order == "low-first":
            data, swapped = swapped, data
        (number,) = self._format.unpack(data)
        if self._format is _FLOAT:
            status = self._word_order.status(number, *_FLOAT.unpack(swapped))
            if status == IMPLAUSIBLE:
                return Value(number if math.isfinite(number) else None, status)
            number = _rounded(number, 7) or number  # 12.3, as the instrument shows it, not 12.300000190734863
        if (output.scale, output.offset) != (1, 0):
            number = float(f"{number * output.scale + output.offset:.15g}")
        return Value(float(number), status) if math.isfinite(number) else Value(None, IMPLAUSIBLE)

"""Choosing one status for a reading."""

from ventlog_drivers.base import OK

UNVERIFIED = "unverified"  # the instrument has status flags, but they could not be read for this reading
IMPLAUSIBLE = "implausible"


def first_trouble(*statuses: str) -> str:
    """Any other trouble outranks `calibrating`, as a guided calibration uses the numbers that carry it."""
    troubles = (status for status in statuses if status not in (OK, "calibrating"))
    return next(troubles, "calibrating" if "calibrating" in statuses else OK)


class Lingering:
    """For a status that is asked after the reading: one that has only just ended may still have held."""

    def __init__(self) -> None:
        self._last = OK

    def __call__(self, status: str) -> str:
        before, self._last = self._last, status
        return status if before == UNVERIFIED else first_trouble(status, before)

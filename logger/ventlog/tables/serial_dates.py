"""A spreadsheet's own way to hold a date and time: days since 1900, as in a cell that lost its format."""

import re
from datetime import datetime, timedelta

from ventlog.tables.cells import Exact, trimmed

_SERIAL = re.compile(r"([3-6]\d{4})(?:[.,](\d+))?", re.ASCII)  # 1982 to 2091
_DAY_ZERO = datetime(1899, 12, 30)
_DECIMALS_FOR_SECONDS = 5
_DECIMALS_FOR_MILLISECONDS = 9


def serial_date(cell: str) -> datetime | None:
    if not (match := _SERIAL.fullmatch(trimmed(cell))):
        return None
    fraction = match[2] or ""
    seconds = float(f"0.{fraction}") * 86_400
    places = 3 if len(fraction) >= _DECIMALS_FOR_MILLISECONDS else 0
    return _DAY_ZERO + timedelta(int(match[1]), round(seconds, places))


def shows_seconds(cell: str) -> bool:
    """Whether it is a serial date with a time of day that was not rounded as it was saved."""
    fraction = (match := _SERIAL.fullmatch(trimmed(cell))) and match[2]
    return len(fraction or "") >= (1 if isinstance(cell, Exact) else _DECIMALS_FOR_SECONDS)

"""Time zones, as an option, a heading or a time itself names them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from ventlog.errors import InputError
from ventlog.tables.cells import shown

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", re.ASCII)
_ZONE_IN_LABEL = re.compile(r"(?<![a-z])(?:(?:utc|gmt)(?: ?[-+]\d\d?(?::?\d\d)?)?|[ecmp][sd]t)(?![a-z])")


def fixed_zone(text: str) -> tzinfo | None:
    if text in ("z", "utc", "gmt"):
        return UTC
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return None


def named_zone(name: str) -> tzinfo:
    try:
        return fixed_zone(name.strip().lower()) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone: {shown(name)} is not a zone such as America/Chicago or UTC, "
            "or an offset such as -06:00."
        ) from None


def zone_in_label(label: str) -> str:
    """The zone that a header or unit row names, as in 'UTC Date Time' or 'Date Time, GMT-05:00'."""
    match = _ZONE_IN_LABEL.search(label.lower())
    return match[0] if match else ""

"""The last resort for readings that the job's disk would not take before the recorder stopped."""

import csv
import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC
from pathlib import Path

from ventlog.clock import iso
from ventlog.store.records import Reading


def _row(reading: Reading) -> list[object]:
    is_number = reading.value is not None and math.isfinite(reading.value)
    return [iso(reading.time_ms, UTC), reading.channel, reading.value if is_number else "", reading.status]


def rescue(readings: Sequence[Reading], name: str, folders: Iterable[Path]) -> Path | None:
    """Writes a table that can be imported, in the first of the folders that takes all of it."""
    for path in (folder / name for folder in folders):
        try:
            file = path.open("x", encoding="utf-8", newline="")
        except OSError:
            continue
        try:
            with file:
                table = csv.writer(file)
                table.writerow(["time", "channel", "value", "status"])
                table.writerows(map(_row, readings))
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            with suppress(OSError):
                path.unlink()
        else:
            return path
    return None

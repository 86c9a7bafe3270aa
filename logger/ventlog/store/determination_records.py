"""What the console's traverse form and Method 22 screen put on record. The rules of records.py hold."""

from dataclasses import dataclass, field
from typing import Literal

from ventlog.store.records import Record

Stopwatch = Literal["observation", "emission", "loading", "pilot-out"]
SheetPart = Literal["duct", "gas", "moisture_train"]


@dataclass(frozen=True)
class ObservationMark(Record):
    """One of the clocks of a Method 22 observation was started or stopped."""

    time_ms: int
    observation: str
    clock: Stopwatch
    running: bool


@dataclass(frozen=True)
class TraverseSheet(Record):
    """What a Method 2 traverse has besides its points, as typed, under the keys of a stack-flow file."""

    run: str
    site: str
    part: SheetPart
    entries: dict[str, str] = field(hash=False)


@dataclass(frozen=True)
class TraversePoint(Record):
    """Each reading has its unit, as in '0.45 inH2O'."""

    time_ms: int
    run: str
    site: str
    point: int  # counted from 1, through all the ports
    velocity_head: str
    temperature: str

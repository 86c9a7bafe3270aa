"""The facts of a leak survey. As in records.py, names and fields are the stored format.

Calibrations, drift checks, precision tests and response times are the records of records.py.
A record names its component by tag, which is matched without regard to case.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from ventlog.store.records import Record

ComponentType = Literal["valve", "pump", "connector", "relief-device", "compressor", "other"]
Service = Literal["gas", "light-liquid", "heavy-liquid"]
Access = Literal["normal", "difficult", "unsafe"]
Outcome = Literal["read", "over-range", "not-found", "out-of-service", "inaccessible"]
Purpose = Literal["routine", "repair"]
TagAction = Literal["hung", "removed"]


@dataclass(frozen=True)
class Component(Record):
    """The route takes components in the order in which they were first written."""

    tag: str
    type: ComponentType
    service: Service
    leak_ppm: float | None = None  # None: the rule's definition
    unit: str = ""  # the process unit
    location: str = ""
    access: Access = "normal"  # or designated difficult or unsafe to monitor
    stream: str = ""  # one of the plan's, for its response factor
    no_detectable_emissions: bool = False  # so designated, and judged above background
    sealed: bool = False  # a closed-vent joint that is welded, bolted or gasketed
    in_service: date | None = None  # only for one added after its unit started up
    retired: date | None = None


@dataclass(frozen=True)
class Monitoring(Record):
    """One visit to a component. Figures are ppmv as the instrument showed them."""

    time_ms: int  # when the probe left it
    tag: str
    operator: str
    channel: str | None = None  # None only where nothing was read
    reading: float | None = None  # the maximum; for `over-range`, the most that was shown, if anything
    background: float | None = None
    outcome: Outcome = "read"  # `over-range`: the leak pegged the instrument or put its flame out
    dwell_s: float | None = None
    purpose: Purpose | None = None  # None: the first reading after a repair attempt verifies it
    logged: bool = False  # taken from the channel's recorded readings, not typed or imported
    note: str = ""


@dataclass(frozen=True)
class VisualInspection(Record):
    time_ms: int
    tag: str
    operator: str
    defect: str = ""  # what was seen, such as a crack or a drip; empty when nothing was


@dataclass(frozen=True)
class LeakTag(Record):
    """The weatherproof marker on a leaking component."""

    time_ms: int
    tag: str
    action: TagAction
    operator: str = ""


@dataclass(frozen=True)
class RepairAttempt(Record):
    """Whether it worked is for the next reading to show."""

    time_ms: int
    tag: str
    method: str
    operator: str = ""


@dataclass(frozen=True)
class RepairDelay(Record):
    time_ms: int
    tag: str
    cause: str
    signed_by: str  # who decided that the repair must wait
    expected: date


@dataclass(frozen=True)
class Shutdown(Record):
    start_ms: int
    end_ms: int
    unit: str = ""  # empty: every process unit


@dataclass(frozen=True)
class ProbeChange(Record):
    """A change of probe, pump or flow, after which the response time must be measured again."""

    time_ms: int
    channel: str
    note: str = ""

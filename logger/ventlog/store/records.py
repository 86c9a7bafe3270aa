"""The facts that a job holds. Never conclusions: results are derived from these each time.

A class's name and fields are the stored format. Add a field only with a default, and rename nothing.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

CheckKind = Literal["calibration", "drift", "bias", "precision"]
Level = Literal["zero", "low", "mid", "high"]
SampleKind = Literal["grab", "integrated"]
Medium = Literal["bag", "analyzer"]
RunQuantity = Literal["moisture", "o2", "flow", "mass-rate"]

OK = "ok"


class Reading(NamedTuple):
    time_ms: int
    channel: str
    value: float | None
    status: str = OK  # or a word that says why the value must not be used


class Frame(NamedTuple):
    """The bytes of one poll. Its readings carry the same time."""

    time_ms: int
    instrument: str
    sent: bytes
    received: bytes
    problem: str = ""  # why no reading came of it


@dataclass(frozen=True, kw_only=True)
class Record:
    """Two records are equal when they state the same fact, whoever wrote them and when."""

    # The store fills these in.
    id: int = field(default=0, compare=False)
    written_ms: int = field(default=0, compare=False)
    author: str = field(default="", compare=False)
    # A correction names the record that it takes the place of, and must give a reason.
    replaces: int | None = field(default=None, compare=False)
    reason: str = field(default="", compare=False)


@dataclass(frozen=True)
class Withdrawal(Record):
    """Replaces a record with nothing."""


@dataclass(frozen=True)
class PlanVersion(Record):
    text: str
    units: dict[str, str] = field(hash=False)  # by channel, for the `readings` view
    effective_ms: int | None = None  # None: it holds for the whole job


@dataclass(frozen=True)
class GasOn(Record):
    """A channel left the sample for a cylinder, or changed cylinders."""

    time_ms: int
    channel: str
    cylinder: str
    check: CheckKind | Literal["response-time"]
    level: Level
    check_id: str = ""


@dataclass(frozen=True)
class GasOff(Record):
    """A channel went back to the sample."""

    time_ms: int
    channel: str


@dataclass(frozen=True)
class GasResponse(Record):
    time_ms: int
    channel: str
    check: CheckKind
    level: Level
    cylinder: str
    response: float
    check_id: str = ""  # shared by the responses of one check; without it they are grouped by time
    standard_deviation: float | None = None  # of the readings behind the response


@dataclass(frozen=True)
class ResponseTime(Record):
    """One trial: seconds from a change of gas to 95 percent of the step."""

    time_ms: int
    channel: str
    seconds: float


@dataclass(frozen=True)
class RunStart(Record):
    time_ms: int
    run: str


@dataclass(frozen=True)
class RunEnd(Record):
    time_ms: int
    run: str


@dataclass(frozen=True)
class RunPause(Record):
    time_ms: int
    run: str


@dataclass(frozen=True)
class RunResume(Record):
    time_ms: int
    run: str


@dataclass(frozen=True)
class RunVoid(Record):
    """The operator set a run aside; `reason` says why."""

    run: str


@dataclass(frozen=True)
class BothWays(Record):
    """The tester chose to report a run both as read and mapped through its failed drift check."""

    run: str


@dataclass(frozen=True)
class Exclusion(Record):
    """Readings with start <= t < end are not to be used; `reason` says why."""

    start_ms: int
    end_ms: int
    channel: str | None = None  # None: every channel


@dataclass(frozen=True)
class RunValue(Record):
    """One figure for a run, as typed. It takes precedence over a channel."""

    run: str
    site: str
    quantity: RunQuantity
    value: float
    unit: str
    source: str = ""  # the method or model that it came from; a mass rate must have one


@dataclass(frozen=True)
class Sample(Record):
    """A sample is known by its run, site and name together, since crews reuse names such as 'A'."""

    run: str
    site: str
    sample: str
    kind: SampleKind
    start_ms: int
    medium: Medium = "bag"


@dataclass(frozen=True)
class SampleEnd(Record):
    run: str
    site: str
    sample: str
    time_ms: int


@dataclass(frozen=True)
class LabResult(Record):
    """Dry basis. For a non-detect, `ppmv` is the detection limit."""

    run: str
    site: str
    sample: str
    compound: str  # the compound table's own name for it
    ppmv: float
    detected: bool = True


@dataclass(frozen=True)
class Custody(Record):
    run: str
    site: str
    sample: str
    time_ms: int
    released_by: str
    received_by: str
    note: str = ""


@dataclass(frozen=True)
class Spike(Record):
    """A Method 18 recovery study, in ppmv."""

    compound: str
    unspiked: float
    spiked: float
    added: float
    site: str | None = None  # None: every site


@dataclass(frozen=True)
class Inspection(Record):
    """Of the vapor collection system, while loading."""

    time_ms: int
    passed: bool
    note: str = ""


@dataclass(frozen=True)
class Note(Record):
    time_ms: int
    text: str


@dataclass(frozen=True)
class Determination(Record):
    """A `calc` file, kept for the report. Its result is worked out afresh each time."""

    name: str
    text: str


@dataclass(frozen=True)
class Attachment(Record):
    """A certificate or lab report; the store keeps its bytes under `sha256`."""

    name: str
    sha256: str
    size_bytes: int
    description: str = ""


@dataclass(frozen=True)
class Import(Record):
    """Where records or readings came from that the recorder did not take: a file, or the keyboard."""

    table: str
    file: str  # the name alone; empty for typed readings
    sha256: str
    rows: int


@dataclass(frozen=True)
class InstrumentIdentity(Record):
    """What an instrument said about itself on connecting: model, serial number, units."""

    time_ms: int
    instrument: str
    details: dict[str, str] = field(hash=False)


@dataclass(frozen=True)
class Event(Record):
    """Something that happened to the recorder, such as `link-lost` or `clock-step`."""

    time_ms: int
    code: str
    message: str
    subject: str = ""  # the instrument or place that it concerns


@dataclass(frozen=True)
class StopRequest(Record):
    """Asks the recorder that is running now to finish."""

    time_ms: int

"""What a driver is. It shakes hands, polls and raises; recovery and time belong to the recorder."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Generic, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ventlog_drivers.ports import check_port

if TYPE_CHECKING:
    from ventlog_drivers.link import Link

OK = "ok"


class Value(NamedTuple):
    number: float | None
    status: str = OK  # or a word that says why the number must not be used, such as "flame-out"


class PollError(Exception):
    """One exchange gave no reading. The port is still good."""


class NoReply(PollError):
    """Silence."""


class BadReply(PollError):
    """Bytes came, but not a reply that can be trusted."""


class Refused(PollError):
    """The instrument answered with an error."""


class LinkLost(Exception):
    """The port cannot be opened or has gone; it must be opened afresh."""


def one_valve(wanted: frozenset[str], valves: tuple[str, ...]) -> str | None:
    """For an analyzer that takes one gas at a time. None is the sample."""
    if len(wanted) > 1 or not wanted <= set(valves):
        raise Refused(f"the analyzer opens one valve at a time, {' or '.join(valves)}")
    return next(iter(wanted), None)


class Settings(BaseModel):
    """The keys of a plan's [instruments.NAME] table that every driver takes."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)

    driver: str
    port: str = Field(min_length=1)
    poll_s: float = Field(default=1.0, ge=0.01, le=900)
    timeout_s: float = Field(default=0.5, gt=0, le=120)
    baud: int = Field(default=9600, gt=0)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    # For the report, where the instrument does not tell them itself.
    model: str = ""
    serial_number: str = ""

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str) -> str:
        return check_port(port.strip())


S = TypeVar("S", bound=Settings)


class Driver(ABC, Generic[S]):
    """One instrument on an open link. The recorder makes a new one each time it reopens the port."""

    settings_type: ClassVar[type[Settings]]
    summary: ClassVar[str] = ""  # one line: which instruments, over what
    rests_on: ClassVar[str] = ""  # the evidence for the protocol, and what is unverified
    example: ClassVar[str] = ""  # an instrument and a channel, to paste into a plan
    # True where the instrument talks unasked: `poll` then waits for its next frame.
    streams: bool = False

    def __init__(self, settings: S, link: "Link") -> None:
        self.settings = settings
        self.link = link
        self.streams = self.streams_with(settings)

    @classmethod
    def streams_with(cls, settings: S) -> bool:
        """As `streams`, for a protocol in which that depends on the plan."""
        return cls.streams

    @classmethod
    @abstractmethod
    def outputs(cls, settings: S) -> tuple[str, ...]:
        """The names that a channel's `source` may use."""

    @classmethod
    def valves(cls, settings: S) -> tuple[str, ...]:
        """The names of the gas valves that it can switch."""
        return ()

    def set_valves(self, wanted: frozenset[str], for_s: float) -> None:
        """Opens these valves and closes the rest; with none open, the analyzer is on the sample.

        Where the instrument has a timer, they close by themselves after `for_s` unless asked again.
        """
        raise Refused(f"The {self.settings.driver} driver has no valves.")

    def handshake(self) -> Mapping[str, str]:
        """Read-only set-up queries. Returns what the instrument says of itself, under the keys
        `model`, `serial_number`, `firmware`, `unit.OUTPUT`, `range.OUTPUT` (the full scale, a number in
        the output's unit), `reference.OUTPUT` ("25 C") and `reference_pressure.OUTPUT` ("14.696 PSIA").
        A refused query is left out and is no error."""
        return {}

    @abstractmethod
    def poll(self) -> Mapping[str, Value]:
        """One fresh value for each output. Raises PollError or LinkLost rather than guess."""

"""What a test method asks of a guided check. The sequence, the valves and the screen serve any of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from ventlog.assessment.checks import is_expired
from ventlog.fieldwork.scene import Scene
from ventlog.store.records import CheckKind, GasResponse, Level

Kind = CheckKind | Literal["response-time"]


@dataclass(frozen=True)
class Option:
    """A cylinder that could serve a step."""

    cylinder: str
    level: Level
    refusal: str = ""  # why it may not be used
    caution: str = ""  # why it should not be


@dataclass(frozen=True)
class Step:
    name: str  # as in "the mid gas"
    options: tuple[Option, ...]  # best first
    hint: str = ""  # what to do while it flows
    timed_changes: int = 0  # in a response-time check: record the longest of this many changes of gas

    @property
    def best(self) -> Option | None:
        return next((option for option in self.options if not option.refusal), None)


@dataclass(frozen=True)
class Judgement:
    """Of one response or a whole check."""

    word: Literal["pass", "fail", "warning", ""]  # empty where there is no limit to meet
    text: str

    @property
    def is_doubtful(self) -> bool:
        return self.word in ("fail", "warning")


@dataclass(frozen=True)
class PastCheck:
    time_ms: int
    channel: str
    kind: str
    judgement: Judgement
    lines: tuple[str, ...]  # one for each gas


class Procedure(ABC):
    response_percent: float  # of the step, for the response time

    @abstractmethod
    def channels(self, scene: Scene) -> list[str]:
        """The analyzers, in the order in which to check them."""

    @abstractmethod
    def kinds(self, scene: Scene, channel: str) -> tuple[Kind, ...]:
        """The checks that this analyzer can be given."""

    @abstractmethod
    def due(self, scene: Scene, channel: str) -> Kind | None:
        """The check that it needs now."""

    @abstractmethod
    def caution(self, scene: Scene, channel: str, kind: Kind) -> str:
        """What would be lost by starting this check now; empty if nothing."""

    @abstractmethod
    def steps(self, scene: Scene, channel: str, kind: Kind) -> list[Step]:
        """Their number and order may not change while the check is under way."""

    @abstractmethod
    def scale(self, scene: Scene, channel: str, cylinder: str) -> float:
        """What a stable response is measured against: the span, or what stands for it."""

    @abstractmethod
    def judge(self, scene: Scene, response: GasResponse) -> Judgement:
        """Of a response that has not been accepted yet."""

    @abstractmethod
    def history(self, scene: Scene) -> list[PastCheck]:
        """In time order, with what each check means for the work done."""


def expiry(scene: Scene, cylinder: str) -> str:
    """An Option's refusal for a cylinder that has expired."""
    if not is_expired(scene.plan, cylinder, scene.now_ms):
        return ""
    return f"{cylinder} expired on {scene.plan.cylinders[cylinder].expires}"

"""What every demo does: keep time moving, and work through the job by itself when asked."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ventlog.demo.stage import Stage
from ventlog.errors import MachineError
from ventlog.fieldwork import sequence
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.scene import Advice, Scene

Choice = tuple[str, Callable[[], object]]

_MOST_MOVES = 20_000


class Scenario(ABC):
    """The console's Companion. Time races while there is only waiting to do, and is real while it is the
    operator's turn, so a newcomer is never late."""

    tick_s = 0.25
    story: str  # a sentence or two that set the scene

    def __init__(self, stage: Stage) -> None:
        self.stage, self.desk, self.guide = stage, stage.desk, self.new_guide()
        self.is_driving = False
        self.status = ""
        self._is_unwatched = False
        self._step = ""
        self._owed_s = 0.0

    @staticmethod
    @abstractmethod
    def plan_text() -> str: ...

    @abstractmethod
    def new_guide(self) -> Guide: ...

    @abstractmethod
    def drive(self, scene: Scene, advice: Advice) -> None:
        """Does what the operator would do now, if anything. Checks and the recorder are seen to already."""

    def watch(self, scene: Scene) -> None:  # noqa: B027 - most scenarios have nothing to add
        """Called before time moves, whoever is driving: the place for the world's own doings."""

    def troubles(self) -> list[Choice]:
        return []

    def pace(self, scene: Scene) -> tuple[int, float]:
        """While waiting: the seconds to pass in a tick, and the seconds between polls."""
        in_run = scene.open_run and not scene.analyzers.on_gas
        if self._is_unwatched:
            return (300, 10) if in_run else (20, 4)
        return (30, 5) if in_run else (8, 2)

    @property
    def welcome(self) -> str:
        return (
            f"{self.story}\n\nThe line under the tabs always says what to do next, and Space does it. "
            "The clock races while there is only waiting to do. Press ? for help, or d for this menu."
        )

    def choices(self) -> list[Choice]:
        return [
            ("Drive it myself", lambda: setattr(self, "is_driving", False)),
            ("Let it drive itself", lambda: setattr(self, "is_driving", True)),
            *self.troubles(),
        ]

    def tick(self) -> None:
        with self.desk.turn:
            scene = self.desk.look()
            advice = self.guide.advice(scene)
            self._step = advice.step
            self.watch(scene)
            if self.is_driving:
                self._take_the_wheel(scene, advice)
            if advice.step:
                self._owed_s += 1 if self.is_driving else self.tick_s
                seconds, step_s = int(self._owed_s), 1.0
                self._owed_s -= seconds
                self.status = "driving itself" * self.is_driving
            else:
                seconds, step_s = self.pace(scene)
                self.status = f"{'driving itself ' * self.is_driving}x{seconds / self.tick_s:g}"
            self.stage.advance(seconds, step_s)

    def _take_the_wheel(self, scene: Scene, advice: Advice) -> None:
        if advice.step == "recorder":
            self.stage.start()
        elif advice.step == "check":
            self._check(scene, advice.subject)
        else:
            self.drive(scene, advice)

    def _check(self, scene: Scene, channel: str) -> None:
        procedure, desk = self.guide.procedure, self.desk
        if (under_way := sequence.sequence_of(scene, procedure, channel)) is None:
            if not self.guide.hands_off.start_due(scene):
                kind = procedure.due(scene, channel) or procedure.kinds(scene, channel)[1]
                desk.do(lambda now: sequence.begin(now, procedure, channel, kind, None))
        elif under_way.phase == "finished":
            desk.do(lambda _: under_way.back_to_sample())
        elif under_way.phase == "next-gas" and (option := under_way.step.best):
            desk.do(lambda _: under_way.gas_on(option))
        elif under_way.phase == "stable":
            desk.do(lambda _: under_way.accept())

    def run_to_the_end(self) -> None:
        self.is_driving = self._is_unwatched = True
        for _ in range(_MOST_MOVES):
            self.tick()
            self.guide.tend(self.desk)
            if self._step == "report":
                return
        raise MachineError(f"The demo is stuck at: {self.guide.advice(self.desk.look()).text}")

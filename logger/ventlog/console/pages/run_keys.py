"""The keys that work a run, on every page that shows one."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from ventlog.console import entries
from ventlog.console.page import Page
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.scene import Advice
from ventlog.text import listed


class RunKeys(Page):
    STEPS: ClassVar[tuple[str, ...]] = ("start", "stop", "resume", "grab", "inspect", "reading")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "start", "Start run"),
        Binding("s", "stop", "Stop run", tooltip="End the run; you are asked first"),
        Binding("p", "pause", "Pause", tooltip="Stop counting minutes, as for a port change"),
        Binding("p", "resume", "Resume"),
        Binding("g", "grab", "Grab", tooltip="Timestamp a grab sample at every site"),
    ]
    _offered: frozenset[str] = frozenset()

    def show(self) -> None:
        run = self.scene.open_run
        if run is None:
            offered = ["start"] if self.scene.plan.test else []
        else:
            offered = ["stop", "resume"] if run.run.paused else ["stop", "pause", "grab"]
        if self._offered != (offered_now := frozenset(offered)):
            self._offered = offered_now
            self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action in self._offered or action not in ("start", "stop", "pause", "resume", "grab")

    def follow(self, advice: Advice) -> None:
        if advice.step == "inspect":
            entries.inspection(self)
        elif advice.step == "reading":
            entries.reading(self, advice.subject)
        else:
            getattr(self, f"action_{advice.step}")()

    def action_start(self) -> None:
        name = runs.next_name(self.scene)

        def start() -> None:
            self.do(runs.start, f"Run {name} has started.")

        if cautions := runs.cautions_on_starting(self.scene):
            self.confirm(f"Start run {name} all the same?", cautions, start)
        else:
            start()

    def action_stop(self) -> None:
        if run := self.scene.open_run:
            cautions = runs.cautions_on_stopping(self.scene)
            stop = partial(runs.stop_as_agreed, name=run.name, was_cautioned=bool(cautions))
            self.confirm(
                f"Stop run {run.name}?",
                cautions or [f"It has {run.counted_minutes:g} valid minutes."],
                lambda: self.do(stop, f"Run {run.name} has ended."),
            )

    def action_pause(self) -> None:
        self.do(runs.pause, "Paused: no minutes count until you resume.")

    def action_resume(self) -> None:
        self.do(runs.resume, "Resumed.")

    def action_grab(self) -> None:
        def take() -> list[str]:
            return [getattr(record, "sample", "") for record in self.desk.do(sampling.grab)]

        def say(verb: str) -> None:
            self.work(take, lambda names: self.tell(f"{verb} {', '.join(names)}."))

        if sampling.grab_medium(self.scene) == "bag":
            self.fill_bags(lambda: say("Label the bags"))
        else:
            say("Took")

    def fill_bags(self, fill: Callable[[], object]) -> None:
        """A bag that nobody meant to take would hold up the verdict for good."""
        scene, reasons = self.scene, []
        if (
            scene.plan.test
            and scene.plan.test.method != "18"
            and not any(taken.record.medium == "bag" for taken in scene.facts.samples)
        ):
            reasons.append(
                "This test needs none, except to subtract methane. Its verdict will wait for the lab."
            )
        if on_gas := scene.analyzers.on_gas:
            reasons.append(f"On gas: {listed(on_gas)}. A bag on the same line would take that gas in.")
        if reasons and scene.open_run:
            self.confirm("Take bag samples?", reasons, fill)
        else:
            fill()

"""The performance-test scenarios."""

from collections.abc import Callable
from functools import partial

from ventlog.demo.plans import demo_plan
from ventlog.demo.scenario import Choice, Scenario
from ventlog.demo.stage import Stage
from ventlog.errors import InputError
from ventlog.fieldwork import runs, sampling
from ventlog.fieldwork.guidance import advise
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.procedure import Procedure
from ventlog.fieldwork.scene import Action, Advice, Scene
from ventlog.fieldwork.stack_checks import StackChecks
from ventlog.store.records import Custody, Inspection, LabResult, Record, Spike
from ventlog.text import significant

_TROUBLE_MS = 5 * 60_000
_FAILING_SHIFT_PERCENT = 4
_FILLING_MINUTES = 40

_STEPS: dict[str, Action] = {
    "start": runs.start,
    "stop": runs.stop,
    "resume": runs.resume,
    "grab": sampling.grab,
    "inspect": lambda scene: [Inspection(scene.now_ms, True, "No leaks found while loading")],
}


class StackTest(Scenario):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._repairs: list[tuple[int, Callable[[], None]]] = []

    def new_guide(self) -> Guide:
        return Guide(StackChecks(), advise)

    def drive(self, scene: Scene, advice: Advice) -> None:
        if action := _STEPS.get(advice.step):
            self.desk.do(action)

    def watch(self, scene: Scene) -> None:
        while self._repairs and self._repairs[0][0] <= scene.now_ms:
            self._repairs.pop(0)[1]()

    def _for_a_while(self, cause: Callable[[str], None], repair: Callable[[str], None], name: str) -> None:
        with self.desk.turn:
            cause(name)
            self._repairs.append((self.stage.clock.now_ms() + _TROUBLE_MS, partial(repair, name)))

    def troubles(self) -> list[Choice]:
        rig, for_a_while = self.stage.rig, self._for_a_while
        choices: list[Choice] = [
            (
                "Unplug the inlet flow meter for 5 minutes",
                partial(for_a_while, rig.unplug, rig.replug, "inlet_meter"),
            )
        ]
        if "outlet_thc" in rig.plant.channels:
            choices += [
                (
                    "Blow out the outlet FID for 5 minutes",
                    partial(for_a_while, rig.flame_out, rig.relight, "outlet_thc"),
                ),
                (
                    "Make the outlet FID drift past its limit",
                    partial(rig.shift, "outlet_thc", _FAILING_SHIFT_PERCENT),
                ),
            ]
        return choices


class Oxidizer(StackTest):
    story = (
        "You are testing a simulated thermal oxidizer, which must destroy 95 % of what goes in. "
        "Calibrate the analyzers, then record three one-hour runs with a drift check after each."
    )

    @staticmethod
    def plan_text() -> str:
        return demo_plan("oxidizer", valves=True)


class TransferRack(StackTest):
    story = (
        "You are testing the oxidizer of a simulated benzene loading rack. There are no gas valves, so you "
        "change each cylinder yourself. A run is one filling of a tank, "
        f"which takes {_FILLING_MINUTES} minutes."
    )

    @staticmethod
    def plan_text() -> str:
        return demo_plan("transfer-rack")

    def new_guide(self) -> Guide:
        return Guide(StackChecks(), _advise_at_the_rack)


def _advise_at_the_rack(scene: Scene, procedure: Procedure) -> Advice:
    """On a real rack the tester sees the tank fill."""
    advice, run = advise(scene, procedure), scene.open_run
    if run and run.counted_minutes >= _FILLING_MINUTES and not (advice.step or scene.analyzers.on_gas):
        return Advice(f"The tank is full. Stop run {run.name}", "stop", urgent=True)
    return advice


class BagSamples(StackTest):
    story = (
        "You are testing a simulated oxidizer by Method 18: four bags from each site in each of three runs. "
        "When sampling is done, this menu (d) brings the lab's results."
    )

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._in_bags: dict[int, dict[str, float]] = {}

    @staticmethod
    def plan_text() -> str:
        return demo_plan("method-18")

    def watch(self, scene: Scene) -> None:
        super().watch(scene)
        for taken in scene.facts.samples:
            if taken.record.id not in self._in_bags:
                self._in_bags[taken.record.id] = self.stage.rig.plant.lab_ppmv(taken.record.site)

    def troubles(self) -> list[Choice]:
        return [("Bring the lab's results", lambda: self.desk.do(self._lab_report)), *super().troubles()]

    def drive(self, scene: Scene, advice: Advice) -> None:
        if advice.step == "lab":
            self.desk.do(self._lab_report)
        else:
            super().drive(scene, advice)

    def _lab_report(self, scene: Scene) -> list[Record]:
        self.watch(scene)
        records: list[Record] = []
        for taken in scene.facts.samples:
            if taken.waiting_for_lab and taken.end_ms is not None:
                name = taken.record.run, taken.record.site, taken.record.sample
                records += [] if taken.custody else [Custody(*name, scene.now_ms, "demo", "simulated lab")]
                found = self._in_bags[taken.record.id].items()
                records += [LabResult(*name, compound, float(significant(ppmv))) for compound, ppmv in found]
        if not records:
            raise InputError("No bag is waiting for the lab.")
        if not scene.facts.of(Spike):
            records += [
                Spike("benzene", 10.0, 19.7, 10.0),
                Spike("toluene", 6.0, 15.6, 10.0),
                Spike("n-hexane", 8.0, 18.1, 10.0),
            ]
        return records

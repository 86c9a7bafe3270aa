"""One kind of field day: its checks, and its advice."""

from collections.abc import Callable
from dataclasses import replace

from ventlog.assessment.facts import Facts
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.hands_off import HandsOff
from ventlog.fieldwork.procedure import Procedure
from ventlog.fieldwork.sample_lines import exclusions_owed
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.text import listed


class Guide:
    def __init__(self, procedure: Procedure, advise: Callable[[Scene, Procedure], Advice]) -> None:
        self.procedure = procedure
        self.hands_off = HandsOff(procedure)
        self._advise = advise
        self._tended: Facts | None = None

    def advice(self, scene: Scene) -> Advice:
        if scene.lacks_recorder:
            return Advice("Start the recorder", "recorder")
        advice = self.hands_off.adapt(scene, self._advise(scene, self.procedure))
        return advice if advice.text.endswith(".") else replace(advice, text=f"{advice.text}.")

    def cautions_on_leaving(self, scene: Scene) -> list[str]:
        on_gas = scene.analyzers.on_gas
        return [f"On gas: {listed(on_gas)}. The gas keeps flowing, and nothing counts."] if on_gas else []

    def tend(self, desk: Desk) -> None:
        """Moves the hands-off checks along, and sees to gas that the recorder shut off by itself."""
        if self.hands_off.channels:
            desk.do(self.hands_off.next_records)
        if (scene := desk.last_scene) and scene.facts is not self._tended:
            if desk.wants_recorder and exclusions_owed(scene):
                desk.do(exclusions_owed)
            self._tended = scene.facts

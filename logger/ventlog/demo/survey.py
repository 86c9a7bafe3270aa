"""The Method 21 scenario."""

from dataclasses import replace

import tomlkit

from ventlog.assessment.survey.readings import Visit
from ventlog.demo.plans import demo_plan
from ventlog.demo.scenario import Choice, Scenario
from ventlog.demo.stage import Stage
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.survey.guide import SurveyGuide
from ventlog.fieldwork.survey.routes import REQUIRED
from ventlog.store.survey_records import Component

_CHANNEL = "fid1"
_FADE_PERCENT = -14
_FADES_AT = "V-104"
_RELIGHT_MS = 20_000
_WALK_S = 20  # from one component to the next
# Each component, and the ppm that is truly at it. Once the FID has faded, V-106 and P-202 read as no leak.
_ROUTE = (
    (Component("V-101", "valve", "gas", location="Inlet separator, gas outlet"), 6),
    (Component("V-102", "valve", "gas", location="Inlet separator, bypass"), 2900),
    (Component("C-301", "connector", "gas", location="Flange after V-102"), 35),
    (Component("V-103", "valve", "light-liquid", location="Condensate drain"), 140),
    (Component("R-401", "relief-device", "gas", location="Top of the separator"), 12),
    (Component("V-104", "valve", "gas", location="Contactor inlet"), 22),
    (Component("P-201", "pump", "light-liquid", location="Condensate pump A"), 850),
    (Component("V-105", "valve", "gas", location="Contactor outlet"), 4),
    (Component("V-106", "valve", "gas", location="Fuel gas regulator"), 545),
    (Component("P-202", "pump", "light-liquid", location="Condensate pump B"), 2150),
    (Component("V-107", "valve", "gas", location="Flash tank vent"), 61),
    (Component("V-108", "valve", "light-liquid", location="Truck loading line"), 9),
)
_PPM = {component.tag: ppm for component, ppm in _ROUTE}


class SurveyDay(Scenario):
    story = (
        "You are carrying a simulated FID round twelve components. Calibrate it, read each one, and end the "
        "day with a drift check. The FID will fade on the way, so some of them will need reading again. "
        "On the Route page, letters and digits go into the tag box until you press Esc."
    )
    guide: SurveyGuide

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        stage.job.append(*(replace(component, unit="Dehydration") for component, _ in _ROUTE))
        self._has_faded = False
        self._left: Visit | None = None
        self._relight_ms: int | None = None

    @staticmethod
    def plan_text() -> str:
        document = tomlkit.parse(demo_plan("survey"))
        document["report"] = {
            "purpose": "To show ventlog at work",
            "procedure_changes": "The clock ran faster than real time",
            "firm": "ventlog demo",
        }
        return tomlkit.dumps(document)

    def new_guide(self) -> SurveyGuide:
        return SurveyGuide()

    def pace(self, scene: Scene) -> tuple[int, float]:
        return (8, 1) if scene.analyzers.on_gas else (1, 1)

    def watch(self, scene: Scene) -> None:
        rig, place = self.stage.rig, self.guide.walk.place(scene)
        tag = place.component.tag if place.component and place.dwell else ""
        rig.set_sample(_CHANNEL, _PPM.get(tag))
        if place.saved is not self._left and not tag:
            self._left = place.saved
            self.stage.advance(_WALK_S)
        if tag == _FADES_AT and not self._has_faded:
            self._has_faded = True
            rig.shift(_CHANNEL, _FADE_PERCENT)
        if self._relight_ms and self._relight_ms <= scene.now_ms:
            self._relight_ms = None
            rig.relight(_CHANNEL)

    def drive(self, scene: Scene, advice: Advice) -> None:
        walk, desk = self.guide.walk, self.desk
        place = walk.place(scene)
        if advice.step == "sign-in":
            walk.sign_in("demo", _CHANNEL)
        elif advice.step == "background":
            walk.set_background(desk)
        elif advice.step == "leak-tag":
            walk.hang_tag(desk)
        elif advice.step == "route":
            walk.take(desk, REQUIRED)
        elif advice.step == "probe" and place.dwell is None:
            walk.start(desk, sure=True)
        elif advice.step == "probe" and place.dwell and place.dwell.trouble:
            walk.clear_dwell()
        elif advice.step == "probe":
            walk.save_peak(desk, sure=True)

    def troubles(self) -> list[Choice]:
        return [("Blow out the flame for 20 seconds", self._blow_out)]

    def _blow_out(self) -> None:
        with self.desk.turn:
            self.stage.rig.flame_out(_CHANNEL)
            self._relight_ms = self.stage.clock.now_ms() + _RELIGHT_MS

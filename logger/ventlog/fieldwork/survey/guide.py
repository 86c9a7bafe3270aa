"""The next thing to do on a survey."""

from ventlog.assessment.survey.due import due_list
from ventlog.assessment.survey.wording import some
from ventlog.clock import MINUTE_MS
from ventlog.fieldwork.guidance import countdown
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.procedure import Procedure
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import gas_advice, lacking_gas, title
from ventlog.fieldwork.survey.checks import PortableChecks, survey_of, unchecked_readings
from ventlog.fieldwork.survey.dwell import Dwell, still_holds
from ventlog.fieldwork.survey.routes import REQUIRED
from ventlog.fieldwork.survey.walk import Place, Walk
from ventlog.store.records import OK
from ventlog.text import count

_MIDNIGHT_NOTICE_MS = 30 * MINUTE_MS  # a drift check counts only on the day of its readings


class SurveyGuide(Guide):
    def __init__(self) -> None:
        super().__init__(PortableChecks(), self._next)
        self.walk = Walk()

    def cautions_on_leaving(self, scene: Scene) -> list[str]:
        owed = [
            f"{channel} still needs its drift check for {count(number, 'reading')}. It counts only if it is "
            "made today, and before any new calibration."
            for channel in survey_of(scene).instruments
            if (number := unchecked_readings(scene, channel))
        ]
        return [*super().cautions_on_leaving(scene), *owed]

    def _next(self, scene: Scene, procedure: Procedure) -> Advice:
        if advice := gas_advice(scene, procedure):
            return advice
        place = self.walk.place(scene)
        if not survey_of(scene).components:
            return Advice("Import the list of components, or scan a tag to add one", "components")
        if not place.operator:
            return Advice("Sign in, with your name and instrument", "sign-in")
        if place.dwell and place.component:
            return _probing(place, place.dwell, place.component.tag)
        if place.untagged:
            return Advice(f"{place.untagged} leaks. Hang a leak tag on it", "leak-tag", urgent=True)
        return _check(scene, procedure, place) or _moving(scene, place)


def _probing(place: Place, dwell: Dwell, tag: str) -> Advice:
    if dwell.trouble:
        return Advice(f"No reading of {tag}: {dwell.trouble}. Say what happened", "probe", tag, urgent=True)
    if dwell.left_over_from:
        return Advice(f"The peak of {tag} may be left over from {dwell.left_over_from}", "probe", tag)
    if dwell.ready:
        return Advice(f"{'Save the peak' if place.is_linked else 'Type the reading'} of {tag}", "probe", tag)
    if dwell.seconds < dwell.wanted_s:
        return Advice(
            f"Trace {tag}, and stay at its highest spot: {countdown(dwell.wanted_s - dwell.seconds)}"
        )
    return Advice(f"Stay at {tag}: the reading is still rising")


def _check(scene: Scene, procedure: Procedure, place: Place) -> Advice | None:
    channel, days = place.channel, survey_of(scene).days
    kind = procedure.due(scene, channel) or ("calibration" if place.faults else None)
    is_late = days.of(scene.now_ms + _MIDNIGHT_NOTICE_MS) != days.of(scene.now_ms)
    if kind == "drift":
        if place.component and not is_late and not place.faults:
            return None
        text = f"Make the {channel} drift check for {count(unchecked_readings(scene, channel), 'reading')}"
        return Advice(text + " before midnight" * is_late, "check", channel, urgent=is_late)
    if kind is None or place.component is None or place.route.is_visual:
        return None
    if problem := lacking_gas(procedure.steps(scene, channel, kind)):
        return Advice(f"{channel} {title(kind)}: {problem}", "plan")
    if kind != "calibration":
        return Advice(f"Make the {channel} {title(kind)}", "check", channel)
    then = f", then re-monitor {count(place.left, 'component')}" if place.route is REQUIRED else ""
    return Advice(f"Calibrate {channel}{then}", "check", channel, urgent=bool(then))


def _moving(scene: Scene, place: Place) -> Advice:
    result, channel = survey_of(scene), place.channel
    if place.component is None:
        if required := result.to_remonitor(required=True):
            return Advice(f"{count(len(required), 'component')} must still be re-monitored", "route")
        due = (each for each in due_list(result) if each.task == "leak-tag" and not each.overdue)
        if untagged := next(due, None):
            return Advice(f"Hang a leak tag on {some(untagged.tags, 3)}", "leaks")
        optional = len(result.to_remonitor(required=False))
        may = f" {count(optional, 'leak')} may be re-monitored (Ctrl+R)." if optional else ""
        return Advice(f"The route is finished.{may} Make the report", "report")
    tag = place.component.tag
    if place.route.is_visual:
        return Advice(f"Look {tag} over for cracks, holes, gaps and loose or missing caps", "probe", tag)
    if place.is_linked and (status := scene.status(channel)) != OK:
        waits = {"purging": f"{channel} is clearing: {countdown(scene.purge_left_s(channel))}"}
        waits["flame-out"] = f"The {channel} flame is out. Relight it in clean air"
        return Advice(waits.get(status, f"{channel} is not reading: {status}"))
    if place.is_linked and (gas := still_holds(scene, channel)):
        return Advice(f"Let {channel} clear the last of {gas}")
    if place.is_linked and place.needs_background:
        return Advice(f"Take the background, 1 to 2 m from {tag}", "background", tag)
    return Advice(f"Put the probe on {tag}, and start", "probe", tag)

"""Guided checks of a portable instrument, under Method 21."""

from ventlog.assessment.survey.checks import SurveyCheck
from ventlog.assessment.survey.gases import is_top_gas, out_of_range, unusable_gas
from ventlog.assessment.survey.instrument_audit import unfitness
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.summary import scale_percent
from ventlog.fieldwork.procedure import Judgement, Kind, Option, PastCheck, Procedure, Step, expiry
from ventlog.fieldwork.scene import Scene
from ventlog.plan.model import ZERO_GASES
from ventlog.plan.rules import thresholds
from ventlog.plan.survey_rules import method_21
from ventlog.store.records import GasResponse, Level
from ventlog.text import count, plain, significant

_ADJUST = "Set the instrument to read this gas, then let it settle."
_HANDS_OFF = "Do not adjust the instrument."
_MOST_PAST_CHECKS = 60
_KIND_FOR: dict[str, Kind] = {"precision": "precision", "response": "response-time"}  # by a code's first word


def survey_of(scene: Scene) -> SurveyResult:
    assert scene.assessment.survey
    return scene.assessment.survey


def unchecked_readings(scene: Scene, channel: str) -> int:
    """Today's readings that still need a drift check after them."""
    result, number = survey_of(scene), 0
    instrument, today = result.instruments[channel], result.days.of(scene.now_ms)
    calibration = instrument.calibration_at(scene.now_ms)
    for visit in reversed(result.by_channel.get(channel, ())) if result.rule.drift and calibration else ():
        if result.days.of(visit.time_ms) != today or instrument.drift_after(visit.time_ms):
            break
        if instrument.calibration_at(visit.time_ms) is calibration:
            number += 1
    return number


def reasons_not_to_read(scene: Scene, channel: str, remonitored_key: str) -> list[str]:
    """Why a reading taken now would be in error, or would not take that component off its list."""
    result, now_ms = survey_of(scene), scene.now_ms + 1
    instrument = result.instruments[channel]
    found = unfitness(result, instrument, now_ms)
    reasons = [f.message for f in found if f.severity == "error" or f.code == "read-after-failed-drift"]
    if reasons or not remonitored_key:
        return reasons
    return [
        f"Reading {each.visit.tag} again counts only after a new calibration of {channel}."
        for each in result.remonitorings
        if each.visit.key == remonitored_key and each.again is None
        if not instrument.calibrated_between(each.visit.time_ms, now_ms)
    ][:1]


class PortableChecks(Procedure):
    def __init__(self) -> None:
        self.response_percent = method_21().response_percent_of_final

    def channels(self, scene: Scene) -> list[str]:
        return list(survey_of(scene).instruments)

    def kinds(self, scene: Scene, channel: str) -> tuple[Kind, ...]:
        return "calibration", "drift", "precision", "response-time"

    def due(self, scene: Scene, channel: str) -> Kind | None:
        if unchecked_readings(scene, channel):
            return "drift"
        result = survey_of(scene)
        faults = unfitness(result, result.instruments[channel], scene.now_ms + 1)
        return next((_KIND_FOR.get(fault.code.partition("-")[0], "calibration") for fault in faults), None)

    def caution(self, scene: Scene, channel: str, kind: Kind) -> str:
        if kind == "calibration" and (number := unchecked_readings(scene, channel)):
            return (
                f"Make the drift check first, or {count(number, 'reading')} of {channel} will never have one."
            )
        if kind != "calibration" and not survey_of(scene).instruments[channel].calibration_at(scene.now_ms):
            return f"{channel} has not been calibrated today."
        return ""

    def steps(self, scene: Scene, channel: str, kind: Kind) -> list[Step]:
        result, method = survey_of(scene), method_21()
        calibrations = result.instruments[channel].calibrations
        last = calibrations[-1] if calibrations and kind != "calibration" else None
        gases = _scales(scene, channel)
        if last:  # the scales that were calibrated, each on its own cylinder first
            spares = {name: names for names in gases.values() for name in names}
            gases = {s.level: [s.cylinder, *spares.get(s.cylinder, ())] for s in last.scales}

        def step(level: Level, hint: str = _HANDS_OFF, timed: int = 0) -> Step:
            names = _zero_gases(scene) if level == "zero" else dict.fromkeys(gases[level])
            options = (
                _option(scene, channel, level, name, last) for name in names if name in scene.plan.cylinders
            )
            ranked = sorted(options, key=lambda option: (bool(option.refusal), bool(option.caution)))
            return Step(level, tuple(ranked), hint, timed)

        lowest, *higher = gases
        if kind == "calibration":
            unused = f"{_ADJUST} If this scale is not used today, x ends the calibration here."
            return [step("zero", _ADJUST), step(lowest, _ADJUST), *(step(level, unused) for level in higher)]
        if kind == "precision":
            return [step("zero"), step(lowest)] * method.precision_readings
        if kind == "response-time":
            switch = "When it is stable, accept it and change the gas at the same moment."
            return [step("zero", switch), step(lowest, timed=1)] * method.response_trials
        responses = result.rule.drift.responses if result.rule.drift else 1
        return [step("zero"), *[step(level) for level in gases] * responses]

    def scale(self, scene: Scene, channel: str, cylinder: str) -> float:
        """A portable's noise follows its reading, so stability is a share of the gas and not of a span."""
        limits = method_21().thresholds
        moves_ppm = scene.plan.cylinder_value(cylinder, channel) * limits.stable_percent_of_gas / 100
        return max(moves_ppm, limits.stable_zero_ppm) * 100 / thresholds().stable_percent_of_span

    def judge(self, scene: Scene, response: GasResponse) -> Judgement:
        result = survey_of(scene)
        if response.level == "zero":
            limit = result.rule.gases.zero_ppm
            is_off = abs(response.response) >= limit
            return (
                Judgement("warning", f"zero air should read under {plain(limit)} ppm")
                if is_off
                else Judgement("", "")
            )
        instrument = result.instruments[response.channel]
        since_ms = min([response.time_ms, *(check.start_ms for check in instrument.calibrations[-1:])])
        since_ms = result.days.start_ms(result.days.of(since_ms))
        earlier = (each for each in scene.facts.of(GasResponse) if each.time_ms >= since_ms)
        checks = instrument.judge([*earlier, response])
        scale = next(
            scale for check in checks for scale in check.scales if scale.points[-1].record is response
        )
        if scale.percent is None:
            return Judgement("", "there is no calibration to compare it with")
        name = "drift" if response.check == "drift" else "error"
        text = f"{name} {scale_percent(scale)} % (limit: at most {plain(scale.criterion.limit)})"
        return Judgement("pass" if scale.criterion.passed else "fail", text)

    def history(self, scene: Scene) -> list[PastCheck]:
        result = survey_of(scene)
        return [
            PastCheck(check.start_ms, check.channel, check.kind, _outcome(result, check), _lines(check))
            for check in result.checks[-_MOST_PAST_CHECKS:]
        ]


def _zero_gases(scene: Scene) -> list[str]:
    return [
        name for name, each in scene.plan.cylinders.items() if scene.plan.gas_name(each.gas) in ZERO_GASES
    ]


def _scales(scene: Scene, channel: str) -> dict[Level, list[str]]:
    """A scale for each strength of span gas in the plan, lowest first; any beyond three count as `mid`."""
    plan, rule = scene.plan, survey_of(scene).rule
    fitting = [name for name in plan.cylinders if not unusable_gas(plan, rule, channel, "high", name)]
    ppm = {name: plan.cylinder_value(name, channel) for name in fitting}
    strengths: list[list[str]] = []
    for name in sorted(fitting, key=ppm.__getitem__):
        if not strengths or ppm[name] > ppm[strengths[-1][0]] * method_21().thresholds.same_scale_ratio:
            strengths.append([])
        strengths[-1].append(name)
    in_date = [names for names in strengths if not all(expiry(scene, name) for name in names)]
    lowest, *higher = in_date or [fitting]
    if not higher:
        return {"high" if lowest and is_top_gas(rule, ppm[lowest[0]]) else "low": lowest}
    middle = [name for names in higher[:-1] for name in names]
    return {"low": lowest, **({"mid": middle} if middle else {}), "high": higher[-1]}


def _option(
    scene: Scene, channel: str, level: Level, cylinder: str, calibration: SurveyCheck | None
) -> Option:
    caution = out_of_range(scene.plan, survey_of(scene).rule, channel, level, cylinder)
    if (scale := calibration.scale(level) if calibration else None) and scale.cylinder != cylinder:
        caution = f"{channel} was calibrated on {scale.cylinder}, and should be checked on the same gas"
    return Option(cylinder, level, expiry(scene, cylinder), caution)


def _lines(check: SurveyCheck) -> tuple[str, ...]:
    percents = {id(scale.points[-1]): f", {scale_percent(scale)} %" for scale in check.scales}
    return tuple(
        f"{point.level} {point.record.cylinder}: {plain(point.gas.value or 0)} read "
        f"{significant(point.record.response)}{percents.get(id(point), '')}"
        for point in check.points
    )


def _outcome(result: SurveyResult, check: SurveyCheck) -> Judgement:
    if check.outcome == "incomplete":
        return Judgement("", check.explanation)
    if check.outcome == "passed":
        warnings = " ".join(finding.message for finding in check.warnings)
        return Judgement("warning" if warnings else "pass", warnings)
    listed = [each.required for each in result.remonitorings if each.check is check]
    meaning = "Calibrate again." if check.kind != "precision" else "Repair the instrument, and test it again."
    if listed:
        meaning = f"{sum(listed)} must and {len(listed) - sum(listed)} may be read again. {meaning}"
    return Judgement("fail", f"{meaning} {check.explanation}")

"""A guided check, one gas after another. Its state is read from the job, so a console can close half way."""

import uuid
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ventlog.errors import InputError
from ventlog.fieldwork import settling
from ventlog.fieldwork.procedure import Judgement, Kind, Option, Procedure, Step
from ventlog.fieldwork.sample_lines import exclusions_owed
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.plan.rules import thresholds
from ventlog.store.records import GasOff, GasOn, GasResponse, Note, Record, ResponseTime
from ventlog.text import significant

Phase = Literal["settling", "stable", "next-gas", "finished"]


def title(kind: str) -> str:
    return kind if kind == "calibration" else f"{kind} check"


@dataclass(frozen=True)
class Sequence:
    """The check that a channel is on."""

    scene: Scene
    procedure: Procedure
    on: GasOn
    marks: list[GasOn]  # all of this check's, `on` last
    steps: list[Step]
    done: int  # steps that are behind us
    flowing: bool  # `on` is the gas of the step that we are at

    @property
    def channel(self) -> str:
        return self.on.channel

    @property
    def step(self) -> Step:
        return self.steps[min(self.done, len(self.steps) - 1)]

    @cached_property
    def response(self) -> settling.Response | None:
        scene, channel = self.scene, self.channel
        if not self.flowing or scene.is_stale(channel) or self.on.cylinder not in scene.plan.cylinders:
            return None
        return settling.response(
            scene.on_gas_readings.get(channel, ()),
            self.on.time_ms,
            _response_s(scene, channel),
            self.procedure.scale(scene, channel, self.on.cylinder),
        )

    @property
    def phase(self) -> Phase:
        if self.done >= len(self.steps):
            return "finished"
        if not self.flowing:
            return "next-gas"
        return "stable" if (response := self.response) and response.stable else "settling"

    @property
    def position(self) -> tuple[int, bool]:
        """Changes with each step that anyone takes."""
        return self.on.id, self.flowing

    @property
    def is_in_doubt(self) -> bool:
        """Accepting the response as it stands takes a second thought."""
        judgement = self.judgement
        return self.phase == "settling" or bool(judgement and judgement.is_doubtful)

    @property
    def is_typed(self) -> bool:
        """The analyzer has no data link, so the operator reads its display."""
        return self.scene.plan.channels[self.channel].source is None

    @property
    def judgement(self) -> Judgement | None:
        """Of the response as it stands now."""
        if (response := self.response) is None or self.on.check == "response-time":
            return None
        return self.procedure.judge(self.scene, self._record(response.value, response.standard_deviation))

    def _record(self, value: float, deviation: float | None) -> GasResponse:
        on = self.on
        assert on.check != "response-time"
        return GasResponse(
            self.scene.now_ms, on.channel, on.check, on.level, on.cylinder, value, on.check_id, deviation
        )

    @property
    def advice(self) -> Advice:
        where, gas = f"{self.channel} {title(self.on.check)}", f"{self.step.name} gas"
        if self.phase == "finished":
            return Advice(f"{where} is over: put it back on the sample", "check", self.channel)
        if self.phase == "next-gas":
            return Advice(f"{where}: change to the {gas}", "check", self.channel)
        if self.is_typed:
            return Advice(f"{where}: type the response to the {gas}", "check", self.channel)
        if self.phase == "stable":
            then = ", and would FAIL" if self._would_fail else "; accept it"
            return Advice(f"{where}: the {gas} is stable{then}", "check", self.channel)
        if (status := self.scene.status(self.channel)) != "on-gas":
            return Advice(f"{where}: it is {status}. Put that right, or abandon it", subject=self.channel)
        return Advice(f"{where}: wait for the {gas} to settle", subject=self.channel)

    def gas_on(self, option: Option) -> list[Record]:
        """The next step's gas, or another cylinder for this one."""
        if self.phase == "finished" or (self.flowing and self.on.check == "response-time"):
            raise InputError(f"The gas cannot be changed at this point of the {title(self.on.check)}.")
        on = _gas_on(self.scene, self.channel, self.on.check, self.step, option, self.on.check_id)
        if not self._would_fail:
            return [on]
        text = f"Changed the {self.channel} {self.step.name} gas from {self.on.cylinder}{self._passed_over}"
        return [Note(self.scene.now_ms, text), on]

    @property
    def _would_fail(self) -> str:
        judgement = self.judgement if self.phase == "stable" else None
        return judgement.text if judgement and judgement.word == "fail" else ""

    @property
    def _passed_over(self) -> str:
        """What the analyzer reads, for the record, when that is not accepted."""
        if self.response is None:
            return ""
        failing = f", which would have failed with {self._would_fail}" if self._would_fail else ""
        return f", reading {significant(self.response.value)}{failing}"

    def accept(self, typed: float | None = None) -> list[Record]:
        """`typed` is the response read off the analyzer's display; in a response-time check, the seconds."""
        if not self.flowing:
            raise InputError(f"{self.channel} has no response waiting to be accepted.")
        if self.on.check == "response-time":
            return self._accept_timing(typed)
        if typed is not None:
            linked = f", with the data link{self._passed_over[1:]}" if self.response else ""
            return [replace(self._record(typed, None), reason=f"Typed by the operator{linked}")]
        if (response := self.response) is None:
            status = self.scene.status(self.channel)
            raise InputError(f"{self.channel} has too few usable readings on this gas (it is {status}).")
        record = self._record(response.value, response.standard_deviation)
        return [record if response.stable else replace(record, reason="Accepted before it was stable")]

    def _accept_timing(self, typed: float | None) -> list[Record]:
        scene, changes = self.scene, self.step.timed_changes
        if not changes:  # the clock starts with the next gas, so it goes on at once
            following = self.steps[self.done + 1]
            return [
                _gas_on(scene, self.channel, "response-time", following, following.best, self.on.check_id)
            ]
        if typed is not None:
            if typed <= 0:
                raise InputError("A response time is more than 0 seconds.")
            return [ResponseTime(scene.now_ms, self.channel, typed, reason="Typed by the operator")]
        starts_ms = [mark.time_ms for mark in self.marks[-changes:]]
        readings, percent = scene.on_gas_readings.get(self.channel, ()), self.procedure.response_percent
        seconds = [
            settling.seconds_to_reach(readings, start_ms, end_ms, percent)
            for start_ms, end_ms in zip(starts_ms, [*starts_ms[1:], scene.now_ms], strict=True)
        ]
        if not all(seconds):
            raise InputError(f"{self.channel} shows no clear step from one gas to the next. Is gas flowing?")
        return [ResponseTime(scene.now_ms, self.channel, max(filter(None, seconds)))]

    def back_to_sample(self, reason: str = "") -> list[Record]:
        """Leaving a check unfinished takes a reason, so that a failing one cannot quietly vanish."""
        scene, channel = self.scene, self.channel
        records = [GasOff(scene.now_ms, channel), *exclusions_owed(scene, coming_off=channel)]
        if self.phase != "finished":
            if not reason.strip():
                raise InputError("Give a reason for leaving the check unfinished.")
            left = f"Left the {channel} {title(self.on.check)} at its {self.step.name} gas"
            records.append(Note(scene.now_ms, f"{left}{self._passed_over}: {reason}"))
        return records


def _response_s(scene: Scene, channel: str) -> float:
    return scene.analyzers.response_s(channel) or thresholds().assumed_response_seconds


def sequence_of(scene: Scene, procedure: Procedure, channel: str) -> Sequence | None:
    if (on := scene.analyzers.on_gas.get(channel)) is None:
        return None
    marks = [m for m in scene.facts.of(GasOn) if (m.channel, m.check_id) == (channel, on.check_id)]
    answers: list[Record]
    if on.check == "response-time":
        answers = [trial for trial in scene.facts.of(ResponseTime) if trial.channel == channel]
    else:
        answers = [
            r for r in scene.facts.of(GasResponse) if (r.channel, r.check_id) == (channel, on.check_id)
        ]
    flowing = not any(answer.id > on.id for answer in answers)
    done = len(marks) - flowing if on.check == "response-time" else len(answers)
    steps = procedure.steps(scene, channel, on.check)
    return Sequence(scene, procedure, on, marks, steps, done, flowing and done < len(steps))


def sequences(scene: Scene, procedure: Procedure) -> list[Sequence]:
    found = (sequence_of(scene, procedure, channel) for channel in procedure.channels(scene))
    return [sequence for sequence in found if sequence]


def under_way(scene: Scene, procedure: Procedure, channel: str) -> Sequence:
    if (sequence := sequence_of(scene, procedure, channel)) is None:
        raise InputError(f"{channel} is not on gas.")
    return sequence


def unmoved(scene: Scene, seen: Sequence) -> Sequence:
    """The check as it is now. A key meant for one gas must never land on the next."""
    sequence = under_way(scene, seen.procedure, seen.channel)
    if sequence.position != seen.position:
        raise InputError(f"The {seen.channel} {title(seen.on.check)} has moved on. Look at it again.")
    return sequence


def lacking_gas(steps: list[Step]) -> str:
    """Why a check could not be finished; empty if every step has a cylinder."""
    for step in steps:
        if step.best is None:
            why = "; ".join(option.refusal for option in step.options[:2]) or "the plan has none that fits"
            return f"There is no usable {step.name} gas: {why}. Add a cylinder to the plan."
    return ""


def begin(
    scene: Scene, procedure: Procedure, channel: str, kind: Kind, option: Option | None
) -> list[Record]:
    """Puts the first gas on; with no `option`, the best one."""
    if channel in scene.analyzers.on_gas:
        raise InputError(f"{channel} is on gas already.")
    steps = procedure.steps(scene, channel, kind)
    if problem := lacking_gas(steps):
        raise InputError(problem)
    return [_gas_on(scene, channel, kind, steps[0], option or steps[0].best, uuid.uuid4().hex[:8])]


def _gas_on(
    scene: Scene, channel: str, kind: Kind, step: Step, chosen: Option | None, check_id: str
) -> GasOn:
    if chosen is None:
        raise InputError(lacking_gas([step]))
    option = next((o for o in step.options if (o.cylinder, o.level) == (chosen.cylinder, chosen.level)), None)
    if option is None or option.refusal:
        raise InputError(f"{option.refusal if option else f'{chosen.cylinder} is no {step.name} gas'}.")
    return GasOn(scene.now_ms, channel, option.cylinder, kind, option.level, check_id)


def gas_advice(scene: Scene, procedure: Procedure) -> Advice | None:
    """For the checks under way: first the one that is waiting for the operator."""
    advices = [sequence.advice for sequence in sequences(scene, procedure)]
    return min(advices, key=lambda advice: not advice.step, default=None)

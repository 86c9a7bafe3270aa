"""Runs checks through gas valves with no operator: switch, wait until stable, record, and back to sample."""

from collections.abc import Iterable
from dataclasses import replace

from ventlog.clock import MINUTE_MS
from ventlog.errors import InputError
from ventlog.fieldwork.procedure import Kind, Procedure
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import Sequence, begin, sequence_of, title
from ventlog.store.records import GasOn, Record
from ventlog.text import listed

_PATIENCE_MS = 5 * MINUTE_MS  # for one gas to settle
_GAVE_UP = "did not settle, so the valves gave up"


def has_valves(scene: Scene, procedure: Procedure, channel: str, kind: Kind) -> bool:
    """Whether every gas of the check can be switched, and none of them needs a second thought."""
    settings = scene.plan.channels[channel]
    return settings.source is not None and all(
        step.best and not step.best.caution and settings.valves_for(step.best.cylinder, kind)
        for step in procedure.steps(scene, channel, kind)
    )


def _share_plumbing(scene: Scene, first: str, second: str) -> bool:
    one, other = scene.plan.channels[first], scene.plan.channels[second]
    mine, theirs = (
        {valve for valves in (*c.valves.values(), *c.direct_valves.values()) for valve in valves}
        for c in (one, other)
    )
    return bool(mine & theirs) or (one.site is not None and one.site == other.site)


def _last_gas_id(scene: Scene, channel: str) -> int:
    return max((on.id for on in scene.facts.of(GasOn) if on.channel == channel), default=0)


class HandsOff:
    """Hands a check back to the operator as soon as anything is in doubt. An empty cylinder gives a stable
    and wrong response, and recording that unasked could void a good run."""

    def __init__(self, procedure: Procedure) -> None:
        self._procedure = procedure
        self._waiting: dict[str, Kind] = {}
        self._running: set[str] = set()
        self._finished: dict[str, Kind] = {}  # another check may follow from these, as bias from calibration
        self._runs: int | None = None  # how many there were when the checks were asked for
        self._doubts: dict[str, tuple[str, int]] = {}  # by channel: why it was handed back, and on which gas

    @property
    def channels(self) -> list[str]:
        return sorted({*self._running, *self._waiting, *self._finished})

    def start(self, checks: Iterable[tuple[str, Kind]]) -> None:
        self._waiting = self._waiting | dict(checks)
        self._runs = None

    def start_due(self, scene: Scene) -> list[str]:
        """Every check that is due and has valves. Returns their channels."""
        checks = self._due(scene)
        self.start(checks)
        return [channel for channel, _ in checks]

    def _due(self, scene: Scene) -> list[tuple[str, Kind]]:
        procedure = self._procedure
        return [
            (channel, kind)
            for channel in procedure.channels(scene)
            if channel not in scene.analyzers.on_gas
            and (kind := procedure.due(scene, channel))
            and has_valves(scene, procedure, channel, kind)
            and not procedure.caution(scene, channel, kind)
        ]

    def release(self, channel: str) -> None:
        self._waiting = {name: kind for name, kind in self._waiting.items() if name != channel}
        self._running = self._running - {channel}

    def next_records(self, scene: Scene) -> list[Record]:
        """An Action; call it every second or so while `channels` is not empty."""
        records: list[Record] = []
        finished, self._finished = self._finished, {}
        if self._runs is not None and len(scene.runs) > self._runs:
            self._waiting, finished = {}, {}  # a calibration that began now would lose the new run
        # A calibration is never started unasked, since someone may have to adjust the analyzer.
        due = self._due(scene) if finished else []
        self.start((c, kind) for c, kind in due if c in finished and kind not in (finished[c], "calibration"))
        self._runs = len(scene.runs)
        busy = set(scene.analyzers.on_gas)
        self._waiting = {channel: kind for channel, kind in self._waiting.items() if channel not in busy}
        for channel in sorted(self._running):
            try:
                records += self._advance(sequence_of(scene, self._procedure, channel), channel)
            except InputError as error:
                self._hand_back(scene, channel, str(error))
        for channel, kind in self._waiting.items():
            if channel not in self._procedure.channels(scene):
                self.release(channel)
            elif not any(_share_plumbing(scene, channel, other) for other in busy):
                self.release(channel)
                if has_valves(scene, self._procedure, channel, kind):  # the plan may have changed meanwhile
                    records += begin(scene, self._procedure, channel, kind, None)
                    self._running = self._running | {channel}
                    busy.add(channel)
        return records

    def _advance(self, sequence: Sequence | None, channel: str) -> list[Record]:
        if sequence is None:
            self.release(channel)
            return []
        if sequence.phase == "finished":
            self.release(channel)
            self._finished[channel] = sequence.on.check
            return sequence.back_to_sample()
        if sequence.phase == "next-gas":
            option, settings = sequence.step.best, sequence.scene.plan.channels[channel]
            if option is None or not settings.valves_for(option.cylinder, sequence.on.check):
                raise InputError(f"it has no usable {sequence.step.name} gas on a valve")
            return sequence.gas_on(option)
        if sequence.phase == "settling":
            if sequence.scene.now_ms - sequence.on.time_ms < _PATIENCE_MS:
                return []
            why = f"its {sequence.step.name} gas {_GAVE_UP}"
            self._hand_back(sequence.scene, channel, why)
            return sequence.back_to_sample("The response did not settle")
        if (judgement := sequence.judgement) and judgement.is_doubtful:
            raise InputError(judgement.text)
        return sequence.accept()

    def _hand_back(self, scene: Scene, channel: str, why: str) -> None:
        self.release(channel)
        self._doubts[channel] = why.rstrip("."), _last_gas_id(scene, channel)

    def adapt(self, scene: Scene, advice: Advice) -> Advice:
        """The method's advice, given what is running by itself."""
        for channel, (why, gas_id) in list(self._doubts.items()):
            sequence = sequence_of(scene, self._procedure, channel)
            is_forgone = not sequence and bool(scene.open_run) and advice.subject != channel
            if is_forgone or gas_id != _last_gas_id(scene, channel):
                self._doubts.pop(channel, None)
            elif sequence and sequence.flowing:
                text = f"{channel} {title(sequence.on.check)} needs you: {why}"
                return Advice(text, "check", channel, urgent=True)
            elif not sequence and why.endswith(_GAVE_UP) and advice.step == "check":
                advice = replace(advice, text=f"{advice.text.rstrip('.')}. {channel}: {why}", urgent=True)
        if not self.channels:
            return advice
        manual = (sequence_of(scene, self._procedure, name) for name in scene.analyzers.on_gas)
        waiting = (s.advice for s in manual if s and s.channel not in self.channels and s.advice.step)
        return next(waiting, Advice(f"The valves are checking {listed(self.channels)}"))

"""Runs checks through gas valves with no operator: switch, wait until stable, record, and back to sample."""

from collections.abc import Iterable

from ventlog.clock import MINUTE_MS
from ventlog.errors import InputError
from ventlog.fieldwork.procedure import Kind, Procedure
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.sequence import Sequence, begin, sequence_of, title
from ventlog.store.records import Record
from ventlog.text import listed

_PATIENCE_MS = 5 * MINUTE_MS  # for one gas to settle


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


class HandsOff:
    """Hands a check back to the operator as soon as anything is in doubt. An empty cylinder gives a stable
    and wrong response, and recording that unasked could void a good run."""

    def __init__(self, procedure: Procedure) -> None:
        self._procedure = procedure
        self._waiting: dict[str, Kind] = {}
        self._running: set[str] = set()
        self._finished: dict[str, Kind] = {}  # another check may follow from these, as bias from calibration
        self.doubts: dict[str, str] = {}  # by channel: why its check was handed back

    @property
    def channels(self) -> list[str]:
        return sorted({*self._running, *self._waiting, *self._finished})

    def start(self, checks: Iterable[tuple[str, Kind]]) -> None:
        self._waiting = self._waiting | dict(checks)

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
        # A calibration is never started unasked, since someone may have to adjust the analyzer.
        due = self._due(scene) if finished else []
        self.start((c, kind) for c, kind in due if c in finished and kind not in (finished[c], "calibration"))
        for channel in sorted(self._running):
            try:
                records += self._advance(sequence_of(scene, self._procedure, channel), channel)
            except InputError as error:
                self._hand_back(channel, str(error))
        busy = set(scene.analyzers.on_gas)
        for channel, kind in self._waiting.items():
            if not any(_share_plumbing(scene, channel, other) for other in busy):
                self.release(channel)
                self.doubts.pop(channel, None)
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
            if (option := sequence.step.best) is None:
                raise InputError(f"it has no usable {sequence.step.name} gas")
            return sequence.gas_on(option)
        if sequence.phase == "settling":
            if sequence.scene.now_ms - sequence.on.time_ms < _PATIENCE_MS:
                return []
            self._hand_back(channel, "it did not settle, and is back on the sample")
            return sequence.back_to_sample("The response did not settle")
        if (judgement := sequence.judgement) and judgement.word in ("fail", "warning"):
            raise InputError(judgement.text)
        return sequence.accept()

    def _hand_back(self, channel: str, why: str) -> None:
        self.release(channel)
        self.doubts[channel] = why

    def adapt(self, scene: Scene, advice: Advice) -> Advice:
        """The method's advice, given what is running by itself."""
        for channel, why in list(self.doubts.items()):
            sequence = sequence_of(scene, self._procedure, channel)
            if sequence and sequence.flowing:
                text = f"{channel} {title(sequence.on.check)} needs you: {why.rstrip('.')}"
                return Advice(text, "check", channel, urgent=True)
            self.doubts.pop(channel, None)
        if not self.channels:
            return advice
        manual = (sequence_of(scene, self._procedure, name) for name in scene.analyzers.on_gas)
        waiting = (s.advice for s in manual if s and s.channel not in self.channels and s.advice.step)
        return next(waiting, Advice(f"The valves are checking {listed(self.channels)}"))

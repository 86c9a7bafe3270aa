"""Keeps the gas valves and the job's GasOn and GasOff records in agreement.

The records lead and the valves follow. Where the valves cannot, the recorder writes the GasOff itself, and
marks the readings of any channel that gas may be reaching off the record.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.plan import Channel, Plan
from ventlog.plan.rules import thresholds
from ventlog.recorder.buffer import Buffer
from ventlog.recorder.journal import Journal
from ventlog.recorder.valves import CLOSED, ValveBank
from ventlog.store.records import GasOff, GasOn, Record
from ventlog.text import listed

LONGEST_GAS_MINUTES = 15
STRAY_GAS = "stray-gas"  # an event, and the status of the readings that it concerns

Route = frozenset[str]  # the valves, each as instrument.valve, that bring one cylinder to one channel


class _Flow(NamedTuple):
    mark: GasOn
    route: Route
    since_ms: int


def _routes(channel: Channel) -> list[tuple[str, Route]]:
    tables = (*channel.valves.items(), *channel.direct_valves.items())
    return [(cylinder, frozenset(valves)) for cylinder, valves in tables if valves]


def _on(instrument: str, valves: Iterable[str]) -> frozenset[str]:
    """Those that belong to the instrument, by its own names for them."""
    return frozenset(name for owner, _, name in (v.rpartition(".") for v in valves) if owner == instrument)


def valve_owners(plan: Plan) -> set[str]:
    """An instrument whose valves no channel uses is never switched."""
    routes = (route for channel in plan.channels.values() for _, route in _routes(channel))
    return {valve.rpartition(".")[0] for route in routes for valve in route}


class Gas:
    def __init__(self, buffer: Buffer, journal: Journal) -> None:
        self._buffer = buffer
        self._journal = journal
        self.banks: dict[str, ValveBank] = {}
        self.stray: frozenset[str] = frozenset()  # the ports' threads read this
        self._channels: dict[str, Channel] = {}
        self._marks: dict[int, GasOn | GasOff] = {}
        self._ended: set[int] = set()  # each GasOn whose GasOff of ours may still be in the buffer
        self._has_news = False
        self._flows: dict[str, _Flow] = {}
        self._purged_ms: dict[str, int] = {}

    def follow(self, plan: Plan, disturbed: Collection[str], now_ms: int) -> None:
        """`disturbed` names the instruments whose ports are about to be closed."""
        self._channels = {name: channel for name, channel in plan.channels.items() if _routes(channel)}
        for flow in list(self._flows.values()):
            if flow.route != self._route(flow.mark) or any(_on(name, flow.route) for name in disturbed):
                self._take_off(flow.mark, now_ms, "valve-closed", "The plan was changed.")
        self._switch()
        self.banks = {name: self.banks.get(name) or ValveBank() for name in valve_owners(plan)}
        for name in self._journal.troubled(STRAY_GAS) - self._channels.keys():
            self._clear(name)
        self._has_news = True

    def start(self, history: Sequence[Record], now_ms: int) -> None:
        """Whatever an earlier recorder left open is closed."""
        for record in history:
            self.heed(record)
        for mark in self._valved_marks():
            self._suspect(self._route(mark), is_stuck=False)
            self._take_off(mark, now_ms, "valve-closed", "The recorder was started afresh.")
        for name in self._journal.troubled(STRAY_GAS):
            for _, route in _routes(self._channels[name]):
                self._suspect(route, is_stuck=True)
        self.tend(now_ms)

    def heed(self, record: Record) -> None:
        if self._marks.pop(record.replaces or 0, None):
            self._has_news = True
        if isinstance(record, GasOn | GasOff):
            self._marks[record.id] = record
            self._has_news = True

    def tend(self, now_ms: int) -> None:
        if not self.banks:
            return
        for instrument, bank in self.banks.items():
            if fault := bank.take_fault(now_ms):
                self._fail(instrument, fault, now_ms)
        if self._has_news:
            self._follow_marks(now_ms)
        for flow in list(self._flows.values()):
            if now_ms - flow.since_ms >= LONGEST_GAS_MINUTES * MINUTE_MS:
                why = f"Gas is never left on for more than {LONGEST_GAS_MINUTES} minutes."
                self._take_off(flow.mark, now_ms, "valve-closed", why)
        self._watch_for_stray_gas(now_ms)
        self._switch()

    def shut(self, now_ms: int) -> None:
        """Before the ports stop."""
        self._follow_marks(now_ms)
        for flow in list(self._flows.values()):
            self._take_off(flow.mark, now_ms, "valve-closed", "The recorder is stopping.")
        self._switch()

    def account(self, now_ms: int) -> None:
        """After the ports have stopped."""
        for instrument, bank in self.banks.items():
            if bank.may_be_open:
                bank.is_stuck = True
                message = f"The valves of {instrument} could not be closed. Close the cylinders by hand."
                self._journal.event("valve-failed", message, instrument)
        self._watch_for_stray_gas(now_ms)

    def alarms(self) -> tuple[str, ...]:
        if not self.stray:
            return ()
        return (f"Calibration gas may be reaching {listed(sorted(self.stray))}: readings are not used.",)

    def _route(self, mark: GasOn) -> Route:
        channel = self._channels.get(mark.channel)
        return frozenset(channel.valves_for(mark.cylinder, mark.check)) if channel else CLOSED

    def _valved_marks(self) -> list[GasOn]:
        """What the job says is flowing through valves. Gas that was connected by hand is left alone."""
        newest = {m.channel: m for m in sorted(self._marks.values(), key=lambda m: (m.time_ms, m.id))}
        return [
            mark
            for mark in newest.values()
            if isinstance(mark, GasOn) and mark.id not in self._ended and self._route(mark)
        ]

    def _follow_marks(self, now_ms: int) -> None:
        self._has_news = False
        before = {flow.mark.id: flow for flow in self._flows.values()}
        self._flows = {
            mark.channel: before.get(mark.id) or _Flow(mark, self._route(mark), min(mark.time_ms, now_ms))
            for mark in self._valved_marks()
        }
        while mixed := self._mixture():
            newest = max((flow.mark for flow in self._flows.values()), key=lambda mark: mark.id)
            why = f"The valves would send {mixed} at once. Take these channels one after the other."
            self._take_off(newest, now_ms, "valve-failed", why)

    def _mixture(self) -> str:
        opened = self._wanted()
        for name, flow in self._flows.items():
            for cylinder, route in _routes(self._channels[name]):
                if cylinder != flow.mark.cylinder and route <= opened and not route <= flow.route:
                    return f"{flow.mark.cylinder} and {cylinder} to {name}"
        return ""

    def _wanted(self) -> Route:
        return CLOSED.union(*(flow.route for flow in self._flows.values()))

    def _switch(self) -> None:
        wanted = self._wanted()
        for instrument, bank in self.banks.items():
            bank.want(_on(instrument, wanted))

    def _suspect(self, route: Route, *, is_stuck: bool) -> None:
        for instrument, bank in self.banks.items():
            if valves := _on(instrument, route):
                bank.may_be_open |= valves
                bank.is_stuck |= is_stuck

    def _fail(self, instrument: str, fault: str, now_ms: int) -> None:
        why = f"The valves of {instrument} could not be switched: {fault.rstrip('.')}."
        marks = [flow.mark for flow in self._flows.values() if _on(instrument, flow.route)]
        for mark in marks:
            self._take_off(mark, now_ms, "valve-failed", why)
        if not marks:
            self._journal.event("valve-failed", why, instrument)

    def _take_off(self, mark: GasOn, now_ms: int, code: str, why: str) -> None:
        self._flows.pop(mark.channel, None)
        self._ended.add(mark.id)
        self._buffer.add_record(GasOff(max(now_ms, mark.time_ms), mark.channel))
        self._journal.event(code, f"{mark.channel} was taken off {mark.cylinder}. {why}", mark.channel)

    def _watch_for_stray_gas(self, now_ms: int) -> None:
        stuck = {
            f"{name}.{v}" for name, bank in self.banks.items() if bank.is_stuck for v in bank.may_be_open
        }
        opened = self._wanted() | stuck
        for name, channel in self._channels.items():
            reaching = [route for _, route in _routes(channel) if route <= opened]
            if name in self._flows or not reaching:
                if name in self.stray and (name in self._flows or now_ms >= self._purged_ms[name]):
                    self._clear(name)
                continue
            response_s = channel.response_time_s or thresholds().assumed_response_seconds
            self._purged_ms[name] = now_ms + round(2 * response_s * SECOND_MS)
            self.stray |= {name}
            cause = (
                "its valves are not known to have closed. Reconnect them, or close the cylinders and take "
                "the valves out of the plan"
                if reaching[0] & stuck
                else "it shares its valves with a channel that is on gas. Put both on gas together"
            )
            message = f"The readings of {name} are not used, since gas may be reaching it: {cause}."
            self._journal.trouble(STRAY_GAS, message, name)

    def _clear(self, name: str) -> None:
        self.stray -= {name}
        self._journal.all_clear("stray-gas-ended", f"No stray gas is reaching {name} now.", name)

"""All that the plan says about how to record each instrument. A port is reopened when this changes."""

from collections.abc import Sequence
from typing import NamedTuple

from ventlog.errors import MachineError
from ventlog.plan import Plan, parse_plan
from ventlog.recorder.gas import valve_owners
from ventlog.store.records import PlanVersion, Record
from ventlog_drivers.base import Settings


class Source(NamedTuple):
    channel: str
    output: str
    unit: str
    span: float | None
    reference: str | None
    reference_pressure: str | None


class Wiring(NamedTuple):
    name: str
    settings: Settings
    sources: tuple[Source, ...] = ()
    has_valves: bool = False


def plans_in(records: Sequence[Record]) -> list[tuple[PlanVersion, Plan]]:
    return [(record, parse_plan(record.text)) for record in records if isinstance(record, PlanVersion)]


def latest_plan(records: Sequence[Record]) -> Plan:
    for record in reversed(records):
        if isinstance(record, PlanVersion):
            return parse_plan(record.text)
    raise MachineError("The job has lost its plan. Run 'ventlog verify' on it.")


def wirings(plan: Plan) -> dict[str, Wiring]:
    owners = valve_owners(plan)
    return {
        name: Wiring(name, settings, _sources(plan, name), name in owners)
        for name, settings in plan.instruments.items()
    }


def wiring_by_port(plan: Plan) -> list[tuple[Wiring, ...]]:
    ports: dict[str, list[Wiring]] = {}
    for wiring in wirings(plan).values():
        ports.setdefault(wiring.settings.port, []).append(wiring)
    return [tuple(sharing) for sharing in ports.values()]


def _sources(plan: Plan, instrument: str) -> tuple[Source, ...]:
    return tuple(
        Source(name, c.output, c.unit, c.span, c.reference, c.reference_pressure)
        for name, c in plan.channels.items()
        if c.instrument == instrument and c.output
    )

"""Stands in for the tester who connects each cylinder to a simulated analyzer."""

from ventlog.plan import Plan
from ventlog.store.records import GasOff, GasOn, Record
from ventlog_simulators import Rig


def connect_gas(rig: Rig, plan: Plan, record: Record) -> None:
    if not isinstance(record, GasOn | GasOff) or record.channel not in rig.plant.channels:
        return
    channel = plan.channels.get(record.channel)
    if (
        isinstance(record, GasOn)
        and channel
        and record.cylinder in plan.cylinders
        and not channel.valves_for(record.cylinder, record.check)  # those are the recorder's to open
    ):
        value = plan.cylinder_value(record.cylinder, record.channel)
        rig.set_gas(record.channel, value, direct=record.check == "calibration")
    else:
        rig.set_gas(record.channel, None)

"""What each instrument makes of each process stream."""

from typing import NamedTuple

from ventlog.equations.arithmetic import meets
from ventlog.equations.method21 import stream_response_factor
from ventlog.plan.model import Plan
from ventlog.plan.survey import Stream, Survey
from ventlog.plan.survey_rules import method_21

AIR = "air"


class Share(NamedTuple):
    compound: str
    mole_percent: float
    factor: float | None  # None where the plan gives none


def instruments(plan: Plan) -> list[str]:
    """The channels that can read a component."""
    return [name for name, channel in plan.channels.items() if channel.quantity == "thc"]


def shares(plan: Plan, survey: Survey, stream: Stream, channel: str) -> list[Share]:
    """The stream's organic compounds. The calibration gas has a factor of 1 by definition."""
    find = plan.compound_table.find
    reference = plan.channels[channel].calibrated_as
    factors = {find(reference).name: 1.0} if reference else {}
    factors |= {find(name).name: factor for name, factor in survey.response_factors.get(channel, {}).items()}
    compounds = ((find(name), share) for name, share in stream.mole_percent.items() if name.lower() != AIR)
    return [Share(c.name, share, factors.get(c.name)) for c, share in compounds if c.organic]


def average_factor(organics: list[Share]) -> float | None:
    known = [(share.mole_percent, share.factor) for share in organics if share.factor]
    return stream_response_factor(known) if known and len(known) == len(organics) else None


def acceptable(factor: float) -> bool:
    return meets(factor, "<", method_21().response_factor)

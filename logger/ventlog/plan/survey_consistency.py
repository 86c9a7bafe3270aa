"""Checks that a survey's plan agrees with its rule."""

from collections.abc import Iterator

from ventlog.plan.model import Plan
from ventlog.plan.survey import Survey


def survey_problems(plan: Plan, survey: Survey) -> Iterator[str]:
    if not any(channel.quantity == "thc" for channel in plan.channels.values()):
        yield '[survey] needs a channel with quantity = "thc" for each portable instrument.'

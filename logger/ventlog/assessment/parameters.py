"""Process channels: what each run shows of them, toward the operating limits that a test proposes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ventlog.assessment.context import RunContext
from ventlog.assessment.figures import Figure
from ventlog.plan import Plan, Test

OperatingLimit = Literal["minimum", "maximum"]


class Statistic(NamedTuple):
    """One figure that each run gives for a channel."""

    channel: str
    extreme: OperatingLimit | None  # None: the run's average
    proposes: OperatingLimit | None  # what its mean over the runs is proposed as

    @property
    def name(self) -> str:
        return f"{self.channel} (run {self.extreme})" if self.extreme else self.channel


def process_channels(plan: Plan) -> list[str]:
    return [
        name
        for name, channel in plan.channels.items()
        if channel.operating_limit or channel.site is None or channel.quantity not in ("thc", "o2", "flow")
    ]


def statistics(plan: Plan, test: Test) -> Iterator[Statistic]:
    for name in process_channels(plan):
        limit = plan.channels[name].operating_limit
        if limit and test.rules.operating_limit_from == "extremes":
            yield Statistic(name, None, None)
            yield Statistic(name, limit, limit)
        else:
            yield Statistic(name, None, limit)


def _extreme(context: RunContext, statistic: Statistic) -> Figure:
    channel = statistic.channel
    word, pick = ("lowest", min) if statistic.extreme == "minimum" else ("highest", max)
    return Figure(
        f"{channel}_{word}",
        f"{channel} as read, {word} one-minute value",
        pick(context.minutes.valid_values(channel), default=None),
        context.plan.channels[channel].unit,
        origin="the one-minute data",
        choice="The rule's point values are the one-minute values of the run's valid minutes.",
    )


def run_figures(context: RunContext) -> dict[str, Figure]:
    return {
        each.name: _extreme(context, each) if each.extreme else context.average(each.channel, each.channel)
        for each in statistics(context.plan, context.test)
    }

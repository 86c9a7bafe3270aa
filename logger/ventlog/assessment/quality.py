"""What a run's one-minute data shows about its channels: gaps, frozen values and readings over span."""

import itertools
from collections.abc import Iterable, Iterator

from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.context import RunContext
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.oxygen_checks import calibration_span
from ventlog.clock import MINUTE_MS, time_of_day
from ventlog.equations.arithmetic import meets
from ventlog.plan.rules import method_3a, method_25a, thresholds
from ventlog.text import count, listed, plain, significant

OVER_RANGE = "over-range"


def _stretches(indexes: Iterable[int]) -> list[range]:
    """Runs of consecutive minutes."""
    groups = itertools.groupby(enumerate(sorted(indexes)), key=lambda pair: pair[1] - pair[0])
    return [range(found[0][1], found[-1][1] + 1) for _, group in groups for found in [list(group)]]


def _when(context: RunContext, stretches: list[range]) -> str:
    times = [
        " to ".join(time_of_day(context.minutes.time_ms(i), context.plan.zone) for i in (s.start, s.stop))
        for s in stretches
    ]
    return ", ".join(times[:3]) + (f" and {len(times) - 3} more" if len(times) > 3 else "")


def _empty_minutes(context: RunContext, channel: str) -> list[int]:
    """Whole minutes that should have had a value."""
    minutes = context.minutes
    return [
        index
        for index in range((minutes.end_ms - minutes.start_ms) // MINUTE_MS)
        if minutes.value(channel, index) is None
        and minutes.sampled_ms(channel, minutes.time_ms(index), minutes.time_ms(index + 1)) > MINUTE_MS / 2
    ]


def analyzer_gaps(context: RunContext, channel: str) -> Iterator[Finding]:
    if empty := _empty_minutes(context, channel):
        causes = sorted(
            {found.status for found in context.minutes.flagged.get(channel, []) if found.index in empty}
        )
        message = (
            f"{channel} gave no value for {count(len(empty), 'minute')}: {_when(context, _stretches(empty))}"
        )
        message += f" ({listed(causes)})." if causes else "."
        yield warning("data-gap", message, context.citations.sampling, channel=channel)


def sparse_gaps(context: RunContext, channel: str) -> Iterator[Finding]:
    """Flow and process channels need not have every minute."""
    limit = thresholds().parameter_gap_minutes
    if long := [s for s in _stretches(_empty_minutes(context, channel)) if len(s) >= limit]:
        message = f"{channel} went more than {limit} minutes without a reading: {_when(context, long)}."
        yield warning("data-gap", message, context.citations.parameters, channel=channel)


def flat_line(context: RunContext, channel: str) -> Iterator[Finding]:
    steady = {
        i: found.low for i, found in context.minutes.good.get(channel, {}).items() if found.low == found.high
    }
    for value in dict.fromkeys(steady.values()):
        stretches = _stretches(index for index, low in steady.items() if low == value)
        if frozen := [s for s in stretches if len(s) >= thresholds().flat_line_minutes]:
            message = (
                f"{channel} read exactly {plain(value or 0)} throughout {_when(context, frozen)}; "
                "was it frozen?"
            )
            yield warning("flat-line", message, context.citations.sampling, channel=channel)


def over_range(context: RunContext, channel: str) -> Iterator[Finding]:
    """Leaving out the highest readings biases the average low, which a reviewer must be told."""
    if over := [found for found in context.minutes.flagged.get(channel, []) if found.status == OVER_RANGE]:
        message = (
            f"{channel} was over its range for {count(sum(found.count for found in over), 'reading')} "
            f"({_when(context, _stretches(found.index for found in over))}). They are not in the average, "
            "which is therefore low."
        )
        yield warning("over-span", message, method_25a().citations["span"], channel=channel)


def over_span(context: RunContext, channel: str, average: float | None) -> Iterator[Finding]:
    settings, minutes = context.plan.channels[channel], context.minutes
    span, citation = settings.span, method_25a().citations["span"]
    if settings.quantity == "o2":
        high_gas = calibration_span(context.brackets[channel].calibration)
        span, citation = high_gas.value if high_gas else span, method_3a().citations["span"]
    if span is None:
        return
    limit = f"span of {plain(span)} {settings.unit}"
    if average is not None and not meets(average, "<=", span):
        message = f"The {channel} run average, {significant(average)}, is over its {limit}."
        yield error("run-over-span", message, citation, channel=channel)
    over = [
        i
        for i, ok in enumerate(minutes.valid)
        if ok and not meets(minutes.value(channel, i) or 0, "<=", span)
    ]
    if over:
        message = (
            f"{channel} was over its {limit} for {count(len(over), 'minute')}: "
            f"{_when(context, _stretches(over))}."
        )
        yield warning("over-span", message, citation, channel=channel)


def range_changed(context: RunContext, channel: str) -> Iterator[Finding]:
    calibration, now = context.brackets[channel].calibration, context.plan.channels[channel]
    if calibration is None or now.quantity != "thc":
        return
    then = calibration.plan.channels[channel]
    if (then.span, then.calibrated_as) != (now.span, now.calibrated_as):
        message = (
            f"The plan changed the span or gas after the {calibration.title}; it needs a new calibration."
        )
        yield warning("range-changed", message, method_25a().citations["calibration"], channel=channel)


def checks_in_run(context: RunContext, analyzers: Analyzers, channel: str) -> Iterator[Finding]:
    minutes = context.minutes
    for gas in analyzers.gas_periods:
        if gas.inferred and gas.channel == channel and minutes.start_ms < gas.start_ms < minutes.end_ms:
            message = (
                f"{channel} was on gas at {time_of_day(gas.start_ms, context.plan.zone)}, "
                "during the run. Readings "
                "from its first response to its last are left out; "
                "exclude any other time that it spent on gas."
            )
            yield warning("check-in-run", message, method_25a().citations["drift"], channel=channel)

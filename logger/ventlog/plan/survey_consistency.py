"""Checks that a survey's plan agrees with its rule."""

from collections.abc import Iterator

from ventlog.errors import InputError, suggest
from ventlog.plan.model import Plan
from ventlog.plan.survey import Stream, Survey
from ventlog.plan.survey_streams import AIR, acceptable, average_factor, instruments, shares
from ventlog.text import listed, plain, significant

_MOST_PERCENT = 102  # a gas analysis rarely adds up exactly


def survey_problems(plan: Plan, survey: Survey) -> Iterator[str]:
    if not instruments(plan):
        yield '[survey] needs a channel with quantity = "thc" for each portable instrument.'
    for name in instruments(plan):
        if plan.channels[name].unit != "ppmv":
            yield f"[channels.{name}] unit: a survey needs hydrocarbons in ppmv."
    if survey.subtract_background and not survey.rules.closed_vent:
        yield (
            f"[survey] subtract_background: {survey.rule} gives no such choice. It subtracts background "
            "for relief devices and for components marked no_detectable_emissions, and for no others."
        )
    for name in survey.response_factors:
        if name not in instruments(plan):
            yield f"[survey.response_factors.{name}] is not a channel. {suggest(name, instruments(plan))}"
    unknown = list(_unknown_compounds(plan, survey))
    yield from unknown
    references = (plan.channels[name].calibrated_as for name in instruments(plan))
    if not unknown and all(plan.compound_table.get(name) for name in references if name):
        for name, stream in survey.streams.items():
            yield from (f"[survey.streams.{name}] {problem}" for problem in _stream(plan, survey, stream))


def _unknown_compounds(plan: Plan, survey: Survey) -> Iterator[str]:
    tables = {
        f"streams.{name}": [compound for compound in stream.mole_percent if compound.lower() != AIR]
        for name, stream in survey.streams.items()
    }
    tables |= {f"response_factors.{name}": list(factors) for name, factors in survey.response_factors.items()}
    for table, names in tables.items():
        seen: dict[str, str] = {}
        for name in names:
            try:
                if (first := seen.setdefault(plan.compound_table.find(name).name, name)) != name:
                    yield f"[survey.{table}] '{first}' and '{name}' are one compound; keep one."
            except InputError as error:
                yield f"[survey.{table}] {error}"


def _stream(plan: Plan, survey: Survey, stream: Stream) -> Iterator[str]:
    if (total := sum(stream.mole_percent.values())) > _MOST_PERCENT:
        yield f"mole_percent adds up to {plain(total)}, which is over 100."
    organics = {channel: shares(plan, survey, stream, channel) for channel in instruments(plan)}
    if not all(organics.values()):
        yield "mole_percent names no organic compound."
    if not stream.adjust_readings:
        return
    if not survey.rules.closed_vent:
        yield f"adjust_readings: {survey.rule} does not allow readings to be adjusted."
        return
    for channel, each in organics.items():
        if lacking := [share.compound for share in each if share.factor is None]:
            yield f"adjust_readings needs {listed(lacking)} in [survey.response_factors.{channel}]."
        elif (factor := average_factor(each)) and acceptable(factor):
            yield (
                f"adjust_readings: 63.1282(b)(6)(ii) allows it only if no instrument meets the limit, "
                f"and {channel} does, with an average response factor of {significant(factor, 3)}."
            )

"""A glycol dehydration unit's exemption by its gas flow, 40 CFR 63.1282(a)(1)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.steps import converted
from ventlog.determinations.dimensions import STANDARD_VOLUME, Percent, Temperature
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.logged_days import LoggedFile, hourly_means
from ventlog.determinations.measures import TYPED, Measure
from ventlog.determinations.outcome import Outcome
from ventlog.equations import arithmetic, gas
from ventlog.errors import InputError
from ventlog.plan import units
from ventlog.plan.model import Number, Text
from ventlog.text import count

_VOLUME = "Gas processed in the year"
_DAYS = "Days on which the unit processed gas"


class File(LoggedFile):
    annual_volume: Annotated[Measure, PlainValidator(STANDARD_VOLUME.parse)] | None = None
    days_operated: Number | None = Field(default=None, gt=0, le=366)
    reference: Temperature | None = None
    meter_accuracy: Percent | None = None
    documented_by: Text | None = Field(default=None, min_length=1)

    def problems(self) -> Iterator[str]:
        yield from self.logged_problems()
        yield from self.one_of("annual_volume", "channel")
        yield from self.needs("annual_volume", "days_operated")
        yield from self.needs("days_operated", "annual_volume")
        yield from self.needs("reference", "annual_volume")
        yield from self.at_most_one("meter_accuracy", "documented_by")
        if self.reference and (problem := units.reference_problem(str(self.reference), self.reference.base)):
            yield f"reference: {problem}"


@dataclass
class Year:
    volume: Figure
    days: Figure
    accuracy: Figure | None
    unlogged_share: float = 0.0  # the most that the hours with no data could add, as a share of the volume
    findings: list[Finding] = field(default_factory=list)


def _at_20_c(volume: Figure, temperature: Figure, mmhg: float, origin: str) -> Figure:
    pressure = given("P_ref", "The meter's standard pressure", mmhg, "mmHg", origin)
    return derive("V20", f"{_VOLUME}, at 20 C", "scm", gas.standard_flow, volume, temperature, pressure)


def _typed(file: File, accuracy: Figure | None) -> Year:
    assert file.annual_volume
    assert file.days_operated
    volume = file.annual_volume.figure("V", _VOLUME)
    if file.reference:
        reference = file.reference.figure("T_ref", "The meter's standard temperature")
        volume = _at_20_c(volume, reference, units.STANDARD_MMHG, "one atmosphere")
    return Year(volume, given("N", _DAYS, file.days_operated, "days", TYPED), accuracy)


def _logged(file: File, job: JobData, name: str, accuracy: Figure | None) -> Year:
    channel, citation = job.channel("channel", name), rules_of("dehydrator").citations["average"]
    if channel.unit not in units.STANDARD_FLOW or channel.reference_k is None:
        raise InputError(f"channel: {name} must be a flow in standard units, such as scfm.")
    days = hourly_means(file, job)
    if (span := (max(days) - min(days)).days + 1) > 366:
        raise InputError(
            f"channel: the job's record covers {span} days. Choose a year with first_day and last_day."
        )
    hours = [hour for day in days.values() for hour in day]
    flows = [max(hour, 0.0) for hour in hours if hour is not None]
    if not any(flows):
        raise InputError(f"channel: {name} shows no flow from {min(days)} to {max(days)}.")
    source = f"the job's readings of {name}"
    choice = "The volume is the sum of the hourly mean flows; a day with any flow is a day of processing."
    summed = given(
        "SQ", "Sum of the hourly mean flows", math.fsum(flows), f"{channel.unit} h", source, choice
    )
    volume = converted(summed, "V", _VOLUME, "scm", 60 * units.STANDARD_FLOW[channel.unit])
    reference = given("T_ref", "The meter's standard temperature", channel.reference_k, "K", "the plan")
    worked = sum(any(hour is not None and hour > 0 for hour in day) for day in days.values())
    if accuracy is None and channel.accuracy_percent and not file.documented_by:
        accuracy = given("a", "Meter accuracy", channel.accuracy_percent, "percent", "the plan")
    year = Year(
        _at_20_c(volume, reference, channel.reference_mmhg, "the plan"),
        given("N", _DAYS, worked, "days", source),
        accuracy,
    )
    if unlogged := len(hours) - len(flows):
        year.unlogged_share = unlogged * max(flows) / math.fsum(flows)
        message = f"{name} has no data for {count(unlogged, 'hour')}, which add nothing to the volume."
        year.findings.append(warning("data-gap", message, citation))
    if span < 365:
        message = f"The unit's record covers {count(span, 'day')}; the rule's average is over a year."
        year.findings.append(warning("part-year", message, citation))
    return year


def work(file: File, job: JobData | None) -> Outcome:
    rules = rules_of("dehydrator")
    accuracy = file.meter_accuracy.figure("a", "Meter accuracy") if file.meter_accuracy else None
    year = (
        _logged(file, needed(job, "channel"), file.channel, accuracy)
        if file.channel
        else _typed(file, accuracy)
    )
    citation = rules.citations["average"]
    average = derive(
        "Q", "Average gas flow", "scm/day", arithmetic.quotient, year.volume, year.days, citation=citation
    )
    flow = rules.limits["flow"].on(average)
    criteria, exempt, findings = [flow], flow.passed, year.findings
    why = f"its average flow is {flow.comparison}"
    if exempt and not flow.allows((average.value or 0) * (1 + year.unlogged_share)):
        message = "At the highest logged flow, the hours with no data would take the average over the limit."
        exempt, findings = None, [*findings, error("flow-missing", message, citation)]
    if year.accuracy:
        criteria.append(meter := rules.limits["meter"].on(year.accuracy))
        if not meter.passed:
            message = f"The meter's accuracy is {meter.comparison}, so it cannot show the exemption."
            exempt, findings = False, [*findings, error("meter-accuracy", message, meter.citation)]
            why += f", but its meter's accuracy is {meter.comparison}" if flow.passed else ""
    elif file.documented_by:
        why += f", as documented by {file.documented_by}"
    else:
        message = "Nothing shows how well the flow is known. Add meter_accuracy or documented_by."
        exempt, findings = exempt and None, [*findings, error("meter-accuracy", message, citation)]
    standing = {True: "is exempt", False: "is not exempt", None: "is not yet shown to be exempt"}[exempt]
    return Outcome(
        conclusion=f"The unit {standing} by flow: {why}.",
        answers={"average_scm_day": average.value, "exempt": exempt},
        figures=[average],
        criteria=criteria,
        findings=findings,
    )

"""What was seen at a flare: its visible emissions and its pilot flame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import Finding, error, warning
from ventlog.clock import MINUTE_MS, SECOND_MS, date_and_time
from ventlog.determinations.composition import GasFile
from ventlog.determinations.dimensions import DURATION, TEMPERATURE, Duration, Temperature
from ventlog.determinations.files import Flag
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import Rules, rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.observations import Observation, Spell, observations
from ventlog.determinations.outcome import Cell, Condition, Rows, Worked
from ventlog.determinations.sums import total_of
from ventlog.equations.arithmetic import lowest, meets
from ventlog.errors import InputError, suggest
from ventlog.plan.model import Text
from ventlog.store.records import OK
from ventlog.text import fixed

LOADING_RULE = "63.128"
_LOADING = "40 CFR 63.128(b)(1)"
_MARKS = "the Method 22 marks"
Cycle = Annotated[Measure, PlainValidator(DURATION.positive().parse)]


def standard_of(rule: str) -> Rules:
    """Part 60's rules point to 60.18, and Part 63's to 63.11."""
    return rules_of("flare-60.18" if rule.startswith("60.") else "flare-63.11")


class WatchedFile(GasFile):
    rule: str
    observed: Duration | None = None
    visible_emissions: Duration | None = None
    loading_cycles: Annotated[list[Cycle], Field(min_length=1)] | None = None
    observation: Text | None = None
    pilot_present: Flag | None = None
    pilot_channel: str | None = None
    pilot_minimum: Temperature | None = None

    def watch_problems(self) -> Iterator[str]:
        yield from self.needs("observed", "visible_emissions")
        yield from self.needs("visible_emissions", "observed")
        yield from self.needs("loading_cycles", "observed")
        yield from self.at_most_one("observed", "observation")
        yield from self.needs("pilot_channel", "pilot_minimum")
        yield from self.needs("pilot_minimum", "pilot_channel")
        if self.loading_cycles and self.rule != LOADING_RULE:
            yield f'loading_cycles shorten the observation only under rule = "{LOADING_RULE}".'
        if (
            self.observed
            and self.visible_emissions
            and not meets(self.visible_emissions.base, "<=", self.observed.base)
        ):
            yield "visible_emissions cannot be longer than observed."


@dataclass
class Seen:
    met: bool | None = None
    criteria: list[Condition] = field(default_factory=list)
    tables: list[Rows] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def judged(rules: Rules, observed: Figure, required: Figure, smoke: Figure) -> Seen:
    assert required.value is not None
    length = Condition(
        observed,
        ">=",
        required.value,
        meaning="Observed long enough",
        citation=required.citation or str(required.origin),
    )
    clear = rules.limits["visible_emissions"].on(smoke)
    seen = Seen(clear.passed and (length.passed or None), [length, clear])
    if not length.passed:
        message = f"{observed.label} is {length.comparison}."
        seen.findings.append(error("observation-short", message, length.citation))
    return seen


def _typed(file: WatchedFile, rules: Rules, observed: Measure, smoke: Measure) -> Seen:
    required = period = rules.constants["period_min"].figure("t_period")
    if file.loading_cycles:
        cycles = [c.figure(f"t_{n}", f"Loading cycle {n}") for n, c in enumerate(file.loading_cycles, 1)]
        loading = total_of("t_load", "Loading time", "min", cycles)
        required = derive("t_req", "Time to observe", "min", lowest, period, loading, citation=_LOADING)
    seen = judged(
        rules, observed.figure("t_obs", "Time observed"), required, smoke.figure("t_ve", "Visible emissions")
    )
    periods = math.ceil(round(observed.base / rules.constants["period_min"].value, 9))
    limit = rules.limits["visible_emissions"]
    if seen.met is False and meets(smoke.base, "<=", periods * limit.value):
        message = (
            f"Visible emissions came to {smoke} in {observed}, "
            "which does not show the most in any two hours. "
            "Give the worst two hours alone."
        )
        return Seen(None, seen.criteria[:1], findings=[error("observation-unclear", message, limit.citation)])
    return seen


def marked(observation: Observation, rule: str) -> Seen:
    """An observation that the console took."""
    rules, name = standard_of(rule), observation.name
    period = rules.constants["period_min"]
    period_ms = round(period.value * MINUTE_MS)
    observed_ms, required_ms = observation.progress_ms(period_ms, rule == LOADING_RULE)
    required = period.figure("t_period")
    if required_ms < period_ms:
        required = replace(
            given("t_req", "Time to observe", required_ms / MINUTE_MS, "min", _MARKS), citation=_LOADING
        )
    worst_min = observation.worst_emission_ms(period_ms) / MINUTE_MS
    choice = "The two hours are hours of observation: the observer's rests do not count toward them."
    seen = judged(
        rules,
        given("t_obs", f"Time observed in observation {name}", observed_ms / MINUTE_MS, "min", _MARKS),
        required,
        given("t_ve", f"Visible emissions in observation {name}", worst_min, "min", _MARKS, choice),
    )
    longest_min = (
        max((end - start for start, end in observation.spells("observation")), default=0) / MINUTE_MS
    )
    if longest_min > (rest := rules_of("method-22").constants["rest_after_min"]).value:
        message = (
            f"Observation {name} ran for {fixed(longest_min, 0)} minutes with no rest. "
            f"One observer should rest after {rest.value:g} at most."
        )
        seen.findings.append(warning("no-rest", message, rest.citation))
    if observation.running:
        message = f"A clock of observation {name} was never stopped; time after its last mark is not counted."
        seen.findings.append(error("observation-open", message, "Method 22"))
        seen.met = seen.met and None
    elif not observed_ms:
        seen.met = seen.met and None
    return seen


def chosen_observations(file: WatchedFile, job: JobData | None) -> list[Observation]:
    if file.observation is None:
        return list(observations(job.facts).values()) if job and not file.observed else []
    made = observations(needed(job, "observation").facts)
    if file.observation not in made:
        hint = suggest(file.observation, made)
        raise InputError(f"observation: the job has no Method 22 observation '{file.observation}'. {hint}")
    return [made[file.observation]]


def _spell_cells(job: JobData, spell: Spell) -> list[Cell]:
    start, end = (date_and_time(time_ms, job.plan.zone) for time_ms in spell)
    return [start, end, round((spell[1] - spell[0]) / SECOND_MS)]


def _marks_table(job: JobData, observation: Observation) -> Rows:
    rows = [[what, *_spell_cells(job, spell)] for spell, what in observation.log]
    return Rows(f"Method 22 observation {observation.name}", ("What", "From", "To", "Seconds"), rows)


def visible_emissions(file: WatchedFile, job: JobData | None) -> Seen:
    rules = standard_of(file.rule)
    if file.observed and file.visible_emissions:
        return _typed(file, rules, file.observed, file.visible_emissions)
    if not (chosen := chosen_observations(file, job)) or job is None:
        message = (
            "No Method 22 observation is given. Add observed and visible_emissions, "
            "or take one in the console."
        )
        return Seen(findings=[error("observation-missing", message, rules.constants["period_min"].citation)])
    each = [marked(observation, file.rule) for observation in chosen]
    results = [seen.met for seen in each]
    met = False if False in results else True if True in results else None
    findings = [finding for seen in each for finding in seen.findings]
    return Seen(
        met,
        [condition for seen in each for condition in seen.criteria],
        [_marks_table(job, observation) for observation in chosen],
        # An observation that was broken off does not undo a complete one.
        [replace(finding, severity="warning") for finding in findings] if met else findings,
    )


def _logged_outages(
    file: WatchedFile, job: JobData, spans: list[Spell], citation: str
) -> tuple[list[Spell], list[Finding]]:
    assert file.pilot_channel
    assert file.pilot_minimum
    name, channel = file.pilot_channel, job.channel("pilot_channel", file.pilot_channel)
    if channel.unit not in TEMPERATURE.sizes:
        raise InputError(f"pilot_channel: {name} is in {channel.unit}, which is not a temperature.")
    least, outages, findings = file.pilot_minimum.value_in(channel.unit), list[Spell](), []
    gap = rules_of("method-22").constants["pilot_gap_min"].value
    for start_ms, end_ms in spans:
        read = [
            (reading.time_ms, meets(reading.value, ">=", least))
            for reading in job.job.readings(start_ms, end_ms + 1, [name])
            if reading.status == OK and reading.value is not None
        ]
        for is_lit, alike in groupby(read, key=lambda pair: pair[1]):
            times = [time_ms for time_ms, _ in alike]
            outages += [] if is_lit else [(times[0], times[-1])]
        times = [start_ms, *(time_ms for time_ms, _ in read), end_ms]
        for before, after in pairwise(times):
            if after - before > gap * MINUTE_MS or not read:
                since, until = (date_and_time(time_ms, job.plan.zone) for time_ms in (before, after))
                findings.append(
                    warning("data-gap", f"{name} has no reading from {since} to {until}.", citation)
                )
    return outages, findings


def pilot(file: WatchedFile, job: JobData | None) -> Seen:
    """An outage on record outweighs the file's word."""
    citation, chosen = standard_of(file.rule).citations["pilot"], chosen_observations(file, job)
    seen = Seen(file.pilot_present)
    outages = [spell for observation in chosen for spell in observation.spells("pilot-out")]
    if file.pilot_channel:
        job = needed(job, "pilot_channel")
        spans = [observation.span for observation in chosen]
        if file.run or not spans:
            run = job.run(file.run)
            spans.append((run.start_ms, run.end_ms or run.start_ms))
        logged, seen.findings = _logged_outages(file, job, spans, citation)
        outages += logged
        if seen.met is None and not seen.findings:
            seen.met = True
    if outages and job:
        rows = [_spell_cells(job, spell) for spell in sorted(set(outages))]
        seen.met, seen.tables = False, [Rows("Periods with no pilot flame", ("From", "To", "Seconds"), rows)]
    if seen.met is None:
        message = "Nothing shows that the pilot flame was present throughout. Add pilot_present."
        seen.findings.append(error("pilot-missing", message, citation))
    return seen


def on_its_own(observation: Observation, job: JobData) -> Worked:
    """For the report, where no flare determination takes the observation in."""
    rule = job.plan.test.rule if job.plan.test else LOADING_RULE if observation.spells("loading") else "60.18"
    seen = marked(observation, rule)
    standing = {
        True: "within the limit",
        False: "over the limit",
        None: "not observed for long enough to judge",
    }
    message = (
        "No flare determination takes this observation in, so it is judged here on visible emissions alone."
    )
    return Worked(
        name=f"observation {observation.name}",
        kind="flare",
        title="Visible emissions (Method 22)",
        text="",
        conclusion=f"Visible emissions were {standing[seen.met]}.",
        criteria=seen.criteria,
        tables=[_marks_table(job, observation)],
        findings=[*seen.findings, warning("flare-missing", message, "Method 22")],
    )

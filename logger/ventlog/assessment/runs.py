"""One run's figures, findings and standing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ventlog.assessment import hydrocarbons, quality, rates, sampling
from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.checks import Bracket
from ventlog.assessment.context import AnalyzerGrab, RunContext
from ventlog.assessment.facts import Facts, Run
from ventlog.assessment.figures import Figure, MinuteAverage, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.minutes import Minutes, Period, unsampled_periods
from ventlog.assessment.parameters import process_channels, run_figures
from ventlog.clock import SECOND_MS, time_of_day
from ventlog.plan import Plan, Test
from ventlog.plan.rules import thresholds
from ventlog.store import Bin, Job
from ventlog.store.records import OK, Exclusion

BinReader = Callable[[int, int, Sequence[Period]], list[Bin]]
# "pending": nothing is wrong that a check, a typed figure or the lab cannot still put right.
RunState = Literal["running", "paused", "pending", "valid", "invalid", "void"]


@dataclass(frozen=True)
class Results:
    inlet: Figure  # kg/h
    outlet: Figure  # kg/h
    reduction: Figure
    concentration: Figure

    def judged(self, test: Test) -> Figure:
        by_standard = {"percent-reduction": self.reduction, "outlet-concentration": self.concentration}
        return by_standard.get(test.standard, self.outlet)


@dataclass(frozen=True)
class RunResult:
    run: Run
    minutes: Minutes
    counted_minutes: float
    results: Results
    mapped: Results | None  # the second way, for a run reported both ways
    analyzers: tuple[str, ...]  # those whose checks count against the run
    brackets: dict[str, Bracket]
    grabs: tuple[AnalyzerGrab, ...]
    parameters: dict[str, Figure]  # of the process channels, by the name of each one's `Statistic`
    findings: tuple[Finding, ...]

    @property
    def name(self) -> str:
        return self.run.name

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def valid(self) -> bool:
        return not self.errors

    @property
    def state(self) -> RunState:
        if self.run.void_reason is not None:
            return "void"
        if self.run.end_ms is None:
            return "paused" if self.run.paused else "running"
        if self.valid:
            return "valid"
        return "pending" if all(finding.remedy for finding in self.errors) else "invalid"

    @property
    def may_report_both_ways(self) -> bool:
        """Whether choosing to would save the run."""
        lost = [finding for finding in self.errors if not finding.remedy]
        return bool(lost) and all(
            finding.code == "drift-failed" and self.brackets[finding.channel or ""].may_report_both_ways
            for finding in lost
        )


def measured_sites(facts: Facts, plan: Plan, test: Test, run: str) -> list[str]:
    """Where the standard needs a concentration."""
    sites = list(plan.sites) if test.standard == "percent-reduction" else plan.sites_of("outlet")
    return [site for site in sites if not facts.value(run, site, "mass-rate")]


def needed_analyzers(facts: Facts, plan: Plan, test: Test, run: str) -> list[str]:
    channels: list[str | None] = []
    if test.method == "25A":
        channels += [plan.channel_at(site, "thc") for site in measured_sites(facts, plan, test, run)]
    if test.needs_oxygen:
        channels += [
            plan.channel_at(s, "o2") for s in plan.sites_of("outlet") if not facts.value(run, s, "o2")
        ]
    return [channel for channel in channels if channel]


def assess_run(
    job: Job, facts: Facts, analyzers: Analyzers, test: Test, run: Run, now_ms: int, read_bins: BinReader
) -> RunResult:
    plan = facts.plans.at(run.start_ms)
    end_ms = max(now_ms, run.start_ms) if run.end_ms is None else run.end_ms
    needed = needed_analyzers(facts, plan, test, run.name)
    unsampled = unsampled_periods(facts, analyzers, run, end_ms)
    bins = read_bins(run.start_ms, end_ms, unsampled)
    # An FID that is read only at grabs need not have a value in the other minutes.
    each_minute = [] if test.method == "25A" and test.takes_grabs else needed
    minutes = Minutes.gather(run.start_ms, end_ms, unsampled, each_minute, bins)
    brackets = {
        name: analyzers.bracket(name, run) for name, channel in plan.channels.items() if channel.is_analyzer
    }
    grabs = tuple(_analyzer_grabs(job, facts, plan, run, unsampled))
    context = RunContext(facts, plan, test, run, minutes, brackets, grabs)

    results = _results(context)
    both_ways = any(
        brackets[name].may_report_both_ways and all(f.severity == "warning" for f in brackets[name].findings)
        for name in needed
    )
    mapped = _results(replace(context, mapped=True, worked={})) if both_ways else None
    judged = [way.judged(test) for way in (results, mapped) if way]
    findings = [
        *_standing(context),
        *(finding for name in needed for finding in brackets[name].findings),
        *(finding for figure in judged for step in figure.steps() for finding in step.findings),
        *_data_findings(context, analyzers, needed, judged[0]),
        *_side_findings(context, needed),
    ]
    if any(figure.value is None for figure in judged) and not any(f.severity == "error" for f in findings):
        findings.append(
            error("result-missing", "The run's result cannot be worked out.", context.citations.test)
        )
    return RunResult(
        run,
        minutes,
        sampling.counted_minutes(context),
        results,
        mapped,
        tuple(needed),
        brackets,
        grabs,
        run_figures(context),
        tuple(dict.fromkeys(replace(finding, run=run.name) for finding in findings)),
    )


def _results(context: RunContext) -> Results:
    outlet = rates.mass_rate(context, "outlet")
    if context.plan.sites_of("inlet") and context.test.standard != "outlet-mass-rate":
        inlet = rates.mass_rate(context, "inlet")
    else:
        inlet = missing("E_inlet", "Mass rate at the inlet", "kg/h")
    return Results(
        inlet, outlet, rates.reduction(context, inlet, outlet), rates.outlet_concentration(context)
    )


def _analyzer_grabs(
    job: Job, facts: Facts, plan: Plan, run: Run, unsampled: Iterable[Period]
) -> Iterator[AnalyzerGrab]:
    for taken in facts.samples:
        sample = taken.record
        if sample.run != run.name or sample.medium != "analyzer":
            continue
        channels = [name for name, c in plan.channels.items() if c.site == sample.site and c.is_analyzer]
        since_ms = max(run.start_ms, sample.start_ms - thresholds().analyzer_grab_seconds * SECOND_MS)
        last = {reading.channel: reading for reading in job.readings(since_ms, sample.start_ms + 1, channels)}
        usable = {
            name: reading
            for name, reading in last.items()
            if reading.status == OK
            and not any(
                p.channel in (None, name) and p.start_ms <= sample.start_ms and reading.time_ms < p.end_ms
                for p in unsampled
            )
        }
        yield AnalyzerGrab(taken, usable)


def _standing(context: RunContext) -> Iterator[Finding]:
    run, citations, zone = context.run, context.citations, context.plan.zone
    if run.void_reason is not None:
        yield error("run-voided", f"The operator voided the run: {run.void_reason}", citations.runs)
    if run.end_ms is None:
        yield error("run-open", "The run has not been stopped.", citations.runs, remedy="Stop the run")
        return
    yield from sampling.length_findings(context)
    for site in measured_sites(context.facts, context.plan, context.test, run.name):
        yield from sampling.sample_findings(context, site)
    for cut in context.facts.of(Exclusion):
        if cut.start_ms < run.end_ms and cut.end_ms > run.start_ms:
            period = f"{time_of_day(cut.start_ms, zone)} to {time_of_day(cut.end_ms, zone)}"
            message = f"The operator excluded {cut.channel or 'every channel'} from {period}: {cut.reason}"
            yield warning("period-excluded", message, citations.sampling, channel=cut.channel)


def _data_findings(
    context: RunContext, analyzers: Analyzers, needed: list[str], judged: Figure
) -> Iterator[Finding]:
    for channel in needed:
        site = context.plan.channels[channel].site or ""
        is_fid = context.plan.channels[channel].quantity == "thc"
        read = (
            hydrocarbons.as_read(context, site, channel, context.whole)
            if is_fid
            else context.average("", channel)
        )
        yield from quality.over_span(context, channel, read.value)
        yield from quality.range_changed(context, channel)
        if channel in context.minutes.needed:
            yield from quality.analyzer_gaps(context, channel)
        yield from quality.checks_in_run(context, analyzers, channel)
    averaged = (step.origin.channel for step in judged.steps() if isinstance(step.origin, MinuteAverage))
    for channel in dict.fromkeys([*needed, *averaged]):
        yield from quality.over_range(context, channel)
        if context.plan.channels[channel].quantity in ("thc", "o2", "flow"):
            yield from quality.flat_line(context, channel)
        if channel not in needed:
            yield from quality.sparse_gaps(context, channel)


def _side_findings(context: RunContext, needed: list[str]) -> Iterator[Finding]:
    """About channels that the verdict does not rest on, but that the report shows."""
    for name in process_channels(context.plan):
        if context.plan.channels[name].operating_limit:
            yield from quality.sparse_gaps(context, name)
    for name, bracket in context.brackets.items():
        if name not in needed and context.minutes.valid_values(name) and context.plan.channels[name].site:
            for finding in bracket.findings:
                if finding.severity == "error":
                    message = f"{finding.message} The standard does not need {name}, so the run stands."
                    yield warning("unneeded-analyzer", message, finding.citation, channel=name)

"""Warnings about the test as a whole: its plan, and how its checks were timed."""

import itertools
from collections.abc import Iterator

from ventlog.assessment.analyzers import FOREVER_MS, Analyzers
from ventlog.assessment.facts import Facts
from ventlog.assessment.findings import Finding, warning
from ventlog.assessment.lab import counts_toward, is_hap, recovery, spike_for
from ventlog.assessment.parameters import process_channels
from ventlog.assessment.runs import RunResult
from ventlog.clock import HOUR_MS, MINUTE_MS
from ventlog.equations.arithmetic import mean, within
from ventlog.plan import Plan, Test
from ventlog.plan.rules import method_18, method_25a
from ventlog.store.records import Inspection, LabResult, PlanVersion, RunValue, Spike
from ventlog.text import count, fixed, listed, plain, significant

_OPTIONAL_DETAILS = ("permitted_rate", "procedure_changes")


def plan_findings(plan: Plan, test: Test) -> Iterator[Finding]:
    """What can be said before anything is measured."""
    rule, citations = test.rules, test.rules.citations
    if test.method not in rule.methods:
        message = f"{test.rule} does not list Method {test.method}; using it needs the agency's approval."
        yield warning("method-not-listed", message, citations.test)
    if test.pollutant not in rule.pollutants:
        message = (
            f"The limits of {test.rule} are not for {test.pollutant.upper()}; "
            "judging it needs the agency's approval."
        )
        yield warning("pollutant-not-listed", message, citations.toc)
    if test.limit is None and not test.combustion and rule.limits[test.standard].other is None:
        message = f"{test.rule} offers this limit to combustion devices only, not to a {test.device}."
        yield warning("standard-not-offered", message, rule.limits[test.standard].combustion.citation)
    if test.limit is not None:
        message = (
            f"The limit of {test.limit} comes from the plan ({test.limit_source or 'no source is given'})."
        )
        yield warning("limit-from-plan", message, citations.test)
    if test.method == "25A" and test.pollutant == "hap" and not rule.fid:
        message = "An FID cannot tell HAP from other organics, so its total stands for HAP."
        yield warning("hap-not-speciated", message, citations.toc)
    is_burner = test.device in ("boiler", "process-heater")
    if is_burner and test.standard == "percent-reduction" and len(plan.sites_of("inlet")) == 1:
        message = "Only one inlet is sampled. Under 44 MW, the primary and secondary fuels are inlets too."
        yield warning("fuel-not-sampled", message, citations.fuels)
    corrects = test.combustion and test.standard == "outlet-concentration"
    if corrects and rule.oxygen_needs_supplemental_air and test.supplemental_air is None:
        message = (
            "The plan does not say whether supplemental air is used, so there is no correction to 3 % O2."
        )
        yield warning("supplemental-air-unstated", message, citations.oxygen)
    if not process_channels(plan):
        message = (
            "The plan has no process channel, such as a combustion temperature, "
            "to set an operating limit from."
        )
        yield warning("parameter-missing", message, citations.parameters)
    yield from _calibration_gases(plan, test)
    absent = [key for key, text in plan.report if not text and key not in _OPTIONAL_DETAILS]
    if absent or not plan.job.facility:
        keys = listed(absent if plan.job.facility else ["facility", *absent])
        yield warning("report-details", f"The report needs these from the plan: {keys}.", citations.report)


def _calibration_gases(plan: Plan, test: Test) -> Iterator[Finding]:
    if test.method != "25A":
        return
    procedure = test.rules.fid
    gases = {
        name: plan.compound_table.find(channel.calibrated_as)
        for name, channel in plan.channels.items()
        if channel.quantity == "thc" and channel.site and channel.calibrated_as
    }
    if test.standard == "percent-reduction" and len({gas.name for gas in gases.values()}) > 1:
        message = "The FIDs are calibrated on different gases, so their mass rates are not quite comparable."
        yield warning("calibration-gas", message, test.rules.citations.mass_rate)
    if procedure is None:
        return
    principal = test.principal_hap and plan.gas_name(test.principal_hap)
    for name, gas in gases.items():
        if gas.name != principal if principal else not is_hap(test, gas):
            message = f"{name} is calibrated on {gas.name}; it must be {principal or 'the principal HAP'}."
            yield warning("calibration-gas", message, procedure.gas_citation, channel=name)


def check_findings(analyzers: Analyzers, runs: list[RunResult]) -> Iterator[Finding]:
    explained = " ".join(finding.message for run in runs for finding in run.findings)
    for check in analyzers.checks:
        yield from check.warnings
        for code, message in check.faults.items():
            if message not in explained:
                yield warning(
                    code, f"{message} No run rests on it.", f"Method {check.method}", channel=check.channel
                )
    for channel in dict.fromkeys(name for run in runs for name in run.analyzers):
        using = [run for run in runs if channel in run.analyzers and run.run.void_reason is None]
        if any(check.method == "25A" for check in analyzers.checks_of(channel)):
            yield from _stale_calibrations(channel, using)
            yield from _overdue_drift_checks(channel, analyzers, using)


def _stale_calibrations(channel: str, runs: list[RunResult]) -> Iterator[Finding]:
    method = method_25a()
    for _, sharing in itertools.groupby(runs, key=lambda run: id(run.brackets[channel].calibration)):
        first = next(sharing)
        calibration = first.brackets[channel].calibration
        if (
            calibration
            and (hours := (first.run.start_ms - calibration.end_ms) / HOUR_MS) > method.calibration_hours
        ):
            message = (
                f"The {calibration.title} was {fixed(hours, 1)} hours before the run; "
                f"it should be within {plain(method.calibration_hours)}."
            )
            yield Finding(
                "calibration-stale", "warning", message, method.citations["calibration"], first.name, channel
            )


def _overdue_drift_checks(channel: str, analyzers: Analyzers, runs: list[RunResult]) -> Iterator[Finding]:
    method = method_25a()
    marks = [check.start_ms for check in analyzers.checks_of(channel) if not check.lacking]
    for start_ms, end_ms in itertools.pairwise([*marks, FOREVER_MS]):
        sampled = [(run, ms) for run in runs if (ms := run.minutes.sampled_ms(channel, start_ms, end_ms))]
        if (minutes := sum(ms for _, ms in sampled) // MINUTE_MS) > method.drift_check_minutes:
            message = f"{channel} sampled for {minutes} minutes without a drift check; one is due each hour."
            yield Finding(
                "drift-overdue", "warning", message, method.citations["drift"], sampled[-1][0].name, channel
            )


def span_findings(facts: Facts, test: Test, limit: float, runs: list[RunResult]) -> Iterator[Finding]:
    """The span should suit what was measured or, where the rule does not insist on that, the limit."""
    method, procedure = method_25a(), test.rules.fid
    low, high = method.span_to_concentration
    measured: dict[tuple[str, float], list[float]] = {}
    for run in runs:
        for name in run.analyzers:
            channel, values = facts.plans.at(run.run.start_ms).channels[name], run.minutes.valid_values(name)
            if channel.quantity == "thc" and channel.span and values and run.state in ("valid", "pending"):
                measured.setdefault((name, channel.span), []).append(mean(*values))
    for (name, span), averages in measured.items():
        average = mean(*averages)
        suits_limit = (
            not procedure and test.standard == "outlet-concentration" and within(span / limit, (low, high))
        )
        if not suits_limit and not (average > 0 and within(span / average, (low, high))):
            message = (
                f"The {name} span of {plain(span)} ppmv is not {plain(low)} to {plain(high)} times "
                f"the {significant(average)} ppmv that it measured."
            )
            citation = procedure.span_citation if procedure else method.citations["span"]
            yield warning("span-range", message, citation, channel=name)


def _recovery_findings(facts: Facts, test: Test) -> Iterator[Finding]:
    if test.method != "18":
        return
    method, table = method_18(), facts.plan.compound_table
    unstudied = {
        result.compound
        for result in facts.of(LabResult)
        if counts_toward(test, table.find(result.compound))
        and not spike_for(facts, result.site, result.compound)
    }
    if unstudied:
        message = (
            f"No spike recovery study is on record for {listed(sorted(unstudied))}, "
            "so the lab's results are used as reported."
        )
        yield warning("recovery-missing", message, method.citations["recovery"])
    latest = {(spike.compound, spike.site): spike for spike in facts.of(Spike)}
    for spike in facts.of(Spike):
        if spike is not latest[spike.compound, spike.site]:
            for finding in recovery(spike).findings:
                yield warning(finding.code, f"{finding.message} A later study is used.", finding.citation)


def record_findings(facts: Facts, test: Test) -> Iterator[Finding]:
    citations, names = test.rules.citations, {run.name for run in facts.runs}
    if citations.inspection and not test.negative_pressure and facts.runs:
        earlier = [found for found in facts.of(Inspection) if found.time_ms <= facts.runs[0].start_ms]
        last = max(earlier, key=lambda found: found.time_ms, default=None)
        if last is None:
            message = "No inspection of the vapor collection system is on record before the first run."
            yield warning("inspection-missing", message, citations.inspection)
        elif not last.passed:
            message = "The last inspection of the vapor collection system before the test found a leak."
            yield warning("inspection-failed", message, citations.inspection)
    yield from _recovery_findings(facts, test)
    named = [*(value.run for value in facts.of(RunValue)), *(taken.record.run for taken in facts.samples)]
    if strays := sorted(set(named) - names):
        message = (
            f"Samples or figures name a run that the job does not have, and are not used: {listed(strays)}."
        )
        yield warning("unknown-run", message, citations.runs)
    replans = max(0, len(facts.of(PlanVersion)) - 1)
    if changes := len(facts.replaced) + replans:
        message = f"The job holds {count(changes, 'correction')}; the audit trail gives each with its reason."
        yield warning("corrected", message, citations.report)

"""Whether a run was long enough, and had the samples that its rule asks for."""

import itertools
import math
from collections.abc import Iterator

from ventlog.assessment.context import RunContext
from ventlog.assessment.facts import TakenSample
from ventlog.assessment.findings import Finding, error, warning
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.plan import Test
from ventlog.plan.rules import thresholds
from ventlog.text import count, fixed, listed, plain


def counted_minutes(context: RunContext) -> float:
    """Valid minutes or, where the result rests on samples, the run's length. Whole ones while it is open."""
    minutes, is_open = context.minutes, context.run.end_ms is None
    if context.test.takes_grabs:
        whole, part = divmod(minutes.sampled_ms(None, minutes.start_ms, minutes.end_ms), MINUTE_MS)
        return whole if is_open or not part else whole + part / MINUTE_MS
    elapsed = (minutes.end_ms - minutes.start_ms) // MINUTE_MS
    return sum(minutes.valid[:elapsed] if is_open else minutes.valid)


def required_minutes(test: Test) -> int | None:
    return test.rules.run_minutes if test.run_basis == "hour" else None


def required_grabs(test: Test, minutes: float) -> int:
    if test.rules.grabs_are_hourly or test.run_basis != "hour":
        return max(
            1, math.ceil(test.rules.grabs * max(math.floor(minutes), required_minutes(test) or 0) / 60)
        )
    return test.rules.grabs


def length_findings(context: RunContext) -> Iterator[Finding]:
    required, counted = required_minutes(context.test), counted_minutes(context)
    elapsed = (context.minutes.end_ms - context.minutes.start_ms) / MINUTE_MS
    has = f"The run has {plain(math.floor(counted * 100) / 100)} valid minutes"
    if required is None:
        message = "" if counted else "The run has no valid minute."
    elif counted < required:
        message = f"{has}, and needs {required}."
    elif elapsed < required:
        message = f"The run lasted {plain(math.floor(elapsed * 100) / 100)} minutes, and needs {required}."
    else:
        message = ""
    if message:
        yield error("short-run", message, context.citations.sampling)


def counted_samples(context: RunContext, site: str) -> list[TakenSample]:
    """Those that the result rests on: bags under Method 18, else analyzer grabs that caught a reading."""
    if context.test.method == "18":
        return [t for t in context.facts.samples_at(context.run.name, site) if t.record.medium == "bag"]
    channel = context.plan.channel_at(site, "thc")
    return [grab.sample for grab in context.grabs if channel in grab.readings]


def _is_in_run(context: RunContext, taken: TakenSample) -> bool:
    minutes, slack_ms = context.minutes, thresholds().sample_time_slack_seconds * SECOND_MS
    end_ms = minutes.end_ms if taken.end_ms is None else taken.end_ms
    return taken.record.start_ms < minutes.end_ms + slack_ms and end_ms > minutes.start_ms - slack_ms


def sample_findings(context: RunContext, site: str) -> Iterator[Finding]:
    citation = context.citations.sampling
    taken = context.facts.samples_at(context.run.name, site)
    if outside := [t.record.sample for t in taken if not _is_in_run(context, t)]:
        message = (
            f"{listed(outside)} from {site}: taken outside the run's times. Such a sample is in the "
            "run's average, but is not one of those that the rule asks for."
        )
        yield warning("sample-outside-run", message, citation)
    if context.test.takes_grabs:
        taken = counted_samples(context, site)
    elif not (taken := [t for t in taken if t.record.medium == "bag"]):
        return
    taken = [t for t in taken if _is_in_run(context, t)]
    if integrated := [t for t in taken if t.record.kind == "integrated" and t.record.medium == "bag"]:
        yield from _coverage(context, site, integrated)
    elif len(taken) < (required := required_grabs(context.test, counted_minutes(context))):
        message = f"{site} has {count(len(taken), 'grab')}, and needs {required} or an integrated sample."
        # Under continuous Method 25A the bags only say how much methane to subtract.
        yield (
            error("too-few-grabs", message, citation)
            if context.test.takes_grabs
            else warning("few-bags", message, citation)
        )
    else:
        yield from _spacing(context, site, taken)


def _coverage(context: RunContext, site: str, integrated: list[TakenSample]) -> Iterator[Finding]:
    minutes, citation = context.minutes, context.citations.sampling
    if unended := [t.record.sample for t in integrated if t.end_ms is None]:
        yield warning("sample-coverage", f"{listed(unended)} from {site} has no end time.", citation)
        return
    covered_ms = sum(minutes.sampled_ms(None, t.record.start_ms, t.end_ms or 0) for t in integrated)
    run_ms = minutes.sampled_ms(None, minutes.start_ms, minutes.end_ms)
    if covered_ms < thresholds().integrated_coverage * run_ms:
        message = f"Integrated samples at {site} cover {fixed(100 * covered_ms / run_ms, 0)} % of the run."
        yield warning("sample-coverage", message, citation)


def _spacing(context: RunContext, site: str, grabs: list[TakenSample]) -> Iterator[Finding]:
    minutes, tolerance = context.minutes, thresholds().grab_interval_tolerance
    marks = [minutes.start_ms, *(grab.record.start_ms for grab in grabs), minutes.end_ms]
    lead, *between, tail = (minutes.sampled_ms(None, *pair) for pair in itertools.pairwise(marks))
    even_ms = (lead + sum(between) + tail) / len(grabs)
    if max(lead, tail) > (1 + tolerance) * even_ms or any(
        abs(gap - even_ms) > tolerance * even_ms for gap in between
    ):
        offsets = listed(fixed((grab.record.start_ms - minutes.start_ms) / MINUTE_MS, 0) for grab in grabs)
        message = f"Grabs at {site} are unevenly spaced: {offsets} minutes into the run."
        yield warning("grab-spacing", message, context.citations.sampling)

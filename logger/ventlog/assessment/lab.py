"""Laboratory results: Method 18's compounds, and the methane and ethane that Method 25A subtracts."""

from collections import defaultdict
from collections.abc import Iterator

from ventlog.assessment.context import RunContext, once
from ventlog.assessment.facts import Facts, TakenSample
from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.steps import non_detect
from ventlog.equations import arithmetic, method18
from ventlog.plan import Plan, Test
from ventlog.plan.compounds import Compound
from ventlog.plan.rules import method_18
from ventlog.store.records import LabResult, Spike
from ventlog.text import fixed, listed, plain

NOT_TOC = ("methane", "ethane")
_XYLENES = "xylenes"
_NON_DETECT_SHARE = {"zero": 0.0, "half-limit": 0.5, "limit": 1.0}


def is_hap(test: Test, compound: Compound) -> bool:
    if compound.hap_from_plan or test.rules.hap is None:
        return compound.hap
    return compound.name in test.rules.hap


def counts_toward(test: Test, compound: Compound) -> bool:
    if test.pollutant == "hap":
        return is_hap(test, compound)
    return compound.organic and compound.carbon_atoms > 0 and compound.name not in NOT_TOC


def analysed(context: RunContext, site: str) -> list[TakenSample]:
    return [taken for taken in context.facts.samples_at(context.run.name, site) if taken.results]


def waiting(context: RunContext, site: str) -> list[Finding]:
    names = [t.record.sample for t in context.facts.samples_at(context.run.name, site) if t.waiting_for_lab]
    if not names:
        return []
    message = f"Waiting for the lab's results for {listed(names)} from {site}."
    return [
        error("lab-pending", message, context.citations.sampling, remedy="Enter or import the lab's results")
    ]


def _without_overlap(plan: Plan, results: tuple[LabResult, ...]) -> list[LabResult]:
    """A mixture's result includes its isomers, so it stands for them, unless only they were detected."""
    kept = list(results)
    for mixture in sorted(results, key=lambda r: -len(plan.compound_table.find(r.compound).isomers)):
        isomers = set(plan.compound_table.find(mixture.compound).isomers)
        if not isomers or mixture not in kept:
            continue
        parts = [
            result
            for result in kept
            if result is not mixture
            and set(plan.compound_table.find(result.compound).isomers or [result.compound]) <= isomers
        ]
        dropped = [mixture] if not mixture.detected and any(part.detected for part in parts) else parts
        kept = [result for result in kept if result not in dropped]
    return kept


def recovery(spike: Spike) -> Figure:
    method, name = method_18(), spike.compound
    figure = derive(
        f"R_{name}",
        f"Spike recovery of {name}",
        "",
        method18.recovery,
        given("Cs", f"{name} in the spiked sample", spike.spiked, "ppmv", spike),
        given("Cu", f"{name} in the unspiked sample", spike.unspiked, "ppmv", spike),
        given("S", f"{name} added", spike.added, "ppmv", spike),
        citation=method.citations["recovery"],
    )
    if figure.value is not None and arithmetic.within(figure.value, method.recovery):
        return figure
    low, high = (fixed(bound, 2) for bound in method.recovery)
    message = f"The spike recovery of {name} is {fixed(figure.value, 3)}; it must be {low} to {high}."
    finding = error("recovery-failed", message, figure.citation)
    return figure.noting(finding) if figure.value and figure.value > 0 else figure.refused(finding)


@once
def _recovery(context: RunContext, spike: Spike) -> Figure:
    return recovery(spike)


def spike_for(facts: Facts, site: str, compound: str) -> Spike | None:
    """The site's own study, or else one for every site; a study of a mixture serves its isomers."""
    table = facts.plan.compound_table
    spikes = [
        spike
        for spike in facts.of(Spike)
        if spike.site in (site, None) and compound in (spike.compound, *table.find(spike.compound).isomers)
    ]
    return max(
        spikes, key=lambda spike: (spike.compound == compound, spike.site == site, spike.id), default=None
    )


def _result(context: RunContext, result: LabResult, non_detect_share: float, choice: str) -> Figure:
    name, sample = result.compound, result.sample
    symbol, label = f"C_{sample}", f"{name} in {sample}"
    if result.detected:
        figure = given(symbol, label, result.ppmv, "ppmv", result)
    else:
        limit = given(
            f"DL_{sample}", f"Detection limit for {label}, not detected", result.ppmv, "ppmv", result
        )
        figure = non_detect(limit, symbol, label, non_detect_share, "the plan", choice)
    if (spike := spike_for(context.facts, result.site, name)) is None:
        return figure
    return derive(
        f"Cr_{sample}",
        f"{label}, corrected for recovery",
        "ppmv",
        arithmetic.quotient,
        *(figure, _recovery(context, spike)),
        citation=method_18().citations["recovery"],
        choice="A compound with a spike recovery study is divided by its recovery.",
    )


def _non_detects(context: RunContext, site: str) -> tuple[float, str]:
    if (policy := context.test.non_detects) != "conservative":
        share = _NON_DETECT_SHARE[policy]
        return share, f"A non-detect counts as {plain(share)} times its detection limit, as the plan asks."
    share = 1.0 if context.plan.sites[site].role == "outlet" else 0.0
    return share, "A non-detect counts as its detection limit at an outlet and as zero at an inlet."


def _by_compound(context: RunContext, site: str, taken: TakenSample) -> Iterator[tuple[str, Figure]]:
    """One sample's counted compounds. Xylenes become one figure, since samples may split them differently."""
    table = context.plan.compound_table
    xylenes, isomers = [], set(table.find(_XYLENES).isomers)
    for result in _without_overlap(context.plan, taken.results):
        compound = table.find(result.compound)
        if not counts_toward(context.test, compound):
            continue
        figure = _result(context, result, *_non_detects(context, site))
        if set(compound.isomers or [compound.name]) <= isomers:
            xylenes.append(figure)
        else:
            yield compound.name, figure
    if xylenes:
        sample = taken.record.sample
        choice = "Xylenes count once: a result for the mixture stands in place of its isomers."
        label = f"xylenes in {sample}, all isomers"
        yield _XYLENES, derive(f"Cx_{sample}", label, "ppmv", arithmetic.total, *xylenes, choice=choice)


def _simultaneous(first: TakenSample, second: TakenSample) -> bool:
    early, late = sorted((first, second), key=lambda taken: taken.record.start_ms)
    return late.record.start_ms == early.record.start_ms or late.record.start_ms < (early.end_ms or 0)


def _compound_mean(context: RunContext, site: str, name: str, found: dict[TakenSample, Figure]) -> Figure:
    """The rule divides by the number of samples, so one that leaves the compound out adds nothing. One taken
    alongside another that has the compound was for a different analysis, and is not counted."""
    citation = context.citations.concentration
    silent = [
        taken.record.sample
        for taken in analysed(context, site)
        if not any(_simultaneous(taken, other) for other in found)
    ]
    mean = derive(
        f"C_{name}",
        f"{name} at {site}, run average",
        "ppmv",
        arithmetic.mean,
        *found.values(),
        *(given(f"C_{s}", f"{name} in {s}, not reported", 0.0, "ppmv", "no result") for s in silent),
        citation=citation,
        choice="Each compound is averaged over the run's samples, and the averages are summed.",
    )
    if not silent:
        return mean
    message = (
        f"{name} is not reported for {listed(silent)} from {site}, and counts as zero there. "
        "If it was not detected, enter its detection limit."
    )
    return mean.noting(warning("compound-not-reported", message, citation))


def compound_means(context: RunContext, site: str) -> dict[str, Figure]:
    """Method 18: each counted compound's dry ppmv, averaged over the run's samples."""
    results: dict[str, dict[TakenSample, Figure]] = defaultdict(dict)
    for taken in analysed(context, site):
        for name, figure in _by_compound(context, site, taken):
            results[name][taken] = figure
    return {
        name: context.worked.setdefault(
            (compound_means, site, name), _compound_mean(context, site, name, found)
        )
        for name, found in results.items()
    }


def speciated_sum(
    context: RunContext, site: str, symbol: str, label: str, unit: str, terms: list[Figure]
) -> Figure:
    """The sum over compounds, which is unknown while any of the site's samples is still at the lab."""
    if pending := waiting(context, site):
        return missing(symbol, label, unit, *pending)
    if terms:
        return derive(symbol, label, unit, arithmetic.total, *terms, citation=context.citations.concentration)
    if not analysed(context, site):
        return missing(symbol, label, unit)  # the count of grabs says why
    message = (
        f"The lab's results for {site} hold no compound that counts as {context.test.pollutant.upper()}."
    )
    remedy = "Enter or import the lab's results"
    return missing(symbol, label, unit, error("lab-missing", message, context.citations.toc, remedy=remedy))


def has_methane_or_ethane(context: RunContext, site: str) -> bool:
    return any(result.compound in NOT_TOC for taken in analysed(context, site) for result in taken.results)


def subtracted(context: RunContext, site: str, name: str) -> Figure:
    """Methane or ethane in dry ppmv, to be taken from an FID's total."""
    symbol, label = f"C_{name}", f"{name} at {site}, run average"
    choice = "A methane or ethane result below the detection limit subtracts nothing."
    results = [r for taken in analysed(context, site) for r in taken.results if r.compound == name]
    if not results:
        message = f"{name} was not measured at {site}, so none is subtracted."
        unmeasured = warning("methane-not-measured", message, context.citations.toc)
        return given(symbol, f"{name} at {site}, not measured", 0.0, "ppmv", "no result").noting(unmeasured)
    return derive(
        symbol, label, "ppmv", arithmetic.mean, *(_result(context, r, 0.0, choice) for r in results)
    )

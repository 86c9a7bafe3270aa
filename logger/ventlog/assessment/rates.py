"""A run's results: mass rates, reduction and corrected outlet concentration."""

from ventlog.assessment import hydrocarbons, lab, stream
from ventlog.assessment.context import RunContext
from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import error, warning
from ventlog.assessment.steps import molar_mass, times_molar_mass
from ventlog.clock import MINUTE_MS
from ventlog.equations import arithmetic, emissions, method25a
from ventlog.plan.compounds import Compound
from ventlog.plan.model import Basis, Role
from ventlog.plan.rules import FidProcedure, thresholds
from ventlog.text import fixed


def compared_sites(context: RunContext) -> list[str]:
    """The sites whose measured mass rates go into one result."""
    plan = context.plan
    sites = plan.sites_of("outlet") if context.test.standard == "outlet-mass-rate" else list(plan.sites)
    return [site for site in sites if not context.facts.value(context.run.name, site, "mass-rate")]


def site_mass_rate(context: RunContext, site: str) -> Figure:
    symbol, label = f"E_{site}", f"Mass rate at {site}"
    if typed := context.typed(symbol, label, site, "mass-rate"):
        return typed
    channel = context.plan.channel_at(site, "thc")
    if context.test.method == "18":
        table, means = context.plan.compound_table, lab.compound_means(context, site)
        terms = [times_molar_mass(table.find(name), mean, site) for name, mean in means.items()]
        sum_label = f"Sum of concentration times molar mass at {site}"
        weighted = lab.speciated_sum(context, site, f"CM_{site}", sum_label, "ppmv g/mol", terms)
    elif channel and (procedure := context.test.rules.fid):
        return _by_intervals(context, site, hydrocarbons.calibration_gas(context, channel), procedure)
    else:
        subtract = hydrocarbons.subtracts(context, compared_sites(context))
        weighted = hydrocarbons.concentration(context, site, "dry", subtract, context.whole)
        if channel:
            choice = "Under Method 25A the molar mass is that of the calibration gas."
            weighted = times_molar_mass(
                hydrocarbons.calibration_gas(context, channel), weighted, site, choice
            )
    flow = stream.flow(context, site, context.whole)
    citation = context.citations.mass_rate
    return derive(symbol, label, "kg/h", emissions.mass_rate_kg_h, weighted, flow, citation=citation)


def _by_intervals(context: RunContext, site: str, gas: Compound, procedure: FidProcedure) -> Figure:
    minutes, citation = context.minutes, procedure.interval_citation
    density = derive(
        "K",
        f"Vapor density of {gas.name}",
        "kg/scm",
        emissions.vapor_density_kg_scm,
        molar_mass(gas),
        choice=(
            "Masses use the calibration gas's vapor density. "
            "The rule's K of 659 kg/scm is the density of liquid "
            "hexane; it cancels in the reduction. Nothing is subtracted from the FID's total."
        ),
    )
    masses, lengths = [], []
    for number, first in enumerate(range(0, len(minutes.valid), procedure.interval_minutes), 1):
        window = first, min(first + procedure.interval_minutes, len(minutes.valid))
        if not any(minutes.valid[slice(*window)]):
            continue  # nothing was sampled, so it adds neither mass nor time
        length_ms = minutes.sampled_ms(None, minutes.time_ms(window[0]), minutes.time_ms(window[1]))
        length = given(
            f"t_{number}", f"Length of interval {number}", length_ms / MINUTE_MS, "min", "the run's times"
        )
        ppmv = hydrocarbons.concentration(context, site, "dry", False, window)
        inputs = density, stream.flow(context, site, window), length, ppmv
        label = f"Mass at {site} in interval {number}"
        masses.append(
            derive(f"M_{number}", label, "kg", emissions.interval_mass_kg, *inputs, citation=citation)
        )
        lengths.append(length)
    return derive(
        f"E_{site}",
        f"Mass rate at {site}",
        "kg/h",
        emissions.interval_rate_kg_h,
        derive(f"M_{site}", f"Mass at {site}", "kg", arithmetic.total, *masses),
        derive("T", "Total time of the intervals", "min", arithmetic.total, *lengths),
        citation=citation,
        choice=(
            f"Intervals of {procedure.interval_minutes} minutes are counted from the run's start, "
            "and the last may "
            "be shorter. Paused time, and an interval with no valid minute, are left out of the total time."
        ),
    )


def mass_rate(context: RunContext, role: Role) -> Figure:
    rates = [site_mass_rate(context, site) for site in context.plan.sites_of(role)]
    if len(rates) == 1:
        figure = rates[0]
    else:
        label, choice = (
            f"Mass rate, all {role}s",
            "The mass rates of all inlets, and of all outlets, are summed.",
        )
        citation = context.citations.fuels
        figure = derive(
            f"E_{role}s", label, "kg/h", arithmetic.total, *rates, citation=citation, choice=choice
        )
    if role == "outlet" and context.test.method == "25A":
        return hydrocarbons.with_methane_findings(context, figure, compared_sites(context))
    return figure


def reduction(context: RunContext, inlet: Figure, outlet: Figure) -> Figure:
    citation = context.citations.reduction
    figure = derive(
        "R", "Reduction by mass", "%", emissions.reduction_percent, inlet, outlet, citation=citation
    )
    if inlet.value == 0:
        return figure.noting(
            error("inlet-zero", "Nothing was found at the inlet, so there is no reduction.", citation)
        )
    return figure


def _site_concentration(context: RunContext, site: str, basis: Basis) -> Figure:
    test = context.test
    channel = context.plan.channel_at(site, "thc")
    if test.method == "18" or channel is None:
        means = list(lab.compound_means(context, site).values())
        label = f"{test.pollutant.upper()} at {site}, dry"
        total = lab.speciated_sum(context, site, f"C_{site}", label, "ppmv", means)
        if test.rules.concentration_as and total.value is not None:
            total = _speciated_as(
                context, site, context.plan.compound_table.find(test.rules.concentration_as)
            )
        return stream.on_basis(context, total, "dry", basis, site)
    figure = hydrocarbons.concentration(
        context, site, basis, hydrocarbons.subtracts(context, [site]), context.whole
    )
    gas = hydrocarbons.calibration_gas(context, channel)
    if test.rules.concentration_as not in (None, gas.name):
        figure = _as_gas(
            figure, gas, context.plan.compound_table.find(test.rules.concentration_as or ""), site
        )
    return hydrocarbons.with_methane_findings(context, figure, [site])


def _as_gas(ppmv: Figure, gas: Compound, other: Compound, site: str) -> Figure:
    return derive(
        f"Cp_{gas.name}",
        f"Concentration at {site}, {gas.name} restated as {other.name}",
        "ppmv",
        method25a.as_other_gas,
        *(ppmv, hydrocarbons.carbon_atoms(gas), hydrocarbons.carbon_atoms(other)),
        citation="Method 25A, equation 25A-1",
        choice=f"The limit is written as {other.name}, so the concentration is restated on a carbon basis.",
    )


def _speciated_as(context: RunContext, site: str, other: Compound) -> Figure:
    table, means = context.plan.compound_table, lab.compound_means(context, site)
    terms = [_as_gas(mean, table.find(name), other, site) for name, mean in means.items()]
    return lab.speciated_sum(
        context, site, f"C_{site}", f"TOC at {site}, dry, as {other.name}", "ppmv", terms
    )


def _corrected(context: RunContext, site: str) -> Figure:
    basis, citation = context.test.basis or "dry", context.citations.oxygen
    ppmv = _site_concentration(context, site, basis)
    if not context.test.corrects_for_oxygen:
        return ppmv
    oxygen = stream.oxygen(context, site, basis)
    figure = derive(
        f"Cc_{site}",
        f"Concentration at {site}, {basis}, at 3 % O2",
        "ppmv",
        emissions.at_3_percent_o2,
        *(ppmv, oxygen),
        citation=citation,
        choice=f"The run's mean {basis} concentration is corrected with the run's mean {basis} oxygen.",
    )
    if oxygen.value is None or not arithmetic.meets(
        oxygen.value, ">=", thresholds().oxygen_near_ambient_percent
    ):
        return figure
    found = f"Oxygen at {site} is {fixed(oxygen.value, 2)} %"
    if arithmetic.meets(oxygen.value, ">=", emissions.AMBIENT_O2_PERCENT):
        near = warning("oxygen-near-ambient", f"{found}: is the sample line drawing air?", citation)
        return figure.refused(
            near, error("oxygen-missing", f"{found}, which cannot be corrected to 3 %.", citation)
        )
    factor = fixed(emissions.at_3_percent_o2(1, oxygen.value), 1)
    message = f"{found}, so the correction multiplies the concentration, and any error in it, by {factor}."
    return figure.noting(warning("oxygen-near-ambient", message, citation))


def outlet_concentration(context: RunContext) -> Figure:
    figures = [_corrected(context, site) for site in context.plan.sites_of("outlet")]
    if len(figures) == 1:
        return figures[0]
    choice = "With several outlets, a run's concentration is that of the highest."
    return derive(
        "Cc", "Concentration at the highest outlet", "ppmv", arithmetic.highest, *figures, choice=choice
    )

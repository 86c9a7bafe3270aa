"""Method 25A: an FID's concentration at a site, from its readings to the pollutant."""

from ventlog.assessment import lab
from ventlog.assessment.context import RunContext, Window, once
from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import error, warning
from ventlog.assessment.stream import mean_response, on_basis
from ventlog.equations import arithmetic, method7e, method25a
from ventlog.plan.compounds import Compound
from ventlog.plan.model import Basis
from ventlog.text import significant


def calibration_gas(context: RunContext, channel: str) -> Compound:
    return context.plan.compound_table.find(context.plan.channels[channel].calibrated_as or "")


def carbon_atoms(compound: Compound) -> Figure:
    label = f"Carbon atoms in {compound.name}"
    return given(f"n_{compound.name}", label, compound.carbon_atoms, "", "the compound table")


@once
def as_read(context: RunContext, site: str, channel: str, window: Window) -> Figure:
    if context.test.sampling == "continuous":
        return context.average(f"Cr_{site}", channel, window)
    grabs = [
        given(f"C_{name}", f"{channel} at grab {name}", reading.value, "ppmv", grab.sample.record)
        for grab in context.grabs
        for name, reading in [(grab.sample.record.sample, grab.readings.get(channel))]
        if reading and reading.value is not None
    ]
    choice = "The run's concentration is the mean of the analyzer's readings at its grabs, as the plan asks."
    label, citation = f"{channel} as read, mean of the grabs", context.citations.sampling
    return derive(f"Cr_{site}", label, "ppmv", arithmetic.mean, *grabs, citation=citation, choice=choice)


def _drift_adjusted(context: RunContext, site: str, channel: str, read: Figure) -> Figure:
    bracket = context.brackets[channel]
    both_ways = bracket.may_report_both_ways and not any(f.severity == "error" for f in bracket.findings)
    if both_ways and context.mapped:
        before, label = bracket.after, f"{channel} mapped through the failed drift check"
        choice = (
            "A run reported both ways is worked out as read, and again mapped through the failed drift "
            "check's zero and mid responses. Both must comply."
        )
    elif context.test.drift_correction and not both_ways and context.run.end_ms is not None:
        before, label = bracket.before, f"{channel} corrected for drift"
        choice = (
            "FID readings are corrected for drift with the checks before and after the run, as the plan asks."
        )
    else:
        return read
    terms: list[Figure] = []
    for level in ("zero", "mid"):
        first, last = before and before.point(level), bracket.after and bracket.after.point(level)
        if not (first and last):
            return Figure(f"Ca_{site}", label, None, "ppmv", inputs=(read,))  # the bracket's findings say why
        gas = first.gas
        if last.gas.value != gas.value:
            gas = derive(
                gas.symbol, f"Mean of the two {level} gases", gas.unit, arithmetic.mean, gas, last.gas
            )
        terms += [last.response if first is last else mean_response(first, last), gas]
    citation = "Method 7E, equation 7E-5"
    return derive(
        f"Ca_{site}", label, "ppmv", method7e.corrected, read, *terms, citation=citation, choice=choice
    )


def _less_methane(context: RunContext, site: str, channel: str, dry: Figure) -> Figure:
    settings = context.plan.channels[channel]
    terms = []
    for name, factor in (
        ("methane", settings.methane_response_factor),
        ("ethane", settings.ethane_response_factor),
    ):
        terms += [
            lab.subtracted(context, site, name),
            given(f"RF_{name}", f"{channel} response factor for {name}", factor, "", "the plan"),
        ]
    return derive(
        f"Cn_{site}",
        f"Concentration at {site}, dry, less methane and ethane",
        "ppmv",
        method25a.less_methane_and_ethane,
        *(dry, *terms, carbon_atoms(calibration_gas(context, channel))),
        citation=context.citations.toc,
        choice="The lab's methane and ethane are subtracted from the FID's dry total on a carbon basis.",
    )


@once
def concentration(context: RunContext, site: str, basis: Basis, subtract: bool, window: Window) -> Figure:
    """In ppmv of the calibration gas."""
    if (channel := context.plan.channel_at(site, "thc")) is None:
        message = f"{site} has no FID channel, and no mass rate was entered for it."
        remedy = f"Enter the mass rate at {site}" if context.citations.modelled_inlet else ""
        finding = error("concentration-missing", message, context.citations.mass_rate, remedy=remedy)
        return missing(f"C_{site}", f"Concentration at {site}", "ppmv", finding)
    figure = _drift_adjusted(context, site, channel, as_read(context, site, channel, window))
    has = context.plan.channels[channel].basis
    if subtract:
        figure, has = (
            _less_methane(context, site, channel, on_basis(context, figure, has, "dry", site)),
            "dry",
        )
    net = on_basis(context, figure, has, basis, site)
    choice = "" if context.test.drift_correction else "FID readings are not corrected for drift."
    label = (
        f"{context.test.pollutant.upper()} at {site}, {basis}, as {calibration_gas(context, channel).name}"
    )
    result = derive(f"C_{site}", label, "ppmv", arithmetic.not_below_zero, net, choice=choice)
    if net.value is not None and net.value < 0:
        message = f"The concentration at {site} came to {significant(net.value)} ppmv, and counts as zero."
        result = result.noting(
            warning("negative-concentration", message, context.citations.toc, channel=channel)
        )
    return result


def subtracts(context: RunContext, sites: list[str]) -> bool:
    """Subtracting at only some of the sites would distort the comparison between them."""
    return context.test.rules.fid is None and all(lab.has_methane_or_ethane(context, site) for site in sites)


def with_methane_findings(context: RunContext, figure: Figure, sites: list[str]) -> Figure:
    """Say why nothing was subtracted, or that the lab has still to report."""
    if context.test.rules.fid:
        return figure
    if pending := [finding for site in sites for finding in lab.waiting(context, site)]:
        return figure.noting(*pending)
    unmeasured = [site for site in sites if not lab.has_methane_or_ethane(context, site)]
    if not unmeasured:
        return figure
    message = "Methane and ethane were not measured, so the result includes them."
    if len(unmeasured) < len(sites):
        message = (
            f"Methane and ethane were not measured at {', '.join(unmeasured)}, "
            "so none is subtracted anywhere."
        )
    return figure.noting(warning("methane-not-measured", message, context.citations.toc))

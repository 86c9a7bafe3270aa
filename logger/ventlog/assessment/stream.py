"""The gas stream at a site during a run: its moisture, flow and oxygen."""

from ventlog.assessment.checks import Point
from ventlog.assessment.context import RunContext, Window, once
from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.oxygen_checks import LOW, UPSCALE, shared_points
from ventlog.assessment.steps import converted, in_kelvin
from ventlog.equations import arithmetic, gas, method7e
from ventlog.plan import units
from ventlog.plan.model import Basis
from ventlog.plan.rules import method_3a, thresholds
from ventlog.text import significant


@once
def moisture(context: RunContext, site: str) -> Figure:
    symbol, label = f"Bws_{site}", f"Moisture at {site}"
    if typed := context.typed(symbol, label, site, "moisture"):
        return typed
    if (default := context.plan.sites[site].moisture_percent) is not None:
        choice = "A site's moisture is the plan's figure in each run for which none was measured."
        return given(symbol, label, default, "percent", "the plan", choice)
    message = f"No moisture is given for {site}, and it is needed to convert between wet and dry."
    remedy = f"Enter the moisture at {site}"
    return missing(symbol, label, "percent", error("moisture-missing", message, "Method 4", remedy=remedy))


def on_basis(context: RunContext, figure: Figure, has: Basis | None, wanted: Basis, site: str) -> Figure:
    """A concentration, converted with the site's moisture if it is not on that basis already."""
    if has == wanted:
        return figure
    equation = gas.dry_concentration if wanted == "dry" else gas.wet_concentration
    stem = figure.symbol.partition("_")[0]
    label = f"{'Oxygen' if stem.startswith('O2') else 'Concentration'} at {site}, {wanted}"
    inputs = figure, moisture(context, site)
    return derive(f"{stem}{wanted[0]}_{site}", label, figure.unit, equation, *inputs, citation="Method 4")


@once
def flow(context: RunContext, site: str, window: Window) -> Figure:
    """Dry standard cubic metres a minute."""
    symbol, label = f"Q_{site}", f"Dry standard flow at {site}"
    channel = context.plan.channel_at(site, "flow")
    if typed := context.typed(symbol, label, site, "flow"):
        return _if_plausible(context, site, None, typed)
    if channel is None:
        return missing(
            symbol, label, "dscm/min", _flow_missing(context, site, f"No flow is given for {site}.")
        )
    figure = _metered(context, site, channel, window)
    if window == context.whole:
        return _if_plausible(context, site, channel, figure)
    # Loading stops and starts, so one interval may have no flow. The run as a whole must have some.
    whole = flow(context, site, context.whole)
    if whole.value is None:
        return figure.refused(*whole.findings)
    if figure.value is not None and figure.value < 0:
        figure = derive(symbol, f"{label}, not below zero", figure.unit, arithmetic.not_below_zero, figure)
    return figure.noting(*whole.findings)


def _flow_missing(context: RunContext, site: str, message: str, channel: str | None = None) -> Finding:
    remedy = f"Enter the flow at {site}"
    return error("flow-missing", message, context.citations.flow, channel=channel, remedy=remedy)


def _if_plausible(context: RunContext, site: str, channel: str | None, figure: Figure) -> Figure:
    """A dead meter at an outlet would read as total destruction. At an inlet it can only lower the result."""
    if figure.value is None or figure.value > 0:
        return figure
    if figure.value == 0 and context.plan.sites[site].role == "inlet":
        message = f"There was no flow at {site}, so it adds nothing to the inlet's mass."
        return figure.noting(warning("flow-zero", message, context.citations.flow, channel=channel))
    message = f"The flow at {site} came to {significant(figure.value)} {figure.unit}, which cannot be right."
    return figure.refused(_flow_missing(context, site, message, channel))


def _flow_average(context: RunContext, symbol: str, site: str, channel: str, window: Window) -> Figure:
    average = context.average(symbol, channel, window)
    if average.value is not None:
        return average
    where = "the run's" if window == context.whole else f"minutes {window[0] + 1} to {window[1]} among the"
    message = f"{channel} has no reading in {where} valid minutes, so the flow at {site} is unknown."
    return average.noting(_flow_missing(context, site, message, channel))


def _metered(context: RunContext, site: str, name: str, window: Window) -> Figure:
    channel = context.plan.channels[name]
    read = _flow_average(context, f"Qr_{site}", site, name, window)
    size = (units.STANDARD_FLOW | units.ACTUAL_FLOW)[channel.unit]
    metric = converted(read, f"Qm_{site}", f"Flow at {site}, as metered", "m3/min", size)
    if channel.unit in units.ACTUAL_FLOW or channel.reference_k is None:
        state = _actual_state(context, site, window)
        choice = "A flow in actual units is converted with the mean temperature and pressure at its site."
    else:
        state = (
            given(f"T_{site}", f"Reference temperature of {name}", channel.reference_k, "K", "the plan"),
            given(f"P_{site}", f"Reference pressure of {name}", channel.reference_mmhg, "mmHg", "the plan"),
        )
        choice = "A meter's standard flow is converted from its own reference to 20 C and 760 mm Hg."
    label, citation = f"Dry standard flow at {site}", context.citations.flow
    if channel.basis == "dry":
        inputs = metric, *state
        return derive(
            f"Q_{site}", label, "dscm/min", gas.standard_flow, *inputs, citation=citation, choice=choice
        )
    wet_label = f"Wet standard flow at {site}"
    wet = derive(
        f"Qs_{site}",
        wet_label,
        "scm/min",
        gas.standard_flow,
        metric,
        *state,
        citation=citation,
        choice=choice,
    )
    return derive(
        f"Q_{site}", label, "dscm/min", gas.dry_flow, wet, moisture(context, site), citation=citation
    )


def _actual_state(context: RunContext, site: str, window: Window) -> tuple[Figure, Figure]:
    [thermometer] = context.plan.channels_at(site, "temperature")
    [gauge] = context.plan.channels_at(site, "pressure")
    temperature = _flow_average(context, f"Tr_{site}", site, thermometer, window)
    pressure = _flow_average(context, f"Pr_{site}", site, gauge, window)
    kelvin = in_kelvin(temperature, f"T_{site}", f"Absolute temperature at {site}")
    size = units.ABSOLUTE_PRESSURE[pressure.unit]
    absolute = converted(pressure, f"P_{site}", f"Absolute pressure at {site}", "mmHg", size)
    if absolute.value is not None and absolute.value < thresholds().low_pressure_mmhg:
        message = (
            f"{gauge} is far below atmospheric. If it reads gauge pressure, "
            f"the flow at {site} is much too low."
        )
        absolute = absolute.noting(warning("pressure-low", message, context.citations.flow, channel=gauge))
    return kelvin, absolute


def mean_response(before: Point, after: Point) -> Figure:
    label = f"{before.record.channel} response to {before.level} gas, mean of before and after"
    inputs = before.response, after.response
    return derive(f"Rm_{before.level}", label, before.response.unit, arithmetic.mean, *inputs)


@once
def oxygen(context: RunContext, site: str, basis: Basis) -> Figure:
    symbol, label = f"O2_{site}", f"Oxygen at {site}"
    if typed := context.typed(symbol, f"{label}, dry", site, "o2"):
        return on_basis(context, typed, "dry", basis, site)
    channel = context.plan.channel_at(site, "o2")
    read = context.average(f"O2r_{site}", channel) if channel else None
    if channel is None or read is None or read.value is None:
        message = f"No oxygen is given for {site}" + (f": {channel} has no valid minute." if channel else ".")
        remedy = f"Enter the oxygen at {site}"
        finding = error("oxygen-missing", message, context.citations.oxygen, channel=channel, remedy=remedy)
        return missing(symbol, label, "percent", finding)
    corrected = _bias_corrected(context, site, channel, read)
    return on_basis(context, corrected, context.plan.channels[channel].basis, basis, site)


def _bias_corrected(context: RunContext, site: str, channel: str, read: Figure) -> Figure:
    symbol, label = f"O2_{site}", f"Oxygen at {site}, corrected for bias"
    bracket = context.brackets[channel]
    # A run in progress has only its opening check; its figures are provisional in any case.
    before, after = bracket.before, bracket.before if context.run.end_ms is None else bracket.after
    low = before and after and shared_points(before, after, LOW)
    upscale = before and after and shared_points(before, after, UPSCALE)
    if not (low and upscale):
        return Figure(symbol, label, None, "percent", inputs=(read,))  # the bracket's findings say why
    return derive(
        symbol,
        label,
        "percent",
        method7e.corrected,
        *(read, mean_response(*low), low[0].gas, mean_response(*upscale), upscale[0].gas),
        citation=method_3a().citations["correction"],
        choice="Oxygen from an analyzer is corrected with the bias checks before and after the run.",
    )

"""Checks that a plan's tables agree with each other and with its rule."""

from collections.abc import Iterator

from ventlog.errors import InputError, suggest
from ventlog.plan import units
from ventlog.plan.model import ZERO_GASES, Channel, Plan, Test
from ventlog.plan.survey_consistency import survey_problems
from ventlog_drivers import driver_class


def problems(plan: Plan) -> Iterator[str]:
    try:
        plan.compound_table  # noqa: B018 - building it is the check
    except InputError as error:
        yield str(error)
        return
    yield from _names(plan)
    yield from _shared_ports(plan)
    for name, channel in plan.channels.items():
        yield from (f"[channels.{name}] {problem}" for problem in _channel(plan, channel))
    for name in plan.cylinders:
        yield from (f"[cylinders.{name}] {problem}" for problem in _cylinder(plan, name))
    if plan.test and plan.survey:
        yield "has both [test] and [survey]; a job is one or the other."
    elif plan.survey:
        yield from survey_problems(plan, plan.survey)
    elif plan.test:
        yield from (f"[test] {problem}" for problem in (*_rule(plan.test), *_test(plan, plan.test)))
        for site in plan.sites:
            yield from _site(plan, site)


def _names(plan: Plan) -> Iterator[str]:
    """Tables are read without regard to case, so names may not differ by case alone."""
    for table, names in (("sites", plan.sites), ("channels", plan.channels), ("cylinders", plan.cylinders)):
        seen: dict[str, str] = {}
        for name in names:
            if not name or not name.isprintable():
                yield f"[{table}] {name!r}: a name may not be empty or hold control characters."
            elif seen.setdefault(name.casefold(), name) != name:
                yield f"[{table}] '{name}' and '{seen[name.casefold()]}' differ only by case."
    if "time" in map(str.casefold, plan.channels):
        yield "[channels.time] 'time' is the name of the time column; call the channel something else."


def _shared_ports(plan: Plan) -> Iterator[str]:
    first_on_port: dict[str, str] = {}
    for name, settings in plan.instruments.items():
        first = first_on_port.setdefault(settings.port, name)
        other = plan.instruments[first]
        if first == name:
            continue
        where = f"[instruments.{name}] shares {settings.port} with {first}"
        line = ("baud", "data_bits", "parity", "stop_bits")
        if any(driver_class(each.driver).streams_with(each) for each in (settings, other)):
            yield f"{where}, but an instrument that sends unasked needs a port to itself."
        elif "://" not in settings.port and any(getattr(settings, k) != getattr(other, k) for k in line):
            yield f"{where}, so both need the same baud, data_bits, parity and stop_bits."
        elif settings.driver == other.driver and not hasattr(settings, "address"):
            yield f"{where}, but the {settings.driver} protocol has no address to tell them apart."


def _unknown_gas(plan: Plan, key: str, name: str) -> Iterator[str]:
    try:
        plan.gas_name(name)
    except InputError as error:
        yield f"{key}: {error}"


def _channel(plan: Plan, channel: Channel) -> Iterator[str]:
    if channel.site is not None and channel.site not in plan.sites:
        yield f"site: there is no [sites.{channel.site}]. {suggest(channel.site, plan.sites)}"
    if channel.source is not None:
        yield from _source(plan, channel)
    yield from _valves(plan, channel)
    if channel.calibrated_as is not None:
        compound = plan.compound_table.get(channel.calibrated_as)
        if compound is None and channel.calibrated_as not in ZERO_GASES:
            yield from _unknown_gas(plan, "calibrated_as", channel.calibrated_as)
        elif channel.quantity == "thc" and not (compound and compound.organic and compound.carbon_atoms):
            yield f"calibrated_as: '{channel.calibrated_as}' is not an organic compound."
    if plan.test and channel.site is not None:
        yield from _tested_channel(channel)
    elif plan.test and channel.quantity in ("thc", "o2") and not channel.operating_limit:
        yield 'needs a site to count in the test. To log it without counting it, use quantity = "other".'


def _source(plan: Plan, channel: Channel) -> Iterator[str]:
    if not channel.instrument:
        yield f"source: '{channel.source}' should be instrument.output, such as \"inlet_fid.concentration\"."
    elif (settings := plan.instruments.get(channel.instrument)) is None:
        hint = suggest(channel.instrument, plan.instruments)
        yield f"source: there is no [instruments.{channel.instrument}]. {hint}"
    elif channel.output not in (outputs := driver_class(settings.driver).outputs(settings)):
        hint = suggest(channel.output or "", outputs)
        yield f"source: {channel.instrument} has no output '{channel.output}'. {hint}"


def _valves(plan: Plan, channel: Channel) -> Iterator[str]:
    for cylinder, valves in (*channel.valves.items(), *channel.direct_valves.items()):
        if cylinder not in plan.cylinders:
            yield f"valves: there is no [cylinders.{cylinder}]. {suggest(cylinder, plan.cylinders)}"
        known = [
            f"{name}.{valve}"
            for name, settings in plan.instruments.items()
            for valve in driver_class(settings.driver).valves(settings)
        ]
        for valve in valves:
            if valve not in known:
                yield f"valves: no instrument has a valve '{valve}'. {suggest(valve, known)}"


def _tested_channel(channel: Channel) -> Iterator[str]:
    if channel.quantity in ("thc", "o2", "flow") and channel.basis is None:
        yield 'needs basis = "wet" or "dry".'
    if channel.unit in units.STANDARD_FLOW and channel.quantity == "flow" and channel.reference is None:
        yield f'needs reference, the temperature that its {channel.unit} is stated at, such as "25 C".'
    if channel.quantity == "o2" and channel.unit != "percent":
        yield "unit: a test needs oxygen in percent."
    if channel.quantity == "thc":
        if channel.unit != "ppmv":
            yield "unit: a test needs hydrocarbons in ppmv."
        if channel.calibrated_as is None:
            yield 'needs calibrated_as, such as "propane".'
        if channel.span is None:
            yield "needs its span."


def _cylinder(plan: Plan, name: str) -> Iterator[str]:
    cylinder = plan.cylinders[name]
    ppmv = cylinder.value * units.CONCENTRATION[cylinder.unit]
    if unknown := list(_unknown_gas(plan, "gas", cylinder.gas)):
        yield from unknown
    elif ppmv > 1e6:
        yield "value: that is more than 100 percent."
    elif cylinder.value == 0 and plan.gas_name(cylinder.gas) not in ZERO_GASES:
        yield 'value: only "zero-air" or "nitrogen" can be 0.'
    elif plan.gas_name(cylinder.gas) in ZERO_GASES and ppmv >= units.CONCENTRATION["percent"]:
        yield (
            "value: for a zero gas, give what the analyzer should read on it, usually 0, not its purity. "
            'Air that spans an O2 analyzer is gas = "oxygen".'
        )


def _rule(test: Test) -> Iterator[str]:
    rule = test.rules
    if rule.forbids_other_pollutants and test.pollutant not in rule.pollutants:
        yield (
            f"pollutant: {test.rule} does not allow {test.pollutant.upper()} ({rule.citations.toc}); "
            f'use "{rule.pollutants[0]}".'
        )
    if test.run_basis not in rule.run_bases:
        yield f"run_basis: under {test.rule} a run is timed by the hour."
    if test.standard == "outlet-concentration" and rule.basis_from_plan and test.basis is None:
        yield (
            f'needs basis = "wet" or "dry": the limit for {test.rule} is written wet, but its procedure '
            "is written dry. Use what the agency has agreed to."
        )
    if test.basis == "wet" and not rule.basis_from_plan:
        yield f"basis: results under {test.rule} are always dry."
    if test.limit is None and test.standard not in rule.limits:
        yield "needs limit, in kg/h, for this standard."
    if test.standard == "percent-reduction" and (test.limit or 0) > 100:
        yield "limit: a reduction cannot be over 100 percent."


def _test(plan: Plan, test: Test) -> Iterator[str]:
    if not plan.sites_of("outlet"):
        yield 'needs a site with role = "outlet".'
    if test.standard == "percent-reduction" and not plan.sites_of("inlet"):
        yield 'needs a site with role = "inlet" to work out a reduction.'
    if test.principal_hap is not None:
        yield from _unknown_gas(plan, "principal_hap", test.principal_hap)
    if test.method == "25A":
        measures_inlets = test.standard == "percent-reduction" and not test.rules.citations.modelled_inlet
        for site in plan.sites if measures_inlets else plan.sites_of("outlet"):
            if not plan.channel_at(site, "thc"):
                yield f'Method 25A needs a channel with quantity = "thc" at site {site}.'
    if test.sampling == "grab" and test.method == "25A" and test.rules.fid:
        yield f"sampling: {test.rule} reduces Method 25A by intervals, so it must be continuous."


def _site(plan: Plan, site: str) -> Iterator[str]:
    for quantity in ("thc", "o2", "flow"):
        if len(names := plan.channels_at(site, quantity)) > 1:
            yield f"[sites.{site}] has more than one {quantity} channel ({', '.join(names)}); keep one."
    flow = plan.channel_at(site, "flow")
    if flow is None or plan.channels[flow].unit not in units.ACTUAL_FLOW:
        return
    for state in ("temperature", "pressure"):
        if len(plan.channels_at(site, state)) != 1:
            yield f"[channels.{flow}] is in actual units, so site {site} needs exactly one {state} channel."
    pressure = plan.channel_at(site, "pressure")
    if pressure and plan.channels[pressure].unit not in units.ABSOLUTE_PRESSURE:
        yield f"[channels.{pressure}] unit: correcting {flow} needs an absolute pressure, such as psia."

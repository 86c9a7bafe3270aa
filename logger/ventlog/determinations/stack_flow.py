"""Velocity, moisture and dry standard flow: Methods 1 to 4, with 2A, 2C and 2D."""

from collections.abc import Iterator

from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error
from ventlog.determinations import dimensions
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import TYPED
from ventlog.determinations.outcome import Condition, Outcome
from ventlog.determinations.stack_gas import Meter, Series, StackFile, StackGas
from ventlog.determinations.sums import in_one_unit, mean_of
from ventlog.determinations.traverse_points import Duct
from ventlog.equations import arithmetic, gas, method2
from ventlog.errors import InputError
from ventlog.plan.units import CUBIC_FOOT_M3
from ventlog.store.records import RunValue
from ventlog.text import count, significant

File = StackFile


def _velocity(file: File, heads: Series, state: StackGas) -> Figure:
    read = in_one_unit("dP", "Velocity head", heads)
    unit, citation = read[0].unit, "Method 2, equation 2-7"
    roots = [
        derive(f"r_{n}", f"Root of velocity head {n}", f"{unit}^0.5", method2.square_root, head)
        for n, head in enumerate(read, 1)
    ]
    root = mean_of("r", "Mean root of the velocity heads", roots, citation)
    if (size := dimensions.VELOCITY_HEAD.sizes[unit]) != 1:
        factor = given("k", f"mmH2O in one {unit}", size, "", "a unit's definition")
        root = derive("r_mm", "The same in metric units", "mmH2O^0.5", method2.converted_root, root, factor)
    inputs = state.dry_molar_mass(), state.moisture
    wet = derive(
        "Ms", "Wet molar mass", "g/mol", method2.wet_molar_mass, *inputs, citation="Method 2, equation 2-6"
    )
    pitot = given("Cp", "Pitot coefficient", file.pitot_coefficient or 0, "", TYPED)
    return derive(
        "vs",
        "Velocity",
        "m/s",
        method2.velocity_m_s,
        pitot,
        root,
        state.temperature,
        state.pressure,
        wet,
        citation=citation,
    )


def _metered(meter: Meter, method: str) -> Figure:
    if meter.volume and meter.duration:
        inputs = (
            meter.volume.figure("V", "Volume through the meter"),
            meter.duration.figure("t", "Time metered"),
        )
        read = derive("Qm", "Flow as metered", "m3/min", arithmetic.quotient, *inputs)
    else:
        assert meter.rate
        read = meter.rate.figure("Qm", "Flow as metered")
    factor = given("Y", "Calibration factor of the meter", meter.factor, "", TYPED)
    return derive("Qa", "Actual flow", "m3/min", arithmetic.product, factor, read, citation=method)


def _cyclonic(yaw: Series) -> Condition:
    sizes = [
        given(f"a_{n}", f"Size of yaw angle {n}", abs(a.value), "deg", TYPED) for n, a in enumerate(yaw, 1)
    ]
    return rules_of("stack-flow").limits["yaw"].on(mean_of("a", "Mean yaw angle", sizes))


def _method(file: File, duct: Duct | None) -> str:
    if file.meter:
        return "Method 2A" if file.meter.volume else "Method 2D"
    return "Method 2C" if duct and duct.is_small else "Method 2"


def _run_values(
    file: File, job: JobData | None, flow: Figure, moisture: Figure, method: str
) -> Iterator[RunValue]:
    if job is None or file.site is None:
        return
    run, site = job.run(file.run).name, job.site("site", file.site)
    if flow.value == 0:
        raise InputError("velocity_head is zero at every point, so there is no flow to enter for the run.")
    if flow.value is not None:
        yield RunValue(run, site, "flow", flow.value, "dscm/min", method)
    if (file.moisture or file.moisture_train) and moisture.value is not None:
        yield RunValue(
            run,
            site,
            "moisture",
            moisture.value,
            "percent",
            "Method 4" if file.moisture_train else "the traverse sheet",
        )


def _conclusion(file: File, duct: Duct | None, flow: Figure, moisture: Figure) -> str:
    if flow.value is not None:
        dscfm = significant(flow.value / CUBIC_FOOT_M3)
        return (
            f"The flow is {significant(flow.value)} dscm/min ({dscfm} dscfm), "
            f"at {significant(moisture.value, 3)} % moisture."
        )
    if file.velocity_head or file.meter:
        return "The dry standard flow cannot be worked out yet."
    if file.moisture_train or not duct:
        return f"The moisture is {significant(moisture.value, 3)} %."
    return f"The traverse has {count(duct.count, 'point')}; Method 1 asks for at least {duct.fewest_points}."


def work(file: File, job: JobData | None) -> Outcome:
    heads, state = file.velocity_head or (), StackGas(file, job)
    duct = Duct(file, len(heads)) if (file.diameter or file.length) and not file.meter else None
    method = _method(file, duct)
    velocity, actual = missing("vs", "Velocity", "m/s"), missing("Qa", "Actual flow", "m3/min")
    flow, moisture = missing("Qsd", "Dry standard flow", "dscm/min"), missing("Bws", "Moisture", "percent")
    wet = missing("Qsw", "Wet standard flow", "scm/min")
    figures, criteria = [], list(duct.criteria) if duct else []
    findings: list[Finding] = list(duct.findings()) if duct else []
    if duct and heads:
        velocity = _velocity(file, heads, state)
        actual = derive("Qa", "Actual flow", "m3/min", method2.actual_flow_m3_min, velocity, duct.area)
        figures.append(velocity)
    elif file.meter:
        actual = _metered(file.meter, method)
    if heads or file.meter or file.moisture_train:
        moisture = state.moisture
        figures.append(moisture)
    if heads or file.meter:
        inputs = actual, state.temperature, state.pressure
        wet = derive("Qsw", "Wet standard flow", "scm/min", gas.standard_flow, *inputs, citation=method)
        flow = derive("Qsd", "Dry standard flow", "dscm/min", gas.dry_flow, wet, moisture, citation=method)
        figures += [actual, wet, flow]
    if file.yaw:
        criteria.append(yaw := _cyclonic(file.yaw))
        if not yaw.passed:
            findings.append(error("cyclonic-flow", f"The mean yaw angle is {yaw.comparison}.", yaw.citation))
    return Outcome(
        conclusion=_conclusion(file, duct, flow, moisture),
        answers={
            "velocity_m_s": velocity.value,
            "flow_dscm_min": flow.value,
            "flow_scm_min": wet.value,
            "flow_acm_min": actual.value,
            "moisture_percent": moisture.value,
            "minimum_points": duct.fewest_points if duct else None,
            "points": [
                {
                    "point": p.name,
                    "percent": p.percent,
                    "mark_m": dimensions.LENGTH.in_base(p.mark, duct.unit),
                }
                for p in duct.layout
            ]
            if duct
            else [],
        },
        figures=figures,
        criteria=criteria,
        tables=[duct.table(heads, file.temperature or ())] if duct else [],
        findings=findings,
        run_values=list(_run_values(file, job, flow, moisture, method)),
    )

"""Velocity, moisture and dry standard flow: Methods 1 to 4, with 2A, 2C and 2D."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations import dimensions
from ventlog.determinations.composition import (
    Composition,
    compound_table,
    no_moisture,
    times_molar_mass,
    typed_ppmv,
)
from ventlog.determinations.dimensions import Moisture
from ventlog.determinations.files import Entries, Flag
from ventlog.determinations.job_data import JobData, Stream, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import TYPED, Measure
from ventlog.determinations.moisture_train import (
    GaugePressure,
    MeteredVolume,
    MeterFactor,
    MoistureTrain,
    measured_moisture,
    saturated_moisture,
)
from ventlog.determinations.outcome import Condition, Outcome
from ventlog.determinations.sums import in_one_unit, mean_of, total_of
from ventlog.determinations.traverse_points import Duct, DuctFile
from ventlog.equations import arithmetic, controls, gas, method2
from ventlog.errors import InputError
from ventlog.plan.model import Number, Text
from ventlog.plan.units import CUBIC_FOOT_M3
from ventlog.store.records import RunValue
from ventlog.text import count, significant

Series = tuple[Measure, ...]
GasPercent = Annotated[Measure, PlainValidator(dimensions.BY_VOLUME.parse)]


class Meter(Entries):
    factor: MeterFactor
    volume: MeteredVolume | None = None
    duration: Annotated[Measure, PlainValidator(dimensions.DURATION.positive().parse)] | None = None
    rate: Annotated[Measure, PlainValidator(dimensions.ACTUAL_FLOW.positive().parse)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.one_of("volume", "rate")
        yield from self.needs("volume", "duration")
        yield from self.needs("duration", "volume")


class File(DuctFile):
    pitot_coefficient: Number | None = Field(default=None, ge=0.5, le=1.1)
    barometric: Annotated[Measure, PlainValidator(dimensions.BAROMETRIC.parse)] | None = None
    static: GaugePressure | None = None
    velocity_head: Annotated[Series, PlainValidator(dimensions.VELOCITY_HEAD.parse_series)] | None = None
    temperature: Annotated[Series, PlainValidator(dimensions.TEMPERATURE.parse_series)] | None = None
    yaw: Annotated[Series, PlainValidator(dimensions.ANGLE.parse_series)] | None = None
    o2: GasPercent | None = None
    co2: GasPercent | None = None
    dry_molar_mass: Annotated[Measure, PlainValidator(dimensions.MOLAR_MASS.parse)] | None = None
    dry_ppmv: Composition | None = None
    moisture: Moisture | None = None
    moisture_train: MoistureTrain | None = None
    droplets: Flag = False
    meter: Meter | None = None
    site: Text | None = None
    run: Text | None = None

    def problems(self) -> Iterator[str]:
        if self.velocity_head or self.diameter or self.length or not (self.meter or self.moisture_train):
            yield from self.duct_problems()
        yield from self.at_most_one("velocity_head", "meter")
        yield from self.at_most_one("moisture", "moisture_train")
        yield from self.at_most_one("co2", "dry_molar_mass", "dry_ppmv")
        yield from self.needs("velocity_head", "pitot_coefficient", "barometric", "static", "temperature")
        yield from self.needs("pitot_coefficient", "velocity_head")
        yield from self.needs("meter", "barometric", "static", "temperature")
        yield from self.needs("moisture_train", "barometric")
        yield from self.needs("droplets", "barometric", "static", "temperature")
        yield from self.needs("run", "site")
        yield from self.needs("o2", "co2")
        yield from self._impossible()

    def _impossible(self) -> Iterator[str]:
        heads = len(self.velocity_head or ())
        if heads and not (self.dry_molar_mass or self.dry_ppmv or (self.co2 and (self.o2 or self.site))):
            yield "needs o2 and co2, or dry_molar_mass, or a [dry_ppmv] table."
        if self.o2 and self.co2 and not arithmetic.meets(self.o2.base + self.co2.base, "<=", 100):
            yield "o2 and co2 add up to over 100 percent."
        if self.barometric and self.static and self.barometric.base + self.static.base <= 0:
            yield "static is more vacuum than the barometric pressure allows."
        if heads and self.temperature and len(self.temperature) not in (1, heads):
            yield f"velocity_head has {count(heads, 'value')}, but temperature has {len(self.temperature)}."
        if heads and self.points not in (None, heads):
            yield f"points is {self.points}, but velocity_head has {count(heads, 'value')}."


class StackGas:
    """The state of the gas. Each figure is asked for only where the file's checks have ensured its inputs."""

    def __init__(self, file: File, job: JobData | None) -> None:
        self._file, self._job = file, job

    def _stream(self) -> Stream:
        return needed(self._job, "site").stream(self._file.run, self._file.site or "")

    @cached_property
    def barometric(self) -> Figure:
        assert self._file.barometric
        return self._file.barometric.figure("Pbar", "Barometric pressure")

    @cached_property
    def pressure(self) -> Figure:
        assert self._file.static
        static = self._file.static.figure("Pg", "Static pressure")
        return derive(
            "Ps", "Absolute pressure", "mmHg", arithmetic.total, self.barometric, static, citation="Method 2"
        )

    @cached_property
    def temperature(self) -> Figure:
        mean = mean_of(
            "t", "Mean gas temperature", in_one_unit("t", "Temperature", self._file.temperature or ())
        )
        return dimensions.TEMPERATURE.to_base(mean, "Ts", "Absolute gas temperature")

    @cached_property
    def moisture(self) -> Figure:
        file = self._file
        if file.moisture_train:
            found = measured_moisture(file.moisture_train, self.barometric)
        elif file.moisture:
            found = file.moisture.figure("Bws", "Moisture")
        else:
            return (
                self._stream().moisture()
                if file.site
                else no_moisture("moisture or a [moisture_train] table")
            )
        if not (file.temperature and file.barometric and file.static):
            return found
        most = saturated_moisture(self.temperature, self.pressure)
        if file.droplets:
            choice = (
                "With droplets in the gas, moisture is the lower of the measured and the saturated figure."
            )
            return derive(
                "Bws_used",
                "Moisture used",
                "percent",
                controls.lowest,
                found,
                most,
                citation="Method 4",
                choice=choice,
            )
        if (found.value or 0) > (most.value or 100):
            message = (
                f"Moisture is {significant(found.value)} %, "
                f"but saturated gas holds {significant(most.value)} % here. "
                "If the gas carries droplets, say so with droplets = true."
            )
            return found.noting(warning("over-saturation", message, "Method 4"))
        return found

    def dry_molar_mass(self) -> Figure:
        file, label, citation = self._file, "Dry molar mass", "Method 3, equation 3-1"
        if file.dry_molar_mass:
            return file.dry_molar_mass.figure("Md", label)
        if file.dry_ppmv:
            table = compound_table(file, self._job)
            parts = typed_ppmv(table, "dry_ppmv", file.dry_ppmv)
            terms = [times_molar_mass(table.find(name), ppmv) for name, ppmv in parts.items()]
            weighted = total_of("CM", "Sum of concentration times molar mass", "ppmv g/mol", terms)
            listed = total_of("C", "Sum of the concentrations", "ppmv", list(parts.values()))
            choice = "Whatever the composition leaves unlisted is taken as nitrogen."
            return derive(
                "Md",
                label,
                "g/mol",
                method2.mixture_molar_mass,
                weighted,
                listed,
                citation=citation,
                choice=choice,
            )
        assert file.co2
        oxygen = file.o2.figure("O2", "Oxygen, dry") if file.o2 else self._stream().oxygen()
        inputs = file.co2.figure("CO2", "Carbon dioxide, dry"), oxygen
        return derive("Md", label, "g/mol", method2.dry_molar_mass, *inputs, citation=citation)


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

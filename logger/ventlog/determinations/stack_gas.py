"""What a stack-flow file gives, and the state of the gas that follows from it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive
from ventlog.assessment.findings import warning
from ventlog.assessment.steps import times_molar_mass
from ventlog.determinations import dimensions
from ventlog.determinations.composition import (
    Composition,
    compound_table,
    no_moisture,
    typed_ppmv,
)
from ventlog.determinations.dimensions import Moisture
from ventlog.determinations.files import Entries, Flag
from ventlog.determinations.job_data import JobData, Stream, needed
from ventlog.determinations.measures import Measure
from ventlog.determinations.moisture_train import (
    GaugePressure,
    MeteredVolume,
    MeterFactor,
    MoistureTrain,
    measured_moisture,
    saturated_moisture,
)
from ventlog.determinations.sums import in_one_unit, mean_of, total_of
from ventlog.determinations.traverse_points import DuctFile
from ventlog.equations import arithmetic, method2
from ventlog.plan.model import Number, Text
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


class StackFile(DuctFile):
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

    def __init__(self, file: StackFile, job: JobData | None) -> None:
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
                arithmetic.lowest,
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

"""The plan's tables. Checks that span several tables are in consistency.py."""

import re
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from ventlog.errors import suggest
from ventlog.plan import rules, units
from ventlog.plan.compounds import CompoundChange, Compounds
from ventlog.plan.data import Table, shipped_names
from ventlog.plan.survey import Survey
from ventlog_drivers import driver_class, driver_names
from ventlog_drivers.base import Settings

Basis = Literal["wet", "dry"]
Role = Literal["inlet", "outlet"]
Quantity = Literal["thc", "o2", "flow", "temperature", "pressure", "other"]
Combustor = Literal[
    "thermal-incinerator", "catalytic-incinerator", "enclosed-combustor", "boiler", "process-heater"
]
RecoveryDevice = Literal["condenser", "carbon-adsorber", "absorber"]

ZERO_GASES = ("zero-air", "nitrogen")


def _as_text(value: Any) -> Any:
    """People leave the quotes off `method = 18`."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _a_number(value: Any) -> Any:
    """Quotes around a number are forgiven. An integer stays one, since a limit's written digits matter."""
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+(\.\d+)?\s*", value, re.ASCII):
        return float(value) if "." in value else int(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("should be a number, with no unit or thousands separator.")
    if not abs(value) < 1e300:
        raise ValueError("should be a finite number.")
    return value


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, ["America/Chicago", *sorted(available_timezones())])
        raise ValueError(f"'{name}' is not a time zone. {hint}") from None
    return name


def _known_rule(name: str) -> str:
    if name not in (names := shipped_names("rules")):
        raise ValueError(f"'{name}' is not a rule that ventlog knows. {suggest(name, names)}")
    return name


Text = Annotated[str, BeforeValidator(_as_text)]
Number = Annotated[float, BeforeValidator(_a_number)]
Valves = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class JobDetails(Table):
    facility: Text = ""
    timezone: Annotated[str, AfterValidator(_known_zone)]
    simulated: bool = False
    mirror: str | None = Field(default=None, min_length=1)
    mirror_minutes: Number = Field(default=5, gt=0)


class ReportDetails(Table):
    """What 60.8(f)(2) and 63.7(g)(2) ask of a report. Leaving one out is only a warning."""

    mailing_address: Text = ""
    physical_address: Text = ""
    official: Text = ""
    official_email: Text = ""
    frs_number: Text = ""
    purpose: Text = ""
    process: Text = ""
    unit: Text = ""
    fuel: Text = ""
    vent: Text = ""
    scc: Text = ""
    permitted_rate: Text = ""
    sampling_location: Text = ""
    procedure_changes: Text = ""
    firm: Text = ""
    firm_address: Text = ""
    firm_phone: Text = ""
    firm_contact: Text = ""
    firm_email: Text = ""


class Test(Table):
    rule: Annotated[Text, AfterValidator(_known_rule)]
    standard: Literal["percent-reduction", "outlet-concentration", "outlet-mass-rate"]
    method: Annotated[Literal["25A", "18"], BeforeValidator(_as_text)]
    pollutant: Literal["toc", "hap"]
    device: Literal[Combustor, RecoveryDevice]
    run_basis: Literal["hour", "filling-period", "device-cycle"] = "hour"
    sampling: Literal["continuous", "grab"] = "continuous"
    basis: Basis | None = None
    limit: Annotated[int | float | None, BeforeValidator(_a_number)] = Field(default=None, gt=0)
    limit_source: Text = ""
    drift_correction: bool = False
    non_detects: Literal["conservative", "zero", "half-limit", "limit"] = "conservative"
    supplemental_air: bool | None = None
    principal_hap: str | None = None
    negative_pressure: bool = False

    @property
    def rules(self) -> rules.Rule:
        return rules.rule(self.rule)

    @property
    def combustion(self) -> bool:
        return self.device not in ("condenser", "carbon-adsorber", "absorber")

    @property
    def corrects_for_oxygen(self) -> bool:
        return self.combustion and (
            bool(self.supplemental_air) or not self.rules.oxygen_needs_supplemental_air
        )

    @property
    def needs_oxygen(self) -> bool:
        return self.standard == "outlet-concentration" and self.corrects_for_oxygen

    @property
    def takes_grabs(self) -> bool:
        """Whether the result rests on samples rather than on continuous readings."""
        return self.method == "18" or self.sampling == "grab"


class Site(Table):
    role: Role
    moisture_percent: Number | None = Field(default=None, ge=0, lt=100)


class Channel(Table):
    source: str | None = None
    site: str | None = None
    quantity: Quantity
    unit: str
    basis: Basis | None = None
    calibrated_as: str | None = None
    span: Number | None = Field(default=None, gt=0)
    response_time_s: Number | None = Field(default=None, gt=0)
    methane_response_factor: Number = Field(default=1, gt=0)
    ethane_response_factor: Number = Field(default=1, gt=0)
    reference: Text | None = None
    reference_pressure: Text | None = None
    operating_limit: Literal["minimum", "maximum"] | None = None
    accuracy_percent: Number | None = Field(default=None, gt=0, lt=100)
    # By cylinder, each as instrument.valve. `direct_valves` bypass the sample system, for Method 3A.
    valves: dict[str, Valves] = Field(default_factory=dict)
    direct_valves: dict[str, Valves] = Field(default_factory=dict)

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str, info: ValidationInfo) -> str:
        known = units.CHANNEL_UNITS.get(info.data.get("quantity", "other"))
        try:
            return units.known_unit(unit, known) if known else unit
        except ValueError as error:
            raise ValueError(f'{error} To log any other unit, use quantity = "other".') from None

    @field_validator("reference")
    @classmethod
    def _plausible_reference(cls, reference: str) -> str:
        if problem := units.reference_problem(reference, _reference_k(reference)):
            raise ValueError(problem)
        return reference

    @field_validator("reference_pressure")
    @classmethod
    def _plausible_pressure(cls, reference: str) -> str:
        if not 700 <= _reference_mmhg(reference) <= 800:
            raise ValueError(f"'{reference}' is no standard pressure; those lie near one atmosphere.")
        return reference

    @property
    def instrument(self) -> str | None:
        return self.source.rpartition(".")[0] if self.source else None

    @property
    def output(self) -> str | None:
        return self.source.rpartition(".")[2] if self.source else None

    @property
    def is_analyzer(self) -> bool:
        return self.quantity in ("thc", "o2")

    def valves_for(self, cylinder: str, check: str) -> tuple[str, ...]:
        """The valves that bring a cylinder's gas here; none where someone must connect it."""
        is_direct = self.quantity == "o2" and check == "calibration"
        return (self.direct_valves if is_direct else self.valves).get(cylinder, ())

    @property
    def reference_k(self) -> float | None:
        return _reference_k(self.reference) if self.reference else None

    @property
    def reference_mmhg(self) -> float:
        return _reference_mmhg(self.reference_pressure) if self.reference_pressure else units.STANDARD_MMHG


def _reference_k(typed: str) -> float:
    return units.kelvin(*units.measure(typed, units.TEMPERATURE, "25 C"))


def _reference_mmhg(typed: str) -> float:
    value, unit = units.measure(typed, units.ABSOLUTE_PRESSURE, "14.73 psia")
    return value * units.ABSOLUTE_PRESSURE[unit]


def _a_date(value: Any) -> date:
    try:
        return value if isinstance(value, date) else date.fromisoformat(value.strip())
    except (AttributeError, ValueError):
        raise ValueError("should be a date, such as 2029-03-01.") from None


class Cylinder(Table):
    gas: str
    value: Number = Field(ge=0)
    unit: Annotated[str, AfterValidator(lambda unit: units.known_unit(unit, units.CONCENTRATION))]
    expires: Annotated[date, BeforeValidator(_a_date)]
    certified: Annotated[date, BeforeValidator(_a_date)] | None = None  # 60.486a(e)(8) asks for it
    accuracy_percent: Number | None = Field(default=None, gt=0, lt=100)


def _instrument_settings(table: Any) -> Settings:
    if not isinstance(table, dict):
        raise ValueError("should be a table with a driver and a port.")
    name = table.get("driver")
    if not isinstance(name, str):
        raise ValueError(f"needs a driver. {suggest('', driver_names())}")
    if name not in driver_names():
        raise ValueError(f"'{name}' is not a driver. {suggest(name, driver_names())}")
    return driver_class(name).settings_type.model_validate(table)


class Plan(Table):
    job: JobDetails
    test: Test | None = None
    survey: Survey | None = None
    report: ReportDetails = Field(default_factory=ReportDetails)
    sites: dict[str, Site] = Field(default_factory=dict)
    instruments: dict[str, Annotated[Settings, BeforeValidator(_instrument_settings)]] = Field(
        default_factory=dict
    )
    channels: dict[str, Channel] = Field(default_factory=dict)
    cylinders: dict[str, Cylinder] = Field(default_factory=dict)
    compounds: dict[str, CompoundChange] = Field(default_factory=dict)

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.job.timezone)

    @cached_property
    def compound_table(self) -> Compounds:
        return Compounds(self.compounds)

    @property
    def units(self) -> dict[str, str]:
        return {name: channel.unit for name, channel in self.channels.items()}

    def sites_of(self, role: Role) -> list[str]:
        return [name for name, site in self.sites.items() if site.role == role]

    def channels_at(self, site: str, quantity: Quantity) -> list[str]:
        """Those that describe the gas at a site. A temperature or pressure that sets an operating limit,
        such as a combustion chamber's, stands in only where the site has no other."""
        found = {n: c for n, c in self.channels.items() if c.site == site and c.quantity == quantity}
        return [name for name, channel in found.items() if not channel.operating_limit] or list(found)

    def channel_at(self, site: str, quantity: Quantity) -> str | None:
        return next(iter(self.channels_at(site, quantity)), None)

    def gas_name(self, typed: str) -> str:
        """One name for each gas, however a cylinder or a channel spells it."""
        if typed.casefold().replace(" ", "-") == "zero-air":
            return "zero-air"
        return self.compound_table.find(typed).name

    def cylinder_value(self, cylinder: str, channel: str) -> float:
        """The certified value in the channel's unit."""
        gas, unit = self.cylinders[cylinder], self.channels[channel].unit
        if unit == gas.unit or unit not in units.CONCENTRATION:
            return gas.value
        return gas.value * units.CONCENTRATION[gas.unit] / units.CONCENTRATION[unit]

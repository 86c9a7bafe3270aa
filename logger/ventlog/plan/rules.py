"""The rules' and methods' limits. The numbers themselves are in ventlog_config."""

from functools import cache
from typing import Literal

from ventlog.plan.data import Table, shipped

Range = tuple[float, float]


class RuleLimit(Table):
    value: int | float  # its written digits matter to the rounding warning
    citation: str


class Limits(Table):
    combustion: RuleLimit
    other: RuleLimit | None = None


class RuleCitations(Table):
    test: str
    runs: str
    sampling: str
    flow: str
    mass_rate: str
    toc: str
    reduction: str
    fuels: str
    concentration: str
    oxygen: str
    parameters: str
    report: str
    # Only a rule that cites these has them.
    modelled_inlet: str | None = None
    inspection: str | None = None


class FidProcedure(Table):
    interval_minutes: int
    interval_citation: str
    gas_citation: str
    span_citation: str
    high_gas_to_zero_noise: float
    noise_citation: str


class Rule(Table):
    title: str
    methods: list[str]
    pollutants: list[str]
    forbids_other_pollutants: bool = False  # otherwise, one that it does not list is only a warning
    hap: list[str] | None = None  # None: the compound table's marks
    runs: int
    run_minutes: int
    run_bases: tuple[str, ...] = ("hour",)
    grabs: int
    grabs_are_hourly: bool = False
    basis_from_plan: bool = False
    concentration_as: str | None = None
    oxygen_needs_supplemental_air: bool = False
    # An operating limit is the mean of the runs' averages, or else of their lowest or highest values.
    operating_limit_from: Literal["averages", "extremes"]
    fid: FidProcedure | None = None
    unverified: str = ""
    limits: dict[str, Limits]
    citations: RuleCitations


class Method(Table):
    verified: bool
    citations: dict[str, str]


class Method25A(Method):
    error_percent_of_gas: float
    drift_percent_of_span: float
    calibration_hours: float
    drift_check_minutes: int
    gas_percent_of_span: dict[str, Range]
    zero_ppmv: float
    zero_percent_of_span: float
    span_to_concentration: Range
    response_percent_of_step: float
    response_trials: int


class Method3A(Method):
    error_percent_of_span: float
    bias_percent_of_span: float
    drift_percent_of_span: float
    alternative_percent_o2: float
    low_percent_of_span: float
    mid_percent_of_span: Range


class Method18(Method):
    recovery: Range


class Thresholds(Table):
    check_gap_minutes: int
    flat_line_minutes: int
    parameter_gap_minutes: int
    oxygen_near_ambient_percent: float
    grab_interval_tolerance: float
    integrated_coverage: float
    sample_time_slack_seconds: int
    low_pressure_mmhg: float
    analyzer_grab_seconds: int
    assumed_response_seconds: float
    stable_seconds: int
    stable_percent_of_span: float


@cache
def rule(name: str) -> Rule:
    return Rule(**shipped("rules", f"{name}.toml"))


@cache
def method_25a() -> Method25A:
    return Method25A(**shipped("methods", "25A.toml"))


@cache
def method_3a() -> Method3A:
    return Method3A(**shipped("methods", "3A.toml"))


@cache
def method_18() -> Method18:
    return Method18(**shipped("methods", "18.toml"))


@cache
def thresholds() -> Thresholds:
    return Thresholds(**shipped("thresholds.toml"))

"""The survey rules' and Method 21's limits. The numbers themselves are in ventlog_config."""

from functools import cache
from typing import Literal

from ventlog.plan.data import Table, shipped
from ventlog.plan.rules import Method

PeriodLength = Literal["month", "quarter", "half-year", "year"]


class Gases(Table):
    span: list[str]
    zero_ppm: float
    above_leak_ppm: float | None = None
    top_ppm: float | None = None
    under_ppm: float | None = None


class DriftRule(Table):
    percent: float
    responses: int
    over: Literal["gas-value", "first-response"]
    lower_edge_included: bool


class LeakDefinition(Table):
    types: list[str] | None = None  # None: any
    service: str | None = None
    ppm: float
    above_background: bool = False
    citation: str


class SurveyCitations(Table):
    calibration: str
    gases: str
    drift: str
    background: str
    response_factor: str
    records: str
    repair: str
    delay: str
    schedule: str
    percent_leaking: str
    leak_tag: str = ""  # empty where the rule asks for none
    follow_up: str = ""


class SurveyRule(Table):
    title: str
    unverified: str
    period: PeriodLength
    closed_vent: bool = False
    first_attempt_days: int
    repair_days: int
    new_valve_days: int | None = None
    clean_months: int | None = None
    no_detectable_ppm: float
    gases: Gases
    drift: DriftRule | None = None
    leak_definitions: list[LeakDefinition]
    citations: SurveyCitations


class Pace(Table):
    readings: int
    seconds: int


class SurveyThresholds(Table):
    calibration_percent: float
    top_gas_percent: float
    pace: list[Pace]
    seconds_between_units: float
    identical_readings: int
    identical_high_readings: int
    high_reading_ppm: float
    stable_percent_of_gas: float
    stable_zero_ppm: float
    same_scale_ratio: float
    background_minutes: int
    rising_percent: float


class Method21(Method):
    response_factor: float
    precision_percent: float
    precision_readings: int
    precision_months: int
    response_seconds: float
    response_percent_of_final: float
    response_trials: int
    dwell_response_times: float
    gas_accuracy_percent: float
    thresholds: SurveyThresholds


@cache
def survey_rule(name: str) -> SurveyRule:
    tables = shipped("surveys", f"{name}.toml")
    if current := tables.pop("edition_of", None):
        tables = shipped("surveys", f"{current}.toml") | tables
    return SurveyRule(**tables)


@cache
def method_21() -> Method21:
    return Method21(**shipped("methods", "21.toml"))

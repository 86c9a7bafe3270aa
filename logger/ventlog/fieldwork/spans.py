"""Suggesting a span for an expected concentration, and the gases that it needs."""

import math

from ventlog.assessment.checks import wrong_gas
from ventlog.assessment.hydrocarbon_checks import out_of_range
from ventlog.errors import InputError
from ventlog.plan import Plan
from ventlog.plan.rules import method_25a
from ventlog.store.records import Level
from ventlog.text import listed, plain

_ROUND_FIGURES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_LEVELS: tuple[Level, ...] = ("low", "mid", "high")


def suggested_span(expected_ppmv: float) -> float:
    """The round figure nearest the middle of Method 25A's range."""
    if not 0 < expected_ppmv <= 1e6:
        raise InputError("The expected concentration must be above 0, and at most 1,000,000 ppmv.")
    ideal = expected_ppmv * sum(method_25a().span_to_concentration) / 2
    power = 10 ** math.floor(math.log10(ideal))
    return float(
        plain(min((figure * power for figure in _ROUND_FIGURES), key=lambda span: abs(span - ideal)))
    )


def gases_needed(plan: Plan, channel: str) -> list[str]:
    """A line for each gas of an FID's calibration, with the plan's cylinders that fit it."""
    settings, lines = plan.channels[channel], []
    for level in _LEVELS if settings.quantity == "thc" and settings.span and not plan.survey else ():
        low, high = (
            plain((settings.span or 0) * share / 100) for share in method_25a().gas_percent_of_span[level]
        )
        fitting = [
            name
            for name in plan.cylinders
            if not wrong_gas(plan, channel, level, name) and not out_of_range(plan, channel, level, name)
        ]
        gas = f"{low} to {high} ppmv {settings.calibrated_as or ''}".rstrip()
        lines.append(f"{level} gas, {gas}: {listed(fitting) or 'NO CYLINDER FITS'}")
    return lines

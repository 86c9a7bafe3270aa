"""Moisture and standard conditions (20 C, 760 mm Hg)."""

from ventlog.equations.formula import formula

STANDARD_K = 293.15
STANDARD_MMHG = 760.0


@formula("{wet} / (1 - {moisture_percent} / 100)")
def dry_concentration(wet: float, moisture_percent: float) -> float:
    """Method 4; any unit of concentration."""
    return wet / (1 - moisture_percent / 100)


@formula("{dry} * (1 - {moisture_percent} / 100)")
def wet_concentration(dry: float, moisture_percent: float) -> float:
    """Method 4; any unit of concentration."""
    return dry * (1 - moisture_percent / 100)


@formula("{wet} * (1 - {moisture_percent} / 100)")
def dry_flow(wet: float, moisture_percent: float) -> float:
    """Method 2; any unit of flow."""
    return wet * (1 - moisture_percent / 100)


@formula("{dry} / (1 - {moisture_percent} / 100)")
def wet_flow(dry: float, moisture_percent: float) -> float:
    """Method 2; any unit of flow."""
    return dry / (1 - moisture_percent / 100)


@formula("{flow} * (293.15 / {temperature_k}) * ({pressure_mmhg} / 760)")
def standard_flow(flow: float, temperature_k: float, pressure_mmhg: float) -> float:
    """Methods 2A and 2D: a flow stated at some temperature and pressure, in the same unit at ours."""
    return flow * (STANDARD_K / temperature_k) * (pressure_mmhg / STANDARD_MMHG)


@formula("({temperature} + {offset}) * {scale}")
def absolute_temperature(temperature: float, offset: float, scale: float) -> float:
    """Kelvin, from a scale with that zero and that size of degree."""
    return (temperature + offset) * scale

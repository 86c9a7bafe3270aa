"""Methods 2 and 3: velocity and molar mass of stack gas."""

import math

from ventlog.equations.formula import formula


@formula("SQRT({value})")
def square_root(value: float) -> float:
    return math.sqrt(value)


@formula("{root} * SQRT({size})")
def converted_root(root: float, size: float) -> float:
    """The square root of a pressure in another unit, from the size of that pressure's unit."""
    return root * math.sqrt(size)


@formula("0.44 * {co2_percent} + 0.32 * {o2_percent} + 0.28 * (100 - {co2_percent} - {o2_percent})")
def dry_molar_mass(co2_percent: float, o2_percent: float) -> float:
    """Equation 3-1, in g/mol; the rest is taken as nitrogen and carbon monoxide."""
    return 0.44 * co2_percent + 0.32 * o2_percent + 0.28 * (100 - co2_percent - o2_percent)


@formula("({ppmv_times_molar_mass} + 28 * (1E6 - {total_ppmv})) / 1E6")
def mixture_molar_mass(ppmv_times_molar_mass: float, total_ppmv: float) -> float:
    """Equation 3-1 for any compounds, in g/mol; the rest is taken as nitrogen."""
    return (ppmv_times_molar_mass + 28 * (1e6 - total_ppmv)) / 1e6


@formula("{dry} * (1 - {moisture_percent} / 100) + 18 * {moisture_percent} / 100")
def wet_molar_mass(dry: float, moisture_percent: float) -> float:
    """Equation 2-6, in g/mol."""
    return dry * (1 - moisture_percent / 100) + 18 * moisture_percent / 100


@formula("34.97 * {pitot} * {root_mmh2o} * SQRT({temperature_k} / ({pressure_mmhg} * {molar_mass}))")
def velocity_m_s(
    pitot: float, root_mmh2o: float, temperature_k: float, pressure_mmhg: float, molar_mass: float
) -> float:
    """Equation 2-7, from the mean of the square roots of the velocity heads."""
    return 34.97 * pitot * root_mmh2o * math.sqrt(temperature_k / (pressure_mmhg * molar_mass))


@formula("60 * {velocity} * {area_m2}")
def actual_flow_m3_min(velocity: float, area_m2: float) -> float:
    """From m/s."""
    return 60 * velocity * area_m2

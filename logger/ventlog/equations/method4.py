"""Method 4: moisture. Volumes are at 20 C and 760 mm Hg."""

import math

from ventlog.equations.formula import formula


@formula("0.001333 * {condensed_ml} + 0.001335 * {weighed_g}")
def vapor_scm(condensed_ml: float, weighed_g: float) -> float:
    """Equations 4-1 and 4-2 together."""
    return 0.001333 * condensed_ml + 0.001335 * weighed_g


@formula("0.3855 * {factor} * {volume_m3} * {pressure_mmhg} / {temperature_k}")
def sample_dscm(factor: float, volume_m3: float, pressure_mmhg: float, temperature_k: float) -> float:
    """Equation 4-3."""
    return 0.3855 * factor * volume_m3 * pressure_mmhg / temperature_k


@formula("100 * {vapor} / ({vapor} + {dry_gas})")
def moisture_percent(vapor: float, dry_gas: float) -> float:
    """Equation 4-4; both volumes in one unit."""
    return 100 * vapor / (vapor + dry_gas)


@formula("458.45 * EXP((18.678 - {celsius} / 234.5) * {celsius} / (257.14 + {celsius})) / {pressure_mmhg}")
def saturated_percent(celsius: float, pressure_mmhg: float) -> float:
    """Water's vapor pressure by Buck's equation of 1996 (4.5845 mm Hg at 0 C), as percent of the total."""
    return 458.45 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius)) / pressure_mmhg

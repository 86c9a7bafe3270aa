"""Method 21 and 40 CFR 60.485a: leaks by portable instrument. Concentrations are ppmv."""

import math
from collections.abc import Sequence

from ventlog.equations.formula import formula


@formula("100 * ({response} - {calibration}) / {base}")
def drift_percent(response: float, calibration: float, base: float) -> float:
    """60.485a(b)(2). The base is the gas value, or in the 2009 edition the day's first response."""
    return 100 * (response - calibration) / base


@formula("100 * ({response} - {gas}) / {gas}")
def error_percent(response: float, gas: float) -> float:
    """Sections 8.1.2 and 10.1. For precision, the response is the mean of three."""
    return 100 * (response - gas) / gas


@formula("{leak_ppm} * (100 + {drift}) / 100")
def band_edge(leak_ppm: float, drift: float) -> float:
    """60.485a(b)(2): what a leak at the definition reads after this signed percent of drift."""
    return leak_ppm * (100 + drift) / 100


@formula("100 * {leaking} / {monitored}")
def percent_leaking(leaking: float, monitored: float) -> float:
    """60.485a(h)(1)."""
    return 100 * leaking / monitored


def stream_response_factor(organics: Sequence[tuple[float, float]]) -> float:
    """63.1282(b)(6), from each organic compound's (mole percent, response factor), so inert-free.

    Each compound adds its concentration over its factor to the reading, which makes the mean harmonic.
    """
    return math.fsum(share for share, _ in organics) / math.fsum(share / factor for share, factor in organics)

"""Method 7E, whose procedure Method 3A uses for O2. Any one unit of concentration."""

from ventlog.equations.formula import formula


@formula("100 * ({response} - {reference}) / {span}")
def percent_of_span(response: float, reference: float, span: float) -> float:
    """Equation 7E-1 against the gas value (analyzer error); 7E-2 against the direct response (bias)."""
    return 100 * (response - reference) / span


@formula("({average} - {upscale}) * ({upscale_gas} - {low_gas}) / ({upscale} - {low}) + {upscale_gas}")
def corrected(average: float, low: float, low_gas: float, upscale: float, upscale_gas: float) -> float:
    """Equation 7E-5a, which is 7E-5b when the low gas is zero."""
    return (average - upscale) * (upscale_gas - low_gas) / (upscale - low) + upscale_gas

"""Method 25A: total hydrocarbons by flame ionization. Concentrations are ppmv of the calibration gas."""

from ventlog.equations.formula import formula


@formula("{zero} + ({high} - {zero}) * ({gas} - {zero_gas}) / ({high_gas} - {zero_gas})")
def predicted_response(gas: float, zero: float, zero_gas: float, high: float, high_gas: float) -> float:
    """Section 8.4: the line through the zero and high responses."""
    return zero + (high - zero) * (gas - zero_gas) / (high_gas - zero_gas)


@formula("100 * ({response} - {predicted}) / {gas}")
def calibration_error_percent(response: float, predicted: float, gas: float) -> float:
    """Section 8.4. The denominator is the gas value, not the span."""
    return 100 * (response - predicted) / gas


@formula("100 * ({response} - {calibration}) / {span}")
def drift_percent(response: float, calibration: float, span: float) -> float:
    """Section 8.6.2; percent of span."""
    return 100 * (response - calibration) / span


@formula("{total} - ({methane_factor} * {methane} + 2 * {ethane_factor} * {ethane}) / {carbon_atoms}")
def less_methane_and_ethane(
    total: float,
    methane: float,
    methane_factor: float,
    ethane: float,
    ethane_factor: float,
    carbon_atoms: float,
) -> float:
    """On a carbon basis, as in 40 CFR 1065.660; methane and ethane are in ppmv of themselves."""
    return total - (methane_factor * methane + 2 * ethane_factor * ethane) / carbon_atoms


@formula("{ppmv} * {carbon_atoms} / {other_carbon_atoms}")
def as_other_gas(ppmv: float, carbon_atoms: float, other_carbon_atoms: float) -> float:
    """Equation 25A-1, to carbon and back."""
    return ppmv * carbon_atoms / other_carbon_atoms

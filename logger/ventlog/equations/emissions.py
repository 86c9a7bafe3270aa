"""The equations that the rules themselves print, with their printed constants."""

from ventlog.equations.formula import formula

AMBIENT_O2_PERCENT = 20.9


@formula("2.494E-6 * {ppmv_times_molar_mass} * {flow_dscm_min}")
def mass_rate_kg_h(ppmv_times_molar_mass: float, flow_dscm_min: float) -> float:
    """40 CFR 63.1282(d)(3)(iii)(B)(1), from the sum of dry ppmv times g/mol."""
    return 2.494e-6 * ppmv_times_molar_mass * flow_dscm_min


@formula("100 * ({inlet} - {outlet}) / {inlet}")
def reduction_percent(inlet: float, outlet: float) -> float:
    """40 CFR 63.1282(d)(3)(iii)(C); both mass rates in one unit."""
    return 100 * (inlet - outlet) / inlet


@formula("{ppmv} * 17.9 / (20.9 - {o2_percent})")
def at_3_percent_o2(ppmv: float, o2_percent: float) -> float:
    """40 CFR 63.1282(d)(3)(iv)(C)(2); both on the same moisture basis."""
    return ppmv * 17.9 / (AMBIENT_O2_PERCENT - o2_percent)


@formula("{molar_mass} / 24.055")
def vapor_density_kg_scm(molar_mass: float) -> float:
    """An ideal gas at 20 C and 760 mm Hg, from g/mol."""
    return molar_mass / 24.055


@formula("1E-6 * {density_kg_scm} * {flow_dscm_min} * {minutes} * {ppmv}")
def interval_mass_kg(density_kg_scm: float, flow_dscm_min: float, minutes: float, ppmv: float) -> float:
    """40 CFR 63.128(a)(10)(ii)(C)."""
    return 1e-6 * density_kg_scm * flow_dscm_min * minutes * ppmv


@formula("{mass_kg} / ({minutes} / 60)")
def interval_rate_kg_h(mass_kg: float, minutes: float) -> float:
    """40 CFR 63.128(a)(10)(ii)(D)."""
    return mass_kg / (minutes / 60)

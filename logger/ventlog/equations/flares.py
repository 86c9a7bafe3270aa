"""40 CFR 60.18(c) and (f), and their twins in 63.11(b). Velocities in m/s, heating values in MJ/scm."""

from ventlog.equations.formula import formula


@formula("1.740E-7 * {ppmv_times_kcal_mol}")
def net_heating_value(ppmv_times_kcal_mol: float) -> float:
    """60.18(f)(3) and 63.1412(g)(1), from the sum of wet ppmv times net heat of combustion."""
    return 1.740e-7 * ppmv_times_kcal_mol


@formula("{flow_scm_min} / 60 / {area_m2}")
def exit_velocity(flow_scm_min: float, area_m2: float) -> float:
    """60.18(f)(4)."""
    return flow_scm_min / 60 / area_m2


@formula("10^(({heating_value} + 28.8) / 31.7)")
def max_velocity(heating_value: float) -> float:
    """60.18(f)(5), for steam-assisted and non-assisted flares."""
    return float(10 ** ((heating_value + 28.8) / 31.7))


@formula("{intercept} + {slope} * {heating_value}")
def air_assisted_max_velocity(intercept: float, slope: float, heating_value: float) -> float:
    """60.18(f)(6); Part 63 prints the constants with fewer digits."""
    return intercept + slope * heating_value


@formula("({hydrogen_percent} - 6.0) * 3.9")
def hydrogen_max_velocity(hydrogen_percent: float) -> float:
    """60.18(c)(3)(i)(A)."""
    return (hydrogen_percent - 6.0) * 3.9

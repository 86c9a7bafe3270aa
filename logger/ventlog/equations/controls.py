"""Equations of the other determinations: the TRE index, condensers and halogens."""

from ventlog.equations.formula import formula


@formula("({a} + {b} * {flow_dscm_min} + {c} * {heating_value_mj_scm}) / {hap_kg_h}")
def tre_index(
    a: float, b: float, c: float, flow_dscm_min: float, heating_value_mj_scm: float, hap_kg_h: float
) -> float:
    """40 CFR 63.1412(j)(1), equation 3."""
    return (a + b * flow_dscm_min + c * heating_value_mj_scm) / hap_kg_h


@formula("{kg_h} * {hours} / 1000")
def megagrams_a_year(kg_h: float, hours: float) -> float:
    """40 CFR 63.1282(a)(2)(ii)."""
    return kg_h * hours / 1000


@formula("{y1} + ({y2} - {y1}) * ({x} - {x1}) / ({x2} - {x1})")
def interpolated(x: float, x1: float, y1: float, x2: float, y2: float) -> float:
    return y1 + (y2 - y1) * (x - x1) / (x2 - x1)


@formula("100 - (100 - {first_percent}) * (100 - {second_percent}) / 100")
def combined_reduction_percent(first_percent: float, second_percent: float) -> float:
    """The second acts on what the first leaves."""
    return 100 - (100 - first_percent) * (100 - second_percent) / 100


@formula("6E-5 * {mg_dscm} * {flow_dscm_min}")
def loading_rate_kg_h(mg_dscm: float, flow_dscm_min: float) -> float:
    """40 CFR 63.128(d)(2)."""
    return 6e-5 * mg_dscm * flow_dscm_min

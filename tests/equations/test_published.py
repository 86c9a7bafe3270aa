"""Worked examples that others have printed, each to the digits that it was printed with."""

import pytest

from ventlog.equations import arithmetic, emissions, gas, method7e, method25a


def test_drift_correction():
    """40 CFR 1065.672(d)(2)."""
    zero, span = arithmetic.mean(0.6, -5.2), arithmetic.mean(1800.5, 1695.8)
    assert method7e.corrected(435.5, zero, 0, span, 1800) == pytest.approx(450.2, abs=0.05)


@pytest.mark.parametrize(("ethane_as_carbon", "printed"), [(0, 127.3), (10.6, 116.5)])
def test_methane_and_ethane(ethane_as_carbon, printed):
    """40 CFR 1065.660, which gives everything as carbon."""
    net = method25a.less_methane_and_ethane(145.6, 18.9, 0.97, ethane_as_carbon / 2, 1.02, 1)
    assert net == pytest.approx(printed, abs=0.05)


def test_flow_at_another_temperature():
    """Kuo, Practical Design Calculations for Groundwater and Soil Remediation, 2nd edition, page 280:
    158.8 scfm at 77 F is 195.2 acfm at 200 F."""
    reference, actual = (gas.absolute_temperature(degrees, 459.67, 5 / 9) for degrees in (77, 200))
    # He adds 460 rather than 459.67, which is worth 0.02 cfm.
    assert gas.standard_flow(195.2, actual, 760) == pytest.approx(
        gas.standard_flow(158.8, reference, 760), abs=0.05
    )


def test_oxygen_correction():
    """kane.co.uk/knowledge-centre/oxygen-referencing: 80 ppm at 6.5 percent O2 is 72 ppm at 8 percent."""
    assert emissions.at_3_percent_o2(80, 6.5) / emissions.at_3_percent_o2(1, 8) == pytest.approx(72, abs=0.5)


def test_drift_as_a_share_of_span():
    """analyzertechs.com/cems_math.html, which subtracts the other way round and so prints -9.72."""
    assert method25a.drift_percent(220.3, 196, 250) == pytest.approx(9.72, abs=0.005)


@pytest.mark.parametrize(
    ("certified", "responses", "printed"),
    [
        (33.4, (33.3, 33.1, 33.1), 0.7),
        (15.3, (15.1, 15.0, 15.0), 1.7),
        (53.9, (54.1, 54.1, 54.1), 0.4),
        (138.5, (136.6, 136.6, 136.5), 1.4),
        (62.9, (61.7, 61.8, 61.8), 1.8),
        (225.5, (223.6, 223.7, 223.6), 0.8),
    ],
)
def test_error_as_a_share_of_the_gas(certified, responses, printed):
    """Linearity checks in EPA's test data for ECMPS, github.com/US-EPA-CAMD/easey-testing."""
    error = method25a.calibration_error_percent(arithmetic.mean(*responses), certified, certified)
    assert abs(error) == pytest.approx(printed, abs=0.05)


def test_molar_density():
    """40 CFR 265.1034 prints 0.0416 kmol/m3."""
    assert emissions.vapor_density_kg_scm(1) == pytest.approx(0.0416, abs=5e-5)


def test_mass_rate_constant():
    """40 CFR 75 appendix F, 2.1, prints 1.660e-7 lb/scf per ppm of SO2, at 64 g/mol."""
    lb_h = emissions.mass_rate_kg_h(64, 0.0283168 / 60) / 0.453592
    assert lb_h == pytest.approx(1.660e-7, rel=1e-3)  # the two rules round the molar volume differently

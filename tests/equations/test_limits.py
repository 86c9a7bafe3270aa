from decimal import Decimal

from ventlog.equations.arithmetic import meets
from ventlog.equations.emissions import reduction_percent
from ventlog.equations.method25a import calibration_error_percent, drift_percent

TYPED = [Decimal(tenths) / 10 for tenths in range(1, 500_000, 97)]
A_HAIR = 1e-7


def test_a_calibration_error_of_5_percent_in_decimal_is_never_under_5():
    for gas in TYPED:
        response = float(gas * Decimal("1.05"))
        assert not meets(calibration_error_percent(response, float(gas), float(gas)), "<", 5)
        assert meets(calibration_error_percent(response * (1 - A_HAIR), float(gas), float(gas)), "<", 5)


def test_a_drift_of_3_percent_in_decimal_is_on_the_limit():
    for span in TYPED:
        drift = drift_percent(float(span * Decimal("0.527")), float(span * Decimal("0.497")), float(span))
        assert (meets(drift, "<", 3), meets(drift, "<=", 3)) == (False, True)


def test_a_reduction_of_95_percent_in_decimal_is_enough():
    for inlet in TYPED:
        assert meets(reduction_percent(float(inlet), float(inlet / 20)), ">=", 95)
        assert not meets(reduction_percent(float(inlet), float(inlet / 20) * (1 + A_HAIR)), ">=", 95)

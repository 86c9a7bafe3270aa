"""Steps of the working that tests and other determinations share."""

from ventlog.assessment.figures import Figure, derive, given
from ventlog.equations import arithmetic, gas
from ventlog.plan import units
from ventlog.plan.compounds import Compound

_DEFINITION = "a unit's definition"


def converted(figure: Figure, symbol: str, label: str, unit: str, size: float) -> Figure:
    """`size` is that of the figure's own unit, in `unit`."""
    if size == 1:
        return figure
    factor = given("k", f"{unit} in one {figure.unit}", size, "", _DEFINITION)
    return derive(symbol, label, unit, arithmetic.product, figure, factor)


def in_kelvin(temperature: Figure, symbol: str, label: str) -> Figure:
    offset, scale = units.TEMPERATURE[temperature.unit]
    zero = given("T0", f"Absolute zero, in degrees below 0 {temperature.unit}", offset, "", _DEFINITION)
    size = given("k", f"Kelvins in one degree {temperature.unit}", scale, "", _DEFINITION)
    return derive(symbol, label, "K", gas.absolute_temperature, temperature, zero, size)


def molar_mass(compound: Compound, choice: str = "") -> Figure:
    label = f"Molar mass of {compound.name}"
    return given(f"M_{compound.name}", label, compound.molar_mass, "g/mol", "the compound table", choice)


def times_molar_mass(compound: Compound, ppmv: Figure, site: str = "", choice: str = "") -> Figure:
    label = f"Concentration times molar mass{f' at {site}' if site else ''}, {compound.name}"
    inputs = ppmv, molar_mass(compound, choice)
    return derive(f"CM_{compound.name}", label, "ppmv g/mol", arithmetic.product, *inputs)


def non_detect(limit: Figure, symbol: str, label: str, share: float, origin: str, choice: str) -> Figure:
    """What a result below the detection limit counts as."""
    counts = given("f", "Share of the detection limit that counts", share, "", origin, choice)
    return derive(symbol, label, limit.unit, arithmetic.product, limit, counts)

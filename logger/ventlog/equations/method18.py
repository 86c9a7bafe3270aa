"""Method 18: speciated organics by gas chromatography."""

from ventlog.equations.formula import formula


@formula("({spiked} - {unspiked}) / {added}")
def recovery(spiked: float, unspiked: float, added: float) -> float:
    """The recovery study; a fraction, from ppmv."""
    return (spiked - unspiked) / added

"""Method 1: the duct and its traverse points. Lengths in any one unit."""

import math

from ventlog.equations.formula import formula


@formula("PI() * {diameter}^2 / 4")
def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


@formula("SQRT(4 * {area} / PI())")
def circle_diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


@formula("2 * {length} * {width} / ({length} + {width})")
def equivalent_diameter(length: float, width: float) -> float:
    """Equation 1-1, for a rectangular duct."""
    return 2 * length * width / (length + width)


def points_on_diameter_percent(points: int) -> list[float]:
    """Table 1-2: the centroids of equal areas, as percent of the diameter from the wall."""
    near = [50 * (1 - math.sqrt((points - 2 * j + 1) / points)) for j in range(1, points // 2 + 1)]
    return [*near, *(100 - percent for percent in reversed(near))]


def points_on_side_percent(points: int) -> list[float]:
    """The centres of equal rectangles, as percent of the side from the wall."""
    return [100 * (j + 0.5) / points for j in range(points)]


def matrix(points: int) -> tuple[int, int]:
    """Table 1-1: the most nearly square layout, the larger number first."""
    rows = max(j for j in range(1, math.isqrt(points) + 1) if points % j == 0)
    return points // rows, rows

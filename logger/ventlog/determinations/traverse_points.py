"""Method 1: whether a site will do, how many points it needs, and where they lie."""

from collections.abc import Iterator
from string import ascii_uppercase
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator, StrictInt

from ventlog.assessment.figures import Figure, derive
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations.dimensions import LENGTH, Length
from ventlog.determinations.files import CalcFile
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Cell, Condition, Rows
from ventlog.equations import arithmetic, ducts
from ventlog.equations.arithmetic import meets
from ventlog.text import count

Distance = Annotated[Measure, PlainValidator(LENGTH.parse)]


class DuctFile(CalcFile):
    diameter: Length | None = None
    length: Length | None = None  # of the wall that has the ports
    width: Length | None = None  # how far the probe goes across
    port_depth: Distance | None = None
    straight_before: Distance | None = None
    straight_after: Distance | None = None
    points: StrictInt | None = Field(default=None, gt=0, le=100)

    def duct_problems(self) -> Iterator[str]:
        yield from self.one_of("diameter", "length")
        yield from self.needs("length", "width")
        yield from self.needs("width", "length")
        yield from self.needs("straight_before", "straight_after")
        yield from self.needs("straight_after", "straight_before")
        if self.points and self.diameter and self.points % 4:
            yield "points must be a multiple of 4 in a round duct: an even number on each of two diameters."


class Point(NamedTuple):
    name: str  # its port's letter and its number from that port
    percent: float
    mark: float  # on the probe, from the port's outer end, in the unit of the duct's size


class Duct:
    def __init__(self, file: DuctFile, measured_points: int = 0) -> None:
        self._file, rules = file, rules_of("stack-flow")
        across = file.diameter or file.width
        assert across
        self._across, self.unit = across, across.unit
        if file.length:
            sides = file.length.figure("L", "Length of the duct"), across.figure("W", "Width of the duct")
            self.diameter = derive(
                "De",
                "Equivalent diameter",
                "m",
                ducts.equivalent_diameter,
                *sides,
                citation="Method 1, equation 1-1",
            )
            self.area = derive("A", "Area of the duct", "m2", arithmetic.product, *sides)
        else:
            self.diameter = across.figure("D", "Diameter of the duct")
            self.area = derive("A", "Area of the duct", "m2", ducts.circle_area, self.diameter)
        self._is_large = not meets(self.diameter.value or 0, "<=", rules.constants["large_m"].value)
        self.criteria: list[Condition] = []
        if file.straight_before and file.straight_after:
            self.criteria = [
                rules.limits[side].on(self._in_diameters(distance, side))
                for side, distance in (("before", file.straight_before), ("after", file.straight_after))
            ]
        self.count = measured_points or file.points or self.fewest_points

    def _in_diameters(self, distance: Measure, side: str) -> Figure:
        label = f"Straight duct {side} the ports"
        inputs = distance.figure(f"L_{side}", label), self.diameter
        return derive(f"N_{side}", label, "diameters", arithmetic.quotient, *inputs, citation="Method 1")

    @property
    def fewest_points(self) -> int:
        """An ideal site's, where the distances to the disturbances are not given."""
        constants = rules_of("stack-flow").constants

        def reaches(grade: str) -> bool:
            sides = zip(self.criteria, ("before", "after"), strict=False)
            return all(
                meets(c.figure.value or 0, ">=", constants[f"{grade}_{side}"].value) for c, side in sides
            )

        if not reaches("ideal"):
            key = "fair_points" if reaches("fair") else "poor_points"
        else:
            key = (
                "large_points"
                if self._is_large
                else "round_points"
                if self._file.diameter
                else "rectangular_points"
            )
        return round(constants[key].value)

    @property
    def layout(self) -> list[Point]:
        """Empty where that many points cannot lie as Method 1 has them."""
        file, across, clearance = self._file, self._across.value, 0.0
        if file.length:
            most, fewest = ducts.matrix(self.count)
            ports, each = (most, fewest) if file.length.base >= self._across.base else (fewest, most)
            if fewest == 1:
                return []
            percents = ducts.points_on_side_percent(each)
        elif self.count % 4:
            return []
        else:
            ports, percents = 2, ducts.points_on_diameter_percent(self.count // 2)
            wall_m = (
                rules_of("stack-flow").constants["large_wall_m" if self._is_large else "small_wall_m"].value
            )
            clearance = min(LENGTH.from_base(wall_m, self.unit), across / 2)
        port = file.port_depth.value_in(self.unit) if file.port_depth else 0.0
        return [
            Point(
                f"{letter}{n}",
                percent,
                port + min(max(across * percent / 100, clearance), across - clearance),
            )
            for letter in ascii_uppercase[:ports]
            for n, percent in enumerate(percents, 1)
        ]

    def table(self, heads: tuple[Measure, ...], temperatures: tuple[Measure, ...]) -> Rows:
        columns = [
            "Point",
            "Across, %",
            f"{'Probe mark' if self._file.port_depth else 'From the wall'}, {self.unit}",
        ]
        rows: list[list[Cell]] = [list(point) for point in self.layout]
        rows = rows or [[number, None, None] for number in range(1, self.count + 1)]
        for title, series in (("Velocity head", heads), ("Temperature", temperatures)):
            if len(series) == len(rows):
                columns.append(title)
                rows = [[*row, str(reading)] for row, reading in zip(rows, series, strict=True)]
        return Rows("Traverse points", columns, rows)

    def findings(self) -> Iterator[Finding]:
        constants = rules_of("stack-flow").constants
        for condition in self.criteria:
            if not condition.passed:
                yield error(
                    "site-unsuitable",
                    f"{condition.figure.label} is {condition.comparison}.",
                    condition.citation,
                )
        if meets(self.diameter.value or 0, "<", constants["smallest_m"].value):
            yield warning(
                "duct-small", "The duct is too small to traverse; meter it by Method 2A or 2D.", "Method 1A"
            )
        elif self.is_small:
            message = "A duct this small falls under Methods 1A and 2C: use a standard pitot tube."
            yield warning("duct-small", message, "Method 1A")
        if self.count < self.fewest_points:
            message = (
                f"The traverse has {count(self.count, 'point')}; "
                f"this site needs at least {self.fewest_points}."
            )
            yield warning("too-few-points", message, "Method 1, figure 1-2")
        elif not self.layout:
            message = f"{count(self.count, 'point')} cannot lie at the centres of equal areas in this duct."
            yield warning("point-layout", message, "Method 1")

    @property
    def is_small(self) -> bool:
        return meets(self.diameter.value or 0, "<", rules_of("stack-flow").constants["small_m"].value)

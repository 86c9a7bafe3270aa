"""Steps that belong to no one method, and how a figure meets its limit."""

import math
import operator
from typing import Literal

from ventlog.equations.formula import formula

Relation = Literal["<", "<=", ">="]
RELATION_WORDS: dict[Relation, str] = {"<": "under", "<=": "at most", ">=": "at least"}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge}


def settled(value: float) -> float:
    """Ten digits: more than any measurement has, and few enough to shed binary rounding."""
    return float(f"{value:.10g}")


def meets(value: float, relation: Relation, limit: float) -> bool:
    """A value that is on the limit in decimal is on the limit."""
    return bool(_RELATIONS[relation](settled(value), settled(limit)))


def within(value: float, bounds: tuple[float, float]) -> bool:
    return meets(value, ">=", bounds[0]) and meets(value, "<=", bounds[1])


@formula("AVERAGE({values})")
def mean(*values: float) -> float:
    return math.fsum(values) / len(values)


@formula("SUM({values})")
def total(*values: float) -> float:
    return math.fsum(values)


@formula("MAX({values})")
def highest(*values: float) -> float:
    return max(values)


@formula("MIN({values})")
def lowest(*values: float) -> float:
    return min(values)


@formula("ABS({first} - {second})")
def distance(first: float, second: float) -> float:
    return abs(first - second)


@formula("MAX({value}, 0)")
def not_below_zero(value: float) -> float:
    return max(value, 0.0)


@formula("{first} - {second}")
def difference(first: float, second: float) -> float:
    return first - second


@formula("{first} * {second}")
def product(first: float, second: float) -> float:
    return first * second


@formula("{dividend} / {divisor}")
def quotient(dividend: float, divisor: float) -> float:
    return dividend / divisor

"""Numbers with their units, as a calc file gives them: "12 in", "4638 scfm"."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ventlog.assessment.figures import Figure, given
from ventlog.assessment.steps import converted, in_kelvin
from ventlog.equations.arithmetic import meets
from ventlog.plan import units
from ventlog.text import plain

TYPED = "the calc file"

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_SMALLEST, _LARGEST = 1e-15, 1e15
_SPELLINGS = {
    r"\b(hours?|hrs?)\b": "h",
    r"\b(minutes?|mins)\b": "min",
    r"\b(seconds?|secs?)\b": "s",
    r"\b(years?|y)\b": "yr",
    r"\bdays?\b": "d",
    r"\binch(es)?\b": "in",
    r"\b(feet|foot)\b": "ft",
    r"\bgallons?\b": "gal",
    r"\b(liters?|litres?)\b": "L",
    r"\btons\b": "ton",
    r"\btpy\b": "ton/yr",
    r"\bdegrees?\b": "deg",
    r"^(wt|weight) ?(%|percent)$": "percent",
    r"(?<=in|mm) ?w\.?[cg]\.?$": "H2O",
    r"^(d?scf)/min$": r"\1m",
    r"^(d?scf)/h$": r"\1h",
    r"[.^]": "",
}


@dataclass(frozen=True)
class Dimension:
    """The units of one sort of input, and the values that are possible for it."""

    unit: str  # the one that the equations take
    sizes: Mapping[str, float] = field(hash=False)
    example: str
    least: float | None = 0.0
    most: float | None = None
    allows_least: bool = True

    def positive(self) -> Self:
        return replace(self, allows_least=False)

    def known(self, typed: str) -> str:
        spelled = unicodedata.normalize("NFKC", typed.replace("º", "°")).strip()
        for pattern, ours in _SPELLINGS.items():
            spelled = re.sub(pattern, ours, spelled, flags=re.IGNORECASE)
        by_folded = {unit.replace(" ", "").casefold(): unit for unit in self.sizes}
        return by_folded.get(spelled.replace(" ", "").casefold()) or units.known_unit(spelled, self.sizes)

    def in_base(self, value: float, unit: str) -> float:
        return units.kelvin(value, unit) if self.unit == "K" else value * self.sizes[unit]

    def from_base(self, value: float, unit: str) -> float:
        offset = units.TEMPERATURE[unit][0] if self.unit == "K" else 0.0
        return value / self.sizes[unit] - offset

    def measure(self, value: float, unit: str) -> "Measure":
        """Raises ValueError for an impossible value."""
        found, base = Measure(value, unit, self), self.in_base(value, unit)
        if not math.isfinite(value) or (value and not _SMALLEST < abs(value) < _LARGEST):
            raise ValueError(f"{found} is out of all range.")
        if self.least is not None and meets(base, "<" if self.allows_least else "<=", self.least):
            bound = plain(self.from_base(self.least, unit))
            raise ValueError(
                f"{found} is impossible: "
                f"it must be {'at least' if self.allows_least else 'over'} {bound} {unit}."
            )
        if self.most is not None and not meets(base, "<=", self.most):
            raise ValueError(
                f"{found} is impossible: it can be at most {plain(self.from_base(self.most, unit))} {unit}."
            )
        return found

    def parse(self, typed: Any) -> "Measure":
        value, unit = number_and_unit(typed, self.example)
        return self.measure(value, self.known(unit))

    def parse_or_bare(self, typed: Any) -> "Measure":
        """For a key that names its unit, as wet_ppmv does."""
        return self.measure(typed, self.unit) if is_number(typed) else self.parse(typed)

    def parse_series(self, typed: Any) -> tuple["Measure", ...]:
        """{ unit = "F", values = [...] }, a list of values with their units, or one value."""
        if isinstance(typed, dict):
            unit, values = typed.get("unit"), typed.get("values")
            if (
                typed.keys() != {"unit", "values"}
                or not isinstance(unit, str)
                or not isinstance(values, list)
            ):
                raise ValueError(f'should be {{ unit = "{self.example.split()[-1]}", values = [...] }}.')
            unit = self.known(unit)
            typed = [f"{value!r} {unit}" if is_number(value) else value for value in values]
        found = []
        for number, each in enumerate(typed if isinstance(typed, list) else [typed], 1):
            try:
                found.append(self.parse(each))
            except ValueError as problem:
                raise ValueError(
                    f"value {number}: {problem}" if isinstance(typed, list) else problem
                ) from None
        if not found:
            raise ValueError("has no values.")
        return tuple(found)

    def to_base(self, figure: Figure, symbol: str, label: str) -> Figure:
        """A figure in one of these units, in the one that the equations take."""
        if self.unit != "K" or figure.unit == "K":
            return converted(figure, symbol, label, self.unit, self.sizes[figure.unit])
        return in_kelvin(figure, symbol, label)


@dataclass(frozen=True)
class Measure:
    value: float
    unit: str
    dimension: Dimension

    def __str__(self) -> str:
        return f"{plain(self.value)} {self.unit}"

    @property
    def base(self) -> float:
        return self.dimension.in_base(self.value, self.unit)

    def value_in(self, unit: str) -> float:
        return self.value if unit == self.unit else self.dimension.from_base(self.base, unit)

    def figure(self, symbol: str, label: str) -> Figure:
        """In the unit that the equations take, with the conversion in its working."""
        if self.dimension.sizes[self.unit] == 1 and self.base == self.value:
            return given(symbol, label, self.value, self.dimension.unit, TYPED)
        typed = given(f"{symbol}_given", f"{label}, as given", self.value, self.unit, TYPED)
        return self.dimension.to_base(typed, symbol, label)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def number_and_unit(typed: Any, example: str) -> tuple[float, str]:
    text = typed.replace("−", "-").strip() if isinstance(typed, str) else ""
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if is_number(typed) or (match and not match[2].strip()):
        raise ValueError(f'{typed} has no unit. Write a number and a unit in quotes, such as "{example}".')
    if match and re.match(r"[,.\s]*\d", match[2]):
        raise ValueError(f"'{typed}' should have a decimal point and no thousands separator.")
    if not match:
        raise ValueError(f"'{typed}' should be a number and a unit, such as \"{example}\".")
    return float(match[1]), match[2].strip()

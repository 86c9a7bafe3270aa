"""What every kind of determination gives, so that one view serves them all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ventlog.assessment.figures import Criterion, Figure
from ventlog.assessment.findings import Finding
from ventlog.equations.arithmetic import RELATION_WORDS, meets
from ventlog.store.records import RunValue
from ventlog.text import significant

Cell = str | int | float | None

_NOT_MET = {"<": "not under", "<=": "over", ">=": "under"}


def with_unit(number: str, unit: str) -> str:
    return f"{number} {'%' if unit == 'percent' else unit}".rstrip()


@dataclass(frozen=True, kw_only=True)
class Condition(Criterion):
    """A criterion with its words. Whether meeting it is good news depends on `meaning`."""

    meaning: str  # what meeting it shows, such as "Exempt by flow"
    citation: str
    digits: int | None = None  # how many significant digits the rule prints its limit with

    def allows(self, value: float) -> bool:
        return meets(value, self.relation, self.limit)

    @property
    def established(self) -> bool | None:
        """Whether it is met; None also where an error in its working casts doubt on the figure."""
        errors = (f for step in self.figure.steps() for f in step.findings if f.severity == "error")
        return None if any(errors) else self.passed

    def _shown(self) -> tuple[str, str]:
        """Value and limit, with enough digits that the value never seems to lie on the wrong side."""
        value = self.figure.value
        for digits in range(4, 11):
            shown, limit = significant(value, digits), significant(self.limit, self.digits or digits)
            if value is None or meets(float(shown), self.relation, float(limit)) == self.allows(value):
                break
        if not self.digits and "." in limit:
            limit = limit.rstrip("0").rstrip(".")
        return shown, limit

    @property
    def value_text(self) -> str:
        return "-" if self.figure.value is None else with_unit(self._shown()[0], self.figure.unit)

    @property
    def limit_text(self) -> str:
        """Such as 'under 18.3 m/s'."""
        return f"{RELATION_WORDS[self.relation]} {with_unit(self._shown()[1], self.figure.unit)}"

    @property
    def comparison(self) -> str:
        """Such as '30.00 m/s, not under 23.9 m/s'."""
        if self.passed is None:
            return "unknown"
        words = (RELATION_WORDS if self.passed else _NOT_MET)[self.relation]
        return f"{self.value_text}, {words} {with_unit(self._shown()[1], self.figure.unit)}"


@dataclass(frozen=True)
class Rows:
    """A table. Numbers are unrounded, and a column's title carries its unit."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def as_text(self) -> list[list[str]]:
        return [[str(c) if isinstance(c, str | int) else significant(c) for c in row] for row in self.rows]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    conclusion: str  # one sentence
    answers: Mapping[str, object] = field(default_factory=dict)  # under their JSON keys
    figures: Sequence[Figure] = ()  # the results; each carries its working
    criteria: Sequence[Condition] = ()
    tables: Sequence[Rows] = ()
    findings: Sequence[Finding] = ()
    run_values: Sequence[RunValue] = ()  # what keeping it enters for a run
    observations: Sequence[str] = ()  # those of the job's Method 22 observations that it judges

    def steps(self) -> list[Figure]:
        """The whole working, each figure once and after its inputs."""
        seen: set[Figure] = set()
        tops = [*self.figures, *(condition.figure for condition in self.criteria)]
        return [step for figure in tops for step in figure.steps(seen)]


@dataclass(frozen=True, kw_only=True)
class Worked(Outcome):
    name: str
    kind: str  # empty when the file cannot be read any more
    title: str
    text: str  # the calc file, if there is one


def verdict_of(results: Iterable[bool | None]) -> str:
    """One failure settles it, whatever else is still unknown."""
    known = list(results)
    return "fail" if False in known else "incomplete" if None in known else "pass"

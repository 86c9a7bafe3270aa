"""The test as a whole: the mean of its valid runs against the limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

from ventlog.assessment.figures import Criterion, Figure, derive
from ventlog.assessment.findings import Finding, warning
from ventlog.assessment.parameters import OperatingLimit, statistics
from ventlog.assessment.runs import Results, RunResult
from ventlog.equations.arithmetic import RELATION_WORDS, Relation, mean, meets, settled
from ventlog.plan import Plan, Test
from ventlog.text import count, rounded, significant

Verdict = Literal["pass", "fail", "incomplete"]

_STANDARDS: dict[str, tuple[str, Relation, str]] = {
    "percent-reduction": ("Reduction", ">=", "%"),
    "outlet-concentration": ("Outlet concentration", "<=", "ppmv"),
    "outlet-mass-rate": ("Outlet mass rate", "<=", "kg/h"),
}


@dataclass(frozen=True)
class Limit:
    subject: str
    relation: Relation
    value: int | float
    unit: str
    citation: str
    rule_value: int | float | None  # the rule's own, where the plan overrides it

    @property
    def text(self) -> str:
        return f"{RELATION_WORDS[self.relation]} {self.value} {self.unit}"

    def allows(self, value: float) -> bool:
        return meets(value, self.relation, self.value)

    def show(self, value: float | None) -> str:
        """A result with enough digits that it never seems to lie on the wrong side of the limit."""
        if value is None:
            return "-"
        candidates = (significant(value, digits) for digits in range(4, 11))
        return next(
            (text for text in candidates if self.allows(float(text)) == self.allows(value)), repr(value)
        )


def limit_of(test: Test) -> Limit:
    subject, relation, unit = _STANDARDS[test.standard]
    limits = test.rules.limits.get(test.standard)
    own = limits and ((not test.combustion and limits.other) or limits.combustion)
    if own and test.limit is None:
        return Limit(subject, relation, own.value, unit, own.citation, None)
    assert test.limit is not None  # the plan's checks see to it
    return Limit(
        subject, relation, test.limit, unit, test.limit_source or "the plan", own.value if own else None
    )


@dataclass(frozen=True)
class Parameter:
    """A process channel's figure over the valid runs; with `operating_limit`, the limit proposed."""

    channel: str  # the key of its figure in each run's `parameters`
    mean: Figure
    operating_limit: OperatingLimit | None


@dataclass(frozen=True)
class TestResult:
    __test__ = False  # not one for pytest to collect

    plan: Plan
    test: Test
    limit: Limit
    runs: list[RunResult]

    @cached_property
    def valid_runs(self) -> list[RunResult]:
        return [run for run in self.runs if run.valid]

    def _means(self, way: Callable[[RunResult], Results]) -> Results:
        def over_runs(symbol: str, label: str, unit: str, pick: Callable[[Results], Figure]) -> Figure:
            return derive(
                symbol,
                f"{label}, mean of the valid runs",
                unit,
                mean,
                *(pick(way(run)) for run in self.valid_runs),
                citation=self.test.rules.citations.runs,
                choice="The test's result is the arithmetic mean of the valid runs' results, "
                "judged unrounded.",
            )

        return Results(
            over_runs("Ei", "Inlet mass rate", "kg/h", lambda results: results.inlet),
            over_runs("Eo", "Outlet mass rate", "kg/h", lambda results: results.outlet),
            over_runs("R", "Reduction", "%", lambda results: results.reduction),
            over_runs("Cc", "Outlet concentration", "ppmv", lambda results: results.concentration),
        )

    @cached_property
    def means(self) -> Results:
        return self._means(lambda run: run.results)

    @cached_property
    def mapped_means(self) -> Results | None:
        """The same with each run that is reported both ways taken the second way."""
        if not any(run.mapped for run in self.valid_runs):
            return None
        return self._means(lambda run: run.mapped or run.results)

    @cached_property
    def criteria(self) -> list[Criterion]:
        """All of these must be met."""
        ways = (way for way in (self.means, self.mapped_means) if way)
        return [Criterion(way.judged(self.test), self.limit.relation, self.limit.value) for way in ways]

    @property
    def waiting_for_lab(self) -> bool:
        return any(
            run.state == "pending" and any(f.code == "lab-pending" for f in run.errors) for run in self.runs
        )

    @property
    def runs_lacking(self) -> int:
        return max(0, self.test.rules.runs - len(self.valid_runs))

    @property
    def verdict(self) -> Verdict:
        if self.runs_lacking or self.waiting_for_lab:
            return "incomplete"
        return "pass" if all(criterion.passed for criterion in self.criteria) else "fail"

    @property
    def summary(self) -> str:
        """The verdict's grounds, in a sentence."""
        valid, limit = len(self.valid_runs), self.limit
        if self.waiting_for_lab:
            return "Waiting for the lab's results."
        if not valid:
            return f"No valid run yet; the test needs {self.test.rules.runs}."
        values = " as read and ".join(f"{limit.show(c.figure.value)} {limit.unit}" for c in self.criteria)
        values += " mapped" if self.mapped_means else ""
        of_runs = (
            f"{valid} of {self.test.rules.runs} valid runs"
            if self.runs_lacking
            else count(valid, "valid run")
        )
        return f"{limit.subject} {values} over {of_runs}; the limit is {limit.text}."

    @property
    def target(self) -> float | None:
        """What the runs still lacking must average for the test to pass."""
        if not self.runs_lacking or not self.valid_runs:
            return None
        worst = min if self.limit.relation == ">=" else max
        so_far = worst(criterion.figure.value or 0 for criterion in self.criteria) * len(self.valid_runs)
        return (self.limit.value * self.test.rules.runs - so_far) / self.runs_lacking

    @cached_property
    def parameters(self) -> list[Parameter]:
        parameters = []
        for statistic in statistics(self.plan, self.test):
            name, unit = statistic.name, self.plan.channels[statistic.channel].unit
            figure = derive(
                name,
                f"{name}, mean of the valid runs",
                unit,
                mean,
                *(run.parameters[name] for run in self.valid_runs if name in run.parameters),
                citation=self.test.rules.citations.parameters,
            )
            parameters.append(Parameter(name, figure, statistic.proposes))
        return parameters

    @property
    def choices(self) -> list[str]:
        """Each choice of ours that the verdict or a proposed limit depends on."""
        figures = [c.figure for c in self.criteria] + [run.results.judged(self.test) for run in self.runs]
        figures += [p.mean for p in self.parameters if p.operating_limit]
        return list(
            dict.fromkeys(step.choice for figure in figures for step in figure.steps() if step.choice)
        )

    def findings(self) -> Iterator[Finding]:
        if self.runs_lacking:
            message = (
                f"The test has {count(len(self.valid_runs), 'valid run')}, and needs {self.test.rules.runs}."
            )
            yield warning("too-few-runs", message, self.test.rules.citations.runs)
        decimals = max(0, -int(Decimal(str(self.limit.value)).as_tuple().exponent))
        for criterion in self.criteria:
            if (value := criterion.figure.value) is None:
                continue
            short = rounded(settled(value), decimals)
            if self.limit.allows(float(short)) != criterion.passed:
                message = (
                    f"The result of {self.limit.show(value)} {self.limit.unit} is judged unrounded. "
                    "Rounded to the "
                    f"limit's digits it is {short}, which would turn the verdict."
                )
                yield warning("rounding", message, self.limit.citation)

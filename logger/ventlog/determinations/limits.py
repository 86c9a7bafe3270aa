"""Each kind's limits, constants and citations, from its data file."""

from functools import cache

from pydantic import Field

from ventlog.assessment.figures import Figure, given
from ventlog.determinations.outcome import Condition
from ventlog.equations.arithmetic import Relation
from ventlog.plan.data import Table, shipped


class Limit(Table):
    relation: Relation
    value: float
    meaning: str
    citation: str
    digits: int | None = None

    def on(self, figure: Figure) -> Condition:
        return Condition(
            figure,
            self.relation,
            self.value,
            meaning=self.meaning,
            citation=self.citation,
            digits=self.digits,
        )


class Constant(Table):
    label: str
    value: float
    unit: str = ""
    citation: str

    def figure(self, symbol: str) -> Figure:
        return given(symbol, self.label, self.value, self.unit, self.citation)


class Rules(Table):
    limits: dict[str, Limit] = Field(default_factory=dict)
    constants: dict[str, Constant] = Field(default_factory=dict)
    citations: dict[str, str] = Field(default_factory=dict)


@cache
def rules_of(name: str) -> Rules:
    return Rules.model_validate(shipped("determinations", f"{name}.toml"))

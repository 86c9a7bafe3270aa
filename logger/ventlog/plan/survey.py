"""The plan's [survey] table."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ventlog.errors import suggest
from ventlog.plan.data import Table, shipped_names
from ventlog.plan.survey_rules import PeriodLength, SurveyRule, survey_rule

Positive = Annotated[float, Field(gt=0, strict=True)]


def _known_rule(typed: Any) -> str:
    name, names = str(typed).strip().lower(), shipped_names("surveys")
    if name not in names:
        raise ValueError(f"'{typed}' is not a survey rule that ventlog knows. {suggest(name, names)}")
    return name


class Stream(Table):
    mole_percent: dict[str, Positive] = Field(min_length=1)
    adjust_readings: bool = False


class Survey(Table):
    rule: Annotated[str, BeforeValidator(_known_rule)]
    subtract_background: bool = False
    period: PeriodLength | None = None
    streams: dict[str, Stream] = Field(default_factory=dict)
    # By channel, then by compound: the known concentration over the reading.
    response_factors: dict[str, dict[str, Positive]] = Field(default_factory=dict)

    @property
    def rules(self) -> SurveyRule:
        return survey_rule(self.rule)

    @property
    def period_length(self) -> PeriodLength:
        return self.period or self.rules.period

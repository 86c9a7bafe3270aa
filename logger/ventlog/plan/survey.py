"""The plan's [survey] table."""

from ventlog.plan.data import Table


class Survey(Table):
    rule: str
    subtract_background: bool = False

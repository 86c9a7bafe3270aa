"""Pages for the determinations that are made in the field."""

from ventlog.console.determinations.flare import FlarePage
from ventlog.console.determinations.traverse import TraversePage
from ventlog.console.page import Page
from ventlog.plan import Plan


def pages(plan: Plan) -> tuple[type[Page], ...]:
    """At most two, which follow the test's own pages."""
    return (TraversePage, FlarePage) if plan.test else (FlarePage,)

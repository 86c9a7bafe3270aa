"""Pages for the determinations that are made in the field."""

from ventlog.console.page import Page
from ventlog.plan import Plan


def pages(plan: Plan) -> tuple[type[Page], ...]:
    """At most two, which follow the test's own pages."""
    return ()

"""The determinations other than a performance test or a survey, each worked from a calc file."""

from ventlog.determinations.keeping import kept
from ventlog.determinations.kinds import template, template_names
from ventlog.determinations.outcome import Condition, Rows, Worked

__all__ = ["Condition", "Rows", "Worked", "kept", "template", "template_names"]

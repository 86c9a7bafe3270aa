"""The plan and the rules, read and checked."""

from ventlog.plan.model import Channel, Cylinder, Plan, Site, Test
from ventlog.plan.reading import parse_plan, read_plan

__all__ = ["Channel", "Cylinder", "Plan", "Site", "Test", "parse_plan", "read_plan"]

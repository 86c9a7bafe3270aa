"""Making a job from a plan, and changing its plan later."""

from pathlib import Path

from ventlog.clock import Clock
from ventlog.plan import Plan, parse_plan
from ventlog.store import Job
from ventlog.store.records import PlanVersion


def new_job(path: Path, text: str, *, author: str | None = None, clock: Clock | None = None) -> Job:
    return Job.create(path, PlanVersion(text, parse_plan(text).units), author=author, clock=clock)


def plan_warnings(plan: Plan) -> list[str]:
    return []

"""Making a job from a plan, and changing its plan later."""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.disclosures import plan_findings
from ventlog.assessment.facts import Facts
from ventlog.clock import Clock
from ventlog.errors import InputError
from ventlog.plan import Plan, parse_plan, read_plan
from ventlog.plan.data import shipped_names, shipped_text
from ventlog.store import Job
from ventlog.store.records import PlanVersion
from ventlog.text import listed

_SQLITE_MARK = b"SQLite format 3\0"
# Record fields that name something in the plan.
_NAMED = {"channel": "channels", "site": "sites", "cylinder": "cylinders"}


def starter_plans() -> dict[str, str]:
    """Each one's name, and the words on its first line."""
    return {name: starter_plan(name).partition("\n")[0].strip("# ") for name in shipped_names("plans")}


def starter_plan(name: str) -> str:
    return shipped_text("plans", f"{name}.toml")


def new_job(path: Path, text: str, *, author: str | None = None, clock: Clock | None = None) -> Job:
    return Job.create(path, PlanVersion(text, parse_plan(text).units), author=author, clock=clock)


def plan_text(job: Job) -> str:
    return Facts(job.records()).of(PlanVersion)[-1].text


def read_plan_or_job(path: Path) -> str:
    """The text of a plan, or of the plan that another job has now."""
    with suppress(OSError), path.open("rb") as file:
        if file.read(len(_SQLITE_MARK)) == _SQLITE_MARK:
            with Job.open(path) as job:
                return plan_text(job)
    return read_plan(path)[0]


def plan_warnings(plan: Plan) -> list[str]:
    """What is better heard at the office than on the stack."""
    today = datetime.now(plan.zone).date()
    warnings = [
        f"Cylinder {name} expired on {cylinder.expires}."
        for name, cylinder in plan.cylinders.items()
        if cylinder.expires < today
    ]
    examples = (tomllib.loads(starter_plan(name)).get("cylinders", {}) for name in shipped_names("plans"))
    unchanged = [
        name
        for example in examples
        for name, cylinder in plan.cylinders.items()
        if example.get(name) == cylinder.model_dump(exclude_unset=True)
    ]
    if unchanged and not plan.job.simulated:
        names = listed(dict.fromkeys(unchanged))
        warnings.append(f"These cylinders are still a starter plan's examples; enter your own: {names}.")
    return warnings + ([finding.message for finding in plan_findings(plan, plan.test)] if plan.test else [])


def replan(job: Job, text: str, reason: str, from_ms: int | None = None) -> None:
    """Without `from_ms`, the new plan corrects the whole job; with it, what came before keeps the old one."""
    records = job.records()
    facts, plan = Facts(records), parse_plan(text)
    if not reason.strip():
        raise InputError("Give a reason for changing the plan; it goes into the report.")
    current = facts.of(PlanVersion)[-1]
    if text == current.text and (from_ms is not None or current.effective_ms is None):
        raise InputError("That is the job's plan already.")
    if problems := list(_conflicts(job, facts, plan, from_ms)):
        raise InputError(" ".join(problems))
    job.append(PlanVersion(text, plan.units, from_ms, reason=reason.strip()))


def _conflicts(job: Job, facts: Facts, plan: Plan, from_ms: int | None) -> Iterator[str]:
    old = facts.plan
    standing = [record for record in facts.all if record.id not in facts.replaced]
    for field, table in _NAMED.items():
        dropped = getattr(old, table).keys() - getattr(plan, table).keys()
        used = {getattr(record, field, None) for record in standing} & dropped
        if table == "channels":
            used |= {name for name in dropped if next(job.readings(channels=[name]), None)}
        if used:
            yield f"The job has data for {field} {listed(sorted(map(str, used)))}, so the plan must keep it."
    for name, on in Analyzers(facts).on_gas.items() if not old.survey else ():
        before, after = old.channels[name], plan.channels.get(name)
        # A check is judged by the plan in force at its first response.
        has_new_values = from_ms is not None and (
            (after and (before.span, before.calibrated_as) != (after.span, after.calibrated_as))
            or any(plan.cylinders.get(number, gas) != gas for number, gas in old.cylinders.items())
        )
        if has_new_values or (after and after.quantity != before.quantity) or plan.survey:
            yield (
                f"{name} is on {on.cylinder}. Finish or abandon that check first; "
                "only a cylinder with a name of its own can join it."
            )
    if from_ms is None:
        return
    if (old.test, old.survey) != (plan.test, plan.survey):
        yield "A change to [test] or [survey] holds for the whole job; it cannot start now."
    for name in old.channels.keys() & plan.channels.keys():
        before, after = old.channels[name], plan.channels[name]
        if (before.unit, before.quantity) != (after.unit, after.quantity):
            yield f"{name} cannot change its unit or quantity part way. Add a new channel for that."
    if facts.open_run and (old.sites, old.channels) != (plan.sites, plan.channels):
        yield (
            f"Run {facts.open_run.name} is under way, "
            "and keeps the sites and channels that it began with. Stop it first."
        )

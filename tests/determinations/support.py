"""Calc files from a few keys, and jobs for them to draw on."""

import json
import tomllib
from datetime import datetime

import tomlkit

from ventlog.determinations import template
from ventlog.determinations.job_data import JobData
from ventlog.determinations.views import as_json
from ventlog.determinations.working import work
from ventlog.plan import parse_plan
from ventlog.store import Job
from ventlog.store import records as r
from ventlog.store.determination_records import ObservationMark

CUBIC_FOOT = 0.3048**3
START_MS = int(datetime.fromisoformat("2026-06-09T00:00-05:00").timestamp()) * 1000

PLAN = """
[job]
timezone = "America/Chicago"

[sites.header]
role = "inlet"

[sites.vent]
role = "outlet"

[channels.header_flow]
site = "header"
quantity = "flow"
unit = "scm/min"
basis = "wet"
reference = "25 C"
accuracy_percent = 1

[channels.chamber]
quantity = "temperature"
unit = "C"
"""


def example(kind):
    return tomllib.loads(template(kind))


def text_of(base, **changes):
    """A change to None takes the key out."""
    return tomlkit.dumps({key: value for key, value in (base | changes).items() if value is not None})


class Answer(dict):
    """The JSON that users get."""

    def __init__(self, worked):
        super().__init__(json.loads(as_json(worked)))
        self.worked = worked
        self.errors, self.warnings = (
            {f["code"] for f in self["findings"] if f["severity"] == severity}
            for severity in ("error", "warning")
        )


def calc(base, job=None, **changes):
    return Answer(work(text_of(base, **changes), "example", job and JobData(job)))


def ms(minute):
    return START_MS + round(minute * 60_000)


def make_job(folder, plan=PLAN, clock=None):
    return Job.create(
        folder / "job.db", r.PlanVersion(plan, parse_plan(plan).units), author="tester", clock=clock
    )


def log(job, channel, values, status="ok"):
    """`values` by minutes since midnight on 9 June."""
    job.add_polls([], [r.Reading(ms(minute), channel, value, status) for minute, value in values.items()])


def add_run(job, name="1", start=0, site="vent", ppmv=None, **values):
    """An hour, with one bag if there are results; '<1' is a non-detect."""
    job.append(r.RunStart(ms(start), name), r.RunEnd(ms(start + 60), name))
    units = {"flow": "dscm/min", "moisture": "percent", "o2": "percent"}
    job.append(
        *(r.RunValue(name, site, quantity, value, units[quantity]) for quantity, value in values.items())
    )
    if ppmv is not None:
        key = name, site, "A"
        job.append(r.Sample(*key, "integrated", ms(start)), r.SampleEnd(*key, ms(start + 60)))
        job.append(
            *(
                r.LabResult(*key, n, float(str(c).lstrip("<")), not isinstance(c, str))
                for n, c in ppmv.items()
            )
        )


def observe(job, name="1", **spells):
    """Each clock's (start, end) minutes; an end of None leaves it running."""
    marks = [
        ObservationMark(ms(minute), name, clock.replace("_", "-"), running)
        for clock, own in spells.items()
        for spell in own
        for minute, running in zip(spell, (True, False), strict=True)
        if minute is not None
    ]
    job.append(*sorted(marks, key=lambda mark: mark.time_ms))

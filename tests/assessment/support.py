"""A day in the field, written down in a few lines. Times are minutes from its start."""

import json
from dataclasses import replace
from datetime import datetime

from tests.plan.support import plan_text
from ventlog.assessment.as_json import results_json
from ventlog.assessment.assessor import assess
from ventlog.plan import parse_plan
from ventlog.store import Job
from ventlog.store import records as r

# From the rules and a periodic table, not from ventlog.
K2 = 2.494e-6
PROPANE, BENZENE, TOLUENE, XYLENE, METHANOL = 44.097, 78.114, 92.141, 106.168, 32.042
MOLAR_MASS_TOLERANCE = 5e-5

STEADY = {"inlet_thc": 1000, "outlet_thc": 10, "inlet_flow": 10, "outlet_flow": 20, "o2": 10}
PERCENT_OF_SPAN = {"zero": 0, "high": 85, "low": 30, "mid": 50}
OXYGEN_GASES = {"zero": ("N2", 0), "mid": ("O10", 10), "high": ("O20", 20)}


class Day:
    def __init__(self, path, changes, start="2026-06-09T08:00-05:00"):
        self.path, self.changes = path, changes
        self.start_ms = int(datetime.fromisoformat(start).timestamp()) * 1000
        text = plan_text(*changes)
        self.plan = parse_plan(text)
        self.first_plan = r.PlanVersion(text, self.plan.units)
        self.records, self.readings = [], []

    def ms(self, minute):
        return self.start_ms + round(minute * 60_000)

    def add(self, *records):
        self.records += records

    def replan(self, change, at=None):
        self.changes = (*self.changes, change)
        text = plan_text(*self.changes)
        self.plan = parse_plan(text)
        self.add(r.PlanVersion(text, self.plan.units, None if at is None else self.ms(at), reason="test"))

    def analyzers(self, quantity):
        return [name for name, channel in self.plan.channels.items() if channel.quantity == quantity]

    def gas(self, minute, channel, check, level, response=None, cylinder=None, **fields):
        """Unless told otherwise, the analyzer reads the gas exactly."""
        if channel in self.analyzers("o2"):
            usual, value = OXYGEN_GASES[level]
        else:
            value = int(self.plan.channels[channel].span) * PERCENT_OF_SPAN[level] // 100
            usual = f"P{value}" if value else "ZERO"
        response = value if response is None else response
        self.add(r.GasResponse(self.ms(minute), channel, check, level, cylinder or usual, response, **fields))

    def check(self, minute, channel, kind, **responses):
        """A whole check, a gas each half minute."""
        levels = OXYGEN_GASES if channel in self.analyzers("o2") else PERCENT_OF_SPAN
        for step, level in enumerate(levels if kind == "calibration" else ("zero", "mid")):
            self.gas(minute + step / 2, channel, kind, level, responses.get(level))

    def calibrate(self, minute, but=()):
        for channel in set(self.analyzers("thc") + self.analyzers("o2")) - {*but}:
            self.check(minute, channel, "calibration")
            if channel in self.analyzers("o2"):
                self.check(minute + 2, channel, "bias")

    def close(self, minute, but=()):
        for quantity, kind in (("thc", "drift"), ("o2", "bias")):
            for channel in set(self.analyzers(quantity)) - {*but}:
                self.check(minute, channel, kind)

    def read(self, minute, channel, value, status="ok"):
        self.readings.append(r.Reading(self.ms(minute), channel, value, status))

    def run(self, name, start, minutes=60, **values):
        """A reading a minute. A value may be a function of the run's minute; None is no reading."""
        self.add(r.RunStart(self.ms(start), name), r.RunEnd(self.ms(start + minutes), name))
        for channel in self.plan.channels:
            source = (STEADY | values).get(channel)
            for minute in range(int(-(-minutes // 1))):
                if (value := source(minute) if callable(source) else source) is not None:
                    self.read(start + minute, channel, value)

    def whole_run(self, minutes=60, **values):
        """Run 1 from minute 0, between good checks."""
        self.calibrate(-10)
        self.run("1", 0, minutes, **values)
        self.close(minutes + 2)
        return self

    def three_runs(self, *values):
        self.calibrate(-10)
        for index, run_values in enumerate(values or [{}] * 3):
            self.run(str(index + 1), 70 * index, **run_values)
            self.close(70 * index + 62)
        return self

    def value(self, site, quantity, value, unit="percent", run="1", source=""):
        self.add(r.RunValue(run, site, quantity, value, unit, source))

    def sample(self, site, minute, results, end=None, run="1", name=None):
        """A grab, or with `end` an integrated bag. A result such as '<0.5' is a non-detect."""
        key = run, site, name or f"{site}-{minute}"
        self.add(r.Sample(*key, "grab" if end is None else "integrated", self.ms(minute)))
        if end is not None:
            self.add(r.SampleEnd(*key, self.ms(end)))
        for compound, ppmv in results.items():
            self.add(r.LabResult(*key, compound, float(str(ppmv).lstrip("<")), not isinstance(ppmv, str)))

    def bag(self, site, results):
        self.sample(site, 0, results, end=60)

    def job(self):
        self.path.unlink(missing_ok=True)
        job = Job.create(self.path, self.first_plan, author="tester")
        job.add_polls([], self.readings, self.records)
        return job

    def assess(self):
        with self.job() as job:
            return assess(job)

    def results(self):
        return Results(json.loads(results_json(self.assess())))


def correction(record, **changes):
    return replace(record, **changes, id=0, replaces=record.id, reason="mistyped")


class Results(dict):
    """The JSON that users get. Any that breaks a promise made of every result fails here."""

    def __init__(self, document):
        super().__init__(document)
        for run in self["runs"]:
            assert run["valid"] == (not self.errors(run["run"]))

    @property
    def run(self):
        return self["runs"][0]

    @property
    def valid(self):
        return [run["valid"] for run in self["runs"]]

    def errors(self, run="1"):
        return {f["code"] for f in self["findings"] if f["severity"] == "error" and f.get("run") == run}

    @property
    def warnings(self):
        return {f["code"] for f in self["findings"] if f["severity"] == "warning"}

    def message(self, code):
        return " ".join(f["message"] for f in self["findings"] if f["code"] == code)

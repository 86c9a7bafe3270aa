"""Surveys built in memory, record by record."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from ventlog.assessment.facts import Facts
from ventlog.assessment.survey.audit import survey_findings
from ventlog.assessment.survey.result import SurveyResult
from ventlog.clock import to_ms
from ventlog.store.records import GasResponse, PlanVersion, ResponseTime
from ventlog.store.survey_records import Component, Monitoring

GASES = {"zero": "ZERO", "low": "M500", "mid": "M2000", "high": "M9800"}


def cylinder(name, value, gas="methane", expires="2030-01-01"):
    return f'[cylinders.{name}]\ngas = "{gas}"\nvalue = {value}\nunit = "ppmv"\nexpires = {expires}\n'


def plan(rule="60.485a", survey="", more=""):
    channel = 'quantity = "thc"\nunit = "ppmv"\ncalibrated_as = "methane"\n'
    return (
        f'[job]\nfacility = "Example Station"\ntimezone = "America/Chicago"\n'
        f'[survey]\nrule = "{rule}"\n{survey}\n[channels.fid1]\n{channel}[channels.fid2]\n{channel}'
        + cylinder("ZERO", 0, "zero-air")
        + "".join(cylinder(f"M{value}", value) for value in (500, 2000, 9800))
        + more
    )


def at(when):
    """'08:05' is on 9 June 2026; '07-01 08:05' and '2027-07-01 08:05' are on other days."""
    day, _, clock = when.rpartition(" ")
    day = day if len(day) > 5 else f"2026-{day or '06-09'}"
    return to_ms(datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=ZoneInfo("America/Chicago")))


class Survey:
    """A tag's first letter gives its type, unless `component` has said otherwise."""

    def __init__(self, *arguments, **named):
        self.records = []
        self.tags = set()
        self.add(PlanVersion(plan(*arguments, **named), {}))

    def add(self, *records):
        self.records += [replace(r, id=len(self.records) + n) for n, r in enumerate(records, 1)]
        return self

    def component(self, tag, **fields):
        kind = {"V": "valve", "P": "pump", "C": "connector", "R": "relief-device"}.get(tag[0], "other")
        self.tags.add(tag.upper())
        return self.add(Component(tag, **{"type": kind, "service": "gas", **fields}))

    def gas(self, check, when, channel="fid1", cylinders=None, **responses):
        """One response every 20 seconds; a level may be given several."""
        time_ms = at(when)
        for level, values in responses.items():
            for value in values if isinstance(values, list) else [values]:
                name = (GASES | (cylinders or {}))[level]
                self.add(GasResponse(time_ms, channel, check, level, name, value))
                time_ms += 20_000
        return self

    def calibrate(self, when="07:00", channel="fid1", cylinders=None, **responses):
        return self.gas(
            "calibration", when, channel, cylinders, **{"zero": 0.3, **(responses or {"low": 500})}
        )

    def drift(self, when="16:00", channel="fid1", cylinders=None, **responses):
        return self.gas("drift", when, channel, cylinders, **(responses or {"low": 500}))

    def qualify(self, day="06-01", seconds=(4, 5, 6), low=(498, 503, 501)):
        self.add(*(ResponseTime(at(f"{day} 06:00") + n, "fid1", s) for n, s in enumerate(seconds)))
        return self.gas("precision", f"{day} 06:10", low=list(low))

    def read(self, when, tag, reading, channel="fid1", operator="AB", background=2.0, **fields):
        if tag.upper() not in self.tags:
            self.component(tag)
        return self.add(Monitoring(at(when), tag, operator, channel, reading, background, **fields))

    def route(self, *readings, start="08:00", prefix="V", every_s=61, **fields):
        """Each reading on a component that is named after it."""
        for n, reading in enumerate(readings):
            tag = f"{prefix}{reading}" + (f"-{n}" if readings.count(reading) > 1 else "")
            self.read(start, tag, reading, **fields)
            self.records[-1] = replace(self.records[-1], time_ms=at(start) + n * every_s * 1000)
        return self

    def result(self, now="17:00"):
        facts = Facts(self.records)
        return SurveyResult(facts, facts.plan.survey, at(now))

    def findings(self, code=None, now="17:00"):
        return [f for f in dict.fromkeys(survey_findings(self.result(now))) if code in (None, f.code)]

    def codes(self, now="17:00"):
        return {finding.code for finding in self.findings(now=now)}

    def lists(self):
        result = self.result()
        return result.to_remonitor(required=True), result.to_remonitor(required=False)

    def drifts(self):
        return [scale.percent for c in self.result().checks if c.kind == "drift" for scale in c.scales]

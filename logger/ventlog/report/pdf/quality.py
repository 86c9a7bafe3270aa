"""Instruments, gases, and every check of the analyzers."""

import math
import re
from collections.abc import Iterator

from reportlab.platypus import Flowable

from ventlog.assessment.checks import Check, Point, is_expired
from ventlog.assessment.figures import Criterion
from ventlog.equations.arithmetic import meets
from ventlog.plan.model import Channel, Cylinder
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import note, subheading
from ventlog.report.pdf.tables import Cell, table
from ventlog.report.run_figures import limit_words, shown_unit
from ventlog.report.tones import Toned, outcome
from ventlog.store.records import GasResponse, InstrumentIdentity, ResponseTime
from ventlog.text import fixed, plain

_SETTINGS = {
    "unit": " in {}",
    "reference": " at {}",
    "reference_pressure": " and {}",
    "range": ", full scale {}",
}


def equipment(report: Report) -> Iterator[Flowable]:
    if instruments := list(_instrument_rows(report)):
        yield table(
            ["Instrument", "Driver", "Model", "Serial number", "Its own settings, as it gave them"],
            instruments,
        )
    if channels := [_channel_row(name, channel) for name, channel in report.plan.channels.items()]:
        yield table(["Channel", "Site", "Source", "Unit", "Basis", "Span", "Stated accuracy"], channels)
    if cylinders := list(_cylinder_rows(report)):
        yield table(
            ["Cylinder", "Gas", "Certified value", "Stated accuracy", "Certified on", "Expires", "Use"],
            cylinders,
        )


def _instrument_rows(report: Report) -> Iterator[list[str]]:
    """An instrument that was swapped during the job has a row for each unit."""
    planned = {name: settings for plan in report.facts.plans for name, settings in plan.instruments.items()}
    identities = report.facts.of(InstrumentIdentity)
    for name, settings in planned.items():
        said = dict.fromkeys(tuple(found.details.items()) for found in identities if found.instrument == name)
        for identity in said or [()]:
            details = dict(identity)
            model = details.pop("model", "") or settings.model
            serial = details.pop("serial_number", "") or settings.serial_number
            yield [name, settings.driver, model or "not stated", serial or "not stated", _settings(details)]


def _settings(details: dict[str, str]) -> str:
    """A handshake's keys in words, a line for each output: 'mass flow in SCFM, full scale 500'."""
    lines = {key.replace("_", " "): f" {text}" for key, text in details.items() if "." not in key}
    for wanted, words in _SETTINGS.items():
        for key, text in details.items():
            kind, _, output = key.partition(".")
            if kind == wanted and output:
                output = output.replace("_", " ")
                text = re.sub(r"\.0*$", "", text) if kind == "range" else text
                lines[output] = lines.get(output, "") + words.format(text)
    return "\n".join(name + rest for name, rest in lines.items())


def _accuracy(percent: float | None) -> str:
    return f"±{plain(percent)} %" if percent else "-"


def _channel_row(name: str, channel: Channel) -> list[str]:
    basis = (
        channel.basis,
        channel.calibrated_as and f"as {channel.calibrated_as}",
        channel.reference and f"at {channel.reference}",
        channel.reference_pressure,
    )
    return [
        name,
        channel.site or "-",
        channel.source or "imported or typed",
        shown_unit(channel.unit),
        ", ".join(filter(None, basis)) or "-",
        plain(channel.span) if channel.span else "-",
        _accuracy(channel.accuracy_percent),
    ]


def _cylinder_rows(report: Report) -> Iterator[list[Cell]]:
    uses: dict[tuple[str, Cylinder], Cell] = dict.fromkeys(report.plan.cylinders.items(), "not used")
    for response in sorted(report.facts.of(GasResponse), key=lambda response: response.time_ms):
        plan, name = report.facts.plans.at(response.time_ms), response.cylinder
        plan = plan if name in plan.cylinders else report.plan
        expired = is_expired(plan, name, response.time_ms)
        uses[name, plan.cylinders[name]] = Toned("after expiry", "bad") if expired else "in date"
    for (name, gas), use in uses.items():
        value = f"{plain(gas.value)} {shown_unit(gas.unit)}"
        dates = (gas.certified or "-", gas.expires)
        yield [name, gas.gas, value, _accuracy(gas.accuracy_percent), *map(str, dates), use]


def _deviation(criterion: Criterion | None) -> Cell:
    """With enough digits that it never seems to lie on the wrong side of its limit."""
    if criterion is None or (value := criterion.figure.value) is None:
        return "-"
    within = meets(abs(value), criterion.relation, criterion.limit)
    texts = [fixed(value, decimals) for decimals in range(2, 10)]
    fitting = (
        text for text in texts if meets(abs(float(text)), criterion.relation, criterion.limit) == within
    )
    text = next(fitting, texts[-1])
    return text if criterion.passed else Toned(text, "bad")


def _decimals(check: Check) -> int:
    """Five digits at the channel's span, so that the points of a column line up."""
    span = check.plan.channels[check.channel].span or 25
    return max(1, 4 - math.floor(math.log10(span)))


def _point_cells(check: Check, point: Point) -> list[Cell]:
    expires = check.plan.cylinders[point.record.cylinder].expires.isoformat()
    return [
        point.level,
        point.record.cylinder,
        Toned(expires, "bad") if point.expired else expires,
        plain(point.gas.value or 0),
        fixed(point.record.response, _decimals(check)),
        _deviation(point.criterion),
        *([_deviation(point.drift)] if check.method == "3A" else []),
    ]


def _check_rows(report: Report, check: Check) -> Iterator[list[Cell]]:
    for number, point in enumerate(check.points):
        lead: list[Cell] = [Toned(check.kind, "strong"), outcome(check.outcome)] if number == 0 else ["", ""]
        yield [lead[0], report.when(point.record.time_ms), *_point_cells(check, point), lead[1]]


def _limits(made: list[Check]) -> str:
    limits: dict[str, str] = {}
    for check in made:
        for point in check.points:
            name = {"calibration": "Calibration error", "drift": "Drift", "bias": "Bias"}[check.kind]
            limits |= {n: limit_words(c) for n, c in ((name, point.criterion), ("Drift", point.drift)) if c}
    return " ".join(f"{name} must be {words}." for name, words in limits.items())


def checks(report: Report) -> Iterator[Flowable]:
    analyzers = report.assessment.analyzers
    for name, channel in report.plan.channels.items():
        if not (made := analyzers.checks_of(name)):
            continue
        unit, method = shown_unit(channel.unit), made[0].method
        yield from subheading(f"{name}: Method {method}")
        figures = ["Error or\nbias, %", "Drift,\n%"] if method == "3A" else ["Error or\ndrift, %"]
        header = ["Check", "Time", "Gas", "Cylinder", "Expires", f"Value,\n{unit}", f"Response,\n{unit}"]
        rows = (row for check in made for row in _check_rows(report, check))
        yield table([*header, *figures, "Outcome"], rows, size=7.5)
        remarks = [_limits(made), *(check.explanation for check in made if check.outcome != "passed")]
        if trials := [trial for trial in report.facts.of(ResponseTime) if trial.channel == name]:
            seconds = ", ".join(fixed(trial.seconds, 1) for trial in trials)
            remarks.append(f"Response time: {fixed(analyzers.response_s(name), 1)} s (trials: {seconds} s).")
        yield note(" ".join(remarks))

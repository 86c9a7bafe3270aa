"""Vapor tightness of a tank truck or railcar by Method 27, 40 CFR 63.128(f)."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations.dimensions import TANK_PRESSURE, Duration
from ventlog.determinations.files import CalcFile, Entries
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Cell, Condition, Outcome, Rows
from ventlog.determinations.sums import mean_of
from ventlog.equations.arithmetic import distance, lowest, meets

Pressure = Annotated[Measure, PlainValidator(TANK_PRESSURE.parse)]
GaugeFigure = Annotated[Measure, PlainValidator(TANK_PRESSURE.positive().parse)]


class TypedRun(Entries):
    initial: Pressure
    final: Pressure


class File(CalcFile):
    duration: Duration
    gauge_precision: GaugeFigure
    gauge_range: GaugeFigure
    runs: Annotated[list[TypedRun], Field(min_length=1)]


def _procedure(file: File, starts: list[Figure], changes: list[Figure]) -> dict[str, Condition]:
    """What the test itself must meet, under the code of the finding for missing it."""
    rules = rules_of("tightness")
    start = derive("P_start", "Lowest starting pressure", "Pa", lowest, *starts)
    highest = max(max(run.initial.base, run.final.base) for run in file.runs[-2:])
    reach = file.gauge_range.figure("P_max", "Range of the gauge")
    conditions = {
        "pressure-low": rules.limits["start"].on(start),
        "test-short": rules.limits["duration"].on(file.duration.figure("t", "Length of each run")),
        "gauge-precision": rules.limits["precision"].on(
            file.gauge_precision.figure("p", "Precision of the gauge")
        ),
        # The rule asks that it read above the test pressure, so the test pressure must lie under its range.
        "gauge-range": Condition(
            Figure("P_test", "Highest pressure read", highest, "Pa", origin="the runs"),
            "<",
            reach.value or 0,
            meaning="Within the gauge's range",
            citation=rules.limits["precision"].citation,
        ),
    }
    if len(changes) > 1:
        spread = derive("d", "Difference between the last two runs", "Pa", distance, *changes)
        conditions["runs-disagree"] = rules.limits["agreement"].on(spread)
    return conditions


def _findings(file: File, procedure: dict[str, Condition], change: Condition) -> Iterator[Finding]:
    rules = rules_of("tightness")
    for code, condition in procedure.items():
        if not condition.passed:
            yield error(code, f"{condition.figure.label} is {condition.comparison}.", condition.citation)
    if len(file.runs) < 2:
        message = "There is one run; repeat the test until two runs in a row agree."
        yield error("too-few-runs", message, rules.limits["agreement"].citation)
    if not change.passed and not meets(file.duration.base, "<=", rules.limits["duration"].value):
        message = (
            f"The runs lasted {file.duration}, so they do not show the change in the first five minutes."
        )
        yield error("test-long", message, change.citation)
    water = rules.constants["water_precision"]
    if procedure["gauge-precision"].passed and not meets(file.gauge_precision.base, "<=", water.value):
        message = (
            f"A precision of {file.gauge_precision} meets the rule's 2.5 mm of mercury, "
            "but Method 27 asks for 2.5 mm of water, which is much finer."
        )
        yield warning("gauge-precision", message, water.citation)


def work(file: File, job: JobData | None) -> Outcome:
    starts, changes, rows = [], [], list[list[Cell]]()
    for number, run in enumerate(file.runs, 1):
        starts.append(run.initial.figure(f"Pi_{number}", f"Initial pressure in run {number}"))
        final = run.final.figure(f"Pf_{number}", f"Final pressure in run {number}")
        changes.append(
            derive(f"dP_{number}", f"Pressure change in run {number}", "Pa", distance, starts[-1], final)
        )
        rows.append([number, str(run.initial), str(run.final), changes[-1].value])
    choice = "The result is the mean of the last two runs; a rise counts as a fall does."
    change = (
        rules_of("tightness")
        .limits["change"]
        .on(mean_of("dP", "Pressure change", changes[-2:], "Method 27", choice))
    )
    procedure = _procedure(file, starts[-2:], changes[-2:])
    findings = list(_findings(file, procedure, change))
    if any(finding.severity == "error" for finding in findings):
        verdict, standing = "incomplete", "The test does not show whether the tank is vapor-tight"
    else:
        verdict, standing = (
            ("pass", "The tank is vapor-tight") if change.passed else ("fail", "The tank is not vapor-tight")
        )
    return Outcome(
        conclusion=f"{standing}: the pressure changed by {change.comparison}.",
        answers={"verdict": verdict, "pressure_change_pa": change.figure.value},
        figures=[change.figure],
        criteria=[change, *procedure.values()],
        tables=[Rows("Runs", ("Run", "Initial", "Final", "Change, Pa"), rows)],
        findings=findings,
    )

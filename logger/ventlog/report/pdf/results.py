"""The results page, the findings, and the figures behind them."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable

from ventlog.assessment import summary
from ventlog.assessment.findings import Finding
from ventlog.assessment.runs import Results, RunResult
from ventlog.assessment.uncertainty import uncertainty_of
from ventlog.assessment.verdict import TestResult
from ventlog.clock import to_datetime
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import WIDTH, banner, bullets, note, paragraph, style, subheading
from ventlog.report.pdf.charts import Dot, LimitChart
from ventlog.report.pdf.fonts import REGULAR, shortened
from ventlog.report.pdf.tables import Cell, side_by_side, strong, table
from ventlog.report.run_figures import OTHER_UNITS, FigureRows, parameter_by_run, run_by_run, shown_unit
from ventlog.report.series import statistics
from ventlog.report.tones import INK, Toned, outcome
from ventlog.store.records import Exclusion
from ventlog.text import count, listed, significant

_RUNS_ACROSS = 6
_MEAN = ""  # the key of the means' column: no run is without a name


def overview(report: Report, result: TestResult) -> Iterator[Flowable]:
    limit, margin = result.limit, uncertainty_of(report.assessment)
    test = result.test
    subject = (
        *(shortened(name, WIDTH / 3, REGULAR, 9) for name in (report.facility, report.plan.report.unit)),
        report.dates,
        f"40 CFR {test.rule}, Method {test.method}",
    )
    yield paragraph("  ·  ".join(filter(None, subject)), style(9, INK["muted"], spaceAfter=8))
    if report.alteration:
        yield banner(
            Toned("altered", "bad"), "The job no longer matches its seal. Do not rely on what follows."
        )
    yield banner(outcome(result.verdict), result.summary)
    yield paragraph(_in_plain_words(result))
    if result.runs:
        yield _runs_table(result)
    stated = f"The limit is that of {limit.citation}"
    if limit.rule_value is not None:
        stated += f", in place of the rule's {limit.rule_value} {limit.unit}"
    if any(run.results.concentration.value is not None for run in result.runs):
        stated += f". Concentrations are on a {test.basis or 'dry'} basis"
    yield note(
        f"{stated}. Only the {limit.subject.lower()} is judged, unrounded, "
        "and only valid runs are in the mean."
    )
    dots = [
        Dot(run.name, value, run.valid)
        for run in result.runs
        if (value := run.results.judged(result.test).value) is not None
    ]
    if dots:
        yield LimitChart(dots, result.means.judged(result.test).value, limit)
    if margin.interval:
        yield paragraph(f"{margin.summary} It has no bearing on the verdict.")
    yield from _operating_limits(result)
    errors = sum(finding.severity == "error" for finding, _ in summary.merged(report.assessment.findings))
    warnings = len(summary.merged(report.assessment.findings)) - errors
    yield paragraph(
        f"The next section gives {_some(errors, 'error')} and {_some(warnings, 'warning')}. "
        "An error makes its run invalid; a warning is disclosed."
    )


def _some(number: int, noun: str) -> str:
    return count(number, noun) if number else f"no {noun}s"


def _in_plain_words(result: TestResult) -> str:
    test, limit = result.test, result.limit
    device = test.device.replace("-", " ")
    pollutant = {"toc": "organic compounds (TOC)", "hap": "hazardous air pollutants (HAP)"}[test.pollutant]
    if test.standard == "percent-reduction":
        duty = f"The {device} must remove {limit.text} of the {pollutant} that enter it, by mass."
    else:
        unit = summary.concentration_unit(result) if limit.unit == "ppmv" else limit.unit
        us = OTHER_UNITS.get(limit.unit)
        also = f" ({significant(us.of(limit.value))} {us.unit})" if us else ""
        duty = (
            f"The gas that leaves the {device} may carry {pollutant} of at most {limit.value} {unit}{also}."
        )
    words = f"{duty} It is judged on the mean of {test.rules.runs} or more valid runs."
    if left_out := [run.name for run in result.runs if not run.valid]:
        words += f" Not counted: {'run' if len(left_out) == 1 else 'runs'} {listed(left_out)}."
    return words if result.waiting_for_lab else f"{words} {summary.still_needed(result)}"


def _figure_cells(result: TestResult, results: Results) -> list[str]:
    inlet, outlet, reduction, concentration = summary.figure_cells(result, results)
    pounds = [significant(OTHER_UNITS["kg/h"].of(rate.value)) for rate in (results.inlet, results.outlet)]
    return [inlet, pounds[0], outlet, pounds[1], concentration, reduction]


def _run_cells(result: TestResult, run: RunResult) -> list[Cell]:
    start = to_datetime(run.run.start_ms, result.plan.zone)
    end = "" if run.run.end_ms is None else f"–{to_datetime(run.run.end_ms, result.plan.zone):%H:%M}"
    minutes = summary.minutes_cell(run.counted_minutes)
    return [run.name, f"{start:%Y-%m-%d %H:%M}{end}", outcome(run.state), minutes]


def _runs_table(result: TestResult) -> Flowable:
    concentration = f"Outlet {summary.concentration_unit(result)}".replace(" at", "\nat").replace("O2", "O₂")
    header = ["Run", "Date and time", "Status", "Valid\nminutes"]
    header += ["Inlet\nkg/h", "Inlet\nlb/h", "Outlet\nkg/h", "Outlet\nlb/h", concentration, "Reduction\n%"]
    rows: list[list[Cell]] = []
    for run in result.runs:
        rows.append([*_run_cells(result, run), *_figure_cells(result, run.results)])
        if run.mapped:
            rows.append(["", "mapped through drift", "", "", *_figure_cells(result, run.mapped)])
    rows.append(strong(["Mean", "", "", "", *_figure_cells(result, result.means)]))
    if result.mapped_means:
        rows.append(strong(["Mean", "with mapped runs", "", "", *_figure_cells(result, result.mapped_means)]))
    judged = {"%": 9, "ppmv": 8, "kg/h": 6}[result.limit.unit]
    kept = [at for at in range(len(header)) if at in (0, 1, 2, 3, judged) or _has_figures(rows, at)]
    limit = f"{'≥' if result.limit.relation == '>=' else '≤'} {result.limit.value}"
    rows.append(strong(["Limit", *(limit if at == judged else "" for at in range(1, len(header)))]))
    return table([header[at] for at in kept], ([row[at] for at in kept] for row in rows))


def _has_figures(rows: list[list[Cell]], column: int) -> bool:
    return any(row[column] not in ("-", Toned("-", "strong")) for row in rows)


def _in_both_units(value: float | None, unit: str) -> str:
    other = OTHER_UNITS.get(unit)
    also = f" ({significant(other.of(value))} {shown_unit(other.unit)})" if other else ""
    return "-" if value is None else f"{significant(value)} {shown_unit(unit)}{also}"


def _operating_limits(result: TestResult) -> Iterator[Flowable]:
    rows = [
        [p.channel, p.operating_limit, _in_both_units(p.mean.value, p.mean.unit), p.mean.citation]
        for p in result.parameters
        if p.operating_limit
    ]
    if rows:
        yield table(["Proposed operating limit", "Kind", "Mean of the valid runs", "Citation"], rows)


def findings_table(found: Sequence[Finding]) -> Flowable:
    rows: list[list[Cell]] = [
        [outcome(finding.severity), text, "\n".join(filter(None, (finding.citation, finding.code)))]
        for finding, text in summary.merged(found)
    ]
    return table(["Severity", "Finding", "Citation and code"], rows)


def findings(report: Report) -> Iterator[Flowable]:
    found, facts = report.assessment.findings, report.facts
    yield findings_table(found) if found else paragraph("There are no findings.")
    set_aside = [
        [f"Run {run.name} voided", report.when(run.start_ms), report.when(run.end_ms), run.void_reason]
        for run in facts.runs
        if run.void_reason is not None
    ]
    set_aside += [
        [f"Run {run.name} paused", report.when(start_ms), report.when(end_ms), ""]
        for run in facts.runs
        for start_ms, end_ms in run.pauses
    ]
    set_aside += [
        [
            f"{cut.channel or 'Every channel'} excluded",
            *map(report.when, (cut.start_ms, cut.end_ms)),
            cut.reason,
        ]
        for cut in facts.of(Exclusion)
    ]
    if set_aside:
        yield from subheading("Set aside by the operator")
        yield table(["What", "From", "To", "Reason"], sorted(set_aside, key=lambda row: row[1]))
    if (result := report.assessment.test) and result.choices:
        yield from subheading("Calculation choices that the result depends on")
        yield from bullets(result.choices)


def _across_runs(
    result: TestResult, columns: dict[str, str], title: str, rows: FigureRows
) -> Iterator[Flowable]:
    judged = {run.results.judged(result.test).label for run in result.runs}
    for across in side_by_side(list(columns), _RUNS_ACROSS):
        cells = []
        for (label, unit), by_run in rows.items():
            values = [figure.value if (figure := by_run.get(run)) else None for run in across]
            cells.append(
                [label, shown_unit(unit), *map(result.limit.show if label in judged else significant, values)]
            )
            if other := OTHER_UNITS.get(unit):
                cells.append(["", shown_unit(other.unit), *(significant(other.of(v)) for v in values)])
        yield table([title, "Unit", *(columns[run] for run in across)], cells)


def run_details(result: TestResult) -> Iterator[Flowable]:
    columns = {r.name: f"Run {r.name}" + ("" if r.valid else f"\n({r.state})") for r in result.runs}
    if rows := run_by_run(result):
        yield from _across_runs(result, columns, "Figure", rows)
    if result.parameters and result.runs:
        rows = {
            (p.channel, p.mean.unit): {_MEAN: p.mean, **parameter_by_run(result, p.channel)}
            for p in result.parameters
        }
        yield from subheading("Process parameters")
        yield from _across_runs(result, columns | {_MEAN: "Mean of the\nvalid runs"}, "Parameter", rows)


def uncertainty(report: Report, result: TestResult) -> Iterator[Flowable]:
    margin = uncertainty_of(report.assessment)
    yield paragraph(margin.summary)
    if (interval := margin.interval) is None:
        return
    unit = "percentage points" if result.limit.unit == "%" else result.limit.unit
    rows = [[part.source, part.basis, f"±{significant(part.half_width, 2)}"] for part in interval.parts]
    rows += [[source, "no accuracy is stated in the plan", "-"] for source in interval.unstated]
    yield table(["Source", "Basis", f"Effect, {unit}"], rows)
    yield note(
        "The interval is information, and never changes the verdict. Each stated accuracy is taken as a 95 % "
        "bound, in percent of the reading, and the result is worked again with that error in it. The effects "
        "are combined as the root of their summed squares. "
        "The interval does not cover errors in lab results, "
        "in figures that were typed in, or in how well the sample represents the stream."
    )


def log_overview(report: Report) -> Iterator[Flowable]:
    yield paragraph("This job only logs: its plan sets no test, so there is no verdict.")
    for series in report.series:
        rows = []
        for name, channel in report.plan.channels.items():
            used = statistics(series.good.get(name, {}).values())
            flagged = statistics(series.flagged.get(name, ())).readings
            figures = (significant(value, 5) for value in (used.low, used.mean, used.high))
            rows.append([name, shown_unit(channel.unit), f"{used.readings:,}", f"{flagged:,}", *figures])
        yield table(["Channel", "Unit", "Readings used", "Flagged", "Lowest", "Mean", "Highest"], rows)
        yield note("Flagged readings, time on calibration gas and excluded periods are not in these figures.")
    if not report.series:
        yield paragraph("The job holds no readings.")
    if runs := report.facts.runs:
        yield table(
            ["Run", "Start", "End"], ([r.name, *map(report.when, (r.start_ms, r.end_ms))] for r in runs)
        )

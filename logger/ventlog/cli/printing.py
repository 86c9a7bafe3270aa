"""Results for a terminal."""

from collections import Counter

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from ventlog.assessment import summary
from ventlog.assessment.assessor import Assessment
from ventlog.assessment.findings import Finding
from ventlog.assessment.survey import summary as survey_summary
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.wording import some
from ventlog.assessment.verdict import TestResult
from ventlog.clock import to_datetime
from ventlog.text import printable, significant

_MOST_ROWS = 25
_MOST_OF_A_CODE = 5
_STYLES = {"pass": "green", "fail": "red", "incomplete": "yellow", "error": "red", "warning": "yellow"}


def print_results(assessment: Assessment) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    title = printable(assessment.plan.job.facility) or "Unnamed facility"
    console.print(title + ("  (SIMULATED)" if assessment.facts.simulated else ""), style="bold")
    if result := assessment.test:
        test = result.test
        console.print(f"40 CFR {test.rule}, Method {test.method}, {test.pollutant.upper()}, {test.device}")
        if result.runs:
            console.print(_runs(result))
        for parameter in result.parameters:
            if parameter.mean.value is not None:
                kind = f"proposed {parameter.operating_limit}" if parameter.operating_limit else "mean"
                value = f"{significant(parameter.mean.value)} {parameter.mean.unit}"
                console.print(printable(f"{parameter.channel}: {kind} {value}"))
        verdict = Text(result.verdict.upper(), f"bold {_STYLES[result.verdict]}")
        console.print(Text.assemble(verdict, f"  {result.summary}"))
    elif assessment.survey:
        _print_survey(console, assessment.survey)
    else:
        console.print("This job only logs: its plan has no [test] or [survey], so there is no verdict.")
    findings = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, 1))
    merged = summary.merged(assessment.findings)
    shown = _first_of_each_code(merged) if assessment.survey else merged
    for finding, text in shown:
        citation = f"; {finding.citation}" if finding.citation else ""
        label = Text(finding.severity, _STYLES[finding.severity])
        findings.add_row(
            label, Text.assemble(printable(text), (printable(f" ({finding.code}{citation})"), "dim"))
        )
    if assessment.findings:
        console.print()
        console.print(findings)
    _print_rest(console, len(merged) - len(shown))


def _first_of_each_code(findings: list[tuple[Finding, str]]) -> list[tuple[Finding, str]]:
    """Months of a survey can repeat one finding hundreds of times."""
    seen: Counter[str] = Counter()
    shown = []
    for finding, text in findings:
        seen[finding.code] += 1
        if seen[finding.code] <= _MOST_OF_A_CODE:
            shown.append((finding, text))
    return shown


def _print_rest(console: Console, number: int) -> None:
    if number > 0:
        console.print(f"... and {number:,} more, in --json and in the report.", style="dim")


def _print_survey(console: Console, result: SurveyResult) -> None:
    console.print(f"{result.rule.title}\nDeadlines are judged as of {result.today}, the last day on record.")
    console.print(survey_summary.headline(result), style="bold")
    for name, required in (("Must be re-monitored", True), ("May be re-monitored", False)):
        if tags := result.to_remonitor(required=required):
            console.print(printable(f"{name}: {some(tags, _MOST_ROWS)}"))
    for listing in (
        survey_summary.drift(result),
        survey_summary.leaks(result),
        survey_summary.valves(result),
        survey_summary.due(result),
    ):
        if listing.rows:
            columns = (Column(heading, overflow="fold") for heading in listing.headings)
            table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
            for row in listing.rows[:_MOST_ROWS]:
                table.add_row(*map(printable, row))
            console.print(f"\n{listing.title}", style="bold")
            console.print(table)
            _print_rest(console, len(listing.rows) - _MOST_ROWS)


def _runs(result: TestResult) -> Table:
    units = summary.concentration_unit(result).replace(" at ", "\nat ")
    figures = ("Valid\nminutes", "Inlet\nkg/h", "Outlet\nkg/h", "Reduction\n%", f"Outlet {units}")
    columns = (Column(title, justify="right") for title in figures)
    table = Table(
        Column("Run", overflow="fold"),
        "Start",
        "State",
        *columns,
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    for run in result.runs:
        start = f"{to_datetime(run.run.start_ms, result.plan.zone):%m-%d %H:%M}"
        minutes = summary.minutes_cell(run.counted_minutes)
        table.add_row(
            printable(run.name), start, run.state, minutes, *summary.figure_cells(result, run.results)
        )
        if run.mapped:
            table.add_row("", "", "mapped", "", *summary.figure_cells(result, run.mapped))
    table.add_row("Mean", "", "", "", *summary.figure_cells(result, result.means), style="bold")
    if result.mapped_means:
        table.add_row("", "", "mapped", "", *summary.figure_cells(result, result.mapped_means), style="bold")
    return table

"""Results for a terminal."""

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from ventlog.assessment import summary
from ventlog.assessment.assessor import Assessment
from ventlog.assessment.verdict import TestResult
from ventlog.clock import to_datetime
from ventlog.text import printable, significant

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
    else:
        console.print("This job only logs: its plan has no [test], so there is no verdict.")
    findings = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, 1))
    for finding, text in summary.merged(assessment.findings):
        citation = f"; {finding.citation}" if finding.citation else ""
        label = Text(finding.severity, _STYLES[finding.severity])
        findings.add_row(
            label, Text.assemble(printable(text), (printable(f" ({finding.code}{citation})"), "dim"))
        )
    if assessment.findings:
        console.print()
        console.print(findings)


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

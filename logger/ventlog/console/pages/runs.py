"""The runs, their mean, the verdict, and every finding."""

from collections.abc import Iterator
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll

from ventlog.assessment import summary
from ventlog.assessment.runs import RunResult
from ventlog.assessment.uncertainty import uncertainty_of
from ventlog.assessment.verdict import TestResult
from ventlog.clock import to_datetime
from ventlog.console import entries
from ventlog.console.dialogs import Field
from ventlog.console.explain import explain
from ventlog.console.pages.run_keys import RunKeys
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.fieldwork import runs
from ventlog.fieldwork.scene import Advice
from ventlog.text import printable, significant

_MEAN = "mean:"


class RunsPage(RunKeys):
    TITLE = "Runs"
    HELP = """The test's result is the mean of its valid runs. A run is `pending` while a drift check, a typed
        figure or the lab can still make it valid. Enter opens any figure, down to the readings.

        The findings below the table are the ones that the report will print. An error makes its run
        invalid; a warning is disclosed."""
    STEPS = (*RunKeys.STEPS, "value", "runs", "report")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter",
            "explain",
            "Working",
            key_display="Enter",
            priority=True,
            tooltip="Show a figure's equation and inputs",
        ),
        Binding("f", "figure", "Figure", tooltip="Type this run's moisture, O2 or flow"),
        Binding("v", "void", "Void", tooltip="Set this run aside, with a reason"),
        Binding(
            "b",
            "both_ways",
            "Both ways",
            tooltip="Report this run as read, and mapped through its failed drift check",
        ),
        Binding("x", "exclude", "Exclude", tooltip="Leave a period out, with a reason"),
    ]
    _state: object = None

    def compose(self) -> ComposeResult:
        yield Rows("Run", "Start", "State", ">Min", ">In kg/h", ">Out kg/h", ">Reduction %", ">Out ppmv")
        with VerticalScroll():
            yield Words(id="verdict")
            yield Words(id="findings")

    @property
    def _run(self) -> RunResult | None:
        name = (self.query_one(Rows).key or "").partition(":")[2]
        return next((run for run in self.scene.runs if run.name == name), None)

    def show(self) -> None:
        super().show()
        if (result := self.scene.assessment.test) is None:
            return
        table = self.query_one(Rows)
        known = set(table.shown)
        table.show(self._rows(result))
        if result.runs and (newest := f"run:{result.runs[-1].name}") not in known:
            table.select(newest)
        self.query_one("#verdict", Words).say(lines(self._verdict(result)))
        self.query_one("#findings", Words).say(
            lines(
                Text.assemble(word(finding.severity), " ", printable(text))
                for finding, text in summary.merged(self.scene.assessment.findings)
                if finding.code != "run-open"
            )
        )
        self.on_data_table_row_highlighted()

    def _rows(self, result: TestResult) -> Iterator[tuple[str, list[Cell]]]:
        for run in result.runs:
            start = f"{to_datetime(run.run.start_ms, result.plan.zone):%H:%M}"
            head = run.name, start, word(run.state), summary.minutes_cell(run.counted_minutes)
            yield f"run:{run.name}", [*head, *summary.figure_cells(result, run.results)]
            if run.mapped:
                yield f"mapped:{run.name}", ["", "", "mapped", "", *summary.figure_cells(result, run.mapped)]
        yield f"run{_MEAN}", [Text("Mean", "bold"), "", "", "", *summary.figure_cells(result, result.means)]
        if result.mapped_means:
            yield f"mapped{_MEAN}", ["", "", "mapped", "", *summary.figure_cells(result, result.mapped_means)]

    def _verdict(self, result: TestResult) -> Iterator[Cell]:
        yield Text.assemble(word(result.verdict.upper()), " ", result.summary)
        if needed := summary.still_needed(result):
            yield needed
        if (uncertainty := uncertainty_of(self.scene.assessment)).interval:
            yield uncertainty.summary
        for parameter in result.parameters:
            if parameter.operating_limit and parameter.mean.value is not None:
                value = f"{significant(parameter.mean.value)} {parameter.mean.unit}"
                yield f"Proposed {parameter.operating_limit} for {parameter.channel}: {value}."

    def on_data_table_row_highlighted(self) -> None:
        run = self._run
        if self._state != (state := run and (run.state, run.may_report_both_ways)):
            self._state = state
            self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        run = self._run
        offered = {
            "figure": run is not None,
            "void": run is not None and run.state != "void",
            "both_ways": run is not None and run.may_report_both_ways,
        }
        return offered.get(action, super().check_action(action, parameters))

    def follow(self, advice: Advice) -> None:
        if advice.step == "value":
            entries.run_value(self, advice.subject)
        elif advice.step != "runs":
            super().follow(advice)

    def action_explain(self) -> None:
        if (result := self.scene.assessment.test) is None:
            return
        run, is_mapped = self._run, (self.query_one(Rows).key or "").startswith("mapped")
        as_read, mapped = (run.results, run.mapped) if run else (result.means, result.mapped_means)
        way = mapped if is_mapped and mapped else as_read
        judged = way.judged(result.test)
        others = way.reduction, way.concentration, way.inlet, way.outlet
        figures = list(dict.fromkeys([judged, *others, *(run.parameters.values() if run else ())]))
        names = [f"{figure.label}: {significant(figure.value)} {figure.unit}" for figure in figures]
        self.choose(f"Run {run.name}" if run else "Mean", names, lambda index: explain(self, figures[index]))

    def action_figure(self) -> None:
        if run := self._run:
            entries.run_value(self, run.name)

    def action_void(self) -> None:
        if run := self._run:
            self.ask(
                f"Void run {run.name}?",
                [Field("reason", "Reason")],
                lambda values: self.desk.do(lambda scene: runs.void(scene, run.name, values["reason"])),
                "It stays in the report with its figures and this reason, and no longer counts. "
                "A result that misses the limit is no reason to void a run.",
                done=f"Run {run.name} is void.",
            )

    def action_both_ways(self) -> None:
        if run := self._run:
            self.confirm(
                f"Report run {run.name} both ways?",
                [
                    "It then counts, "
                    "and the test must comply both as read and mapped through the failed check."
                ],
                lambda: self.do(lambda scene: runs.report_both_ways(scene, run.name)),
            )

    def action_exclude(self) -> None:
        entries.exclusion(self)

"""How the whole survey stands: what is due, percent leaking, and the audit."""

from collections.abc import Iterator

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll

from ventlog.assessment.findings import Finding
from ventlog.assessment.survey import summary
from ventlog.assessment.survey.result import SurveyResult
from ventlog.assessment.survey.wording import some
from ventlog.console.survey.page import SurveyPage
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Words, lines
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.text import printable

_MOST = 40  # of each list; the report has them all


class StatusPage(SurveyPage):
    TITLE = "Status"
    HELP = """The re-monitoring lists, what is due or overdue, the percent of valves leaking in each
        period and process unit, and what an inspector would find in the records. The arrows scroll."""
    _read_for: object = None
    _shown_for: object = None

    def compose(self) -> ComposeResult:
        with VerticalScroll():
            yield Words()

    def read(self, scene: Scene) -> None:
        if self._read_for is not (result := survey_of(scene)):
            self._headline, self._findings = summary.headline(result), scene.assessment.findings
            self._due, self._valves = summary.due(result).rows, summary.valves(result).rows
            self._read_for = result

    def show(self) -> None:
        if self._shown_for != (wanted := (self._read_for, self.app.theme)):
            self.query_one(Words).say(lines(self._lines(self.result)))
            self._shown_for = wanted

    def _lines(self, result: SurveyResult) -> Iterator[Cell]:
        yield Text(self._headline, "bold")
        for name, required in (("Must be re-monitored", True), ("May be re-monitored", False)):
            if tags := result.to_remonitor(required=required):
                yield Text.assemble(
                    word(name, "error" if required else "warning"), printable(f": {some(tags, _MOST)}")
                )
        due = [
            Text.assemble(f"{day} ", word(state), printable(f" {what}: {subject}"))
            for day, state, what, subject in self._due[:_MOST]
        ]
        yield from _section("Due", due, len(self._due))
        valves = ["{} {}: {} of {}, {} %".format(*row) for row in self._valves[:_MOST]]
        yield from _section("Valves leaking", valves, len(self._valves))
        yield from _section("Findings", list(map(_finding, self._findings[:_MOST])), len(self._findings))


def _finding(finding: Finding) -> Text:
    remedy = f" {finding.remedy}." if finding.remedy else ""
    return Text.assemble(word(finding.severity), printable(f" {finding.message}{remedy}"))


def _section(title: str, shown: list[str] | list[Text], total: int) -> Iterator[Cell]:
    if shown:
        yield ""
        yield Text(title, "bold underline")
        yield from shown
    if total > len(shown):
        yield f"... and {total - len(shown):,} more, in the report."

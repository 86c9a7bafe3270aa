"""The leak log, and what is done about each leak."""

from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll

from ventlog.assessment.survey import summary
from ventlog.assessment.survey.history import history
from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.readings import tag_key
from ventlog.console import entries
from ventlog.console.dialogs import Field
from ventlog.console.survey.page import SurveyPage
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.fieldwork.scene import Scene
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.fieldwork.survey.routes import REPAIRED
from ventlog.store.survey_records import LeakTag

_MOST_ROWS = 200
_TONES = {"open": "error", "delayed": "warning"}
_METHODS = (  # 60.482-7a(e)
    "Tightened the packing gland nuts",
    "Tightened the bonnet bolts",
    "Replaced the bonnet bolts",
    "Injected lubricant into the packing",
)


class LeaksPage(SurveyPage):
    TITLE = "Leaks"
    HELP = """Every leak, open ones first, with what is due next. A first attempt at repair is due in 5
        days and the repair in 15. A leak is repaired when an attempt has been followed by a reading under its
        definition.

        A valve's leak tag stays on until it has read clean in two successive months."""
    STEPS = ("leaks",)
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("h", "tag", "Leak tag", tooltip="Record that the leak tag was hung, or taken off"),
        Binding("t", "attempt", "Attempt", tooltip="Record an attempt at repair, and its method"),
        Binding("v", "verify", "Read it", tooltip="Go to this component on the Route page"),
        Binding("e", "delay", "Delay", tooltip="Put it on delay of repair"),
        Binding("s", "shutdown", "Shutdown", tooltip="Record a shutdown of a process unit"),
        Binding("f", "find", "Find", tooltip="Show only the tags that hold some text"),
    ]
    _wanted = ""
    _read_for: object = None
    _leaks: Mapping[str, tuple[Leak, str]] = {}
    _operator = ""

    def compose(self) -> ComposeResult:
        yield Rows("Tag", "Found", ">ppm", "State", "Next")
        with VerticalScroll():
            yield Words(id="detail")

    def read(self, scene: Scene) -> None:
        result, self._operator = survey_of(scene), self.walk.place(scene).operator
        if self._read_for != (wanted := (result, self._wanted)):
            leaks = [leak for leak in summary.pressing_first(result) if self._wanted in tag_key(leak.tag)]
            self._leaks = {
                f"{k.tag} {k.found_ms} {k.superseded}": (k, summary.next_step(result, k))
                for k in leaks[:_MOST_ROWS]
            }
            self._read_for = wanted

    def show(self) -> None:
        self.query_one(Rows).show((key, _row(leak, step)) for key, (leak, step) in self._leaks.items())
        self.on_data_table_row_highlighted()

    @property
    def _leak(self) -> Leak | None:
        found = self._leaks.get(self.query_one(Rows).key or "")
        return found[0] if found else None

    def on_data_table_row_highlighted(self) -> None:
        parts: list[Cell] = ["No leaks."]
        if leak := self._leak:
            due = f"First attempt due {leak.first_attempt_due}; repair due {leak.repair_due}."
            parts = [f"{leak.tag}: {due}", *history(self.result, leak)]
        if (hidden := len(self.result.log.leaks) - len(self._leaks)) > 0:
            parts.insert(0, word(f"{hidden:,} more are not shown; f finds them.", "warning"))
        self.query_one(Words).say(lines(parts))

    def _open_leak(self) -> Leak | None:
        if (leak := self._leak) and leak.open:
            return leak
        self.complain("Choose a leak that is still open.")
        return None

    def action_tag(self) -> None:
        if (leak := self._leak) is None:
            return
        tag, operator = leak.tag, self._operator
        if leak.hung_ms is None or leak.removed_ms is not None:
            self.do(lambda scene: [LeakTag(scene.now_ms, tag, "hung", operator)], f"Leak tag hung on {tag}.")
            return
        early = [] if leak.tag_free_ms else [word("It may not come off yet, and the audit will say so.")]
        self.confirm(
            f"Take the leak tag off {tag}?",
            early,
            lambda: self.do(
                lambda scene: [LeakTag(scene.now_ms, tag, "removed", operator)], "Leak tag removed."
            ),
        )

    def action_attempt(self) -> None:
        if leak := self._open_leak():
            fields = [
                Field("method", "Method", suggestions=_METHODS),
                Field("operator", "By", self._operator),
                entries.time_field(self),
            ]
            intro = "Read it afterwards (v) to show whether it worked."
            entries.enter(self, f"Attempt to repair {leak.tag}", "repairs", fields, intro, tag=leak.tag)

    def action_delay(self) -> None:
        if leak := self._open_leak():
            fields = [
                Field("cause", "Reason", suggestions=["Repair needs a process unit shutdown"]),
                Field("signed_by", "Signed by", hint="the owner, operator or designate who decided"),
                Field("expected", "Repair expected by", hint="a date, as year-month-day"),
                entries.time_field(self),
            ]
            entries.enter(self, f"Delay of repair for {leak.tag}", "delays", fields, tag=leak.tag)

    def action_shutdown(self) -> None:
        fields = [
            Field("unit", "Process unit", self._leak.unit if self._leak else "", hint="every unit"),
            Field("start", "From", hint="a date and time"),
            entries.time_field(self, "end", "Until"),
        ]
        entries.enter(
            self, "Shutdown", "shutdowns", fields, "It goes into the log of each leak that was open."
        )

    def action_verify(self) -> None:
        if (leak := self._leak) is None:
            return

        def go() -> None:
            if leak.unverified:
                self.walk.take(self.desk, REPAIRED)
            self.walk.go_to(self.desk, leak.tag)

        self.work(go, lambda _: self.screen.run_worker(self.open_page("Route")))

    def action_find(self) -> None:
        fields = [Field("tag", "Part of the tag", hint="empty for every leak")]
        self.ask(
            "Find a leak",
            fields,
            lambda values: setattr(self, "_wanted", tag_key(values["tag"])),
            done="Listed.",
        )


def _row(leak: Leak, step: str) -> list[Cell]:
    state = word(leak.state, _TONES.get(leak.state, "success"))
    overdue = step.startswith("OVERDUE")
    return [
        leak.tag,
        f"{leak.found_on:%m-%d}",
        summary.found_text(leak)[:12],
        state,
        word(step) if overdue else step,
    ]

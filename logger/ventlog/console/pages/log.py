"""Everything on record, newest first, and corrections to it."""

from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ventlog import tables
from ventlog.clock import date_and_time, to_datetime
from ventlog.console.dialogs import Field
from ventlog.console.page import Page
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.fieldwork.scene import Scene
from ventlog.store import ClockAnchor
from ventlog.store.records import GasOff, GasOn, Record, StopRequest, Withdrawal
from ventlog.text import printable

_MOST_ROWS = 300  # `ventlog log` lists them all
_ROUTINE = (ClockAnchor, GasOn, GasOff, StopRequest)


class LogPage(Page):
    TITLE = "Log"
    HELP = """Notes, run marks, checks, typed figures and what happened to the recorder, newest first.

        Nothing on record is ever changed. A correction is a new record with your name and a reason, and
        the report shows both. `ventlog log` lists the whole job."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("c", "correct", "Correct", tooltip="Replace this record, with a reason"),
        Binding("w", "withdraw", "Withdraw", tooltip="Take this record back, with a reason"),
        Binding(
            "f", "filter", "All/less", tooltip="Show or hide the routine records, such as changes of gas"
        ),
    ]
    _everything = False
    _read_for: object = None
    _records: Mapping[str, tuple[Record, str]] = {}

    def compose(self) -> ComposeResult:
        yield Rows(">No.", "Written", "What")
        yield Words(id="detail")

    def read(self, scene: Scene) -> None:
        if self._read_for != (wanted := (len(scene.facts.all), self._everything)):
            newest = scene.facts.all[: -10 * _MOST_ROWS : -1]
            shown = [record for record in newest if self._everything or not isinstance(record, _ROUTINE)]
            self._records = {str(r.id): (r, tables.describe(r, scene.plan)) for r in shown[:_MOST_ROWS]}
            self._read_for = wanted

    def show(self) -> None:
        table, scene = self.query_one(Rows), self.scene
        was_on_top = table.cursor_row == 0
        rows: list[tuple[str, list[Cell]]] = []
        for key, (record, text) in self._records.items():
            what = ("(replaced) " if record.id in scene.facts.replaced else "") + text
            rows.append((key, [key, f"{to_datetime(record.written_ms, scene.plan.zone):%m-%d %H:%M}", what]))
        table.show(rows)
        if was_on_top:
            table.move_cursor(row=0)
        self.on_data_table_row_highlighted()

    @property
    def _selected(self) -> tuple[Record, str] | None:
        return self._records.get(self.query_one(Rows).key or "")

    def on_data_table_row_highlighted(self) -> None:
        if selected := self._selected:
            record, text = selected
            by = f"By {record.author}, {date_and_time(record.written_ms, self.scene.plan.zone)}."
            self.query_one(Words).say(lines([text, f"{by} Reason: {record.reason}" if record.reason else by]))

    def action_filter(self) -> None:
        self._everything = not self._everything
        self.look_again()

    def action_correct(self) -> None:
        if (selected := self._selected) is None:
            return
        record, text = selected
        if not (current := tables.editable_fields(record, self.scene.plan)):
            self.complain("This kind of record cannot be corrected. Write a note instead.")
            return

        def submit(values: Mapping[str, str]) -> None:
            changes = {name: values[name] for name in current if values[name] != current[name]}
            tables.correct(self.desk.job, record.id, changes, values["why"])

        fields = [Field(name, name.replace("_", " ").capitalize(), value) for name, value in current.items()]
        self.ask(
            f"Correct record {record.id}", [*fields, Field("why", "Why correct it")], submit, printable(text)
        )

    def action_withdraw(self) -> None:
        if selected := self._selected:
            record, text = selected
            self.ask(
                f"Bring back record {record.replaces}?"
                if isinstance(record, Withdrawal)
                else f"Withdraw record {record.id}?",
                [Field("reason", "Reason")],
                lambda values: tables.withdraw(self.desk.job, record.id, values["reason"]),
                printable(text),
            )

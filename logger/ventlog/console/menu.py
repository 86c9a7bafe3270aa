"""Errands that can be run from any page."""

import os
import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from ventlog import tables
from ventlog.console.dialogs import Field
from ventlog.console.page import Page
from ventlog.console.themes import word
from ventlog.console.widgets import lines
from ventlog.errors import InputError
from ventlog.store.records import Note

_REPORTING = threading.Lock()  # a key pressed twice makes one report


def write_note(page: Page) -> None:
    time_ms = page.scene.now_ms  # when it happened, however long the typing takes

    def submit(values: Mapping[str, str]) -> None:
        if not values["text"]:
            raise InputError("The note is empty.")
        page.desk.do(lambda _: [Note(time_ms, values["text"])])

    page.ask("Note for the log", [Field("text", "Note")], submit, done="Noted.")


def make_report(page: Page) -> None:
    warnings: list[str] = []

    def write() -> Path | None:
        if not _REPORTING.acquire(blocking=False):
            return None
        try:
            from ventlog.report import write_report  # slow to import, and most sittings never need it

            return write_report(page.desk.job, page.desk.report_folder, warnings.append)
        finally:
            _REPORTING.release()

    def written(pdf: Path | None) -> None:
        if pdf:
            rest = "The workbook, the raw data and a copy of the job are in the same folder."
            said = [word(line) for warning in warnings for line in warning.splitlines()]
            page.show_text("The report is ready", lines([*said, str(pdf.resolve()), "", rest]))

    page.tell("Making the report...")
    page.work(write, written)


def start_recorder(page: Page) -> None:
    page.tell("Starting the recorder...")
    page.work(page.desk.recording.start, lambda _: page.tell("The recorder is running."))


def _stop_recorder(page: Page) -> None:
    run = page.scene.facts.open_run
    reasons = ["No readings will be kept until it is started again."]
    reasons += [f"Run {run.name} is under way, and will have a gap."] if run else []
    page.confirm("Stop the recorder?", reasons, lambda: page.work(page.desk.recording.stop))


def _typed_path(text: str) -> Path:
    """Windows puts quotes round a copied path."""
    if not text.strip('"'):
        raise InputError("Type the file's path.")
    return Path(os.path.expanduser(text.strip('"')))  # noqa: PTH111 - Path's own raises on ~nobody


def import_table(page: Page, table: str = "") -> None:
    said: list[str] = []  # each choice that the import made for the user

    def submit(values: Mapping[str, str]) -> None:
        said.append(str(tables.import_file(page.desk.job, values["table"], _typed_path(values["file"]))))

    fields = [
        Field("table", "Table", table, tables.table_names()),
        Field("file", "File", hint="CSV, text or XLSX"),
    ]
    intro = "All of the file is added, or none of it. For a file that needs options, use 'ventlog import'."
    page.ask(
        "Import a table", fields, submit, intro, done="", then=lambda: page.show_text("Imported", said[-1])
    )


def _attach(page: Page) -> None:
    def submit(values: Mapping[str, str]) -> None:
        path = _typed_path(values["file"])
        page.desk.job.attach(path.name, path.read_bytes(), values["description"])

    fields = [Field("file", "File"), Field("description", "What it is", hint="Certificate of CC-1001")]
    page.ask("Attach a file", fields, submit, "It is kept in the job, and copied beside the report.")


def change_plan(page: Page) -> None:
    from ventlog.console.setup.changing import change_plan

    change_plan(page)


def _switch_theme(page: Page) -> None:
    page.app.theme = "dark" if page.app.theme == "sunlight" else "sunlight"


def show(page: Page) -> None:
    errands: dict[str, Callable[[Page], None]] = {
        "Switch to the dark theme"
        if page.app.theme == "sunlight"
        else "Switch to the sunlight theme": _switch_theme,
        "Change the plan: instruments, channels, cylinders": change_plan,
        "Import a table": import_table,
        "Attach a certificate or lab report": _attach,
    }
    if page.scene.recorder.running:
        errands["Stop the recorder"] = _stop_recorder
    elif page.scene.plan.instruments:
        errands["Start the recorder"] = start_recorder
    page.choose("Menu", list(errands), lambda index: list(errands.values())[index](page))


STEPS: dict[str, Callable[[Page], None]] = {
    "recorder": start_recorder,
    "report": make_report,
    "plan": change_plan,
}

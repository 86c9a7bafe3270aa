"""Changing the plan of the job that is open."""

from collections.abc import Mapping

from ventlog.console.dialogs import Field, Form
from ventlog.console.page import Page
from ventlog.console.panel import Panel
from ventlog.console.setup.screen import PlanScreen
from ventlog.fieldwork.plans import replan
from ventlog.store.records import PlanVersion

_WHOLE_JOB, _FROM_NOW = "the whole job: it was wrong", "from now on: something has changed"


def change_plan(page: Page) -> None:
    def save(editor: Panel, text: str) -> None:
        def submit(values: Mapping[str, str]) -> None:
            from_ms = page.desk.clock.now_ms() if values["from"] == _FROM_NOW else None
            replan(page.desk.job, text, values["reason"], from_ms)

        def closed(saved: bool | None) -> None:
            if saved:
                editor.screen.dismiss()
                page.tell("The job has its new plan.")
                page.look_again()

        fields = [Field("from", "It holds for", choices=(_FROM_NOW, _WHOLE_JOB)), Field("reason", "Reason")]
        intro = "A mistyped value was wrong all along. A new cylinder, port or span holds from now on."
        page.app.push_screen(Form("Change the plan", fields, submit, intro), closed)

    text = page.scene.facts.of(PlanVersion)[-1].text
    page.app.push_screen(PlanScreen(f"The plan of {page.desk.job.path.name}", text, save))

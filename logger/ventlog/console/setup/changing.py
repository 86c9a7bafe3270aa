"""Changing the plan of the job that is open."""

from collections.abc import Mapping

from ventlog.console.dialogs import Field
from ventlog.console.page import Page
from ventlog.console.panel import Panel
from ventlog.console.setup.screen import PlanScreen
from ventlog.errors import InputError
from ventlog.fieldwork.plans import plan_text, replan
from ventlog.fieldwork.scene import Scene
from ventlog.plan import Plan, parse_plan
from ventlog.store.records import PlanVersion

_WHOLE_JOB, _FROM_NOW = "the whole job: it was wrong", "from now on: something has changed"


def _choices(scene: Scene, new: Plan) -> tuple[str, ...]:
    """The likelier first. Where a figure that results rest on has changed, only the operator can say."""
    old = scene.plan
    if (old.test, old.survey) != (new.test, new.survey):
        return (_WHOLE_JOB,)
    before = (*old.cylinders.items(), *old.channels.items(), *old.sites.items())
    after = (*new.cylinders.items(), *new.channels.items(), *new.sites.items())
    is_in_doubt = any(entry not in after for entry in before)
    return ("", _FROM_NOW, _WHOLE_JOB) if is_in_doubt else (_FROM_NOW, _WHOLE_JOB)


def change_plan(page: Page) -> None:
    def save(editor: Panel, text: str) -> None:
        def submit(values: Mapping[str, str]) -> None:
            if not values["from"]:
                raise InputError("Say what it holds for: go up to that line, and press left or right.")
            if plan_text(page.desk.job) != opened:
                raise InputError(
                    "The plan was changed elsewhere meanwhile. Leave this one, and open it again."
                )
            from_ms = page.desk.clock.now_ms() if values["from"] == _FROM_NOW else None
            replan(page.desk.job, text, values["reason"], from_ms)

        choices = _choices(page.scene, parse_plan(text))
        fields = [Field("from", "It holds for", choices=choices, hint="choose"), Field("reason", "Reason")]
        intro = "A mistyped value was wrong all along. A new cylinder, port or span holds from now on."
        page.ask("Change the plan", fields, submit, intro, "The job has its new plan.", editor.screen.dismiss)

    opened = page.scene.facts.of(PlanVersion)[-1].text
    page.app.push_screen(PlanScreen(f"The plan of {page.desk.job.path.name}", opened, save))

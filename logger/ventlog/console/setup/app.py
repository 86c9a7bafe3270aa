"""Making a new job from a form."""

from pathlib import Path

from ventlog.console.app import FieldApp
from ventlog.console.dialogs import Choose
from ventlog.console.panel import Panel
from ventlog.console.setup.screen import PlanScreen
from ventlog.fieldwork.plans import new_job, starter_plan, starter_plans


class SetupApp(FieldApp[bool]):
    """Its result says whether the job was made."""

    def __init__(self, path: Path, text: str | None, author: str | None, theme: str, plain: bool) -> None:
        super().__init__(theme, plain)
        self._path, self._text, self._author = path, text, author

    def on_mount(self) -> None:
        if self._text is not None:
            self._edit(self._text)
            return
        starters = starter_plans()
        names = list(starters)
        self.push_screen(
            Choose("What kind of job is it?", list(starters.values()), start=names.index("oxidizer")),
            lambda index: self.exit(False) if index is None else self._edit(starter_plan(names[index])),
        )

    def _edit(self, text: str) -> None:
        self.push_screen(PlanScreen(f"New job: {self._path}", text, self._save), lambda _: self.exit(False))

    def _save(self, editor: Panel, text: str) -> None:
        editor.work(lambda: new_job(self._path, text, author=self._author).close(), lambda _: self.exit(True))

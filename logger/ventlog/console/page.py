"""What a page of the console is."""

from dataclasses import dataclass
from typing import ClassVar

from ventlog.console.panel import Panel
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.scene import Action, Advice, Scene


class Page(Panel):
    """Its BINDINGS become the buttons under it, and their tooltips the list of keys in its help."""

    TITLE: ClassVar[str]  # one short word
    HELP: ClassVar[str]
    STEPS: ClassVar[tuple[str, ...]] = ()  # the Advice steps that `follow` carries out

    def __init__(self, desk: Desk, guide: Guide, scene: Scene) -> None:
        super().__init__(id=self.TITLE.lower())
        self.desk, self.guide, self.scene = desk, guide, scene
        self.has_read = False

    def read(self, scene: Scene) -> None:
        """Runs off the screen's thread before `show`, for whatever else the page must fetch."""

    def show(self) -> None:
        """Draws `self.scene`. Called about once a second while the page is in front."""

    def follow(self, advice: Advice) -> None:
        """The operator pressed Space."""

    def do(self, action: Action, done: str = "") -> None:
        self.work(lambda: self.desk.do(action), lambda _: self.tell(done) if done else None)


@dataclass(frozen=True)
class Kit:
    """The console for one kind of job."""

    guide: Guide
    pages: tuple[type[Page], ...]  # at most eight; the first opens first

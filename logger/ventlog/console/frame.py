"""What is on screen all day: the job's name and clock, alarms, the next step, the tabs and the keys."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import ClassVar, Protocol

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, HorizontalGroup
from textual.screen import Screen

from ventlog.clock import time_of_day
from ventlog.console import menu
from ventlog.console.dialogs import Reader
from ventlog.console.help import help_text
from ventlog.console.key_bar import Key, KeyBar
from ventlog.console.page import Kit, Page
from ventlog.console.panel import JobChanged
from ventlog.console.widgets import Words, lines
from ventlog.errors import VentlogError
from ventlog.fieldwork.alarms import Alarm, alarms
from ventlog.fieldwork.desk import Desk
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.plan import Plan
from ventlog.text import printable

_TICK_S = 1.0
_RING_AGAIN_S = 30.0
_UNLISTED_KEYS = (
    ("Space", "Do the next step, as the line under the tabs gives it (or F12)"),
    ("1 to 8", "Change page (or F2 to F9)"),
    ("Tab", "Move between the tables of a page; the arrows move within one"),
)


class Companion(Protocol):
    """Something that runs alongside the console and moves its time along: the demo."""

    tick_s: float
    status: str
    is_driving: bool

    @property
    def welcome(self) -> str: ...

    def tick(self) -> None: ...

    def choices(self) -> Sequence[tuple[str, Callable[[], object]]]: ...


def _kind_of(plan: Plan) -> tuple[bool, bool]:
    """What decides the console's pages."""
    return bool(plan.test), bool(plan.survey)


class Frame(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,f12", "follow", show=False),
        Binding("a", "silence", "Alarms", tooltip="Read every alarm in full, and stop the bell"),
        Binding("n", "note", "Note", tooltip="Write a note in the log, with the time"),
        Binding("r", "report", "Report", tooltip="Make the report, in a folder beside the job"),
        Binding("d", "demo", "Demo", tooltip="Let the demo drive itself, or cause some trouble"),
        Binding("m,f10", "menu", "Menu", tooltip="Plan, import, recorder, theme"),
        Binding("question_mark,f1", "help", "Help", key_display="?"),
        Binding("q", "quit", "Quit", tooltip="Close the console; the recording goes on"),
        *(Binding(f"{number},f{number + 1}", f"page({number - 1})", show=False) for number in range(1, 9)),
    ]

    def __init__(
        self, desk: Desk, kit: Kit, scene: Scene, companion: Companion | None, kit_for: Callable[[Plan], Kit]
    ) -> None:
        super().__init__()
        self._kit_for, self._kind = kit_for, _kind_of(scene.plan)
        self.desk, self.kit, self.scene, self.companion = desk, kit, scene, companion
        self.advice = Advice("")
        self.alarms: list[Alarm] = []
        self.page = kit.pages[0](desk, kit.guide, scene)
        self._pages = {type(self.page): self.page}
        self._is_starting_recorder = False
        self._leader: type[Page] | None = None
        self._wake = asyncio.Event()
        self._looking = asyncio.Lock()
        self._heard: set[tuple[str, str]] = set()  # alarms that the operator has read
        self._rung: set[tuple[str, str]] = set()

    def compose(self) -> ComposeResult:
        with HorizontalGroup(id="title"):
            yield Words(id="facility")
            yield Words("SIMULATED", id="simulated")
            yield Words(id="clock")
        with HorizontalGroup(id="tabs"):
            for index, page in enumerate(self.kit.pages):
                yield Key(str(index + 1), page.TITLE, partial(self.action_page, index))
        yield Words(id="alarm")
        with HorizontalGroup(id="next"):
            yield Words(id="advice")
            yield Key("Space", "Do it", self.action_follow, id="follow")
        yield Container(self.page, id="pages")
        yield KeyBar()

    def on_mount(self) -> None:
        self._bring_forward()
        self.run_worker(self._watch(), group="watch")
        if self.scene.lacks_recorder:
            self._is_starting_recorder = True
            self.page.work(self._start_recorder)
        self.set_interval(_RING_AGAIN_S, self._ring_again)
        if self.companion:
            self.call_after_refresh(self.action_demo, self.companion.welcome)

    def _start_recorder(self) -> None:
        try:
            self.desk.recording.start()
        finally:
            self._is_starting_recorder = False

    async def _watch(self) -> None:
        while True:
            self._wake.clear()
            await self.look(tend=True)
            with suppress(TimeoutError):
                await asyncio.wait_for(
                    self._wake.wait(), self.companion.tick_s if self.companion else _TICK_S
                )

    def on_job_changed(self, _: JobChanged) -> None:
        self._wake.set()

    async def look(self, tend: bool = False) -> None:
        async with self._looking:
            page = self.page
            try:
                scene, advice, found = await asyncio.to_thread(self._look, page, tend)
            except (VentlogError, OSError) as error:
                scene, advice = self.scene, self.advice
                found = [Alarm("console", "", f"what is shown is out of date. {error}")]
            if not self.app.is_running:  # it was closed meanwhile, and its widgets are going
                return
            if _kind_of(scene.plan) != self._kind:
                await self._refit(scene)
                return
            self.scene = page.scene = scene
            self._show_title(scene)
            self._show_alarms(found)
            self._show_advice(advice)
            if page is self.page and page.has_read:
                page.show()
        if self.companion and self.companion.is_driving:
            await self._keep_up(scene, advice)

    async def _refit(self, scene: Scene) -> None:
        """The plan has gained or lost its test or survey. An open dialog is left to finish first."""
        if not self.is_active:
            return
        kit = self._kit_for(scene.plan)
        self.kit = kit if self._kind[1] or scene.plan.survey else replace(kit, guide=self.kit.guide)
        self.scene, self._kind = scene, _kind_of(scene.plan)
        self.page = self.kit.pages[0](self.desk, self.kit.guide, scene)
        self._pages = {type(self.page): self.page}
        await self.recompose()
        self._bring_forward()
        self._wake.set()

    async def _keep_up(self, scene: Scene, advice: Advice) -> None:
        """Shows the page where the demo is working. Between changes of task, the viewer may browse."""
        step = "check" if scene.analyzers.on_gas else "start" if scene.open_run else advice.step
        leader = next((kind for kind in self.kit.pages if step in kind.STEPS), None)
        if leader and leader is not self._leader:
            self._leader = leader
            await self._open(leader)

    def _look(self, page: Page, tend: bool) -> tuple[Scene, Advice, list[Alarm]]:
        is_starting = self._is_starting_recorder
        with self.desk.turn:
            if tend and self.companion:
                self.companion.tick()
            if tend:
                self.kit.guide.tend(self.desk)
            scene = self.desk.look()
            if _kind_of(scene.plan) != self._kind:
                return scene, self.advice, []
            advice = self.kit.guide.advice(scene)
        page.read(scene)
        page.has_read = True
        if is_starting:
            return scene, Advice("Starting the recorder."), []
        return scene, advice, alarms(scene)

    def _show_title(self, scene: Scene) -> None:
        self.query_one("#facility", Words).say(printable(scene.plan.job.facility or self.desk.job.path.name))
        self.query_one("#simulated").display = scene.facts.simulated
        recording = "recording" if scene.recorder.running else "NOT RECORDING"
        parts = (
            self.companion.status if self.companion else "",
            recording if scene.plan.instruments else "",
            time_of_day(scene.now_ms, scene.plan.zone),
        )
        self.query_one("#clock", Words).say("  ".join(filter(None, parts)))

    def _show_alarms(self, found: list[Alarm]) -> None:
        names = {(alarm.word, alarm.subject) for alarm in found}
        if names - self._rung:
            self.app.bell()
        if bool(found) != bool(self.alarms):
            self.call_later(self.refresh_bindings)
        self.alarms, self._rung, self._heard = found, names, self._heard & names
        bar = self.query_one("#alarm", Words)
        bar.display = bool(found)
        brief = (f"{alarm.word.upper()} {alarm.subject}".strip() for alarm in found)
        bar.say(printable(f"ALARM  {found[0].text if len(found) == 1 else '; '.join(brief)}"))

    def _ring_again(self) -> None:
        if self._rung - self._heard or self.advice.urgent:
            self.app.bell()

    def _show_advice(self, advice: Advice) -> None:
        if advice.urgent and not (self.advice.urgent and self.advice.step == advice.step):
            self.app.bell()
        self.advice = advice
        lead = "NOW: " if advice.urgent else "Next: " if advice.step else ""
        self.query_one("#advice", Words).say(Text.assemble((lead, "bold"), printable(advice.text)))
        self.query_one("#next").set_class(advice.urgent, "urgent")
        self.query_one("#follow").display = bool(advice.step)

    def _page_for(self, advice: Advice) -> type[Page] | None:
        return next((kind for kind in (type(self.page), *self.kit.pages) if advice.step in kind.STEPS), None)

    async def _open(self, kind: type[Page]) -> None:
        if kind is type(self.page):
            return
        async with self._looking:
            if kind not in self._pages:  # built when first needed, so that the console opens quickly
                self._pages[kind] = kind(self.desk, self.kit.guide, self.scene)
                self._pages[kind].display = False
                await self.query_one("#pages").mount(self._pages[kind])
            self.page = self._pages[kind]
            self._bring_forward()
        await self.look()

    def _bring_forward(self) -> None:
        for page in self._pages.values():
            page.display = page is self.page
        for tab, kind in zip(self.query("#tabs Key"), self.kit.pages, strict=True):
            tab.set_class(kind is type(self.page), "current")
        self.set_focus(next((w for w in self.page.query("*") if w.focusable and w.display), self.page))

    async def action_page(self, index: int) -> None:
        if index < len(self.kit.pages):
            await self._open(self.kit.pages[index])

    async def action_follow(self) -> None:
        advice = self.advice
        if errand := menu.STEPS.get(advice.step):
            errand(self.page)
        elif kind := self._page_for(advice):
            await self._open(kind)
            self.page.follow(advice)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return {"demo": self.companion is not None, "silence": bool(self.alarms)}.get(action, True)

    def action_silence(self) -> None:
        self._heard = set(self._rung)
        self.app.push_screen(Reader("Alarms", lines(alarm.text for alarm in self.alarms)))

    def action_quit(self) -> None:
        if cautions := self.kit.guide.cautions_on_leaving(self.scene):
            self.page.confirm("Close the console all the same?", cautions, self.app.exit)
        else:
            self.app.exit()

    def action_note(self) -> None:
        menu.write_note(self.page)

    def action_report(self) -> None:
        menu.make_report(self.page)

    def action_menu(self) -> None:
        menu.show(self.page)

    def action_help(self) -> None:
        self.app.push_screen(
            Reader(f"Help: {self.page.TITLE}", help_text(self, self.page.HELP, _UNLISTED_KEYS))
        )

    def action_demo(self, intro: str = "") -> None:
        choices = self.companion.choices() if self.companion else []
        self.page.choose(
            "Demo", [name for name, _ in choices], lambda i: self.page.work(choices[i][1]), intro
        )

"""The screen that the technician carries: one component at a time."""

import math
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.events import Key
from textual.widgets import Input

from ventlog.assessment.survey.readings import tag_key
from ventlog.assessment.survey.summary import reading_text
from ventlog.console import menu
from ventlog.console.survey.route_actions import RouteActions
from ventlog.console.themes import word
from ventlog.console.widgets import BigFigure, Cell, Words, lines
from ventlog.fieldwork.scene import Advice, Scene
from ventlog.fieldwork.survey.checks import unchecked_readings
from ventlog.fieldwork.survey.dwell import wanted_s
from ventlog.fieldwork.survey.routes import ROUTINE
from ventlog.store.records import OK
from ventlog.store.survey_records import Monitoring
from ventlog.text import count, fixed, plain, printable

_TYPING = "Scan or type a tag here. F3 to F7 change page; Esc frees the other keys."
_AWAY = "Press Esc to scan or type a tag."


class TagBox(Input, inherit_bindings=False):
    """It keeps the focus, so that a barcode's characters are never taken for commands."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("backspace", "delete_left", show=False),
        Binding("delete", "delete_right", show=False),
        Binding("left", "cursor_left", show=False),
        Binding("right", "cursor_right", show=False),
    ]

    async def on_key(self, event: Key) -> None:
        """Keys are taken here in the order in which they came, which a reader's speed makes matter."""
        # No tag begins with a space or a question mark, so in an empty box they keep their meaning.
        action = {"space": "screen.follow", "question_mark": "screen.help"}.get(event.key)
        if action and not self.value:
            event.prevent_default().stop()
            self.screen.call_later(self.app.run_action, action)
        elif event.key == "enter":
            event.prevent_default().stop()
            self.post_message(self.Submitted(self, self.value))
            self.value = ""


def _ppm(value: float | None) -> str:
    """Cut short rather than rounded, so that 499.96 never shows as a leak's 500."""
    if value is None:
        return "-"
    return str(int(value)) if value >= 1000 else fixed(int(round(value * 10, 6)) / 10, 1)


class RoutePage(RouteActions):
    TITLE = "Route"
    HELP = """Put the probe on the component and press Enter, or scan its tag. Trace it, and stay at the
        highest spot until the dwell is over. Enter then saves the peak and moves on.

        A peak is never saved after a flame-out or a lost link. If the leak itself put the flame out, record
        it as over the range. Make the drift check (Ctrl+D) before the day ends, and before you calibrate
        again.

        While the tag box has the focus, letters and digits go into it. Esc frees them."""
    STEPS = ("probe", "sign-in", "background", "leak-tag", "components", "route")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter",
            "enter",
            "Start/save",
            key_display="Enter",
            tooltip="Go to the typed tag; or start the dwell; or save the peak and move on",
        ),
        Binding("down", "step(1)", "Skip", key_display="Down", tooltip="The next component; Up goes back"),
        Binding("up", "step(-1)", show=False),
        Binding(
            "ctrl+b",
            "background",
            "Background",
            key_display="^B",
            tooltip="Take the live reading as the background",
        ),
        Binding(
            "ctrl+t",
            "type",
            "Type",
            key_display="^T",
            tooltip="Type the reading from the instrument's own display",
        ),
        Binding(
            "ctrl+o",
            "other",
            "Other",
            key_display="^O",
            tooltip="Not found, out of service, inaccessible, over the range, a visual inspection, and more",
        ),
        Binding("ctrl+r", "routes", "Routes", key_display="^R", tooltip="Choose another route"),
        Binding("ctrl+d", "drift", "Drift", key_display="^D", tooltip="Make a drift check now"),
        Binding("escape", "free_keys", show=False),
    ]
    can_focus = True
    _unchecked = 0

    def compose(self) -> ComposeResult:
        yield Words(id="where")
        yield Words(id="tag")
        yield Words(id="about")
        with Horizontal(id="numbers"):
            for name in ("live", "peak", "background", "dwell"):
                yield BigFigure(id=name)
        yield Words(id="verdict-line")
        yield Words(id="saved")
        yield TagBox(placeholder=_TYPING, compact=True, select_on_focus=False)

    def read(self, scene: Scene) -> None:
        self.place = self.walk.place(scene)
        self._unchecked = unchecked_readings(scene, self.place.channel)

    def show(self) -> None:
        place, component = self.place, self.place.component
        route = word(place.route.name, "accent" if place.route is ROUTINE else "warning")
        who = printable(f"  |  {place.channel}  |  {place.operator or 'not signed in'}")
        self.query_one("#where", Words).say(Text.assemble(route, f": {place.left:,} left", who))
        self.query_one("#tag", Words).say(printable(component.tag) if component else "End of the route")
        self.query_one("#about", Words).say(lines(self._about()))
        self._show_numbers()
        self._show_verdict()
        self.query_one("#saved", Words).say(lines(self._notes()))
        box = self.query_one(TagBox)
        box.placeholder = _AWAY if self.has_focus else _TYPING

    def _about(self) -> list[Cell]:
        component, definition = self.place.component, self.place.definition
        if not (component and definition):
            return []
        limit = f"leaks at {plain(definition.ppm)} ppm" + " above background" * definition.above_background
        first = Text(f"{component.type}, {component.service}; {limit}".replace("-", " "))
        if component.access != "normal":
            first = Text.assemble(word(f"{component.access.upper()} TO MONITOR "), first)
        visits = self.result.by_tag.get(tag_key(component.tag))
        last = visits and f"last: {reading_text(visits[-1])} on {self.result.days.of(visits[-1].time_ms)}"
        return [first, "; ".join(filter(None, (component.unit, component.location, last or "")))]

    def _show_numbers(self) -> None:
        scene, place, dwell = self.scene, self.place, self.place.dwell
        status = scene.status(place.channel) if place.is_linked else "typed"
        live = scene.latest[place.channel].value if status in (OK, "purging") else None
        state = Text() if status == OK else word(status, "" if place.is_linked else "accent")
        self.query_one("#live", BigFigure).show(Text.assemble("Now, ppm ", state), _ppm(live))
        self.query_one("#peak", BigFigure).show(
            "Peak, ppm", _ppm(dwell.peak if dwell and not dwell.trouble else None)
        )
        self.query_one("#background", BigFigure).show("Background", _ppm(place.background))
        left_s = max(0, dwell.wanted_s - dwell.seconds) if dwell else wanted_s(scene, place.channel)
        self.query_one("#dwell", BigFigure).show("Dwell left, s", str(math.ceil(left_s)))

    def _show_verdict(self) -> None:
        place, dwell = self.place, self.place.dwell
        leaks = False
        if dwell and place.component and not dwell.trouble:
            peak = Monitoring(0, "", "", place.channel, dwell.peak, place.background)
            leaks = self.result.judge.visit(peak, "", place.component).leak
        if dwell is None:
            text = "Enter starts the dwell" if place.component and not place.route.is_visual else ""
        elif dwell.trouble:
            text = f"{dwell.trouble.upper()}: this is no reading"
        elif not place.is_linked:
            text = "Dwell over: Enter to type the reading" if dwell.ready else "Hold the probe there"
        elif dwell.left_over_from:
            text, leaks = f"Peak may be left over from {printable(dwell.left_over_from)}: press Enter", False
        elif dwell.ready:
            text = f"{'LEAK' if leaks else 'No leak'}: Enter saves"
        else:
            text = "LEAK: hold the probe there" if leaks else "Hold the probe there"
        line = self.query_one("#verdict-line", Words)
        line.say(text)
        line.set_class(leaks or bool(dwell and dwell.trouble), "leak")
        line.set_class(bool(dwell and dwell.ready and not dwell.left_over_from) and not leaks, "ready")

    def _notes(self) -> list[Cell]:
        place = self.place
        parts: list[Cell] = []
        if saved := place.saved:
            unit = "" if saved.record.reading is None else " ppm"
            parts += [
                printable(f"Saved {saved.tag}: {reading_text(saved)}{unit}"),
                word(" LEAK" * saved.leak),
                ". ",
            ]
        if self._unchecked:
            parts.append(f"Drift check owed for {count(self._unchecked, 'reading')}.")
        ahead = (f"Then {each.tag}  {each.location}" for each in place.ahead)
        return [Text.assemble(*parts), word(" ".join(place.faults[:1])), *ahead]

    def follow(self, advice: Advice) -> None:
        steps = {
            "probe": self.press,
            "sign-in": self.sign_in,
            "background": self.action_background,
            "leak-tag": lambda: self.act(lambda: self.walk.hang_tag(self.desk)),
            "components": lambda: menu.import_table(self, "components"),
            "route": self.action_routes,
        }
        steps[advice.step]()

    def action_enter(self) -> None:
        box = self.query_one(TagBox)
        self.on_input_submitted(Input.Submitted(box, box.value))
        box.value = ""

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if tag := event.value.strip():
            self.find(tag)
        else:
            self.press()

    def action_free_keys(self) -> None:
        box = self.query_one(TagBox)
        if box.value:
            box.value = ""
        else:
            self.screen.set_focus(self if box.has_focus else box)
            self.look_again()

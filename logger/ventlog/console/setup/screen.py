"""The plan as a list of its tables, each of which opens as a form."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, ClassVar, get_args

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen

from ventlog import probing
from ventlog.console.dialogs import Field, Reader
from ventlog.console.entries import typed_number
from ventlog.console.help import help_text
from ventlog.console.key_bar import KeyBar
from ventlog.console.panel import JobChanged, Panel
from ventlog.console.setup.fields import fields
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.errors import InputError
from ventlog.fieldwork import spans
from ventlog.fieldwork.draft import Draft, Place
from ventlog.fieldwork.plans import plan_warnings
from ventlog.plan import Plan
from ventlog.plan.model import Quantity
from ventlog.text import plain, printable
from ventlog_drivers import driver_class, driver_names

_HELP = """The plan says what is tested, with which instruments and gases. Enter opens a line; a adds a site,
    an instrument, a channel or a cylinder. A channel is one quantity at one site, and its source is one of an
    instrument's outputs.

    The box under the list says what is still wrong; Tab and the arrows scroll it. Nothing is stored
    until you press s."""


def _zone_warning(plan: Plan) -> list[str]:
    """A starter plan's zone is easily left as it is."""
    there, here = datetime.now(plan.zone), datetime.now().astimezone()
    if there.utcoffset() == here.utcoffset():
        return []
    return [f"It is {there:%H:%M} in the job's timezone, and {here:%H:%M} on this PC."]


class PlanEditor(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter", "edit", "Change", key_display="Enter", priority=True, tooltip="Open this line as a form"
        ),
        Binding("a", "add", "Add", tooltip="Add a site, instrument, channel, cylinder or rule"),
        Binding("x,delete", "remove", "Remove"),
        Binding(
            "p", "port", "Port", tooltip="Choose this instrument's port from those on the PC, and try it"
        ),
        Binding("t", "try", "Try", tooltip="Talk to this instrument now"),
        Binding(
            "g", "span", "Span", tooltip="Suggest a span and gases for the concentration that you expect"
        ),
        Binding("s,ctrl+s", "save", "Save"),
        Binding("question_mark,f1", "help", "Help", key_display="?"),
        Binding("escape,q", "leave", "Leave", key_display="Esc"),
    ]

    def __init__(self, draft: Draft, save: Callable[[Panel, str], object]) -> None:
        super().__init__(id="plan")
        self.draft, self._save = draft, save
        self._places: dict[str, Place] = {}
        self._wanted: Place | None = None
        self._ports: list[probing.SerialPort] = []

    def compose(self) -> ComposeResult:
        yield Rows("Table", "Name", "Holds")
        with VerticalScroll(id="detail"):
            yield Words()

    def on_mount(self) -> None:
        self.work(probing.list_ports, lambda ports: setattr(self, "_ports", ports))
        self._show()

    def on_job_changed(self, event: JobChanged) -> None:
        event.stop()
        self._show()

    @property
    def _place(self) -> Place:
        return self._places[self.query_one(Rows).key or repr(("job",))]

    def _show(self) -> None:
        self._places = {repr(place): place for place in self.draft.places()}
        table = self.query_one(Rows)
        table.show((key, self._row(place)) for key, place in self._places.items())
        table.select(repr(self._wanted))
        self._wanted = None
        self.on_data_table_row_highlighted()

    def _row(self, place: Place) -> list[Cell]:
        values = self.draft.values(place).items()
        holds = ", ".join(
            value if isinstance(value, str) else f"{key} {str(value).lower()}"
            for key, value in values
            if value != "" and not isinstance(value, dict)
        )
        kind = "output" if len(place) > 2 else place[0].removesuffix("s")
        return [kind, f"  {place[-1]}" if len(place) > 2 else "".join(place[1:]), holds]

    def on_data_table_row_highlighted(self) -> None:
        place, parts = self._place, list[Cell]()
        try:
            plan = self.draft.plan()
        except InputError as error:
            parts += [word(line) for line in str(error).splitlines()]
        else:
            parts += spans.gases_needed(plan, place[1]) if place[0] == "channels" else []
            parts += [word("The plan is complete.", "success")]
            warnings = (*_zone_warning(plan), *plan_warnings(plan))
            parts += [Text.assemble(word("warning"), " ", printable(text)) for text in warnings]
        self.query_one(Words).say(lines(parts))
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        place = self._place if self._places else ("job",)
        if action == "span":
            return place[0] == "channels" and self.draft.values(place)["quantity"] == "thc"
        if action == "remove":
            return place[0] not in ("job", "report")
        return place[0] == "instruments" or action not in ("port", "try")

    def _open(self, place: Place, fresh: Mapping[str, Any] | None = None) -> None:
        def submit(typed: Mapping[str, str]) -> None:
            values = dict(typed)
            new_place = (*place[:-1], values.pop("")) if len(place) > 1 else place
            self.draft.put(new_place, values, place[-1] if fresh is None else None)
            self._wanted = new_place

        ports = [port.for_plan for port in self._ports]
        heading = " ".join(
            filter(None, ("New" if fresh is not None else "", place[0].removesuffix("s"), *place[1:]))
        )
        self.ask(heading, fields(self.draft, place, fresh, ports), submit, done="")

    def action_edit(self) -> None:
        self._open(self._place)

    def action_add(self) -> None:
        drivers, quantities, place = driver_names(), get_args(Quantity), self._place
        first_port = {"port": self._ports[0].for_plan} if self._ports else {}
        things: dict[str, Callable[[], object]] = {
            "A cylinder": lambda: self._open(("cylinders", ""), {}),
            "An instrument": lambda: self.choose(
                "Which kind of instrument?",
                [f"{name}: {driver_class(name).summary}" for name in drivers],
                lambda index: self._open(("instruments", ""), {"driver": drivers[index], **first_port}),
            ),
            "A channel": lambda: self.choose(
                "What does it measure?",
                quantities,
                lambda index: self._open(("channels", ""), {"quantity": quantities[index]}),
            ),
            "A site": lambda: self._open(("sites", ""), {}),
        }
        if self.draft.values(place[:2]).get("driver") == "modbus":
            things = {
                f"An output of {place[1]}": lambda: self._open((*place[:2], "outputs", ""), {}),
                **things,
            }
        if not self.draft.values(("test",)) and not self.draft.values(("survey",)):
            things["A performance test"] = lambda: self._open(("test",), {})
            things["A leak survey"] = lambda: self._open(("survey",), {})
        self.choose("Add", list(things), lambda index: list(things.values())[index]())

    def action_remove(self) -> None:
        place = self._place
        self.confirm(f"Remove {'.'.join(place)}?", [], lambda: self.work(lambda: self.draft.remove(place)))

    def action_port(self) -> None:
        place = self._place[:2]

        def chosen(index: int) -> None:
            self.draft.put(place, {"port": self._ports[index].for_plan}, place[1])
            self.action_try()

        def offer(ports: list[probing.SerialPort]) -> None:
            self._ports = ports
            if ports:
                self.choose(
                    f"Port of {place[1]}", [f"{port.device}  {port.description}" for port in ports], chosen
                )
            else:
                self.complain(
                    "This PC has no serial port. Plug the adapter in, or type a network port with Enter."
                )

        self.work(probing.list_ports, offer)

    def action_try(self) -> None:
        name = self._place[1]

        def probe() -> list[str]:
            return probing.probe_lines(probing.probe_instrument(self.draft.instrument(name), name))

        self.tell(f"Talking to {name}...")
        self.work(probe, lambda text: self.show_text(f"What {name} answered", lines(text)))

    def action_span(self) -> None:
        place = self._place

        def submit(values: Mapping[str, str]) -> None:
            span = spans.suggested_span(typed_number(values["expected"]))
            self.draft.put(place, {"span": plain(span)}, place[1])

        intro = "The span becomes about twice this, and the box under the list shows the gases that it needs."
        self.ask(f"Span of {place[1]}", [Field("expected", "Expected, ppmv")], submit, intro, done="")

    def action_save(self) -> None:
        try:
            self.draft.plan()
        except InputError as error:
            self.complain(str(error))
        else:
            self._save(self, self.draft.text)

    def action_help(self) -> None:
        self.app.push_screen(Reader("Help: the plan", help_text(self.screen, _HELP)))

    def action_leave(self) -> None:
        if self.draft.text == self.draft.original:
            self.screen.dismiss()
        else:
            self.confirm("Leave without saving?", ["Your changes to the plan are lost."], self.screen.dismiss)


class PlanScreen(ModalScreen[None]):
    """`save` gets the editor and a plan that has passed its checks, and dismisses the screen when done."""

    def __init__(self, heading: str, text: str, save: Callable[[Panel, str], object]) -> None:
        super().__init__()
        self._heading, self.editor = heading, PlanEditor(Draft(text), save)

    def compose(self) -> ComposeResult:
        yield Words(printable(self._heading), id="title")
        yield self.editor
        yield KeyBar()

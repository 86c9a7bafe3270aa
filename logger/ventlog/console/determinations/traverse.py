"""A Method 2 traverse, point by point."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from ventlog.clock import time_of_day
from ventlog.console.determinations import sheet
from ventlog.console.dialogs import Field, Form
from ventlog.console.explain import explain
from ventlog.console.page import Page
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.determinations.job_data import JobData
from ventlog.determinations.keeping import keep, to_keep, what_was_kept
from ventlog.determinations.outcome import Worked, with_unit
from ventlog.determinations.traverses import Traverse, traverses
from ventlog.errors import InputError
from ventlog.fieldwork.scene import Scene
from ventlog.store.determination_records import SheetPart
from ventlog.store.records import Record
from ventlog.text import fixed, printable, significant

_HEADINGS: dict[SheetPart, str] = {"duct": "Duct", "gas": "Gas", "moisture_train": "Moisture train"}


class TraversePage(Page):
    TITLE = "Traverse"
    HELP = """A Method 2 velocity traverse. Press t to choose the run and the site, and describe the duct: the
        table then shows where to mark the probe. Enter takes the point under the cursor and goes on to the
        next. Add the gas with g, and a Method 4 train with w.

        A bare number is in the unit that its label shows; type another unit after it if you like. Each entry
        is stored as you save it. When all is in, k makes the result the run's flow and moisture."""
    DEFAULT_CSS = """
    TraversePage #which { padding: 0 1; text-style: bold; }
    TraversePage #detail { max-height: 7; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("t", "choose", "Run/site", tooltip="Begin a traverse, or go back to one"),
        Binding("u", "part('duct')", "Duct", tooltip="The duct's size, the points and the pitot tube"),
        Binding("p", "point", "Point", tooltip="Type the readings at this point (or Enter)"),
        Binding("g", "part('gas')", "Gas", tooltip="Pressures, O2, CO2 and moisture"),
        Binding("w", "part('moisture_train')", "Water", tooltip="What the Method 4 train caught"),
        Binding("k", "keep", "Keep", tooltip="Make the result this run's flow and moisture"),
        Binding("e", "explain", "Explain", tooltip="Show how the flow was worked out"),
    ]
    _chosen: tuple[str, str] | None = None
    _new_units = sheet.UNIT_SYSTEMS[0]
    _read_for: object = None
    _shown: object = None
    _traverse: Traverse | None = None
    _result: Worked | str = ""  # or why there is none
    _is_kept = False

    def compose(self) -> ComposeResult:
        yield Words(id="which")
        points = Rows("Point", ">Mark", ">Velocity head", ">Temperature", "Read at")
        points.styles.height = "1fr"  # here, since the console's own styles outrank a page's
        yield points
        yield Words(id="detail")

    def _in(self, scene: Scene) -> Traverse | None:
        known = traverses(scene.facts)
        key = self._chosen or next(reversed(known), None)
        return None if key is None else known.get(key) or Traverse(*key)

    def read(self, scene: Scene) -> None:
        if self._read_for == (wanted := (len(scene.facts.all), self._chosen)):
            return
        traverse = self._in(scene)
        if traverse:
            try:
                self._result = worked = traverse.worked(JobData(self.desk.job))
                self._is_kept = not to_keep(scene.facts, worked)
            except InputError as problem:
                self._result = str(problem)
        self._traverse, self._read_for = traverse, wanted

    def show(self) -> None:
        traverse, which = self._traverse, self.query_one("#which", Words)
        self.query_one(Rows).show(self._rows(traverse) if traverse else [])
        if traverse and self._shown != (showing := (traverse.run, traverse.site, len(traverse.points))):
            self._shown = showing
            self.query_one(Rows).select(str(next(iter(traverse.unread), 1)))
        if traverse is None:
            which.say("No traverse yet. Press t to begin one.")
        else:
            read = (
                f": {len(traverse.readings)} of {len(traverse.points)} points read" if traverse.points else ""
            )
            which.say(printable(f"Run {traverse.run}, {traverse.site}{read}"))
        self.query_one("#detail", Words).say(lines(self._standing(traverse) if traverse else []))

    def _rows(self, traverse: Traverse) -> list[tuple[str, list[Cell]]]:
        rows, unit = [], traverse.duct.unit if traverse.duct else ""
        for number, point in traverse.points.items():
            cells: list[Cell] = ["", "", ""]
            if read := traverse.readings.get(number):
                cells = [
                    read.velocity_head,
                    read.temperature,
                    time_of_day(read.time_ms, self.scene.plan.zone),
                ]
            mark = fixed(point.mark, {"m": 3, "ft": 2, "mm": 0}.get(unit, 1))
            rows.append((str(number), [point.name, f"{mark} {unit}", *cells]))
        return rows

    def _standing(self, traverse: Traverse) -> list[Cell]:
        result, said = self._result, list[Cell]()
        findings = list(traverse.duct.findings()) if traverse.duct else []
        if isinstance(result, Worked):
            findings = list(result.findings)
            if result.answers["flow_dscm_min"] is None:
                step = word("Add what is missing with g or w.", "warning")
            elif self._is_kept:
                step = word(f"Run {traverse.run} uses it.", "success")
            else:
                step = word(f"Press k to use it for run {traverse.run}.", "warning")
            said.append(Text.assemble(f"{result.conclusion} ", step))
        elif not traverse.points:
            said.append("Press u to describe the duct.")
        elif traverse.unread:
            said.append(f"{result} Press Enter to type one.")
        else:
            said.append(
                f"{result} The gas is under g, and the train under w."
                if traverse.entries("gas")
                else "Press g to add the pressures and the gas."
            )
        return said + [Text.assemble(word(f.severity), f" {printable(f.message)}") for f in findings]

    def _current(self) -> Traverse | None:
        if self._traverse is None:
            self.action_choose()
        return self._traverse

    def _units(self, traverse: Traverse) -> str:
        return sheet.unit_system(duct) if (duct := traverse.entries("duct")) else self._new_units

    def _form(
        self,
        heading: str,
        fields: list[Field],
        submit: Callable[[Mapping[str, str]], object],
        then: Callable[[], object],
        intro: str = "",
    ) -> None:
        """What follows a form sees what it stored."""

        def save(values: Mapping[str, str]) -> None:
            submit(values)
            self.read(self.desk.look())

        def closed(saved: bool | None) -> None:
            if saved:
                self.show()
                then()

        self.app.push_screen(Form(heading, fields, save, intro), closed)

    def _store(self, traverse: Traverse, records: Callable[[Traverse], list[Record]]) -> None:
        key = traverse.run, traverse.site
        self.desk.do(lambda scene: records(traverses(scene.facts).get(key) or Traverse(*key)))

    def action_choose(self) -> None:
        scene, last = self.scene, self._traverse
        runs = [run.name for run in scene.facts.runs]

        def submit(values: Mapping[str, str]) -> None:
            if not values["run"]:
                raise InputError("Type the run's name. It need not have started yet.")
            self._chosen, self._new_units = (values["run"], values["site"]), values["units"]

        def chosen() -> None:
            if self._traverse and not self._traverse.points:
                self.action_part("duct")

        fields = [
            Field("run", "Run", runs[-1] if runs else "1", suggestions=runs),
            Field("site", "Site", last.site if last else "", list(scene.plan.sites)),
            Field("units", "Units of a new one", self._units(last) if last else "", sheet.UNIT_SYSTEMS),
        ]
        self._form("Which traverse?", fields, submit, chosen)

    def action_part(self, part: SheetPart) -> None:
        if (traverse := self._current()) is None:
            return
        entries, units, intro = traverse.entries(part), self._units(traverse), ""
        others = [t for t in traverses(self.scene.facts).values() if t.site == traverse.site and t.points]
        if part == "duct" and not entries and others:
            entries, intro = others[-1].entries(part), f"Filled in from run {others[-1].run}."

        def submit(values: Mapping[str, str]) -> None:
            typed = sheet.with_units(sheet.PARTS[part], units, values)
            self._store(traverse, lambda now: now.with_sheet(part, typed))

        heading = f"{_HEADINGS[part]}: run {traverse.run}, {traverse.site}"
        self._form(heading, sheet.fields(sheet.PARTS[part], units, entries), submit, self.look_again, intro)

    def on_data_table_row_selected(self) -> None:
        self.action_point()

    def action_point(self) -> None:
        if (traverse := self._current()) is None:
            return
        if (number := int(self.query_one(Rows).key or 0)) not in traverse.points:
            self.action_part("duct")
            return
        units, earlier = self._units(traverse), traverse.readings.get(number)
        entries = (
            {"velocity_head": earlier.velocity_head, "temperature": earlier.temperature} if earlier else {}
        )
        fields = sheet.fields(sheet.POINT, units, entries) + [Field("reason", "Why change it")] * bool(
            earlier
        )

        def submit(values: Mapping[str, str]) -> None:
            head, temperature = sheet.with_units(sheet.POINT, units, values).values()
            time_ms, reason = self.desk.clock.now_ms(), values.get("reason", "")
            self._store(traverse, lambda now: now.with_reading(number, head, temperature, time_ms, reason))

        def go_on() -> None:
            if not earlier and (later := [other for other in traverse.unread if other > number]):
                self.query_one(Rows).select(str(later[0]))
                self.action_point()

        name, mark = self.query_one(Rows).shown[str(number)][:2]
        self._form(f"Point {name} ({number} of {len(traverse.points)}), at {mark}", fields, submit, go_on)

    def _worked(self) -> Worked | None:
        if isinstance(self._result, Worked):
            return self._result
        self.complain(self._result or "There is no traverse yet.")
        return None

    def action_explain(self) -> None:
        if worked := self._worked():
            explain(self, worked.figures[-1])

    def action_keep(self) -> None:
        if (worked := self._worked()) is None or (traverse := self._traverse) is None:
            return
        if worked.answers["flow_dscm_min"] is None:
            self.complain(" ".join(f.message for f in worked.findings if f.severity == "error"))
            return
        reasons = [
            f"{value.quantity.capitalize()}: {with_unit(significant(value.value), value.unit)}"
            for value in worked.run_values
        ]
        reasons += ["This takes precedence over a channel, and replaces any figure typed for the run."]

        def store() -> list[Record]:
            with self.desk.turn:
                data = JobData(self.desk.job)
                return keep(data, traverse.worked(data))

        self.confirm(
            f"Use it for {traverse.site} in run {traverse.run}?",
            [*reasons, *(finding.message for finding in worked.findings)],
            lambda: self.work(store, lambda stored: self.tell(what_was_kept(stored)[-1])),
        )

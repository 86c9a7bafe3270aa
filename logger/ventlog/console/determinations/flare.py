"""A Method 22 observation, with its two clocks."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup

from ventlog.clock import MINUTE_MS, SECOND_MS, time_of_day
from ventlog.console.page import Page
from ventlog.console.themes import word
from ventlog.console.widgets import BigFigure, Cell, Rows, Words, lines
from ventlog.determinations.flare_watch import LOADING_RULE, standard_of
from ventlog.determinations.limits import rules_of
from ventlog.determinations.observations import Observation, length_ms, observations
from ventlog.fieldwork.scene import Scene
from ventlog.store.determination_records import Stopwatch
from ventlog.store.records import Record, Withdrawal

_HELD_KEY_S = 0.6  # longer than a keyboard waits before it repeats


def _stopwatch(time_ms: int) -> str:
    minutes, seconds = divmod(time_ms // SECOND_MS, 60)
    return f"{minutes}:{seconds:02}"


class FlarePage(Page):
    TITLE = "Flare"
    HELP = """Method 22. One clock counts the time that you watch the flare, and the other the time that you
        see smoke. Press o to start watching and again to rest, and e as smoke appears and as it clears.
        A flare is watched for two hours, and may smoke for five minutes of them.

        At a transfer rack (63.128), press l as each loading cycle starts and ends. Watch the whole cycle,
        and every other one that starts within two hours of the first.

        Each press is stored at once, and a running clock goes on if the console closes. The report
        shows the observation. For the flare's whole verdict, fill in the file from `ventlog init flare`
        without observed and visible_emissions, and run `ventlog calc` on it with --job."""
    DEFAULT_CSS = """
    FlarePage #clocks { padding: 0 1; }
    FlarePage BigFigure { width: 1fr; }
    FlarePage #standing { padding: 0 1; background: $panel; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "o", "toggle_clock('observation')", "Observe/rest", tooltip="Start or stop the observation clock"
        ),
        Binding("e", "toggle_clock('emission')", "Smoke/clear", tooltip="Start or stop the emission clock"),
        Binding("l", "toggle_clock('loading')", "Loading", tooltip="A loading cycle starts or ends (63.128)"),
        Binding(
            "p",
            "toggle_clock('pilot-out')",
            "Pilot out/lit",
            tooltip="The pilot flame went out, or is lit again",
        ),
        Binding("u", "undo", "Undo", tooltip="Take back the last press; the log keeps it"),
        Binding("b", "begin", "Begin anew", tooltip="Leave this observation as it is, and begin another"),
    ]
    _begun = ""  # the name of an observation that has no mark yet
    _pressed: tuple[str, float] = ("", 0.0)

    def compose(self) -> ComposeResult:
        with HorizontalGroup(id="clocks"):
            yield BigFigure(id="observed")
            yield BigFigure(id="emitted")
        yield Words(id="standing")
        spells = Rows("What", "From", "To", ">Length")
        spells.styles.height = "1fr"
        yield spells

    def _observation(self, scene: Scene) -> Observation:
        made = observations(scene.facts, scene.now_ms)
        name = self._begun or next(reversed(made), "1")
        return made.get(name) or Observation(name, (), scene.now_ms)

    def show(self) -> None:
        seen, zone = self._observation(self.scene), self.scene.plan.zone
        rules = standard_of(LOADING_RULE)
        period_ms = round(rules.constants["period_min"].value * MINUTE_MS)
        allowed_ms = round(rules.limits["visible_emissions"].value * MINUTE_MS)
        observed_ms, required_ms = seen.progress_ms(period_ms, by_loading=True)
        smoke_ms = seen.worst_emission_ms(period_ms)
        watching = word("WATCHING", "accent") if seen.is_running("observation") else Text("stopped")
        smoking = word("SMOKE", "error") if seen.is_running("emission") else Text("stopped")
        self.query_one("#observed", BigFigure).show(
            Text.assemble(f"Observed, of {_stopwatch(required_ms)}  ", watching), _stopwatch(observed_ms)
        )
        self.query_one("#emitted", BigFigure).show(
            Text.assemble(f"Emissions, {_stopwatch(allowed_ms)} allowed  ", smoking), _stopwatch(smoke_ms)
        )
        if smoke_ms > allowed_ms:
            standing = word("The flare has smoked for too long.", "error")
        elif observed_ms >= required_ms and observed_ms:
            standing = word("Observed long enough, and within the limit.", "success")
        else:
            standing = Text(f"{_stopwatch(required_ms - observed_ms + SECOND_MS - 1)} still to observe.")
        first = Text.assemble(
            f"Observation {seen.name}{', under 63.128' * bool(seen.spells('loading'))}: ", standing
        )
        self.query_one("#standing", Words).say(lines([first, *self._reminders(seen, period_ms)]))
        self.query_one(Rows).show(
            (str(number), [what, *(time_of_day(t, zone) for t in spell), _stopwatch(length_ms([spell]))])
            for number, (spell, what) in reversed(list(enumerate(seen.log)))
        )

    def _reminders(self, seen: Observation, period_ms: int) -> list[Cell]:
        said: list[Cell] = (
            [] if seen.marks else ["Press o to start watching, or l as a loading cycle starts."]
        )
        if seen.is_running("pilot-out"):
            said.append(word("The pilot flame is out. Press p when it is lit again.", "error"))
        elif seen.spells("pilot-out"):
            said.append(word("The pilot flame was out during this observation.", "error"))
        rest_min = rules_of("method-22").constants["rest_after_min"].value
        if (
            seen.is_running("observation")
            and (spell_ms := length_ms(seen.spells("observation")[-1:])) >= rest_min * MINUTE_MS
        ):
            said.append(
                word(f"{spell_ms // MINUTE_MS} minutes of watching: rest, or change observers.", "warning")
            )
        if seen.is_running("loading"):
            is_missed = not seen.is_running("observation")
            said.append(
                word("Loading, but no one is watching.", "error")
                if is_missed
                else "Loading. Press l when the cycle ends."
            )
        elif (cycles := seen.spells("loading")) and self.scene.now_ms < (
            until_ms := cycles[0][0] + period_ms
        ):
            said.append(
                f"Also watch any cycle that starts before {time_of_day(until_ms, self.scene.plan.zone)}."
            )
        return said

    def action_toggle_clock(self, clock: Stopwatch) -> None:
        time_ms, (last, last_s) = self.desk.clock.now_ms(), self._pressed  # the press, not the commit
        self._pressed = clock, self.desk.clock.monotonic_s()
        if clock != last or self._pressed[1] - last_s >= _HELD_KEY_S:
            self.do(lambda scene: self._observation(scene).toggled(clock, time_ms))

    def action_undo(self) -> None:
        seen = self._observation(self.scene)
        if not seen.marks:
            self.complain("This observation has no mark to take back.")
            return
        last = [mark for mark in seen.marks if mark.time_ms == seen.marks[-1].time_ms]
        withdrawals: list[Record] = [
            Withdrawal(replaces=mark.id, reason="Pressed by mistake") for mark in last
        ]
        self._begun = seen.name
        self.confirm(
            f"Take back the press at {time_of_day(last[0].time_ms, self.scene.plan.zone)}?",
            [f"It {'started' if mark.running else 'stopped'} the {mark.clock} clock." for mark in last],
            lambda: self.do(lambda _: withdrawals, "Taken back."),
        )

    def action_begin(self) -> None:
        seen = self._observation(self.scene)
        if seen.running or not seen.marks:
            self.complain(
                f"Stop the {seen.running[-1]} clock first."
                if seen.marks
                else "This observation is new already."
            )
            return

        def begin() -> None:
            made = observations(self.scene.facts)
            self._begun = next(str(n) for n in range(len(made) + 1, 2 * len(made) + 2) if str(n) not in made)
            self.look_again()

        self.confirm(
            "Begin another observation?", [f"Observation {seen.name} stays on record as it is."], begin
        )

"""Grabs and bags, their custody, and the lab's results."""

from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll

from ventlog import tables
from ventlog.assessment.facts import TakenSample
from ventlog.clock import date_and_time, time_of_day
from ventlog.console import entries, menu
from ventlog.console.dialogs import Field
from ventlog.console.pages.run_keys import RunKeys
from ventlog.console.themes import word
from ventlog.console.widgets import Cell, Rows, Words, lines
from ventlog.errors import InputError
from ventlog.fieldwork import sampling
from ventlog.fieldwork.scene import Advice
from ventlog.text import count, listed, plain, significant

_BLANK_RESULTS = 4  # rows for compounds that no sample has yet


def _identity(taken: TakenSample) -> dict[str, str]:
    return {"run": taken.record.run, "site": taken.record.site, "sample": taken.record.sample}


class SamplesPage(RunKeys):
    TITLE = "Samples"
    HELP = """During a run, g timestamps a grab at every site and b starts or ends an integrated bag. Write
        the sample's ID on its bag. Where the test rests on grabs, the next-step line counts down to each.

        Lab results can be typed or imported, days later. They are dry ppmv; type a non-detect as <0.5.
        Until they are in, the verdict says that it is waiting. To correct one, use the Log page."""
    STEPS = (*RunKeys.STEPS, "lab")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("b", "bag", "Bag", tooltip="Start or end an integrated bag at every site"),
        Binding("c", "custody", "Custody", tooltip="Record who handed samples to whom"),
        Binding("l", "lab", "Lab", tooltip="Type this sample's lab results"),
        Binding("i", "import", "Import", tooltip="Import the lab's results from a file"),
        Binding("k", "spike", "Spike", tooltip="Type a Method 18 recovery study"),
    ]

    def compose(self) -> ComposeResult:
        yield Rows("Sample", "Run", "Site", "Kind", "Start", "End", "State")
        with VerticalScroll():
            yield Words(id="detail")

    @property
    def _sample(self) -> TakenSample | None:
        key = self.query_one(Rows).key
        return next((taken for taken in self.scene.facts.samples if str(taken.record.id) == key), None)

    def show(self) -> None:
        super().show()
        self.query_one(Rows).show(
            (str(taken.record.id), self._row(taken)) for taken in self.scene.facts.samples
        )
        self.on_data_table_row_highlighted()

    def _row(self, taken: TakenSample) -> list[Cell]:
        record, zone = taken.record, self.scene.plan.zone
        end = time_of_day(taken.end_ms, zone) if taken.end_ms and record.kind == "integrated" else ""
        if taken.end_ms is None:
            state = word("filling")
        elif taken.waiting_for_lab:
            state = word("no results", "warning")
        else:
            state = word(count(len(taken.results), "result") if taken.results else "analyzer", "success")
        return [
            record.sample,
            record.run,
            record.site,
            record.kind,
            time_of_day(record.start_ms, zone),
            end,
            state,
        ]

    def on_data_table_row_highlighted(self) -> None:
        if (taken := self._sample) is None:
            self.query_one(Words).say("No samples yet. During a run, g takes a grab and b starts a bag.")
            return
        plan = self.scene.plan
        found = [f"{r.compound} {'' if r.detected else '<'}{plain(r.ppmv)} ppmv" for r in taken.results]
        grabs = (grab for run in self.scene.runs for grab in run.grabs if grab.sample.record == taken.record)
        found += [
            f"{name} {significant(reading.value)} {plan.channels[name].unit}"
            for grab in grabs
            for name, reading in grab.readings.items()
        ]
        custody = [
            f"{date_and_time(entry.time_ms, plan.zone)} from {entry.released_by} to "
            f"{entry.received_by} {entry.note}"
            for entry in taken.custody
        ]
        self.query_one(Words).say(lines([", ".join(found) or "Waiting for the lab.", *custody]))

    def follow(self, advice: Advice) -> None:
        if advice.step != "lab":
            super().follow(advice)
            return
        errands = {
            "Record custody": self.action_custody,
            "Import the lab's results": self.action_import,
            "Type the lab's results": self.action_lab,
        }
        waiting = next((taken for taken in self.scene.facts.samples if taken.waiting_for_lab), None)
        self.query_one(Rows).select(str(waiting.record.id) if waiting else None)
        self.choose("Samples", list(errands), lambda index: list(errands.values())[index]())

    def action_bag(self) -> None:
        if filling := sampling.filling_bags(self.scene):
            self.confirm(
                "Close the bags?",
                [f"{listed(bag.record.sample for bag in filling)}. They close by themselves with the run."],
                lambda: self.do(sampling.end_bags, "The bags are closed."),
            )
        else:
            self.fill_bags(lambda: self.do(sampling.start_or_end_bags, "The bags are filling."))

    def action_import(self) -> None:
        menu.import_table(self, "samples")

    def _bag(self) -> TakenSample | None:
        if (taken := self._sample) is None or taken.record.medium != "bag":
            self.complain("Choose a bag in the table first.")
            return None
        return taken

    def action_custody(self) -> None:
        if (taken := self._bag()) is None:
            return
        bags = [other for other in self.scene.facts.samples if other.record.medium == "bag"]
        groups = {
            "every bag": bags,
            f"the bags of run {taken.record.run}": [
                bag for bag in bags if bag.record.run == taken.record.run
            ],
            f"only {taken.record.sample}": [taken],
        }

        def submit(values: Mapping[str, str]) -> None:
            entry = {name: text for name, text in values.items() if name != "bags"}
            tables.add_typed(
                self.desk.job, "custody", *(_identity(bag) | entry for bag in groups[values["bags"]])
            )

        fields = [
            Field("bags", "For", choices=list(groups)),
            Field(
                "released_by",
                "Released by",
                taken.custody[-1].received_by if taken.custody else self.desk.job.author,
            ),
            Field("received_by", "Received by"),
            entries.time_field(self),
            Field("note", "Note"),
        ]
        self.ask("Custody", fields, submit)

    def action_lab(self) -> None:
        if (taken := self._bag()) is None:
            return
        has = {result.compound for result in taken.results}
        seen = (result.compound for other in self.scene.facts.samples for result in other.results)
        usual = [compound for compound in dict.fromkeys(seen) if compound not in has]
        names = [compound.name for compound in self.scene.plan.compound_table]
        fields = [Field(compound, compound, hint="ppmv, or <limit") for compound in usual]
        for row in range(1 if usual else _BLANK_RESULTS):
            fields += [Field(f"+{row}", "Compound", suggestions=names), Field(f"={row}", "  its ppmv")]

        def submit(values: Mapping[str, str]) -> None:
            pairs = [(compound, values[compound]) for compound in usual if values[compound]]
            blanks = ((values[name], values[f"={name[1:]}"]) for name in values if name.startswith("+"))
            pairs += [pair for pair in blanks if any(pair)]
            if not pairs:
                raise InputError("No result was typed.")
            rows = (_identity(taken) | {"compound": compound, "ppmv": ppmv} for compound, ppmv in pairs)
            tables.add_typed(self.desk.job, "samples", *rows)

        self.ask(f"Lab results for {taken.record.sample}", fields, submit, "Dry basis. Ctrl+S saves.")

    def action_spike(self) -> None:
        plan = self.scene.plan
        fields = [
            Field("compound", "Compound", suggestions=[compound.name for compound in plan.compound_table]),
            Field("unspiked", "Unspiked, ppmv"),
            Field("spiked", "Spiked, ppmv"),
            Field("added", "Added, ppmv"),
            Field("site", "Only at site", choices=["", *plan.sites], hint="all"),
        ]
        entries.enter(
            self, "Spike recovery", "spikes", fields, "The compound's results are divided by its recovery."
        )

"""Forms for what is typed in. They go through the same checks as an imported table."""

from collections.abc import Mapping, Sequence

from ventlog import tables
from ventlog.clock import iso, time_of_day
from ventlog.console.dialogs import Field
from ventlog.console.page import Page
from ventlog.errors import InputError
from ventlog.fieldwork.guidance import RUN_FIGURES
from ventlog.plan.units import RUN_VALUE_UNITS
from ventlog.tables.numbers import Numbers
from ventlog.tables.times import TypedTimes

_FIGURE_NAMES = {
    "moisture": "Moisture",
    "o2": "O2, dry",
    "flow": "Flow, dry",
    "mass-rate": "Modelled mass rate",
}


def typed_number(text: str) -> float:
    try:
        return Numbers(tuple).read(text)
    except ValueError as error:
        raise InputError(str(error) if text else "Type a number.") from None


def typed_time(page: Page, text: str) -> int:
    try:
        return TypedTimes(page.scene.plan.zone, page.scene.now_ms).read(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def enter(
    page: Page, heading: str, table: str, fields: Sequence[Field], intro: str = "", **fixed: str
) -> None:
    """One row of a table; `fixed` holds the columns that the form does not ask for."""
    page.ask(
        heading, fields, lambda values: tables.add_typed(page.desk.job, table, fixed | dict(values)), intro
    )


def time_field(page: Page, name: str = "time", label: str = "Time") -> Field:
    return Field(name, label, time_of_day(page.scene.now_ms, page.scene.plan.zone))


def reading(page: Page, channel: str) -> None:
    unit = page.scene.plan.channels[channel].unit
    now = iso(page.scene.now_ms, page.scene.plan.zone)

    def submit(values: Mapping[str, str]) -> None:
        tables.add_typed(page.desk.job, "readings", {"time": values["time"] or now, channel: values["value"]})

    fields = [Field("value", f"Value, {unit}"), Field("time", "Time", hint="now")]
    page.ask(f"Reading of {channel}", fields, submit)


def run_value(page: Page, run: str) -> None:
    plan = page.scene.plan
    modelled = bool(plan.test and plan.test.rules.citations.modelled_inlet and plan.sites_of("inlet"))
    quantities = [quantity for quantity in _FIGURE_NAMES if modelled or quantity != "mass-rate"]

    errors = (finding for each in page.scene.runs if each.name == run for finding in each.errors)
    lacking = next((finding for finding in errors if finding.code in RUN_FIGURES and finding.remedy), None)
    wanted = RUN_FIGURES[lacking.code] if lacking else None

    def ask(index: int) -> None:
        quantity = quantities[index]
        sites = plan.sites_of("inlet") if quantity == "mass-rate" else list(plan.sites)
        remedy = lacking.remedy if lacking and quantity == wanted else ""
        named = (site for site in sites if remedy.endswith(f" at {site}"))
        fields = [
            Field("site", "Site", next(named, ""), sites),
            Field("value", "Value"),
            Field("unit", "Unit", choices=list(RUN_VALUE_UNITS[quantity])),
            Field("source", "Source", hint="the method or model that it came from"),
        ]
        intro = "It takes precedence over a channel, and over the plan's default."
        enter(
            page, f"Run {run}: {_FIGURE_NAMES[quantity]}", "values", fields, intro, run=run, quantity=quantity
        )

    names = [_FIGURE_NAMES[quantity] + " (lacking)" * (quantity == wanted) for quantity in quantities]
    start = quantities.index(wanted) if wanted in quantities else 0
    page.choose(f"Type a figure for run {run}", names, ask, start=start)


def exclusion(page: Page) -> None:
    fields = [
        Field("start", "From", hint="14:05, or a date and time"),
        time_field(page, "end", "Until"),
        Field("channel", "Only channel", choices=["", *page.scene.plan.channels], hint="all"),
        Field("reason", "Reason"),
    ]
    intro = "Its readings stay in the job, but count in no run. The report gives the reason."
    enter(page, "Exclude a period", "exclusions", fields, intro)


def inspection(page: Page) -> None:
    fields = [Field("passed", "Free of leaks", choices=["yes", "no"]), Field("note", "Note")]
    intro = "Inspect the vapor collection system while a tank is being loaded."
    enter(page, "Inspection", "inspections", fields, intro, time=iso(page.scene.now_ms, page.scene.plan.zone))

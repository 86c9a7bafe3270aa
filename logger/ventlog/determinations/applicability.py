"""Whether a control device needs a performance test, and what a design analysis of it must hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations import dimensions
from ventlog.determinations.dimensions import Temperature
from ventlog.determinations.files import CalcFile, Flag
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Cell, Condition, Outcome, Rows
from ventlog.errors import suggest
from ventlog.plan.data import Table, shipped
from ventlog.plan.model import Combustor, RecoveryDevice, Text
from ventlog.text import count, listed

_HEATERS = ("boiler", "process-heater")
_ENCLOSED = ("thermal-incinerator", "catalytic-incinerator", "enclosed-combustor", *_HEATERS)
OtherControl = Literal[
    "carbon-canister",
    "flare",
    "hazardous-waste-incinerator",
    "vapor-balancing",
    "fuel-gas-system",
    "recycling",
]


class Design(Table):
    devices: list[str]
    citation: str
    items: list[str] = Field(default_factory=list)
    vacuum_items: list[str] = Field(default_factory=list)
    ended: int | None = None


class Rule(Table):
    test: str  # the paragraph that asks for one
    exemptions: dict[str, str]  # the paragraph for each ground
    design_name: str
    design_needs: str = ""  # a ground without which no design may stand in for the test
    every_design: Design | None = None
    shortcut: str = ""
    designs: list[Design]


class Book(Table):
    grounds: dict[str, str]
    items: dict[str, str]
    rules: dict[str, Rule]


@cache
def _book() -> Book:
    return Book.model_validate(shipped("determinations", "exemptions.toml"))


def _known_items(design: dict[str, str]) -> dict[str, str]:
    for key in design:
        if key not in _book().items:
            raise ValueError(f"'{key}' is not a known key. {suggest(key, _book().items)}")
    return design


class File(CalcFile):
    rule: Annotated[Literal["60.5413", "63.128", "63.1282", "63.1413"], BeforeValidator(str)]
    device: Literal[Combustor, RecoveryDevice, OtherControl]
    heat_input: Annotated[Measure, PlainValidator(dimensions.HEAT_INPUT.parse)] | None = None
    with_primary_fuel: Flag = False
    hazardous_waste_permit: Flag = False
    tested_before: Flag = False
    waived: Flag = False
    maker_tested: Flag = False
    throughput: Annotated[Measure, PlainValidator(dimensions.LIQUID_A_YEAR.parse)] | None = None
    uncontrolled_hap: Annotated[Measure, PlainValidator(dimensions.TONS_A_YEAR.parse)] | None = None
    residence_time: Annotated[Measure, PlainValidator(dimensions.SECONDS.parse)] | None = None
    temperature: Temperature | None = None
    vacuum_desorption: Flag = False
    design: Annotated[dict[str, Text], AfterValidator(_known_items)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.needs("residence_time", "temperature")
        yield from self.needs("temperature", "residence_time")
        fits = {
            "heat_input": _HEATERS,
            "with_primary_fuel": _HEATERS,
            "hazardous_waste_permit": (*_HEATERS, "hazardous-waste-incinerator"),
            "residence_time": (*_ENCLOSED, "hazardous-waste-incinerator"),
            "maker_tested": _ENCLOSED,
            "vacuum_desorption": ("carbon-adsorber",),
        }
        for key, devices in fits.items():
            if self.has(key) and self.device not in devices:
                yield f"{key} is only for these devices: {', '.join(devices)}."


def _conditions(file: File) -> dict[str, Condition]:
    limits = rules_of("applicability").limits
    typed = {
        "heat_input": (file.heat_input, "Design heat input"),
        "throughput": (file.throughput, "Liquid organic HAP transferred"),
        "uncontrolled_hap": (file.uncontrolled_hap, "Organic HAP before control"),
        "residence_time": (file.residence_time, "Residence time"),
        "temperature": (file.temperature, "Combustion temperature"),
    }
    return {
        key: limits[key].on(measure.figure(key, label)) for key, (measure, label) in typed.items() if measure
    }


def _grounds(file: File, conditions: dict[str, Condition]) -> dict[str, bool | None]:
    """Whether each ground holds; None where the figure that would tell is not given."""

    def met(key: str) -> bool | None:
        return conditions[key].passed if key in conditions else None

    is_heater = file.device in _HEATERS
    return {
        **{
            device: file.device == device
            for device in ("flare", "vapor-balancing", "fuel-gas-system", "recycling")
        },
        "heat_input": is_heater and met("heat_input"),
        "with_primary_fuel": file.with_primary_fuel,
        "hazardous_waste_boiler": is_heater and file.hazardous_waste_permit,
        "hazardous_waste_incinerator": not is_heater and file.hazardous_waste_permit,
        "tested_before": file.tested_before,
        "waived": file.waived,
        "maker_tested": file.maker_tested,
        "throughput": met("throughput"),
        "uncontrolled_hap": met("uncontrolled_hap"),
        "shortcut": bool(met("residence_time") and met("temperature")),
    }


@dataclass
class Standing:
    test_required: bool | None
    reason: str
    citation: str
    is_exempt: bool = False
    items: list[str] = field(default_factory=list)  # that a design must hold, where one may stand in
    missing: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def _by_design(file: File, rule: Rule, shortcut: bool) -> Standing | None:
    """Where a design may stand in for the test."""
    if shortcut and rule.shortcut:
        return Standing(
            False,
            f"a {rule.design_name} need only document its residence time and temperature",
            rule.shortcut,
        )
    designs = [design for design in rule.designs if file.device in design.devices]
    if not (designs := designs + ([rule.every_design] if rule.every_design else [])):
        return None
    items = [i for design in designs for i in design.items + design.vacuum_items * file.vacuum_desorption]
    items, citation = list(dict.fromkeys(items)), designs[0].citation
    missing = [item for item in items if not (file.design or {}).get(item)]
    if ended := designs[0].ended:
        reason = f"a {rule.design_name} of this device has not been allowed since {ended}"
        message = (
            f"The items listed are those of the text before {ended}, for a {rule.design_name} made under it."
        )
        return Standing(
            True, reason, rule.test, False, items, missing, [warning("design-ended", message, citation)]
        )
    if not missing:
        return Standing(False, f"its {rule.design_name} holds every item required", citation, False, items)
    if file.design is None:
        return Standing(
            True, f"there is no {rule.design_name} yet to stand in for it", citation, False, items, missing
        )
    reason = f"a {rule.design_name} may stand in for it, but this one lacks {count(len(missing), 'item')}"
    lacking = error("design-incomplete", f"The {rule.design_name} lacks {listed(missing)}.", citation)
    return Standing(True, reason, citation, False, items, missing, [lacking])


def _standing(file: File, rule: Rule, grounds: dict[str, bool | None]) -> Standing:
    for ground, citation in rule.exemptions.items():
        if grounds[ground]:
            return Standing(False, _book().grounds[ground], citation, is_exempt=True)
    unknown = [ground for ground in rule.exemptions if grounds[ground] is None]
    allowed = grounds[rule.design_needs] if rule.design_needs else True
    standing = _by_design(file, rule, bool(grounds["shortcut"])) if allowed else None
    standing = standing or Standing(True, "nothing exempts it", rule.test)
    if standing.test_required and (unknown := unknown + [rule.design_needs] * (allowed is None)):
        standing.test_required, standing.reason = None, f"that depends on {listed(unknown)}"
        standing.findings.append(
            error("input-missing", f"The answer depends on {listed(unknown)}. Add it.", rule.test)
        )
    return standing


def work(file: File, job: JobData | None) -> Outcome:
    book, conditions = _book(), _conditions(file)
    grounds = _grounds(file, conditions)
    standings = {name: _standing(file, rule, grounds) for name, rule in book.rules.items()}
    own, words = standings[file.rule], {True: "needed", False: "not needed", None: "unknown"}
    rows: list[list[Cell]] = [
        [name, words[s.test_required], s.reason, s.citation] for name, s in standings.items()
    ]
    tables = [Rows("Under each rule", ("Rule", "Test", "Because", "Paragraph"), rows)]
    if own.items:
        held = file.design or {}
        rows = [[item, book.items[item], held.get(item) or "MISSING"] for item in own.items]
        tables.append(
            Rows(f"Items of the {book.rules[file.rule].design_name}", ("Key", "Item", "Given"), rows)
        )
    opening = {
        True: "A performance test is needed",
        False: "No performance test is needed",
        None: "A performance test may be needed",
    }[own.test_required]
    is_small = grounds["uncontrolled_hap"]
    return Outcome(
        conclusion=f"{opening}: {own.reason} ({own.citation}).",
        answers={
            "test_required": own.test_required,
            "exempt": own.is_exempt,
            "citation": own.citation,
            "device_size": None if is_small is None else "small" if is_small else "large",
            "missing_items": own.missing,
        },
        figures=[condition.figure for condition in conditions.values()],
        criteria=list(conditions.values()),
        tables=tables,
        findings=own.findings,
    )

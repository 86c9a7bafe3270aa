"""A flare against 40 CFR 60.18 or 63.11(b)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator

from ventlog.assessment.figures import Figure, derive
from ventlog.determinations import flare_watch
from ventlog.determinations.composition import Gas
from ventlog.determinations.dimensions import AREA, Length
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import Rules
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Condition, Outcome, verdict_of
from ventlog.equations import ducts, flares
from ventlog.equations.arithmetic import highest, lowest, meets
from ventlog.text import listed

_DESIGNS = {"steam": "steam-assisted", "air": "air-assisted", "none": "non-assisted"}


def _section(value: Any) -> Any:
    return str(value).removesuffix("(b)")


class File(flare_watch.WatchedFile):
    rule: Annotated[
        Literal["60.18", "63.11", "60.485a", "60.5413", "63.128", "63.1282", "63.1413"],
        BeforeValidator(_section),
    ]
    assist: Literal["steam", "air", "none"]
    tip_diameter: Length | None = None
    tip_area: Annotated[Measure, PlainValidator(AREA.positive().parse)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.gas_problems()
        yield from self.watch_problems()
        if not (self.tip_diameter or self.tip_area):
            yield "needs tip_diameter, or tip_area for a tip that is partly obstructed."
        # A hundredth more allows for an area that was rounded.
        if (
            self.tip_diameter
            and self.tip_area
            and self.tip_area.base > 1.01 * ducts.circle_area(self.tip_diameter.base)
        ):
            yield "tip_area is more than a tip of that tip_diameter has."


def _tip(file: File, citation: str) -> tuple[Figure, Figure]:
    """Its diameter and its unobstructed area."""
    area = file.tip_area.figure("A", "Unobstructed area of the tip") if file.tip_area else None
    if file.tip_diameter is None:
        assert area
        return derive("D", "Tip diameter", "m", ducts.circle_diameter, area), area
    diameter = file.tip_diameter.figure("D", "Tip diameter")
    return diameter, area or derive(
        "A", "Area of the tip", "m2", ducts.circle_area, diameter, citation=citation
    )


def _allowed_by_heat(rules: Rules, assist: str, heat: Figure) -> Figure:
    constants, citations, label = rules.constants, rules.citations, "Velocity limit"
    if assist == "air":
        inputs = constants["air_intercept"].figure("K1"), constants["air_slope"].figure("K2"), heat
        return derive(
            "Vmax", label, "m/s", flares.air_assisted_max_velocity, *inputs, citation=citations["air"]
        )
    ceiling, rich = constants["ceiling"].figure("V_top"), constants["rich_gas"]
    if heat.value is not None and not meets(heat.value, "<=", rich.value):
        return replace(
            ceiling, symbol="Vmax", label=f"{label} for gas over {rich.value} MJ/scm", citation=rich.citation
        )
    curve = derive(
        "V_HT",
        "Velocity for this heating value",
        "m/s",
        flares.max_velocity,
        heat,
        citation=citations["curve"],
    )
    capped = derive("V_cap", "The same, within the ceiling", "m/s", lowest, curve, ceiling)
    floor = constants["any_gas"].figure("V_any")
    return derive("Vmax", label, "m/s", highest, floor, capped, citation=citations["velocity"])


def _under(velocity: Figure, limit: Figure) -> list[Condition]:
    if limit.value is None:
        return []
    return [Condition(velocity, "<", limit.value, meaning="Slow enough", citation=limit.citation)]


def _design(
    file: File, rules: Rules, gas: Gas, heat: Figure, diameter: Figure
) -> tuple[list[Condition], Figure]:
    """What the gas must meet and the velocity allowed then, by the paragraph that allows the most."""
    rich = rules.limits["heating_value_unassisted" if file.assist == "none" else "heating_value"].on(heat)
    by_heat = _allowed_by_heat(rules, file.assist, heat)
    if file.assist != "none" or (hydrogen := gas.wet_percent("hydrogen")) is None:
        return [rich], by_heat
    option = [rules.limits["hydrogen"].on(hydrogen), rules.limits["hydrogen_tip"].on(diameter)]
    if not all(condition.passed for condition in option):
        return [rich], by_heat
    citation = option[0].citation
    curve = derive(
        "V_H2", "Velocity for this hydrogen content", "m/s", flares.hydrogen_max_velocity, hydrogen
    )
    ceiling = rules.constants["hydrogen_ceiling"].figure("V_top")
    by_hydrogen = derive(
        "Vmax", "Velocity limit for hydrogen-rich gas", "m/s", lowest, curve, ceiling, citation=citation
    )
    if rich.passed and (by_heat.value or 0) >= (by_hydrogen.value or 0):
        return [rich], by_heat
    return option, by_hydrogen


def work(file: File, job: JobData | None) -> Outcome:
    rules, gas = flare_watch.standard_of(file.rule), Gas(file, job)
    citation = rules.citations["exit_velocity"]
    heat = gas.heating_value(rules.citations["heating_value"])
    diameter, area = _tip(file, citation)
    velocity = derive(
        "V", "Exit velocity", "m/s", flares.exit_velocity, gas.wet_flow, area, citation=citation
    )
    design, limit = _design(file, rules, gas, heat, diameter)
    design += _under(velocity, limit)
    smoke, pilot = flare_watch.visible_emissions(file, job), flare_watch.pilot(file, job)
    # A run that is open or void settles nothing about the gas, either way.
    designed = [None] if gas.findings else [condition.established for condition in design]
    verdict = verdict_of([*designed, smoke.met, pilot.met])

    section, flare = citation.partition("(")[0], f"{_DESIGNS[file.assist]} flare"
    faults = [f"its {c.figure.label.lower()} is {c.comparison}" for c in design if c.established is False]
    faults += ["its visible emissions lasted too long"] if smoke.met is False else []
    faults += ["its pilot flame was absent"] if pilot.met is False else []
    conclusions = {
        "pass": f"The {flare} meets {section}, with its pilot flame present throughout.",
        "fail": f"The {flare} does not meet {section}: {listed(faults)}.",
        "incomplete": f"Whether the {flare} meets {section} cannot be settled yet.",
    }
    return Outcome(
        conclusion=conclusions[verdict],
        answers={
            "verdict": verdict,
            "heating_value_mj_scm": heat.value,
            "velocity_m_s": velocity.value,
            "max_velocity_m_s": limit.value,
            "visible_emissions_met": smoke.met,
            "pilot_present": pilot.met,
        },
        figures=[heat, velocity, limit],
        criteria=[*design, *smoke.criteria],
        tables=[*smoke.tables, *pilot.tables],
        observations=[each.name for each in flare_watch.chosen_observations(file, job)],
        findings=[*gas.findings, *smoke.findings, *pilot.findings],
    )

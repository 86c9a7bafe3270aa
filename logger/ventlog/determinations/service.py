"""What service equipment is in: 40 CFR 60.485a(d) and (e), and 63.1410."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator

from ventlog.assessment.figures import Figure, missing
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations.composition import compound_table, not_over_whole, unknown_compound
from ventlog.determinations.dimensions import BY_WEIGHT, VAPOR_PRESSURE, HoursAYear
from ventlog.determinations.files import CalcFile, Entries, Flag
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Cell, Condition, Outcome, Rows
from ventlog.determinations.sums import total_of
from ventlog.equations.arithmetic import meets
from ventlog.errors import InputError
from ventlog.plan.compounds import Compounds
from ventlog.text import listed, significant


class Component(Entries):
    name: str = Field(min_length=1)
    weight: Annotated[Measure, PlainValidator(BY_WEIGHT.parse)]
    vapor_pressure: Annotated[Measure, PlainValidator(VAPOR_PRESSURE.parse)] | None = None
    organic: Flag | None = None
    voc_exempt: Flag | None = None
    hap: Flag | None = None


def _possible(components: list[Component]) -> list[Component]:
    not_over_whole(component.weight.base for component in components)
    return components


class File(CalcFile):
    components: Annotated[list[Component], Field(min_length=1), AfterValidator(_possible)]
    liquid: Flag | None = None
    operated: HoursAYear | None = None


@dataclass(frozen=True)
class Part:
    name: str
    weight: Figure
    vapor_pressure: Measure | None
    is_voc: bool
    is_hap: bool
    is_light: bool | None


def _parts(file: File, table: Compounds) -> Iterator[Part]:
    volatile, names = rules_of("service").constants["volatile"].value, set()
    for number, each in enumerate(file.components, 1):
        known, where = table.get(each.name), f"[components entry {number}] name:"
        if known is None and each.organic is None:
            raise InputError(
                f"{where} {unknown_compound(table, each.name)} For another, add organic = true or false."
            )
        if (name := known.name if known else each.name) in names:
            raise InputError(f"{where} {name} is listed twice.")
        names.add(name)
        organic, exempt, hap = (
            bool(known and getattr(known, mark)) if getattr(each, mark) is None else getattr(each, mark)
            for mark in ("organic", "voc_exempt", "hap")
        )
        is_light = (
            None if each.vapor_pressure is None else not meets(each.vapor_pressure.base, "<=", volatile)
        )
        weight = each.weight.figure(f"w_{number}", f"{name}, by weight")
        yield Part(
            name, weight, each.vapor_pressure, organic and not exempt, organic and hap, organic and is_light
        )


def _light(file: File, parts: list[Part]) -> tuple[Condition, bool | None, list[Finding]]:
    limit, label = rules_of("service").limits["light"], "Organics over 0.3 kPa at 20 C"
    known = total_of(
        "W_light", label, "percent", [part.weight for part in parts if part.is_light], limit.citation
    )
    condition, findings = limit.on(known), []
    is_light = condition.passed
    if unknown := [part for part in parts if part.is_light is None]:
        most = (known.value or 0) + sum(part.weight.value or 0 for part in unknown)
        is_light = is_light or (None if condition.allows(most) else False)
        condition = limit.on(missing("W_light", label, "percent"))
        if file.liquid is not False:
            message = f"No vapor_pressure is given for {listed(part.name for part in unknown)}."
            findings.append(
                (error if is_light is None else warning)("vapor-pressure-missing", message, limit.citation)
            )
    if file.liquid is None and is_light is not False:
        message = "Whether the fluid is a liquid at operating conditions is not given. Add liquid."
        return condition, None, [*findings, error("liquid-missing", message, limit.citation)]
    return condition, file.liquid is not False and is_light, findings


def _unlisted(parts: list[Part], criteria: list[Condition]) -> Iterator[Finding]:
    rest = 100 - sum(part.weight.value or 0 for part in parts)
    for condition in criteria:
        if (
            (value := condition.figure.value) is not None
            and rest > 1e-6
            and condition.allows(value + rest) != condition.passed
        ):
            message = (
                f"The components leave {significant(rest)} % unlisted, enough to turn an answer. "
                "It counts as inorganic."
            )
            yield warning("composition-incomplete", message, rules_of("service").citations["sample"])
            return


def work(file: File, job: JobData | None) -> Outcome:
    limits, parts = rules_of("service").limits, list(_parts(file, compound_table(file, job)))

    def share(key: str, label: str, weights: list[Figure]) -> Condition:
        return limits[key].on(total_of(f"W_{key}", label, "percent", weights, limits[key].citation))

    voc = share("voc", "VOC by weight", [part.weight for part in parts if part.is_voc])
    hap = share("hap", "Organic HAP by weight", [part.weight for part in parts if part.is_hap])
    light, is_light, findings = _light(file, parts)
    criteria, in_hap_service = [voc, light], None if hap.passed else False
    findings += _unlisted(parts, [voc, light, hap] if file.operated else [voc, light])
    if file.operated:
        criteria += [
            hap,
            hours := limits["hours"].on(file.operated.figure("H", "Hours operated in the year")),
        ]
        in_hap_service = hap.passed and hours.passed

    answers = {"VOC service": not voc.passed, "light liquid service": is_light}
    answers |= {"HAP service under 63.1410": in_hap_service} if file.operated else {}
    words = {True: "is in", False: "is not in", None: "may be in"}
    marks = {True: "yes", False: "no", None: "unknown"}
    rows: list[list[Cell]] = [
        [
            p.name,
            p.weight.value,
            str(p.vapor_pressure or "-"),
            marks[p.is_voc],
            marks[p.is_light],
            marks[p.is_hap],
        ]
        for p in parts
    ]
    return Outcome(
        conclusion="The equipment "
        f"{listed(f'{words[answer]} {service}' for service, answer in answers.items())}.",
        answers={
            "voc_percent": voc.figure.value,
            "voc_service": not voc.passed,
            "light_percent": light.figure.value,
            "light_liquid": is_light,
            "hap_percent": hap.figure.value,
            "hap_service": in_hap_service,
        },
        figures=[voc.figure, light.figure, hap.figure],
        criteria=criteria,
        tables=[
            Rows("Components", ("Component", "Weight, %", "Vapor pressure", "VOC", "Light", "HAP"), rows)
        ],
        findings=findings,
    )

"""The total resource effectiveness index of a continuous process vent, 40 CFR 63.1412."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import PlainValidator

from ventlog.assessment.figures import Figure, derive
from ventlog.assessment.findings import Finding, error, warning
from ventlog.assessment.steps import times_molar_mass
from ventlog.determinations.composition import Gas, GasFile
from ventlog.determinations.dimensions import HEATING_VALUE, MASS_RATE
from ventlog.determinations.files import Flag
from ventlog.determinations.job_data import JobData
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Condition, Outcome
from ventlog.equations import arithmetic, controls, emissions
from ventlog.text import significant

_DEVICES = {
    "flare": "a flare",
    "incinerator_0": "an incinerator with no heat recovery",
    "incinerator_70": "an incinerator with 70 % heat recovery",
}


class File(GasFile):
    steam_jet: Flag = False
    engineering_assessment: Flag = False
    heating_value: Annotated[Measure, PlainValidator(HEATING_VALUE.parse)] | None = None
    hap_rate: Annotated[Measure, PlainValidator(MASS_RATE.parse)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.gas_problems(needs_composition=not (self.heating_value and self.hap_rate))
        yield from self.at_most_one("moisture", "steam_jet")
        for key in ("heating_value", "hap_rate"):
            if self.has(key) and not self.engineering_assessment:
                yield f"{key} is an estimate, so it needs engineering_assessment = true."


def _hap_rate(gas: Gas, is_typed: bool) -> Figure:
    compounds = ((gas.table.find(name), ppmv) for name, ppmv in gas.dry.items())
    terms = [
        times_molar_mass(compound, ppmv) for compound, ppmv in compounds if compound.hap and compound.organic
    ]
    total = gas.summed("CM", "Sum of concentration times molar mass, organic HAP", "ppmv g/mol", terms)
    if not (terms or is_typed or total.value is None):  # as when a bag was analysed only for methane
        total = total.refused(error("lab-missing", "The lab's results hold no organic HAP.", "Method 18"))
    return derive(
        "E_HAP",
        "Organic HAP emission rate",
        "kg/h",
        emissions.mass_rate_kg_h,
        *(total, gas.dry_flow),
        citation=rules_of("tre").citations["hap_rate"],
        choice="Organic HAP are the compounds that the compound table marks as such.",
    )


def _index(device: str, *vent: Figure) -> Figure:
    rules = rules_of("tre")
    coefficients = (rules.constants[f"{device}_{letter}"].figure(letter.upper()) for letter in "abc")
    label, citation = f"TRE index for {_DEVICES[device]}", rules.citations["index"]
    return derive(f"TRE_{device}", label, "", controls.tre_index, *coefficients, *vent, citation=citation)


def _doubtful_sign(flare: Figure, criteria: list[Condition]) -> Iterator[Finding]:
    a, b, c, *vent = (figure.value or 0.0 for figure in flare.inputs)
    if flare.value is None:
        return
    other = controls.tre_index(a, b, -c, *vent)
    for condition in criteria:
        if condition.passed is False and condition.allows(other):
            message = (
                "Table 6 prints the flare's coefficient C with a plus sign, and it is used so. "
                "The like table "
                f"of subpart G has a minus; with that the index would be {significant(other)}, which is "
                f"{condition.limit_text}, and the answer would turn. Ask the agency."
            )
            yield warning("tre-sign", message, rules_of("tre").citations["index"])


def _conclusion(required: bool | None, criteria: list[Condition], no_hap: bool) -> str:
    control, *assessed = criteria
    if required is None and not (assessed and assessed[0].passed):
        return "Whether the vent needs control cannot be settled yet."
    if no_hap:
        return "The vent emits no organic HAP, so it has no TRE index and needs no control."
    if assessed and assessed[0].passed:
        return f"The estimated TRE index is {assessed[0].comparison}: measure the vent, or else control it."
    if assessed:
        return (
            f"The estimated TRE index is {assessed[0].comparison}: "
            "the vent needs neither measurement nor control."
        )
    need = "needs control" if required else "needs no control"
    return f"The TRE index is {control.comparison}: at a new source, the vent {need}."


def work(file: File, job: JobData | None) -> Outcome:
    rules = rules_of("tre")
    gas = Gas(file, job, rules.constants["steam_jet_moisture"].figure("Bws") if file.steam_jet else None)
    if file.heating_value:
        heat = file.heating_value.figure("HT", "Net heating value")
    else:
        choice = "Every combustible counts toward the heating value, not only HAP, and on a wet basis."
        heat = gas.heating_value(rules.citations["heating_value"], choice)
    hap = (
        file.hap_rate.figure("E_HAP", "Organic HAP emission rate")
        if file.hap_rate
        else _hap_rate(gas, bool(file.wet_ppmv or file.dry_ppmv))
    )
    indexes = {device: _index(device, gas.dry_flow, heat, hap) for device in _DEVICES}
    index = derive(
        "TRE", "Lowest TRE index", "", arithmetic.lowest, *indexes.values(), citation=rules.citations["index"]
    )
    index = replace(index, choice="The flow is dry, as in the equation for the emission rate.")

    criteria = [rules.limits["control"].on(index)]
    required = criteria[0].established
    must_measure: bool | None = False
    if file.engineering_assessment:
        criteria.append(rules.limits["assessment"].on(index))
        must_measure = criteria[1].established
        required = None if must_measure and not required else required
    if hap.value == 0:  # the index grows without bound as the emissions go to nothing
        required = must_measure = False
    if gas.findings:
        required = None
    return Outcome(
        conclusion=_conclusion(required, criteria, hap.value == 0),
        answers={
            "hap_kg_h": hap.value,
            "heating_value_mj_scm": heat.value,
            "tre": index.value,
            "control_required": required,
            "measurement_required": must_measure,
            **{f"tre_{device}": figure.value for device, figure in indexes.items()},
        },
        figures=[hap, heat, *indexes.values(), index],
        criteria=criteria,
        findings=[*gas.findings, *_doubtful_sign(indexes["flare"], criteria)],
    )

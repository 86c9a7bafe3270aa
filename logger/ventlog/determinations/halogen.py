"""Hydrogen halides and halogens at a transfer rack's scrubber, 40 CFR 63.128(d) and (g)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given
from ventlog.assessment.findings import Finding, warning
from ventlog.assessment.steps import non_detect
from ventlog.determinations.dimensions import CONCENTRATION, DryFlow
from ventlog.determinations.files import CalcFile, Entries, Flag
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Dimension, Measure
from ventlog.determinations.outcome import Cell, Outcome, Rows
from ventlog.determinations.sums import mean_of, too_few_runs, total_of
from ventlog.equations import arithmetic, controls, emissions
from ventlog.errors import InputError, suggest
from ventlog.plan.data import Table, shipped
from ventlog.plan.model import Role, Text
from ventlog.plan.units import CUBIC_FOOT_M3, POUND_KG

_POUND_A_FOOT = 1e6 * POUND_KG / CUBIC_FOOT_M3
_LOADING = Dimension(
    "mg/dscm",
    {
        "mg/dscm": 1.0,
        "ug/dscm": 1e-3,
        "g/dscm": 1e3,
        "gr/dscf": _POUND_A_FOOT / 7000,
        "lb/dscf": _POUND_A_FOOT,
    },
    "0.02 gr/dscf",
    most=1e7,
)


class Species(Table):
    name: str
    synonyms: tuple[str, ...] = ()
    molar_mass: float
    halogen_g_mol: float
    organic: bool = False


class Result(NamedTuple):
    amount: Measure
    detected: bool


def _result(typed: Any) -> Result:
    """A bare number is mg/dscm, and "<0.5" is a non-detect."""
    detected = not (isinstance(typed, str) and typed.strip().startswith("<"))
    if not detected:
        typed = typed.strip()[1:]
        typed += "" if any(map(str.isalpha, typed)) else " mg/dscm"
    is_by_volume = isinstance(typed, str) and any(word in typed.casefold() for word in ("pp", "percent", "%"))
    return Result((CONCENTRATION if is_by_volume else _LOADING).parse_or_bare(typed), detected)


Results = Annotated[dict[str, Annotated[Result, PlainValidator(_result)]], Field(min_length=1)]


class TypedRun(Entries):
    run: Text | None = None
    inlet_flow: DryFlow | None = None
    inlet_mg_dscm: Results | None = None
    outlet_flow: DryFlow | None = None
    outlet_mg_dscm: Results

    def problems(self) -> Iterator[str]:
        yield from self.needs("inlet_flow", "inlet_mg_dscm")


class File(CalcFile):
    runs: Annotated[list[TypedRun], Field(min_length=1)]
    installed_before_1993: Flag = False
    before_combustion: Flag = False
    inlet_site: Text | None = None
    outlet_site: Text | None = None

    def problems(self) -> Iterator[str]:
        if len({run.inlet_mg_dscm is None for run in self.runs}) > 1:
            yield "runs: give inlet_mg_dscm in every run or in none."
        for number, run in enumerate(self.runs, 1):
            for role in ("inlet", "outlet"):
                if run.has(f"{role}_mg_dscm") and not (run.has(f"{role}_flow") or self.has(f"{role}_site")):
                    yield f"runs entry {number} needs {role}_flow, or {role}_site to take it from a job."
        if len(set(self.names)) < len(self.runs):
            yield "runs: two have the same name."

    @property
    def names(self) -> list[str]:
        return [run.run or str(number) for number, run in enumerate(self.runs, 1)]


@cache
def _species() -> dict[str, Species]:
    known = [
        Species(name=name, **keys)
        for name, keys in shipped("determinations", "halogen-compounds.toml").items()
    ]
    return {alias.casefold(): each for each in known for alias in (each.name, *each.synonyms)}


def _loading(file: File, where: str, typed: str, result: Result, role: Role) -> tuple[str, Figure]:
    """What one compound adds, in mg/dscm, under its own name."""
    if (species := _species().get(typed.strip().casefold())) is None:
        hint = suggest(typed, (each.name for each in _species().values()))
        raise InputError(f"{where}: '{typed}' is not a halogen compound that ventlog knows. {hint}")
    if species.organic and not file.before_combustion:
        raise InputError(f"{where}: {typed} counts only as halogen atoms, with before_combustion = true.")
    name = species.name
    figure = result.amount.figure(
        f"C_{name}", f"{name} at the {role}" + ("" if result.detected else ", detection limit")
    )
    molar_mass = given(f"M_{name}", f"Molar mass of {name}", species.molar_mass, "g/mol", "atomic weights")
    if not result.detected:
        choice = "A non-detect counts as its detection limit at an outlet and as zero at an inlet."
        label, counts = f"{name} at the {role}, as counted", float(role == "outlet")
        figure = non_detect(figure, f"Cn_{name}", label, counts, "the site's role", choice)
    if figure.unit == "ppmv":
        density = derive(
            f"K_{name}", f"Vapor density of {name}", "kg/scm", emissions.vapor_density_kg_scm, molar_mass
        )
        figure = derive(
            f"Cm_{name}", f"{name} at the {role}, by mass", "mg/dscm", arithmetic.product, figure, density
        )
    if file.before_combustion:
        atoms = given(
            f"X_{name}",
            f"Halogen atoms in a mole of {name}",
            species.halogen_g_mol,
            "g/mol",
            "atomic weights",
        )
        share = derive(f"w_{name}", f"Halogen share of {name}", "", arithmetic.quotient, atoms, molar_mass)
        figure = derive(
            f"Cx_{name}", f"Halogen atoms in {name}", "mg/dscm", arithmetic.product, figure, share
        )
    return name, figure


def _rate(file: File, job: JobData | None, index: int, role: Role, findings: list[Finding]) -> Figure:
    run, name = file.runs[index], file.names[index]
    results, typed, site = (
        (run.inlet_mg_dscm, run.inlet_flow, file.inlet_site)
        if role == "inlet"
        else (run.outlet_mg_dscm, run.outlet_flow, file.outlet_site)
    )
    where = f"[runs entry {index + 1}] {role}_mg_dscm"
    loadings = dict(_loading(file, where, *item, role) for item in (results or {}).items())
    if len(loadings) < len(results or {}):
        raise InputError(f"{where} has one compound under two names.")
    if typed:
        flow = typed.figure(f"Q_{role}", f"Dry standard flow at the {role} in run {name}")
    else:
        stream = needed(job, f"{role}_site").stream(name, site or "", f"{role}_site")
        flow = stream.dry_flow()
        findings += stream.standing()
    citation = rules_of("halogen").citations["atoms" if file.before_combustion else "rate"]
    total = total_of(f"C_{role}", f"Total at the {role} in run {name}", "mg/dscm", list(loadings.values()))
    label = f"Mass rate at the {role} in run {name}"
    return derive(
        f"E_{role}_{name}", label, "kg/h", controls.loading_rate_kg_h, total, flow, citation=citation
    )


def work(file: File, job: JobData | None) -> Outcome:
    rules, indexes = rules_of("halogen"), range(len(file.runs))
    findings = too_few_runs(len(file.runs), rules.constants["runs"].value, rules.constants["runs"].citation)
    outlets = [_rate(file, job, index, "outlet", findings) for index in indexes]
    subject = (
        "Halogen atoms before combustion" if file.before_combustion else "Halides and halogens at the outlet"
    )
    outlet = mean_of("E_outlet", subject, outlets, outlets[0].citation)
    criteria = [rules.limits["atoms" if file.before_combustion else "outlet"].on(outlet)]
    columns, rows = (
        ["Run", "Outlet, kg/h"],
        [list[Cell]([n, e.value]) for n, e in zip(file.names, outlets, strict=True)],
    )
    figures, reduction = [outlet], None
    if file.runs[0].inlet_mg_dscm:
        citation, each = rules.citations["reduction"], []
        for index, name in enumerate(file.names):
            inlet = _rate(file, job, index, "inlet", findings)
            if inlet.value == 0:
                message = f"Nothing was found at the inlet in run {name}, so there is no reduction."
                inlet = inlet.noting(warning("inlet-zero", message, citation))
            inputs = inlet, outlets[index]
            each.append(
                derive(
                    f"R_{name}",
                    f"Reduction in run {name}",
                    "percent",
                    emissions.reduction_percent,
                    *inputs,
                    citation=citation,
                )
            )
            rows[index] += [inlet.value, each[-1].value]
        reduction = mean_of(
            "R", "Reduction", each, citation, "The reduction is the mean of the runs' reductions."
        )
        columns += ["Inlet, kg/h", "Reduction, %"]
        figures.append(reduction)
        if not file.before_combustion:
            criteria.append(
                rules.limits["old_reduction" if file.installed_before_1993 else "reduction"].on(reduction)
            )
    met = [condition for condition in criteria if condition.established]
    is_unknown = any(condition.established is None for condition in criteria)
    verdict = "incomplete" if findings or (is_unknown and not met) else "pass" if met else "fail"
    told = " and ".join(
        f"{'the reduction' if c.figure is reduction else 'the mass rate'} is {c.comparison}"
        for c in met[:1] or criteria
    )
    standing = {"pass": "is met", "fail": "is not met", "incomplete": "cannot be judged yet"}[verdict]
    return Outcome(
        conclusion=f"The halogen limit {standing}: {told}.",
        answers={
            "verdict": verdict,
            "outlet_kg_h": outlet.value,
            "reduction_percent": reduction.value if reduction else None,
        },
        figures=figures,
        # Either limit will do, so rounding cannot matter to one that is missed while the other is met.
        criteria=[replace(c, digits=None) if met and not c.passed else c for c in criteria],
        tables=[Rows("Runs", columns, rows)],
        findings=findings,
    )

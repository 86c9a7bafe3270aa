"""A glycol dehydration unit's exemption by its benzene emissions, 40 CFR 63.1282(a)(2)."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, missing
from ventlog.assessment.findings import error
from ventlog.assessment.steps import times_molar_mass
from ventlog.determinations.composition import compound_table
from ventlog.determinations.dimensions import CONCENTRATION, MEGAGRAMS_A_YEAR, DryFlow, HoursAYear
from ventlog.determinations.files import CalcFile, Entries
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.limits import rules_of
from ventlog.determinations.measures import Measure
from ventlog.determinations.outcome import Cell, Outcome, Rows
from ventlog.determinations.sums import mean_of, too_few_runs
from ventlog.equations import controls, emissions
from ventlog.errors import InputError
from ventlog.plan.model import Text


class TypedRun(Entries):
    benzene: Annotated[Measure, PlainValidator(CONCENTRATION.parse)]
    flow: DryFlow


class File(CalcFile):
    operated: HoursAYear | None = None
    runs: Annotated[list[TypedRun], Field(min_length=1)] | None = None
    site: Text | None = None
    modeled: Annotated[Measure, PlainValidator(MEGAGRAMS_A_YEAR.parse)] | None = None

    def problems(self) -> Iterator[str]:
        yield from self.one_of("runs", "site", "modeled")
        yield from self.needs("runs", "operated")
        yield from self.needs("site", "operated")
        yield from self.at_most_one("modeled", "operated")


def _runs(file: File, job: JobData | None) -> dict[str, tuple[Figure, Figure]]:
    """Each run's dry benzene concentration and flow."""
    if not file.site:
        return {
            str(n): (
                run.benzene.figure(f"C_{n}", f"Benzene in run {n}, dry"),
                run.flow.figure(f"Q_{n}", f"Dry standard flow in run {n}"),
            )
            for n, run in enumerate(file.runs or [], 1)
        }
    job, runs = needed(job, "site"), {}
    job.site("site", file.site)
    for run in job.finished_runs:
        stream = job.stream(run.name, file.site)
        ppmv = stream.dry_ppmv().get("benzene")
        if (findings := stream.awaited()) or ppmv is None:
            message = f"Run {run.name}: the lab's results for {file.site} do not include benzene."
            ppmv = missing(
                "C", "Benzene", "ppmv", *(findings or [error("lab-missing", message, "Method 18")])
            )
        runs[run.name] = ppmv, stream.dry_flow()
    if not runs:
        raise InputError("site: the job has no finished run yet.")
    return runs


def work(file: File, job: JobData | None) -> Outcome:
    rules, citation = rules_of("dehydrator"), rules_of("dehydrator").citations["benzene"]
    rate, tables, findings = None, [], []
    if file.modeled:
        annual = file.modeled.figure("E_yr", "Benzene a year, by GRI-GLYCalc")
    else:
        assert file.operated
        benzene, runs = compound_table(file, job).find("benzene"), _runs(file, job)
        rates = {
            name: derive(
                f"E_{name}",
                f"Benzene mass rate in run {name}",
                "kg/h",
                emissions.mass_rate_kg_h,
                times_molar_mass(benzene, ppmv),
                flow,
                citation=citation,
            )
            for name, (ppmv, flow) in runs.items()
        }
        rate = mean_of("E", "Average benzene mass rate", list(rates.values()), citation)
        hours = file.operated.figure("H", "Hours operated in the year")
        annual = derive(
            "E_yr", "Benzene a year", "Mg/yr", controls.megagrams_a_year, rate, hours, citation=citation
        )
        rows: list[list[Cell]] = [
            [name, c.value, q.value, rates[name].value] for name, (c, q) in runs.items()
        ]
        tables = [Rows("Runs", ("Run", "Benzene, ppmv", "Flow, dscm/min", "Benzene, kg/h"), rows)]
        findings = too_few_runs(len(runs), rules.constants["runs"].value, citation)
    limit = rules.limits["benzene"].on(annual)
    exempt = None if findings else limit.established
    standing = {True: "is exempt", False: "is not exempt", None: "is not yet shown to be exempt"}[exempt]
    return Outcome(
        conclusion=f"The unit {standing} by benzene: its emissions are {limit.comparison}.",
        answers={
            "benzene_kg_h": rate.value if rate else None,
            "benzene_mg_yr": annual.value,
            "exempt": exempt,
        },
        figures=[rate, annual] if rate else [annual],
        criteria=[limit],
        tables=tables,
        findings=findings,
    )

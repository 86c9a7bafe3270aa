"""A gas given by its flow and composition, typed or taken from a run of the job."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator

from ventlog.assessment.figures import Figure, derive, given, missing
from ventlog.assessment.findings import Finding, error
from ventlog.determinations.dimensions import CONCENTRATION, DRY_FLOW, WET_FLOW, Moisture
from ventlog.determinations.files import CalcFile
from ventlog.determinations.job_data import JobData, needed
from ventlog.determinations.measures import Measure
from ventlog.determinations.sums import total_of
from ventlog.equations import arithmetic, flares, gas
from ventlog.errors import InputError, suggest
from ventlog.plan.compounds import CompoundChange, Compounds
from ventlog.plan.model import Text
from ventlog.text import plain

_WHOLE_PERCENT = 100.01  # a lab's rounded figures can add up to that


def not_over_whole(percents: Iterable[float]) -> None:
    if not arithmetic.meets(percent := sum(percents), "<=", _WHOLE_PERCENT):
        raise ValueError(f"adds up to {plain(round(percent, 4))} percent, which is over 100 percent.")


def _possible(parts: dict[str, Measure]) -> dict[str, Measure]:
    not_over_whole(part.value_in("percent") for part in parts.values())
    return parts


def _wet_or_dry_flow(typed: Any) -> Measure:
    is_dry = isinstance(typed, str) and "dsc" in typed.casefold()
    return (DRY_FLOW if is_dry else WET_FLOW).positive().parse(typed)


Composition = Annotated[
    dict[str, Annotated[Measure, PlainValidator(CONCENTRATION.parse_or_bare)]],
    Field(min_length=1),
    AfterValidator(_possible),
]


def compound_table(file: CalcFile, job: JobData | None) -> Compounds:
    """With the plan's changes, and the file's over those."""
    changes = dict(job.plan.compounds) if job else {}
    for name, change in file.compounds.items():
        changes[name] = changes.get(name, CompoundChange()).model_copy(
            update=change.model_dump(exclude_unset=True)
        )
    return Compounds(changes)


def unknown_compound(table: Compounds, name: str) -> str:
    aliases = [alias for compound in table for alias in (compound.name, *compound.synonyms)]
    hint = suggest(name, aliases)
    return f"'{name}' is not a known compound." + (f" {hint}" if hint.endswith("?") else "")


def typed_ppmv(table: Compounds, key: str, parts: Mapping[str, Measure]) -> dict[str, Figure]:
    """By the table's own names, so that no compound counts twice."""
    figures: dict[str, Figure] = {}
    covered: dict[str, str] = {}
    for typed, part in parts.items():
        if (compound := table.get(typed)) is None:
            raise InputError(f"[{key}] {unknown_compound(table, typed)} A [compounds.NAME] table adds one.")
        for name in compound.isomers or [compound.name]:
            if (other := covered.setdefault(name, typed)) != typed:
                raise InputError(f"[{key}] '{typed}' and '{other}' would count {name} twice. Remove one.")
        figures[compound.name] = part.figure(f"C_{compound.name}", f"{compound.name}, {key[:3]}")
    return figures


def no_moisture(how: str = "moisture") -> Figure:
    message = f"No moisture is given, and it is needed to convert between wet and dry. Add {how}."
    return missing("Bws", "Moisture", "percent", error("moisture-missing", message, "Method 4"))


class GasFile(CalcFile):
    flow: Annotated[Measure, PlainValidator(_wet_or_dry_flow)] | None = None
    moisture: Moisture | None = None
    wet_ppmv: Composition | None = None
    dry_ppmv: Composition | None = None
    site: Text | None = None
    run: Text | None = None

    def gas_problems(self, needs_composition: bool = True) -> Iterator[str]:
        yield from self.at_most_one("wet_ppmv", "dry_ppmv")
        if self.site is None and self.flow is None:
            yield "needs flow, or site to take it from a job."
        if self.site is None and needs_composition and not (self.wet_ppmv or self.dry_ppmv):
            yield "needs a [wet_ppmv] or [dry_ppmv] table, or site to take the lab's results from a job."


class Gas:
    """What the file gives comes before what the job has."""

    def __init__(self, file: GasFile, job: JobData | None, moisture: Figure | None = None) -> None:
        self._file, self._assumed_moisture = file, moisture
        self.table = compound_table(file, job)
        self._stream = needed(job, "site").stream(file.run, file.site) if file.site else None
        self.findings: list[Finding] = self._stream.standing() if self._stream else []
        self._awaited: list[Finding] = []
        if typed := file.wet_ppmv or file.dry_ppmv:
            self._ppmv = typed_ppmv(self.table, "wet_ppmv" if file.wet_ppmv else "dry_ppmv", typed)
        elif self._stream:
            self._ppmv, self._awaited = self._stream.dry_ppmv(), self._stream.awaited()
        else:
            self._ppmv = {}

    @cached_property
    def moisture(self) -> Figure:
        if self._file.moisture:
            return self._file.moisture.figure("Bws", "Moisture")
        if self._assumed_moisture:
            return self._assumed_moisture
        if self._file.wet_ppmv and (water := self._ppmv.get("water")):
            return self._percent(water, "Bws", "Moisture")
        return self._stream.moisture() if self._stream else no_moisture()

    @staticmethod
    def _percent(ppmv: Figure, symbol: str, label: str) -> Figure:
        size = given("k", "ppmv in one percent", 1e4, "", "a unit's definition")
        return derive(symbol, label, "percent", arithmetic.quotient, ppmv, size)

    @cached_property
    def _flow(self) -> Figure:
        if (flow := self._file.flow) is None:
            assert self._stream
            return self._stream.dry_flow()
        is_dry = flow.dimension.unit == DRY_FLOW.unit
        return flow.figure("Qd", "Dry standard flow") if is_dry else flow.figure("Qw", "Wet standard flow")

    @cached_property
    def dry_flow(self) -> Figure:
        if self._flow.unit != WET_FLOW.unit:
            return self._flow
        inputs = self._flow, self.moisture
        return derive("Qd", "Dry standard flow", "dscm/min", gas.dry_flow, *inputs, citation="Method 2")

    @cached_property
    def wet_flow(self) -> Figure:
        if self._flow.unit == WET_FLOW.unit:
            return self._flow
        inputs = self._flow, self.moisture
        return derive("Qw", "Wet standard flow", "scm/min", gas.wet_flow, *inputs, citation="Method 2")

    def _on_basis(self, basis: str, equation: Callable[[float, float], float]) -> dict[str, Figure]:
        if (basis == "wet") == bool(self._file.wet_ppmv):
            return self._ppmv
        return {
            name: derive(f"C{basis[0]}_{name}", f"{name}, {basis}", "ppmv", equation, ppmv, self.moisture)
            for name, ppmv in self._ppmv.items()
        }

    @cached_property
    def wet(self) -> dict[str, Figure]:
        return self._on_basis("wet", gas.wet_concentration)

    @cached_property
    def dry(self) -> dict[str, Figure]:
        return self._on_basis("dry", gas.dry_concentration)

    def wet_percent(self, name: str) -> Figure | None:
        if name not in self.wet or self._awaited:
            return None
        return self._percent(self.wet[name], f"X_{name}", f"Content of {name}, wet")

    def summed(self, symbol: str, label: str, unit: str, terms: list[Figure]) -> Figure:
        """Unknown while a sample is still at the lab."""
        return (
            missing(symbol, label, unit, *self._awaited)
            if self._awaited
            else total_of(symbol, label, unit, terms)
        )

    def heating_value(self, citation: str, choice: str = "") -> Figure:
        terms = []
        for name, ppmv in self.wet.items():
            if (heat := self.table.find(name).net_heat_kcal_mol) == 0:
                continue
            symbol, label = f"H_{name}", f"Net heat of combustion of {name}"
            if heat is None:
                message = (
                    f"{name} has no heat of combustion. Give net_heat_kcal_mol in its [compounds] table."
                )
                figure = missing(symbol, label, "kcal/mol", error("heat-missing", message, citation))
            else:
                figure = given(symbol, label, heat, "kcal/mol", "the compound table")
            label = f"Concentration times heat of combustion, {name}"
            terms.append(derive(f"CH_{name}", label, "ppmv kcal/mol", arithmetic.product, ppmv, figure))
        total = self.summed("CH", "Sum of concentration times heat of combustion", "ppmv kcal/mol", terms)
        equation = flares.net_heating_value
        return derive("HT", "Net heating value", "MJ/scm", equation, total, citation=citation, choice=choice)

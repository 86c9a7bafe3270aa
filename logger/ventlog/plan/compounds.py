"""The compound table, with a plan's additions."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from pydantic import Field

from ventlog.errors import InputError, suggest
from ventlog.plan.data import Table, shipped


class CompoundChange(Table):
    """A plan's [compounds.NAME] table: a new compound, or changes to a known one."""

    cas: str | None = None
    synonyms: list[str] = Field(default_factory=list)
    molar_mass: float | None = Field(default=None, gt=0)
    carbon_atoms: int | None = Field(default=None, ge=0)
    net_heat_kcal_mol: float | None = Field(default=None, ge=0)
    hap: bool | None = None
    voc_exempt: bool | None = None
    organic: bool | None = None


class Compound(Table):
    name: str
    cas: str = ""
    synonyms: tuple[str, ...] = ()
    molar_mass: float
    carbon_atoms: int
    net_heat_kcal_mol: float | None = None
    hap: bool = False
    hap_from_plan: bool = False  # then the mark overrides a rule's own list too
    voc_exempt: bool = False
    organic: bool = True
    isomers: tuple[str, ...] = ()  # those that a result for this mixture already includes


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    """Labs differ in case, spaces and hyphens: 'Ethyl Benzene', 'n hexane', '71432'."""
    return re.sub(r"[\s_\-‐-―]+", "", name.casefold())


@cache
def _shipped() -> dict[str, Compound]:
    return {name: Compound(name=name, **fields) for name, fields in shipped("compounds.toml").items()}


class Compounds:
    def __init__(self, changes: Mapping[str, CompoundChange]) -> None:
        self._by_name: dict[str, Compound] = {}
        self._names: dict[str, str] = {}
        for compound in _shipped().values():
            self._add(compound)
        for name, change in changes.items():
            self._add(self._changed(name, change))

    def _add(self, compound: Compound) -> None:
        self._by_name[compound.name] = compound
        for alias in filter(None, (compound.name, compound.cas, *compound.synonyms)):
            owner = self._names.setdefault(_key(alias), compound.name)
            if owner != compound.name:
                raise InputError(f"[compounds.{compound.name}]: '{alias}' already means {owner}.")

    def _changed(self, name: str, change: CompoundChange) -> Compound:
        fields: dict[str, Any] = change.model_dump(exclude_none=True)
        fields["hap_from_plan"] = change.hap is not None
        if known := self.get(name):
            fields["synonyms"] = (*known.synonyms, *change.synonyms)
            return known.model_copy(update=fields)
        if change.molar_mass is None or change.carbon_atoms is None:
            raise InputError(
                f"[compounds.{name}]: a new compound needs molar_mass and carbon_atoms. "
                + suggest(name, self._by_name)
            )
        return Compound(name=name, **fields)

    def __iter__(self) -> Iterator[Compound]:
        return iter(self._by_name.values())

    def get(self, name: str) -> Compound | None:
        """By name, synonym or CAS number."""
        return self._by_name.get(self._names.get(_key(name), ""))

    def find(self, name: str) -> Compound:
        if compound := self.get(name):
            return compound
        aliases = [alias for compound in self for alias in (compound.name, *compound.synonyms)]
        raise InputError(
            f"'{name}' is not a known compound. {suggest(name, aliases)} "
            "A plan can add one in a [compounds.NAME] table."
        )

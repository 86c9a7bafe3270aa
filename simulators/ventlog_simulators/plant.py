"""A control device, sized from a plan: what is truly in each duct at any time.

One gas mixture goes in, and a fixed fraction of every compound comes out. The load swings slowly.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ventlog_simulators import units
from ventlog_simulators.errors import look_up

# By volume, as in a glycol dehydrator's vent.
_MIXTURE = {
    "methane": 0.30,
    "ethane": 0.12,
    "propane": 0.28,
    "n-hexane": 0.10,
    "benzene": 0.12,
    "toluene": 0.08,
}
_CARBON_ATOMS = {
    **{"methane": 1, "ethane": 2, "propane": 3, "n-butane": 4, "butane": 4, "isobutylene": 4},
    **{"n-hexane": 6, "hexane": 6, "benzene": 6, "toluene": 7, "methanol": 1, "ethylene": 2},
}
_MIXTURE_CARBON_ATOMS = sum(share * _CARBON_ATOMS[name] for name, share in _MIXTURE.items())
_USUAL_PENETRATION = 0.012
_USUAL_INLET_PPMC = 7500.0
_OUTLET_TO_INLET_FLOW = 1.5
_USUAL_INLET_SCM_MIN = {"sccm": 2.5e-4, "slpm": 0.4, "lpm": 0.4}
_LARGE_INLET_SCM_MIN = 14.0
_CHAMBER_K = 1088.15
_AMBIENT_KPA = 99.0
_DUCT_GAUGE_KPA = 0.5
_TANK_FILLING_S = 2400.0
_BACKGROUND_PPM = 2.0


@dataclass(frozen=True)
class Channel:
    quantity: str
    unit: str
    site: str | None = None
    span: float | None = None
    is_dry: bool = False
    carbon_atoms: int = 3
    reference_k: float = units.STANDARD_K
    reference_kpa: float = units.STANDARD_KPA
    is_operating_limit: bool = False
    is_portable: bool = False  # carried round on a leak survey

    @classmethod
    def from_table(cls, table: Mapping[str, Any], in_survey: bool) -> "Channel":
        return cls(
            is_portable=in_survey and table.get("quantity") == "thc",
            quantity=table.get("quantity", "other"),
            unit=units.folded(table.get("unit", "")),
            site=table.get("site"),
            span=float(table["span"]) if "span" in table else None,
            is_dry=table.get("basis") == "dry",
            carbon_atoms=_CARBON_ATOMS.get(table.get("calibrated_as", "").casefold(), 3),
            reference_k=units.reference_k(table.get("reference")),
            reference_kpa=units.reference_kpa(table.get("reference_pressure")),
            is_operating_limit="operating_limit" in table,
        )


@dataclass
class _Duct:
    """At the average load. Flow and concentration are wet, and flow is at 20 C and one atmosphere."""

    is_inlet: bool
    moisture: float
    kelvin: float
    flow_scm_min: float = 0.0
    carbon_ppm: float = 0.0


class Plant:
    def __init__(self, plan: Mapping[str, Any], now: Callable[[], float]) -> None:
        self._now = now
        self._start_s = now()
        self._fills_tanks = str(plan.get("test", {}).get("rule")) == "63.128"
        self.channels = {
            name: Channel.from_table(table, "survey" in plan)
            for name, table in plan.get("channels", {}).items()
        }
        self._ducts = {name: self._duct(name, table) for name, table in plan.get("sites", {}).items()}
        self._size_flows()
        self._size_concentrations()

    @cached_property
    def true_reduction_percent(self) -> float:
        """By mass. It does not change with the load."""
        carbon_in, carbon_out = (sum(map(_carbon_flow, self._side(inlet))) for inlet in (True, False))
        return 100 * (1 - (carbon_out / carbon_in if carbon_in and carbon_out else _USUAL_PENETRATION))

    def lab_ppmv(self, site: str) -> dict[str, float]:
        """What a laboratory would find in a bag filled now, on a dry basis."""
        duct = look_up("site", site, self._ducts)
        total = duct.carbon_ppm * self._richness(self._elapsed_s()) / (1 - duct.moisture)
        return {name: total * share / _MIXTURE_CARBON_ATOMS for name, share in _MIXTURE.items()}

    def moisture_percent(self, site: str) -> float:
        return 100 * look_up("site", site, self._ducts).moisture

    def true_value(self, channel: Channel) -> float:
        """What a perfect instrument would show now, in the channel's unit and on its basis."""
        elapsed_s = self._elapsed_s()
        duct = self._ducts.get(channel.site or "")
        if channel.is_portable:
            return _BACKGROUND_PPM * units.CONCENTRATION.get(channel.unit, 1.0)
        if channel.quantity == "thc" and duct:
            return duct.carbon_ppm * self._richness(elapsed_s) * _thc_factor(channel, duct)
        if channel.quantity == "flow" and duct:
            return duct.flow_scm_min * self._load(elapsed_s) * _flow_factor(channel, duct)
        if channel.quantity == "o2":
            return _o2_percent(channel, duct) * (1 - 0.015 * _wave(elapsed_s, 1020))
        if channel.quantity == "temperature":
            kelvin = duct.kelvin if duct and not channel.is_operating_limit else _CHAMBER_K
            return units.from_kelvin(kelvin * (1 + 0.003 * _wave(elapsed_s, 1380)), channel.unit)
        if channel.quantity == "pressure":
            if gauge := units.GAUGE_PRESSURE.get(channel.unit):
                return _DUCT_GAUGE_KPA * self._load(elapsed_s) * gauge
            return (_AMBIENT_KPA + _DUCT_GAUGE_KPA) * units.ABSOLUTE_PRESSURE.get(channel.unit, 1.0)
        return (channel.span or 100.0) / 2 * self._load(elapsed_s)

    def _elapsed_s(self) -> float:
        return self._now() - self._start_s

    def _load(self, elapsed_s: float) -> float:
        if self._fills_tanks:
            return 1 + 0.35 * _wave(elapsed_s, _TANK_FILLING_S)
        return 1 + 0.03 * _wave(elapsed_s, 1380) + 0.01 * _wave(elapsed_s, 310)

    def _richness(self, elapsed_s: float) -> float:
        if self._fills_tanks:
            return 1 + 0.4 * _wave(elapsed_s, _TANK_FILLING_S)
        return 1 + 0.05 * _wave(elapsed_s, 1020) + 0.015 * _wave(elapsed_s, 230)

    def _at(self, site: str, quantity: str) -> list[Channel]:
        return [c for c in self.channels.values() if c.site == site and c.quantity == quantity]

    def _side(self, inlet: bool) -> list[_Duct]:
        return [duct for duct in self._ducts.values() if duct.is_inlet == inlet]

    def _duct(self, site: str, table: Mapping[str, Any]) -> _Duct:
        is_inlet = table.get("role") == "inlet"
        kelvin = 303.15 if is_inlet else 453.15
        thermometers = self._at(site, "temperature")
        if thermometers and all(channel.is_operating_limit for channel in thermometers):
            kelvin = _CHAMBER_K  # the only temperature by which an actual flow here can be corrected
        return _Duct(is_inlet, float(table.get("moisture_percent", 2 if is_inlet else 8)) / 100, kelvin)

    def _size_flows(self) -> None:
        """A meter with a span sits at half of it, and the other ducts follow from those."""
        inlet_totals, usual = [], _LARGE_INLET_SCM_MIN
        share = {
            site: (1 if duct.is_inlet else _OUTLET_TO_INLET_FLOW) / len(self._side(duct.is_inlet))
            for site, duct in self._ducts.items()
        }
        for site, duct in self._ducts.items():
            for channel in self._at(site, "flow")[:1]:
                usual = min(usual, _USUAL_INLET_SCM_MIN.get(channel.unit, usual))
                if channel.span:
                    duct.flow_scm_min = channel.span / 2 / _flow_factor(channel, duct)
                    inlet_totals.append(duct.flow_scm_min / share[site])
        for site, duct in self._ducts.items():
            duct.flow_scm_min = duct.flow_scm_min or next(iter(inlet_totals), usual) * share[site]

    def _size_concentrations(self) -> None:
        """An FID sits at half its span. Ducts without one are set for the usual reduction."""
        for site, duct in self._ducts.items():
            for channel in self._at(site, "thc")[:1]:
                duct.carbon_ppm = (channel.span or 0) / 2 / _thc_factor(channel, duct)
        inlets, outlets = self._side(True), self._side(False)
        dilution = sum(duct.flow_scm_min for duct in outlets) / (sum(d.flow_scm_min for d in inlets) or 1)
        outlet_ppm = max((duct.carbon_ppm for duct in outlets), default=0)
        inlet_ppm = max((duct.carbon_ppm for duct in inlets), default=0)
        inlet_ppm = inlet_ppm or outlet_ppm * dilution / _USUAL_PENETRATION or _USUAL_INLET_PPMC
        for duct in inlets:
            duct.carbon_ppm = duct.carbon_ppm or inlet_ppm
        for duct in outlets:
            usual_ppm = inlet_ppm * _USUAL_PENETRATION / (dilution if inlets else _OUTLET_TO_INLET_FLOW)
            duct.carbon_ppm = duct.carbon_ppm or outlet_ppm or usual_ppm


def _wave(elapsed_s: float, period_s: float) -> float:
    return math.sin(math.tau * elapsed_s / period_s)


def _carbon_flow(duct: _Duct) -> float:
    return duct.carbon_ppm * duct.flow_scm_min


def _thc_factor(channel: Channel, duct: _Duct) -> float:
    """The reading for one wet ppm of carbon."""
    drying = 1 / (1 - duct.moisture) if channel.is_dry else 1.0
    return drying * units.CONCENTRATION.get(channel.unit, 1.0) / channel.carbon_atoms


def _flow_factor(channel: Channel, duct: _Duct) -> float:
    """The reading for one wet standard cubic metre a minute."""
    if channel.unit in units.ACTUAL_FLOW:
        size, kelvin, kpa = units.ACTUAL_FLOW[channel.unit], duct.kelvin, _AMBIENT_KPA + _DUCT_GAUGE_KPA
    else:
        size, kelvin, kpa = (
            units.STANDARD_FLOW.get(channel.unit, 1),
            channel.reference_k,
            channel.reference_kpa,
        )
    drying = 1 - duct.moisture if channel.is_dry else 1.0
    return size * drying * (kelvin / units.STANDARD_K) * (units.STANDARD_KPA / kpa)


def _o2_percent(channel: Channel, duct: _Duct | None) -> float:
    dry = min(19.5 if duct and duct.is_inlet else 13.5, 0.9 * (channel.span or math.inf))
    return dry if channel.is_dry or not duct else dry * (1 - duct.moisture)

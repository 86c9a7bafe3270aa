"""The plan's cylinders, and the pipes and valves that lead from them to each analyzer."""

from collections.abc import Mapping
from typing import Any

from ventlog_simulators import units
from ventlog_simulators.errors import look_up
from ventlog_simulators.instrument import Instrument
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Gas


def cylinder_value(cylinders: Mapping[str, Mapping[str, Any]], name: str, channel: Channel) -> float:
    """In the channel's unit."""
    cylinder = look_up("cylinder", name, cylinders)
    value = float(cylinder["value"])
    if channel.unit not in units.CONCENTRATION:
        return value
    return value * units.CONCENTRATION[channel.unit] / units.CONCENTRATION[units.folded(cylinder["unit"])]


class Manifold:
    """One channel's. A cylinder's gas flows when every valve on its way is open."""

    def __init__(
        self,
        table: Mapping[str, Any],
        channel: Channel,
        cylinders: Mapping[str, Mapping[str, Any]],
        instruments: Mapping[str, Instrument],
    ) -> None:
        self._instruments = instruments
        self._routes: list[tuple[list[str], Gas]] = []
        for key, is_direct in (("valves", False), ("direct_valves", True)):
            for name, valves in table.get(key, {}).items():
                if way := [valves] if isinstance(valves, str) else list(valves):
                    self._routes.append((way, Gas(cylinder_value(cylinders, name, channel), is_direct)))
        # A route that adds a diverter valve to another's takes the gas from it.
        self._routes.sort(key=lambda route: -len(route[0]))

    def gas(self) -> Gas | None:
        return next((gas for way, gas in self._routes if all(map(self._is_open, way))), None)

    def _is_open(self, valve: str) -> bool:
        instrument, _, name = valve.strip().rpartition(".")
        return self._instruments[instrument].is_open(name)

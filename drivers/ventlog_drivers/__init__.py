"""Instrument protocols: those built in, the shipped Modbus profiles, and those that other packages add."""

import importlib
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from ventlog_drivers.base import Driver

ENTRY_POINT_GROUP = "ventlog.drivers"

_BUILT_IN = {
    "adam-4000": "AdamDriver",
    "ak": "AkDriver",
    "alicat": "AlicatDriver",
    "ascii": "AsciiDriver",
    "luminox": "LuminoxDriver",
    "minirae": "MiniraeDriver",
    "modbus": "ModbusDriver",
    "phx42": "Phx42Driver",
    "servomex": "ServomexDriver",
    "thermo-iseries": "IseriesDriver",
    "tva2020": "Tva2020Driver",
    "waveshare-ai8": "WaveshareAi8Driver",
    "waveshare-relay": "WaveshareRelayDriver",
}


def driver_names() -> tuple[str, ...]:
    return tuple(sorted(_loaders()))


@cache
def driver_class(name: str) -> "type[Driver[Any]]":
    """Raises KeyError for a name that is not in `driver_names()`."""
    found: type[Driver[Any]] = _loaders()[name]()
    return found


@cache
def _loaders() -> dict[str, Callable[[], Any]]:
    """No package can take over a name of ours, so a plan means the same on every PC."""
    from importlib.metadata import entry_points

    from ventlog_drivers.profiles import shipped_names

    return {
        **{point.name: partial(_added, point) for point in entry_points(group=ENTRY_POINT_GROUP)},
        **{name: partial(_profile, name) for name in shipped_names()},
        **{name: partial(_built_in, name) for name in _BUILT_IN},
    }


def _built_in(name: str) -> Any:
    return getattr(importlib.import_module(f"{__name__}.{name.replace('-', '_')}"), _BUILT_IN[name])


def _profile(name: str) -> Any:
    from ventlog_drivers.modbus import shipped_driver

    return shipped_driver(name)


def _added(point: "EntryPoint") -> Any:
    from ventlog_drivers.added import load

    return load(point)

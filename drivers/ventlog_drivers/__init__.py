"""Instrument protocols."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ventlog_drivers.base import Driver

_DRIVERS = {
    "ak": "ak:AkDriver",
    "alicat": "alicat:AlicatDriver",
    "modbus": "modbus:ModbusDriver",
    "servomex": "servomex:ServomexDriver",
}


def driver_names() -> tuple[str, ...]:
    return tuple(_DRIVERS)


def driver_class(name: str) -> "type[Driver[Any]]":
    """Raises KeyError for a name that is not in `driver_names()`."""
    module, attribute = _DRIVERS[name].split(":")
    found: type[Driver[Any]] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found

"""Simulated instruments on a wire, with a model of the plant behind them."""

from ventlog_simulators.errors import PortUnavailable, RigError
from ventlog_simulators.faults import FAULTS
from ventlog_simulators.rig import Rig

__all__ = ["FAULTS", "PortUnavailable", "Rig", "RigError"]

"""First connection and fault finding: ports, a talk with each instrument, and a job's raw traffic."""

from ventlog.probing.frames import frame_lines, readable
from ventlog.probing.ports import SerialPort, list_ports
from ventlog.probing.printing import probe_lines
from ventlog.probing.probe import Probe, probe_instrument, probe_plan

__all__ = [
    "Probe",
    "SerialPort",
    "frame_lines",
    "list_ports",
    "probe_instrument",
    "probe_lines",
    "probe_plan",
    "readable",
]

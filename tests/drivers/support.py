"""Drivers joined to simulators, or to scripted bytes, by a wire on which no real time passes."""

import math
import tomllib
from collections import deque
from importlib.metadata import entry_points

from ventlog_drivers import ENTRY_POINT_GROUP, driver_class, driver_names
from ventlog_drivers.base import PollError
from ventlog_drivers.link import Link
from ventlog_simulators import Rig

SPAN = 20.0
_MODBUS_TCP = {"port": "tcp://127.0.0.1:502"}
# Besides each driver's own example: the set-ups in which it takes another path.
_VARIANTS = {
    "modbus over tcp": ("modbus", _MODBUS_TCP),
    "ascii unasked": ("ascii", {"request": "", "pattern": "{o2}"}),
    "ascii with a status": ("ascii", {"pattern": "{o2},{status}", "ok_statuses": ["OK"]}),
    "adam-4000 loop": ("adam-4000", {"outputs": {"chamber": {"input": 3, "signal": "4-20mA", "high": 25}}}),
    "thermo-iseries with flags": (
        "thermo-iseries",
        {"flame_out_bits": [4], "over_range_bits": [9], "fault_bits": [30]},
    ),
}
# Not those that other packages on this PC add.
OURS = sorted(set(driver_names()) - entry_points(group=ENTRY_POINT_GROUP).names)
SETUPS = {name: (name, {}) for name in OURS} | _VARIANTS


def plan_for(setup, **settings):
    """The driver's example as `unit`, with its channel as `x`."""
    driver, changes = SETUPS[setup]
    example = tomllib.loads(driver_class(driver).example)
    [table], [channel] = example["instruments"].values(), example["channels"].values()
    channels = {}
    if "source" in channel:
        channels["x"] = channel | {"source": "unit." + channel["source"].partition(".")[2], "span": SPAN}
    return {
        "job": {"timezone": "UTC"},
        "instruments": {"unit": table | changes | settings},
        "channels": channels,
    }


def settings_of(table):
    return driver_class(table["driver"]).settings_type.model_validate({"port": "COM1", **table})


MEASURING = [setup for setup in SETUPS if plan_for(setup)["channels"]]


class WireClock:
    """Stands in for the `time` module in the drivers."""

    def __init__(self):
        self.now_s = 1000.0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class Wire(Link):
    """`respond` turns a request into lots of bytes, each with the seconds to wait before it."""

    def __init__(self, clock, respond=lambda request: []):
        super().__init__("wire")
        self.clock = clock
        self.respond = respond
        self.requests = []
        self._arriving = deque()

    def put(self, data, after_s=0.0):
        last_s = self._arriving[-1][0] if self._arriving else 0
        if data:
            self._arriving.append((max(self.clock.now_s, last_s) + after_s, data))

    def _write(self, data):
        self.requests.append(data)
        for after_s, lot in self.respond(data):
            self.put(lot, after_s + 0.001)

    def _read(self, timeout_s):
        due_s = self._arriving[0][0] if self._arriving else math.inf
        self.clock.now_s = max(self.clock.now_s, min(due_s, self.clock.now_s + timeout_s + 1e-9))
        return self._arriving.popleft()[1] if due_s <= self.clock.now_s else b""

    def _close(self):
        pass


def scripted(clock, table, replies=None):
    """A driver whose instrument gives these replies, by request, and is otherwise silent."""
    wire = Wire(clock, lambda request: [(0, (replies or {}).get(request, b""))])
    driver = driver_class(table["driver"])(settings_of(table), wire)
    clock.sleep(1)
    return driver


class Bench:
    """One simulated instrument, named `unit`, and its driver."""

    def __init__(self, clock, plan):
        self.clock = clock
        self.plant_s = 0.0
        self.rig = Rig(plan, now=lambda: self.plant_s)
        self.instrument = self.rig.instrument("unit")
        self._heard = bytearray()
        self.wire = Wire(clock, self.respond)
        self.settings = settings_of(plan["instruments"]["unit"])
        self.driver = driver_class(self.settings.driver)(self.settings, self.wire)
        self.output = plan["channels"].get("x", {}).get("source", "").partition(".")[2]
        self.errors = []

    def respond(self, data):
        self._heard += data
        instrument = self.instrument
        requests = list(instrument.requests(self._heard))
        return [
            lot for request in requests for lot in instrument.transmit(instrument.answer(request), request)
        ]

    def set_level(self, value):
        self.rig.set_gas("x", value, direct=True)
        self.plant_s += 120

    def poll(self):
        """The channel's value one period later, or None for a gap."""
        self.clock.sleep(0.2)
        if self.driver.streams:
            for after_s, lot in self.instrument.transmit(self.instrument.frame(self.plant_s)):
                self.wire.put(lot, after_s)
        # As the recorder does, keep listening to a stream until all that it sent has been heard.
        value = self._poll()
        while self.driver.streams and (self.wire._arriving or self.wire._unread):
            value = self._poll() or value
        return value

    def _poll(self):
        try:
            return self.driver.poll()[self.output]
        except PollError as error:
            self.errors.append(error)
            return None

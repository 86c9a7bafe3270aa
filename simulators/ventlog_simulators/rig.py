"""A plan's instruments, served and under outside control."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, Self

from ventlog_simulators.ak import AkFid
from ventlog_simulators.alicat import AlicatMeter
from ventlog_simulators.declared import DeclaredLines, DeclaredModbus
from ventlog_simulators.errors import RigError, look_up
from ventlog_simulators.faults import FAULTS
from ventlog_simulators.instrument import Instrument
from ventlog_simulators.io_modules import Adam4000, WaveshareAi8, WaveshareRelay
from ventlog_simulators.line import Line
from ventlog_simulators.luminox import Luminox
from ventlog_simulators.manifold import Manifold, cylinder_value
from ventlog_simulators.modbus_instruments import AlicatModbus, Falco, FoxFt3, FujiZpa, ServomexModbus
from ventlog_simulators.plant import Channel, Plant
from ventlog_simulators.portables import MiniRae, Phx42, Tva2020
from ventlog_simulators.ports import LoopbackPort, port_for
from ventlog_simulators.sensor import Sensor
from ventlog_simulators.server import Server
from ventlog_simulators.servomex import ServomexAnalyzer
from ventlog_simulators.thermo_iseries import IseriesFid

_PROTOCOLS: dict[str, type[Instrument]] = {
    "adam-4000": Adam4000,
    "ak": AkFid,
    "alicat": AlicatMeter,
    "alicat-modbus": AlicatModbus,
    "ascii": DeclaredLines,
    "falco": Falco,
    "fox-ft3": FoxFt3,
    "fuji-zpa": FujiZpa,
    "luminox": Luminox,
    "minirae": MiniRae,
    "modbus": DeclaredModbus,
    "phx42": Phx42,
    "servomex": ServomexAnalyzer,
    "servomex-modbus": ServomexModbus,
    "thermo-iseries": IseriesFid,
    "tva2020": Tva2020,
    "waveshare-ai8": WaveshareAi8,
    "waveshare-relay": WaveshareRelay,
}
_LARGEST_VALUE = 1e9


class Rig:
    """Serves between `__enter__` and `__exit__`. Its methods may be called from any thread."""

    def __init__(
        self,
        plan: Mapping[str, Any],
        *,
        now: Callable[[], float] = time.time,
        seed: int = 0,
        stepped: bool = False,
        any_ports: bool = False,
    ) -> None:
        """`plan` is a valid plan's parsed TOML, and `now` gives seconds since 1970."""
        self.plant = Plant(plan, now)
        self.ports: dict[str, str] = {}
        self._now, self._seed, self._stepped, self._any_ports = now, seed, stepped, any_ports
        self._tables: Mapping[str, Mapping[str, Any]] = plan.get("instruments", {})
        self._sensors: dict[str, Sensor] = {}
        self._sources: dict[str, Sensor] = {}
        for name, channel in self.plant.channels.items():
            sensor = self._new_sensor(name, channel)
            source = plan["channels"][name].get("source")
            self._sensors[name] = self._sources.setdefault(source, sensor) if source else sensor
        self._instruments = {name: self._new_instrument(name, table) for name, table in self._tables.items()}
        self.cylinders: Mapping[str, Mapping[str, Any]] = plan.get("cylinders", {})
        for name, table in plan.get("channels", {}).items():
            if table.get("valves") or table.get("direct_valves"):
                manifold = Manifold(table, self.plant.channels[name], self.cylinders, self._instruments)
                self._sensors[name].from_valves = manifold.gas
        self._lines: dict[str, Line] = {}
        self._server: Server | None = None

    def __enter__(self) -> Self:
        by_port: dict[str, list[str]] = {}
        for name, table in self._tables.items():
            by_port.setdefault(table["port"].strip(), []).append(name)
        self._server = server = Server(self._now, stepped=self._stepped)
        try:
            for planned, names in by_port.items():
                table = self._tables[names[0]]
                is_8n = table.get("data_bits", 8) == 8 and table.get("parity", "none") == "none"
                port = LoopbackPort.free(planned) if self._any_ports else port_for(planned, is_8n=is_8n)
                line = server.add_line(port, [self._instruments[name] for name in names])
                self._lines |= dict.fromkeys(names, line)
            self.ports = {name: self._lines[name].port.name for name in self._tables}
            server.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        server, self._server = self._server, None
        if server:
            server.close()

    def tick(self) -> None:
        """In a stepped rig, each instrument that talks unasked sends one frame."""
        if self._stepped and self._server:
            self._server.call(self._server.send_frames)

    def set_gas(self, channel: str, value: float | None, direct: bool = False) -> None:
        """`value` is in the channel's unit, and None is the sample. `direct` bypasses the sample system."""
        sensor = self._sensor(channel)
        _check_number(value or 0)
        self._run(lambda: sensor.set_gas(value, direct))

    def cylinder_value(self, cylinder: str, channel: str) -> float:
        """In the channel's unit."""
        return cylinder_value(self.cylinders, cylinder, self._sensor(channel).channel)

    def set_sample(self, channel: str, value: float | None) -> None:
        """What the probe is sniffing, in the channel's unit. None is the plant, or a survey's background."""
        sensor = self._sensor(channel)
        _check_number(value or 0)
        self._run(lambda: sensor.set_sample(value))

    def flame_out(self, channel: str) -> None:
        sensor = self._sensor(channel)
        if sensor.channel.quantity != "thc":
            raise RigError(f"{channel} has no flame: its quantity is not thc.")
        self._run(lambda: setattr(sensor, "is_lit", False))

    def relight(self, channel: str) -> None:
        sensor = self._sensor(channel)
        self._run(lambda: setattr(sensor, "is_lit", True))

    def shift(self, channel: str, percent_of_span: float) -> None:
        """Offsets the channel's readings until `adjust`. In a survey it is a percentage of the reading."""
        sensor = self._sensor(channel)
        _check_number(percent_of_span)
        self._run(lambda: sensor.shift(percent_of_span))

    def adjust(self, channel: str) -> None:
        """The operator zeroes and spans the analyzer, which clears its drift and any shift."""
        self._run(self._sensor(channel).adjust)

    def possible_faults(self, instrument: str) -> list[str]:
        """The names in FAULTS that this instrument's protocol can suffer."""
        return [name for name in FAULTS if name in self.instrument(instrument).possible_faults]

    def fault(self, instrument: str, name: str, times: int | None = None) -> None:
        """Starts a fault, for that many replies or else until `clear`."""
        if name not in (possible := self.possible_faults(instrument)):
            raise RigError(f"{instrument} has no fault '{name}'. Choose from: {', '.join(possible)}.")
        if times is not None and times < 1:
            raise RigError("A fault must last for at least one reply.")
        self._run(lambda: self.instrument(instrument).faults.start(name, times))

    def clear(self, instrument: str) -> None:
        """Ends all of an instrument's faults."""
        self._run(self.instrument(instrument).faults.clear)

    def unplug(self, instrument: str) -> None:
        """Its port vanishes, with every instrument on it."""
        self._run(look_up("instrument", instrument, self._lines).unplug)

    def replug(self, instrument: str) -> None:
        self._run(look_up("instrument", instrument, self._lines).plug)

    def _run(self, action: Callable[[], object]) -> None:
        if self._server:
            self._server.call(action)
        else:
            action()

    def _sensor(self, channel: str) -> Sensor:
        return look_up("channel", channel, self._sensors)

    def instrument(self, name: str) -> Instrument:
        """For a test that wires it up by itself, on a rig that is not serving."""
        return look_up("instrument", name, self._instruments)

    def _new_sensor(self, name: str, channel: Channel) -> Sensor:
        return Sensor(channel, self.plant, self._now, f"{self._seed} {name}")

    def _new_instrument(self, name: str, table: Mapping[str, Any]) -> Instrument:
        def sensor(output: str, stand_in: Channel) -> Sensor:
            source = f"{name}.{output}"
            return self._sources.get(source) or self._new_sensor(source, stand_in)

        sources = (source.rpartition(".") for source in self._sources)
        wired = frozenset(output for instrument, _, output in sources if instrument == name)
        instrument = look_up("simulator for the driver", table["driver"], _PROTOCOLS)(table, sensor, wired)
        instrument.now, instrument.valves_moved = self._now, self._valves_moved
        return instrument

    def _valves_moved(self) -> None:
        for sensor in self._sensors.values():
            sensor.advance()


def _check_number(number: float) -> None:
    if math.isnan(number) or abs(number) > _LARGEST_VALUE:
        raise RigError(f"{number} is beyond what can be simulated.")

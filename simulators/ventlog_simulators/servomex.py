"""A Servomex 4000 series analyzer in continuous mode."""

import time
from collections.abc import Mapping
from typing import Any

from ventlog_simulators.faults import OF_ANY_LINE, flip_bit
from ventlog_simulators.instrument import Instrument, SensorSource
from ventlog_simulators.plant import Channel
from ventlog_simulators.sensor import Sensor

_WIDTH = 6
_LAST_DIGIT_OF_FIRST_VALUE = 49


def _six_characters(number: float) -> str:
    texts = (f"{number:{_WIDTH}.{decimals}f}" for decimals in (3, 2, 1, 0))
    return next((text for text in texts if len(text) == _WIDTH), "*" * _WIDTH)


def unit_label(sensor: Sensor) -> str:
    unit = sensor.channel.unit
    return "vpm" if unit.startswith("ppm") else " % " if unit in ("percent", "%", "vol%") else "   "


class ServomexAnalyzer(Instrument):
    streams = greets = True
    possible_faults = OF_ANY_LINE | {"corrupt", "status-word", "warming-up", "calibrating"}

    def __init__(self, table: Mapping[str, Any], sensor: SensorSource, wired: frozenset[str]) -> None:
        super().__init__(table, sensor, wired)
        outputs = sorted(wired | {"I1"}, key=lambda output: ("IDE".find(output[0]), output))
        self._sensors = {output: sensor(output, Channel("o2", "percent")) for output in outputs}

    def frame(self, now_s: float) -> bytes:
        groups = "C1S1S1S1" if "calibrating" in self.faults else "S1S1S1S1"
        fields = [
            time.strftime("%d-%m-%y;%H:%M:%S", time.gmtime(now_s)),
            "  ",
            groups,
            f"{len(self._sensors):02}",
        ]
        for output, sensor in self._sensors.items():
            fields += self._channel(output, sensor)
        text = ";".join(fields).encode() + b";"
        return b" %s%04X;\r\n" % (text, sum(text) % 0x10000)

    def corrupt(self, reply: bytes) -> bytes:
        """One digit turns into another, which only the checksum shows."""
        return flip_bit(reply, _LAST_DIGIT_OF_FIRST_VALUE, 0x01)

    def _channel(self, output: str, sensor: Sensor) -> list[str]:
        return [
            output,
            "Oxygen" if sensor.channel.quantity == "o2" else "||||||",
            *(["21-12-26"] if "other-layout" in self.faults else []),
            _six_characters(self.read(sensor)),
            unit_label(sensor),
            "1   " if "status-word" in self.faults else "    ",
            "  " if sensor.is_lit else "F ",
            "C" if "calibrating" in self.faults else " ",
            "W" if "warming-up" in self.faults else " ",
        ]

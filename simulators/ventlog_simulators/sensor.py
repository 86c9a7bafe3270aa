"""What an instrument makes of the truth: lag, noise, curvature and drift. One model serves every protocol."""

import math
import random
from collections.abc import Callable

from ventlog_simulators.plant import Channel, Plant

_TIME_CONSTANT_S = 20 / 3  # 95 percent of a step in 20 s
_OVER_RANGE_SPANS = 1.2
# As fractions of the span.
_NOISE = 0.0005
_BOW_AT_MID_SCALE = 0.003
_MOST_ZERO_DRIFT = 0.004
_MOST_GAIN_DRIFT = 0.012
_DRIFT_LEVELS_OFF_S = 6 * 3600.0
# A small leak of air into an O2 analyzer's sample line.
_LEAK = 0.005
_AIR_O2_PERCENT = 20.9


class Sensor:
    def __init__(self, channel: Channel, plant: Plant, now: Callable[[], float], seed: str) -> None:
        self.channel = channel
        self._plant = plant
        self._now = now
        self._random = random.Random(seed)
        self.is_analyzer = channel.quantity in ("thc", "o2")
        self.is_lit = True
        self._gas: float | None = None
        self._is_direct = False
        self._level = self._at_inlet()
        self._level_s = self._adjusted_s = now()
        self.span = channel.span or 2 * abs(self._level) or 1.0
        self._zero_drift = _MOST_ZERO_DRIFT * self._random.uniform(-1, 1)
        self._gain_drift = _MOST_GAIN_DRIFT * self._random.uniform(-1, 1)
        self._shift = 0.0
        self._last_reading: float | None = None

    @property
    def is_over_range(self) -> bool:
        return self.channel.span is not None and self._level > _OVER_RANGE_SPANS * self.span

    def set_gas(self, value: float | None, direct: bool) -> None:
        self._advance()
        self._gas, self._is_direct = value, direct and value is not None

    def shift(self, percent_of_span: float) -> None:
        self._shift += percent_of_span / 100

    def adjust(self) -> None:
        self._shift, self._adjusted_s = 0.0, self._now()

    def read(self, *, held: bool = False) -> float:
        self._advance()
        if not self.is_lit:
            return 0.0
        if not held or self._last_reading is None:
            fraction = _OVER_RANGE_SPANS if self.is_over_range else self._level / self.span
            fraction += self._error(fraction) + self._shift + self._random.gauss(0, _NOISE)
            self._last_reading = fraction * self.span
        return self._last_reading

    def _error(self, fraction: float) -> float:
        if not self.is_analyzer:
            return 0.0
        aged = math.tanh((self._level_s - self._adjusted_s) / _DRIFT_LEVELS_OFF_S)
        bow = 4 * _BOW_AT_MID_SCALE * max(fraction * (1 - fraction), 0)
        return bow + aged * (self._zero_drift + self._gain_drift * fraction)

    def _at_inlet(self) -> float:
        value = self._plant.true_value(self.channel) if self._gas is None else self._gas
        if self.channel.quantity == "o2" and not self._is_direct:
            return value + _LEAK * (_AIR_O2_PERCENT - value)
        return value

    def _advance(self) -> None:
        """Exact for a step of any length, since the inlet is all but steady between changes of gas."""
        now_s = self._now()
        left = math.exp(-max(now_s - self._level_s, 0) / _TIME_CONSTANT_S) if self.is_analyzer else 0.0
        target = self._at_inlet()
        self._level, self._level_s = target + (self._level - target) * left, now_s

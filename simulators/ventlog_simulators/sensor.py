"""What an instrument makes of the truth: lag, noise, curvature and drift. One model serves every protocol."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from ventlog_simulators.plant import Channel, Plant

_TIME_CONSTANT_S = 20 / 3  # 95 percent of a step in 20 s
_PORTABLE_TIME_CONSTANT_S = 1.5  # 90 percent in 3.5 s
_OVER_RANGE_SPANS = 1.2
# A portable works over five decades, so its errors follow the reading and not the span.
_PORTABLE_NOISE = 0.002
_PORTABLE_NOISE_PPM = 0.05
# As fractions of the span.
_NOISE = 0.0005
_BOW_AT_MID_SCALE = 0.003
_MOST_ZERO_DRIFT = 0.004
_MOST_GAIN_DRIFT = 0.012
_DRIFT_LEVELS_OFF_S = 6 * 3600.0
# A small leak of air into an O2 analyzer's sample line.
_LEAK = 0.005
_AIR_O2_PERCENT = 20.9


class Gas(NamedTuple):
    value: float  # in the channel's unit
    is_direct: bool = False  # it bypasses the sample system


class Sensor:
    def __init__(self, channel: Channel, plant: Plant, now: Callable[[], float], seed: str) -> None:
        self.channel = channel
        self._plant = plant
        self._now = now
        self._random = random.Random(seed)
        self.is_analyzer = channel.quantity in ("thc", "o2")
        self.is_lit = True
        self.from_valves: Callable[[], Gas | None] = lambda: None
        self._piped: Gas | None = None
        self._by_hand: Gas | None = None
        self._sample: float | None = None
        self._usual: float | None = None
        self._level = self._at_inlet()
        self._level_s = self._adjusted_s = now()
        self.span = channel.span or 2 * abs(self._level) or 1.0
        self._zero_drift = _MOST_ZERO_DRIFT * self._random.uniform(-1, 1)
        self._gain_drift = _MOST_GAIN_DRIFT * self._random.uniform(-1, 1)
        self._shift = 0.0
        self._last_reading: float | None = None

    @property
    def full_scale(self) -> float | None:
        """None where the plan gives nothing to size the instrument by."""
        return _OVER_RANGE_SPANS * self.span if self.channel.span and not self.channel.is_portable else None

    @property
    def is_over_range(self) -> bool:
        return self._level > (self.full_scale or math.inf)

    def set_gas(self, value: float | None, direct: bool) -> None:
        self.advance()
        self._by_hand = None if value is None else Gas(value, direct)

    def set_sample(self, value: float | None) -> None:
        self.advance()
        self._sample = value

    def fit_into(self, low: float, high: float) -> None:
        """Puts a quantity that the plan does not size otherwise in the middle of its transmitter's range."""
        if self.channel.span is None and not min(low, high) < self._level < max(low, high):
            self._level = self._usual = (low + high) / 2
            self.span = abs(high - low)

    def shift(self, percent_of_span: float) -> None:
        self._shift += percent_of_span / 100

    def adjust(self) -> None:
        self._shift, self._adjusted_s = 0.0, self._now()

    def read(self, *, held: bool = False) -> float:
        self.advance()
        if not self.is_lit:
            return 0.0
        if not held or self._last_reading is None:
            self._last_reading = self._portable_reading() if self.channel.is_portable else self._reading()
        return self._last_reading

    def _reading(self) -> float:
        fraction = _OVER_RANGE_SPANS if self.is_over_range else self._level / self.span
        return (fraction + self._error(fraction) + self._shift + self._random.gauss(0, _NOISE)) * self.span

    def _portable_reading(self) -> float:
        gain = 1 + self._aged() * self._gain_drift + self._shift
        noise = self._random.gauss(0, _PORTABLE_NOISE * abs(self._level) + _PORTABLE_NOISE_PPM)
        return max(self._level * gain + noise, 0.0)

    def _aged(self) -> float:
        return math.tanh((self._level_s - self._adjusted_s) / _DRIFT_LEVELS_OFF_S)

    def _error(self, fraction: float) -> float:
        if not self.is_analyzer:
            return 0.0
        bow = 4 * _BOW_AT_MID_SCALE * max(fraction * (1 - fraction), 0)
        return bow + self._aged() * (self._zero_drift + self._gain_drift * fraction)

    def _at_inlet(self) -> float:
        usual = self._plant.true_value(self.channel) if self._usual is None else self._usual
        sample = usual if self._sample is None else self._sample
        value, is_direct = self._piped or self._by_hand or Gas(sample)
        if self.channel.quantity == "o2" and not is_direct:
            return value + _LEAK * (_AIR_O2_PERCENT - value)
        return value

    def advance(self) -> None:
        """Exact for a step of any length, since the inlet is all but steady between changes of gas."""
        now_s = self._now()
        lag_s = _PORTABLE_TIME_CONSTANT_S if self.channel.is_portable else _TIME_CONSTANT_S
        left = math.exp(-max(now_s - self._level_s, 0) / lag_s) if self.is_analyzer else 0.0
        target = self._at_inlet()
        self._level, self._level_s = target + (self._level - target) * left, now_s
        self._piped = self.from_valves()

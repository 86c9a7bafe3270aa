"""A current loop, a voltage or a thermocouple on an analog module's input, scaled as the plan says."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ventlog_drivers.base import OK, Value

INPUTS = 8


class _Signal(NamedTuple):
    low: float  # in mA or V
    high: float


_SIGNALS = {
    "4-20mA": _Signal(4, 20),
    "0-20mA": _Signal(0, 20),
    "0-1V": _Signal(0, 1),
    "0-5V": _Signal(0, 5),
    "1-5V": _Signal(1, 5),
    "0-10V": _Signal(0, 10),
    "2-10V": _Signal(2, 10),
}
# NAMUR NE 43's 3.6, 3.8, 20.5 and 21 mA, as fractions of the 16 mA span, so that they serve voltages too.
_BROKEN, _LOWEST, _HIGHEST, _FAILED = -0.025, -0.0125, 1.03125, 1.0625
_THERMOCOUPLE_C = (-270, 2320)  # the widest of the standard types


class Input(BaseModel):
    """One [instruments.NAME.outputs.OUTPUT] table."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    input: int = Field(strict=True)  # as printed on the module
    signal: Literal["4-20mA", "0-20mA", "0-1V", "0-5V", "1-5V", "0-10V", "2-10V", "thermocouple"]
    # What the two ends of the signal stand for.
    low: float = 0.0
    high: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.signal == "thermocouple":
            if self.high is not None or self.low:
                raise ValueError("a thermocouple reads in degrees C by itself, so leave out low and high")
        elif self.high is None:
            raise ValueError(f"needs high, the reading that the top of {self.signal} stands for")
        elif self.high == self.low:
            raise ValueError("low and high are the same, which would turn every reading into that number")
        return self

    @property
    def is_current(self) -> bool:
        return self.signal.endswith("mA")

    def value(self, measured: float) -> Value:
        """`measured` is in mA, V or degrees C."""
        if self.high is None:
            is_possible = _THERMOCOUPLE_C[0] <= measured <= _THERMOCOUPLE_C[1]
            return Value(measured) if is_possible else Value(None, "broken-loop")
        signal = _SIGNALS[self.signal]
        fraction = round((measured - signal.low) / (signal.high - signal.low), 12)
        if signal.low and fraction <= _BROKEN:
            return Value(None, "broken-loop")
        if fraction >= _FAILED and self.signal == "4-20mA":
            return Value(None, "fault")
        status = "under-range" if fraction < _LOWEST else "over-range" if fraction > _HIGHEST else OK
        return Value(float(f"{self.low + fraction * (self.high - self.low):.12g}"), status)


def _some(inputs: dict[str, Input]) -> dict[str, Input]:
    if not inputs:
        raise ValueError(
            "declare what is wired to it, in an [instruments.NAME.outputs.OUTPUT] table "
            "with input, signal, low and high"
        )
    return inputs


Inputs = Annotated[
    dict[str, Input], AfterValidator(_some), Field(default_factory=dict, validate_default=True)
]


def check_numbering(inputs: dict[str, Input], first: int) -> None:
    for name, wired in inputs.items():
        if not first <= wired.input < first + INPUTS:
            raise ValueError(f"{name}: this module's inputs are numbered {first} to {first + INPUTS - 1}")

"""The lines that a person or a script can type at a running rig."""

import shlex
from collections.abc import Callable
from typing import NamedTuple

from ventlog_simulators.errors import RigError, look_up
from ventlog_simulators.faults import FAULTS
from ventlog_simulators.rig import Rig


class _Command(NamedTuple):
    arguments: str
    meaning: str
    action: Callable[..., str | None]


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise RigError(f"'{word}' is not a number.") from None


def _gas(rig: Rig, channel: str, gas: str, route: str = "") -> None:
    if route not in ("", "direct"):
        raise RigError(f"'{route}' is no route for gas. Say 'direct', or leave it out.")
    if gas == "off":
        rig.set_gas(channel, None)
    else:
        is_named = gas in rig.cylinders or not gas.lstrip("+-.")[:1].isdigit()
        rig.set_gas(channel, rig.cylinder_value(gas, channel) if is_named else _number(gas), bool(route))


def _sample(rig: Rig, channel: str, value: str) -> None:
    rig.set_sample(channel, None if value == "off" else _number(value))


def _shift(rig: Rig, channel: str, percent: str) -> None:
    rig.shift(channel, _number(percent))


def _fault(rig: Rig, instrument: str, name: str, times: str | None = None) -> None:
    if times is not None and not (times.isdecimal() and len(times) < 10):
        raise RigError(f"'{times}' is not a whole number of replies.")
    rig.fault(instrument, name, None if times is None else int(times))


def _faults(rig: Rig, instrument: str) -> str:
    return "\n".join(f"{name:18}{FAULTS[name]}" for name in rig.possible_faults(instrument))


def _help(_rig: Rig) -> str:
    rows = [(f"{name} {command.arguments}", command.meaning) for name, command in _COMMANDS.items()]
    return "\n".join(f"{usage:32}{meaning}" for usage, meaning in [*rows, ("quit", "stop serving")])


_COMMANDS = {
    "gas": _Command("CHANNEL GAS [direct]", "connect a cylinder or a value; 'off' is the sample", _gas),
    "sample": _Command("CHANNEL VALUE", "set what the probe draws in, until 'off'", _sample),
    "flame-out": _Command("CHANNEL", "put an FID's flame out", Rig.flame_out),
    "relight": _Command("CHANNEL", "light it again", Rig.relight),
    "shift": _Command("CHANNEL PERCENT", "drift by this percentage of the span", _shift),
    "adjust": _Command("CHANNEL", "zero and span the analyzer, which ends its drift", Rig.adjust),
    "unplug": _Command("INSTRUMENT", "take its port away", Rig.unplug),
    "replug": _Command("INSTRUMENT", "bring the port back", Rig.replug),
    "faults": _Command("INSTRUMENT", "list the faults that it can suffer", _faults),
    "fault": _Command("INSTRUMENT FAULT [TIMES]", "start one, for so many replies or until 'clear'", _fault),
    "clear": _Command("INSTRUMENT", "end its faults", Rig.clear),
    "help": _Command("", "show this list", _help),
}


def obey(rig: Rig, line: str) -> str:
    """Carries out one line and returns the answer. Raises RigError."""
    try:
        words = shlex.split(line)
    except ValueError:
        raise RigError("A quotation mark is not closed, or the line ends in a backslash.") from None
    if not words:
        return ""
    name, *arguments = words
    command = look_up("command", name.casefold(), _COMMANDS)
    most = len(command.arguments.split())
    if not most - command.arguments.count("[") <= len(arguments) <= most:
        raise RigError(f"Usage: {name} {command.arguments}".strip())
    return command.action(rig, *arguments) or "ok"

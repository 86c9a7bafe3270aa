"""Looking for an instrument on one port, under each baud rate and address in turn."""

import string
import tomllib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from pydantic import ValidationError

from ventlog.errors import InputError, MachineError, suggest
from ventlog.probing.probe import first_answer
from ventlog_drivers import driver_class, driver_names
from ventlog_drivers.base import LinkLost, PollError, Refused, Settings
from ventlog_drivers.link import open_link
from ventlog_drivers.ports import MODBUS_TCP_PREFIX, network_address

BAUD_RATES = (9600, 19200, 38400, 115200, 57600, 4800, 2400, 1200)
_LIKELY_ADDRESSES = 6
_TURNAROUND_S = 0.1
_EXCHANGE_BITS = 800  # a request and a long reply
_ABSENT_BEHIND_GATEWAY = ("exception 10", "exception 11")

Progress = Callable[[Settings], object]


def example_settings(driver: str, port: str) -> Settings:
    """For a search with no plan."""
    if driver not in driver_names():
        raise InputError(f"'{driver}' is not a driver. {suggest(driver, driver_names())}")
    kind = driver_class(driver)
    tables = tomllib.loads(kind.example).get("instruments", {}).values()
    try:
        return kind.settings_type.model_validate({**next(iter(tables), {}), "driver": driver, "port": port})
    except ValidationError as error:
        raise InputError(f"--search: {error.errors()[0]['msg'].removeprefix('Value error, ')}.") from None


def search(settings: Settings, progress: Progress = lambda trying: None) -> Iterator[Settings]:
    """Yields the settings under which something answers in this driver's protocol, likeliest first.

    The first answer settles the line, and the rest of the addresses are then tried on that line alone.
    """
    addresses = _addresses(settings)
    likely, others = addresses[:_LIKELY_ADDRESSES], addresses[_LIKELY_ADDRESSES:]
    lines = _lines(settings)
    usual = [line for line in lines if line.parity == settings.parity]
    rounds = [(line, likely if line in usual else likely[:1]) for line in lines]
    rounds += [(line, others) for line in usual]
    for line, some in rounds:
        with closing(_sweep(line, some, progress, is_as_planned=line is lines[0])) as answers:
            found = next(answers, None)
        if found:
            yield found
            rest = addresses[addresses.index(getattr(found, "address", None)) + 1 :]
            yield from _sweep(line, rest, progress, is_as_planned=True)
            return


def _addresses(settings: Settings) -> list[Any]:
    """The plan's own first, and then all that the driver takes."""
    if not hasattr(settings, "address"):
        return [None]
    numbers = [*range(1, 256), 0]
    typed: list[Any] = list(numbers)
    if isinstance(settings.address, str):
        typed = [*string.ascii_uppercase, *(f"{number:02X}" for number in numbers)]
    found = [settings.address]
    for address in typed:
        try:
            table = settings.model_dump(by_alias=True, exclude_unset=True) | {"address": address}
            found.append(type(settings).model_validate(table).address)
        except ValidationError:
            continue
    return list(dict.fromkeys(found))


def _lines(settings: Settings) -> list[Settings]:
    if network_address(settings.port):  # a serial server keeps its own line settings
        return [settings]
    return [
        settings.model_copy(update={"baud": baud, "parity": parity})
        for parity in dict.fromkeys([settings.parity, "none", "even", "odd"])
        for baud in dict.fromkeys([settings.baud, *BAUD_RATES])
    ]


def _sweep(
    line: Settings, addresses: Sequence[Any], progress: Progress, *, is_as_planned: bool
) -> Generator[Settings, None, None]:
    if not addresses:
        return
    try:
        link = open_link(line)
    except LinkLost as error:
        if is_as_planned:
            raise MachineError(str(error)) from error
        return  # not every adapter takes every line setting
    kind = driver_class(line.driver)
    quick_s = _TURNAROUND_S + (0 if line.port.startswith(MODBUS_TCP_PREFIX) else _EXCHANGE_BITS / line.baud)
    with closing(link):
        for address in addresses:
            trying = line if address is None else line.model_copy(update={"address": address})
            progress(trying)
            # The plan's own address gets the plan's patience; the many others cannot.
            is_own = address == getattr(line, "address", None)
            hurried = trying if is_own else trying.model_copy(update={"timeout_s": quick_s})
            try:
                first_answer(kind(hurried, link), tries=1)
            except Refused as refusal:
                if any(text in str(refusal) for text in _ABSENT_BEHIND_GATEWAY):
                    continue
            except PollError:
                continue
            except LinkLost as error:
                raise MachineError(str(error)) from error
            yield trying

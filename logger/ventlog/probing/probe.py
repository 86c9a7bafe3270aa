"""Talking once to each instrument, with read-only requests, and saying what came of it."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Literal

from ventlog.plan import Plan
from ventlog.probing.registers import RegisterTry, try_other_registers
from ventlog.recorder.instrument import ABSENT
from ventlog.recorder.objections import objections
from ventlog.recorder.wiring import Wiring, wiring_by_port
from ventlog_drivers import driver_class
from ventlog_drivers.base import OK, BadReply, Driver, LinkLost, NoReply, PollError, Refused, Settings, Value
from ventlog_drivers.link import Link, open_link
from ventlog_drivers.ports import network_address

Outcome = Literal["ok", "doubtful", "silent", "garbled", "refused", "no-port", "driver-failed"]

_TRIES = 2
# A float in the wrong word order looks plausible one time in four, so one poll is too few.
_POLLS = 4
_POLLING_S = 1.0
_STREAM_PERIODS = 2.5
# These say that the plan misreads the instrument. Others, such as warming-up, are the instrument's own word.
_MISREAD = ("implausible", "refused", "missing")


@dataclass
class Probe:
    name: str
    settings: Settings
    outcome: Outcome = "ok"  # "doubtful": it answers, but not as the plan expects
    values: dict[str, Value] = field(default_factory=dict)  # by output
    channels: list[tuple[str, str, Value]] = field(default_factory=list)  # name, unit and value
    identity: dict[str, str] = field(default_factory=dict)
    sent: bytes = b""  # of the last poll
    received: bytes = b""
    problem: str = ""
    advice: list[str] = field(default_factory=list)
    registers: list[RegisterTry] = field(default_factory=list)  # other ways to read a doubtful Modbus output

    @property
    def is_ok(self) -> bool:
        return self.outcome == "ok"


def probe_plan(plan: Plan) -> list[Probe]:
    """All ports at once; in the plan's order. It blocks for a few timeouts, and needs the ports to itself."""
    ports = wiring_by_port(plan)
    with ThreadPoolExecutor(max(len(ports), 1)) as pool:
        probes = {probe.name: probe for sharing in pool.map(_probe_port, ports) for probe in sharing}
    return [probes[name] for name in plan.instruments]


def probe_instrument(settings: Settings, name: str = "instrument") -> Probe:
    return _probe_port([Wiring(name, settings)])[0]


def _probe_port(wirings: Sequence[Wiring]) -> list[Probe]:
    return [_probe(wiring) for wiring in wirings]


def _probe(wiring: Wiring) -> Probe:
    probe = Probe(wiring.name, wiring.settings)
    try:
        with closing(open_link(wiring.settings)) as link:
            _talk(probe, wiring, link)
    except LinkLost as error:
        probe.outcome, probe.problem = "no-port", str(error)
    except Exception as error:  # a fault in one driver must not hide the other instruments
        probe.outcome, probe.problem = (
            "driver-failed",
            f"The {wiring.settings.driver} driver failed: {error!r}.",
        )
    return probe


def _talk(probe: Probe, wiring: Wiring, link: Link) -> None:
    driver = driver_class(wiring.settings.driver)(wiring.settings, link)
    try:
        probe.identity = dict(driver.handshake())
        probe.values = dict(_poll(probe, driver))
    except PollError as error:
        _explain(probe, error, streams=driver.streams)
        suspects = list(type(driver).outputs(wiring.settings)) if probe.outcome == "refused" else []
    else:
        suspects = _judge(probe, wiring)
    probe.registers = try_other_registers(wiring.settings, link, suspects)


def _poll(probe: Probe, driver: Driver[Any]) -> Mapping[str, Value]:
    values = first_answer(driver, _TRIES, probe)
    deadline_s = time.monotonic() + _POLLING_S
    for _ in range(0 if driver.streams else _POLLS - 1):
        if time.monotonic() > deadline_s or any(value.status in _MISREAD for value in values.values()):
            break
        values = first_answer(driver, _TRIES, probe)
    return values


def first_answer(driver: Driver[Any], tries: int, probe: Probe | None = None) -> Mapping[str, Value]:
    """Raises the most telling of the errors. A stream is given time, since we may join it in mid-frame."""
    period_s = max(driver.settings.poll_s, 1)  # a stream keeps its own rate, whatever the plan says
    deadline_s = time.monotonic() + (_STREAM_PERIODS * period_s if driver.streams else 0)
    errors: list[PollError] = []
    driver.link.take_traffic()
    try:
        while len(errors) < tries or time.monotonic() < deadline_s:
            try:
                return driver.poll()
            except PollError as error:
                errors.append(error)
        raise next((error for error in reversed(errors) if not isinstance(error, NoReply)), errors[-1])
    finally:
        if probe:
            probe.sent, probe.received = driver.link.take_traffic()


def _judge(probe: Probe, wiring: Wiring) -> list[str]:
    """Returns the outputs that the plan seems to misread."""
    probe.channels = [(s.channel, s.unit, probe.values.get(s.output, ABSENT)) for s in wiring.sources]
    used = {source.output for source in wiring.sources}
    statuses = {output: probe.values.get(output, ABSENT).status for output in used or probe.values}
    misread = [
        output
        for output, status in sorted(statuses.items())
        if status in _MISREAD and (used or status != "missing")
    ]
    complaints = [objection.message for objection in objections(wiring, probe.identity)]
    complaints += (_misread(output, statuses[output]) for output in misread)
    if complaints:
        probe.outcome, probe.problem = "doubtful", " ".join(complaints)
    probe.advice += (
        f"The link is good, but {output} is flagged {status}. Such readings are kept, and not used."
        for output, status in sorted(statuses.items())
        if status != OK and status not in _MISREAD
    )
    return misread


def _misread(output: str, status: str) -> str:
    return {
        "implausible": f"{output} is an unlikely number: check its word_order and register.",
        "refused": f"The instrument refuses to give {output}: check its table and register.",
        "missing": f"The instrument sends no {output}: check the channel's source.",
    }[status]


def _explain(probe: Probe, error: PollError, *, streams: bool) -> None:
    settings = probe.settings
    probe.problem = f"{str(error)[:1].upper()}{str(error)[1:]}".rstrip(".") + "."
    is_networked = network_address(settings.port) is not None
    line = "the serial server's baud rate and parity" if is_networked else "baud, data_bits and parity"
    is_only_echo = bool(probe.sent) and probe.received == probe.sent
    if isinstance(error, Refused):
        probe.outcome = "refused"
        probe.advice.append("The cable and the line settings are right, since the instrument answered.")
        return
    if isinstance(error, BadReply) or (probe.received and not is_only_echo):
        probe.outcome = "garbled"
        probe.advice.append(f"Garbage most often means a wrong baud rate: check {line}.")
        probe.advice.append(
            "Otherwise it is another kind of instrument, or RS-485 wires A and B are swapped."
        )
    else:
        probe.outcome = "silent"
        if is_only_echo:
            probe.advice.append("Only our own request came back: the adapter echoes, or has a loopback plug.")
        address = f", and that its address is {settings.address}" if hasattr(settings, "address") else ""
        probe.advice.append(f"Check that the instrument is on{address}. Check {line}.")
        probe.advice.append("On RS-232 try a null-modem adapter; on RS-485 swap wires A and B.")
        if streams:
            probe.advice.append(f"It must be set to send unasked, every poll_s ({settings.poll_s:g} s).")
    if not is_networked or hasattr(settings, "address"):
        probe.advice.append(f"To look for it: ventlog probe PLAN --search {settings.port}")

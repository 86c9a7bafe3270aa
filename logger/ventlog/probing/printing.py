"""What probing found, as lines of text."""

from collections.abc import Iterator, Sequence

from ventlog.probing.frames import readable
from ventlog.probing.probe import Probe
from ventlog.store.records import OK
from ventlog.text import plain, printable
from ventlog_drivers.base import Settings
from ventlog_drivers.ports import network_address

_SHOWN_BYTES = 200


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [printable("  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def value_text(number: float | None, unit: str, status: str) -> str:
    text = "no value" if number is None else f"{plain(number)} {unit}".rstrip()
    return printable(text if status == OK else f"{text} ({status})")


def line_keys(settings: Settings) -> list[str]:
    """The keys that a search settles, as a plan has them."""
    keys = [] if network_address(settings.port) else ["baud", "parity"]
    values = {key: getattr(settings, key) for key in [*keys, "address"] if hasattr(settings, key)}
    return [
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}"
        for key, value in values.items()
    ]


def probe_lines(probe: Probe) -> list[str]:
    where = ", ".join([f"{probe.settings.driver} on {probe.settings.port}", *line_keys(probe.settings)])
    head = f"{probe.outcome.upper()}  {probe.name}  ({where})"
    return [printable(line) for line in (head, *(f"  {detail}" for detail in _details(probe)))]


def _details(probe: Probe) -> Iterator[str]:
    values = probe.channels or [
        (output, probe.identity.get(f"unit.{output}", ""), value)
        for output, value in probe.values.items()
        if value.status != "missing"
    ]
    yield from aligned([(name, value_text(value.number, unit, value.status)) for name, unit, value in values])
    if probe.identity:
        yield "It says: " + "; ".join(f"{key} {text}" for key, text in probe.identity.items())
    if probe.problem:
        yield probe.problem
    for label, data in () if probe.is_ok else (("Sent:    ", probe.sent), ("Received:", probe.received)):
        if data:
            yield (
                f"{label} "
                f"{readable(data[:_SHOWN_BYTES], probe.sent)}{' ...' if len(data) > _SHOWN_BYTES else ''}"
            )
    if probe.registers:
        yield from aligned(
            [
                ("output", "table", "register", "words", "high-first", "low-first"),
                *(
                    (each.output, each.table, f"{each.register}{' (plan)' * each.is_planned}", *each.cells())
                    for each in probe.registers
                ),
            ]
        )
        if all(each.failure for each in probe.registers):
            yield "None of these can be read: look up the register in the instrument's manual."
        else:
            yield "Use the table, register and word_order that give the number on the instrument's display."
    yield from probe.advice

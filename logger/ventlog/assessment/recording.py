"""What the recorder's own log means for the job."""

from collections.abc import Iterator

from ventlog.assessment.facts import Facts
from ventlog.assessment.findings import Finding, warning
from ventlog.clock import date_and_time
from ventlog.store.records import Event
from ventlog.text import count

# Lost links are not here: their effect on a run shows as a data gap.
_DISCLOSED = (
    *("recorder-gap", "clock-step", "resumed-from-sleep", "readings-dropped", "stray-gas"),
    *("wrong-unit", "wrong-range", "wrong-reference", "wrong-instrument"),
)


def recording_findings(facts: Facts) -> Iterator[Finding]:
    if facts.simulated:
        yield warning("simulated", "This job was recorded from simulated instruments. It is not a test.", "")
    times: dict[tuple[str, str], list[int]] = {}
    for event in facts.of(Event):
        if event.code in _DISCLOSED:
            times.setdefault((event.code, event.message), []).append(event.time_ms)
    for (code, message), (first_ms, *later) in times.items():
        again = f" and {count(len(later), 'later time')}" if later else ""
        yield warning(code, f"{date_and_time(first_ms, facts.plan.zone)}{again}: {message}", "")

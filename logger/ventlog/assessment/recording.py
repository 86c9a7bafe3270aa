"""What the recorder's own log means for the job."""

from collections.abc import Iterator

from ventlog.assessment.facts import Facts
from ventlog.assessment.findings import Finding, warning
from ventlog.clock import date_and_time
from ventlog.store.records import Event

# Lost links are not here: their effect on a run shows as a data gap.
_DISCLOSED = ("recorder-gap", "clock-step", "resumed-from-sleep", "readings-dropped", "wrong-unit")


def recording_findings(facts: Facts) -> Iterator[Finding]:
    if facts.simulated:
        yield warning("simulated", "This job was recorded from simulated instruments. It is not a test.", "")
    for event in facts.of(Event):
        if event.code in _DISCLOSED:
            yield warning(event.code, f"{date_and_time(event.time_ms, facts.plan.zone)}: {event.message}", "")

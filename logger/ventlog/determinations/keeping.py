"""The determinations that a job keeps for its report."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ventlog.assessment.facts import Facts
from ventlog.assessment.findings import Finding, error, warning
from ventlog.determinations.flare_watch import on_its_own
from ventlog.determinations.job_data import JobData
from ventlog.determinations.observations import observations
from ventlog.determinations.outcome import Worked, with_unit
from ventlog.determinations.traverses import traverses
from ventlog.determinations.working import read, work
from ventlog.equations.arithmetic import settled
from ventlog.errors import InputError
from ventlog.store import Job
from ventlog.store.records import Determination, Record, RunValue
from ventlog.text import significant


def kept(job: Job) -> list[Worked]:
    """In the order kept, worked afresh; then each Method 22 observation that none of them judges.

    One that cannot be worked any more has an error finding.
    """
    data = JobData(job)
    worked = [_afresh(record, data) for record in data.facts.of(Determination)]
    judged = {name for each in worked for name in each.observations}
    return worked + [
        on_its_own(seen, data) for name, seen in observations(data.facts).items() if name not in judged
    ]


def _afresh(record: Determination, data: JobData) -> Worked:
    try:
        worked = work(record.text, record.name, data)
    except InputError as problem:
        return Worked(
            name=record.name,
            kind="",
            title="Determination",
            text=record.text,
            conclusion="This determination cannot be worked out any more.",
            findings=[error("determination-unworkable", str(problem), "")],
        )
    return replace(worked, findings=[*worked.findings, *_not_in_force(worked, data.facts)])


def _differs(value: RunValue, entered: RunValue | None) -> bool:
    return entered is None or (entered.unit, settled(entered.value)) != (value.unit, settled(value.value))


def _not_in_force(worked: Worked, facts: Facts) -> Iterator[Finding]:
    if any(each.name == worked.name and not each.gives(worked.text) for each in traverses(facts).values()):
        message = (
            "The traverse was corrected after it was kept. Keep it again on the console's Traverse page."
        )
        yield warning("traverse-changed", message, "")
    for value in worked.run_values:
        if _differs(value, facts.value(value.run, value.site, value.quantity)):
            message = (
                f"The {value.quantity} at {value.site} comes to {significant(value.value)} "
                f"{value.unit} here, "
                f"but run {value.run} does not use that figure. Keep this determination again if it should."
            )
            yield warning("run-value-differs", message, "")


def _kind_of(record: Determination) -> str:
    try:
        return read(record.text, record.name)[0].name
    except InputError:
        return ""


def to_keep(facts: Facts, worked: Worked, reason: str = "") -> list[Record]:
    """The file and the run values that it gives, in place of one of the same name and kind.

    Nothing, when the job has it all already.
    """
    records: list[Record] = []
    namesakes = (record for record in reversed(facts.of(Determination)) if record.name == worked.name)
    earlier = next((record for record in namesakes if _kind_of(record) in (worked.kind, "")), None)
    if earlier is None:
        records.append(Determination(worked.name, worked.text))
    elif earlier.text != worked.text:
        why = reason or "Worked again with changed inputs"
        records.append(Determination(worked.name, worked.text, replaces=earlier.id, reason=why))
    for value in worked.run_values:
        value = replace(value, source=f"{value.source} ({worked.name})")
        if (entered := facts.value(value.run, value.site, value.quantity)) is None:
            records.append(value)
        elif _differs(value, entered):
            records.append(
                replace(value, replaces=entered.id, reason=reason or f"Worked out in {worked.name}")
            )
    return records


def keep(data: JobData, worked: Worked, reason: str = "") -> list[Record]:
    return data.job.append(*to_keep(data.facts, worked, reason))


def name_in_job(file: Path, job: Path) -> str:
    """With its folder unless it lies beside the job: north/flare.toml must not replace south/flare.toml."""
    folder = file.absolute().parent.resolve()
    return file.stem if folder == job.absolute().parent.resolve() else f"{folder.name}/{file.stem}"


def what_was_kept(stored: list[Record]) -> list[str]:
    said = []
    for record in stored:
        instead = ", in place of the earlier one" if record.replaces else ""
        if isinstance(record, Determination):
            said.append(f"Kept '{record.name}' for the report{instead}.")
        elif isinstance(record, RunValue):
            amount = with_unit(significant(record.value), record.unit)
            said.append(
                f"Entered {amount} as run {record.run}'s {record.quantity} at {record.site}{instead}."
            )
    return said or ["The job has this already."]

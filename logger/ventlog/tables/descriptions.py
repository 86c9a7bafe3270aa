"""Any record, in one line."""

import dataclasses
import re
from typing import Any

from ventlog.clock import date_and_time
from ventlog.plan import Plan
from ventlog.store import ClockAnchor
from ventlog.store import records as r
from ventlog.store import survey_records as s
from ventlog.store.determination_records import ObservationMark, TraversePoint, TraverseSheet
from ventlog.tables.cells import one_line
from ventlog.text import plain

_BOOKKEEPING = {field.name for field in dataclasses.fields(r.Record)}
_SAMPLE = "sample {sample} (run {run}, {site})"
# A stretch in square brackets is left out where its field is empty.
_SENTENCES: dict[type[r.Record], str] = {
    r.Withdrawal: "Withdrawal of record {replaces}",
    r.PlanVersion: "Plan[, in force from {effective_ms}]",
    r.GasOn: "{channel} put on {cylinder} for {check}, {level} gas, at {time_ms}",
    r.GasOff: "{channel} back on the sample at {time_ms}",
    r.GasResponse: "{channel} read {response} on {cylinder} ({check}, {level} gas) at {time_ms}",
    r.ResponseTime: "{channel} responded in {seconds} s at {time_ms}",
    r.RunStart: "Run {run} started at {time_ms}",
    r.RunEnd: "Run {run} ended at {time_ms}",
    r.RunPause: "Run {run} paused at {time_ms}",
    r.RunResume: "Run {run} resumed at {time_ms}",
    r.RunVoid: "Run {run} voided",
    r.BothWays: "Run {run} to be reported both ways",
    r.Exclusion: "Readings[ of {channel}] excluded from {start_ms} to {end_ms}",
    r.RunValue: "Run {run}, {site}: {quantity} {value} {unit}[, from {source}]",
    r.Sample: f"Start of {{kind}} {{medium}} {_SAMPLE} at {{start_ms}}",
    r.SampleEnd: f"End of {_SAMPLE} at {{time_ms}}",
    r.LabResult: f"{{compound}} {{ppmv}} ppmv in {_SAMPLE}",
    r.Custody: f"{{released_by}} passed {_SAMPLE} to {{received_by}} at {{time_ms}}[: {{note}}]",
    r.Spike: "Spike of {compound}[ at {site}]: {unspiked} ppmv, and {spiked} with {added} added",
    r.Inspection: "Vapor collection system {passed} its inspection at {time_ms}[: {note}]",
    r.Note: "Note at {time_ms}: {text}",
    r.Determination: "Determination {name}",
    ObservationMark: "Method 22 observation {observation}: {clock} clock {running} at {time_ms}",
    TraverseSheet: "Traverse of run {run}, {site}: the {part}[, with {entries}]",
    TraversePoint: "Traverse of run {run}, {site}: "
    "point {point} read {velocity_head} and {temperature} at {time_ms}",
    s.Component: "Component {tag}: {type} in {service} service[, unit {unit}][, at {location}]"
    "[, leaking at {leak_ppm} ppm][, retired {retired}]",
    s.Monitoring: "{tag}: {outcome}[ {reading} ppmv][ over {background}][ on {channel}], by {operator} "
    "at {time_ms}[: {note}]",
    s.VisualInspection: "{operator} inspected {tag} at {time_ms}[, and saw: {defect}]",
    s.LeakTag: "Leak tag {action} on {tag}[ by {operator}] at {time_ms}",
    s.RepairAttempt: "Repair of {tag} attempted[ by {operator}] at {time_ms}: {method}",
    s.RepairDelay: "Repair of {tag} delayed until {expected}, signed by {signed_by} at {time_ms}: {cause}",
    s.Shutdown: "Shutdown[ of unit {unit}] from {start_ms} to {end_ms}",
    s.ProbeChange: "Probe, pump or flow of {channel} changed at {time_ms}[: {note}]",
    r.Attachment: "Attachment {name}, {size_bytes} bytes[: {description}]",
    r.Import: "Entry of {table}[ from {file}]: {rows} added",
    r.InstrumentIdentity: "{instrument} identified itself at {time_ms}[: {details}]",
    r.Event: "{code}[ ({subject})] at {time_ms}: {message}",
    ClockAnchor: "The job's clock read {time_ms} when the system clock read {system_ms}",
    r.StopRequest: "Recorder asked to stop at {time_ms}",
}


def describe(record: r.Record, plan: Plan) -> str:
    """What it states; its id, author and reason are left to the caller."""
    texts = {name: _text(name, value, plan) for name, value in vars(record).items()}
    if isinstance(record, r.LabResult) and not record.detected:
        texts["ppmv"] = f"<{texts['ppmv']}"
    if isinstance(record, r.Inspection):
        texts["passed"] = "passed" if record.passed else "failed"
    if isinstance(record, ObservationMark):
        texts["running"] = "started" if record.running else "stopped"
    if isinstance(record, TraverseSheet):
        texts["part"] = record.part.replace("_", " ")
    if (sentence := _SENTENCES.get(type(record))) is None:
        stated = (
            f"{name.removesuffix('_ms').replace('_', ' ')} {text}"
            for name, text in texts.items()
            if text and name not in _BOOKKEEPING
        )
        return one_line(f"{kind_of(record).replace('-', ' ').capitalize()}: {', '.join(stated)}")
    sentence = re.sub(r"\[(.*?\{(\w+)\}.*?)\]", lambda match: match[1] if texts[match[2]] else "", sentence)
    return one_line(sentence.format_map(texts))


def kind_of(record: r.Record) -> str:
    """Such as run-start."""
    return re.sub(r"(?<=.)(?=[A-Z])", "-", type(record).__name__).lower()


def _text(name: str, value: Any, plan: Plan) -> str:
    if value is None or name == "written_ms":
        return ""
    if name.endswith("_ms"):
        return date_and_time(value, plan.zone)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} {item}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(_text("", item, plan) for item in value)
    return plain(value) if isinstance(value, float) else str(value)

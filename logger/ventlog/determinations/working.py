"""From a calc file's text to its worked determination."""

import math
from collections.abc import Iterator
from dataclasses import fields
from functools import partial

from pydantic import ValidationError

from ventlog.assessment.findings import Finding, warning
from ventlog.determinations.files import CalcFile
from ventlog.determinations.job_data import JobData
from ventlog.determinations.kinds import TITLES, Kind, kind_named
from ventlog.determinations.outcome import Outcome, Worked, with_unit
from ventlog.equations.arithmetic import settled
from ventlog.errors import InputError, suggest
from ventlog.plan.toml_files import explain, keys_of, parse_tables, refusal
from ventlog.text import rounded


def read(text: str, label: str) -> tuple[Kind, CalcFile]:
    """`label` names the file in messages."""
    tables = parse_tables(text, label)
    if not isinstance(name := tables.get("kind"), str):
        if "job" in tables:
            raise InputError(f"{label} is a plan, not a calc file. `ventlog init KIND` writes a calc file.")
        raise InputError(f'{label} needs a first line such as kind = "flare". {suggest("", TITLES)}')
    try:
        kind = kind_named(name)
        return kind, kind.model.model_validate(tables)
    except InputError as problem:
        raise InputError(f"{label}: kind: {problem}") from None
    except ValidationError as problems:
        known = partial(keys_of, kind.model)
        said = [explain(detail, tables, known, top_keys_are_tables=False) for detail in problems.errors()]
        raise refusal(label, said) from None


def work(text: str, name: str, job: JobData | None = None, label: str = "") -> Worked:
    """Raises InputError, naming the file as `label` and the key, for a file that cannot be worked."""
    kind, file = read(text, label or name)
    try:
        outcome = kind.work(file, job)
    except InputError as problem:
        raise InputError(f"{label or name}: {problem}") from None
    findings = [
        *outcome.findings,
        *(finding for step in outcome.steps() for finding in step.findings),
        *_rounding(outcome),
    ]
    parts = {part.name: getattr(outcome, part.name) for part in fields(Outcome)}
    parts["findings"] = sorted(dict.fromkeys(findings), key=lambda finding: finding.severity != "error")
    return Worked(name=file.name or name, kind=kind.name, title=kind.title, text=text, **parts)


def _rounding(outcome: Outcome) -> Iterator[Finding]:
    for condition in outcome.criteria:
        if (value := condition.figure.value) is None or not condition.digits:
            continue
        short = rounded(settled(value), condition.digits - 1 - math.floor(math.log10(condition.limit)))
        if condition.allows(float(short)) != condition.passed:
            shown = with_unit(f"{short:f}", condition.figure.unit)
            message = (
                f"{condition.figure.label} is {condition.comparison}. It is judged unrounded; "
                f"rounded to the limit's digits it would be {shown}, and the answer would turn."
            )
            yield warning("rounding", message, condition.citation)

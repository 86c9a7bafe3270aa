"""The results as rows of text, which the terminal, the console and the report all show."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from ventlog.assessment.findings import Finding
from ventlog.assessment.runs import Results
from ventlog.assessment.verdict import TestResult
from ventlog.equations.arithmetic import RELATION_WORDS, settled
from ventlog.text import count, fixed, significant


def concentration_unit(result: TestResult) -> str:
    return "ppmv at 3% O2" if result.test.corrects_for_oxygen else "ppmv"


def figure_cells(result: TestResult, results: Results) -> list[str]:
    """Inlet, outlet, reduction and concentration."""
    judged = results.judged(result.test)
    figures = (results.inlet, results.outlet, results.reduction, results.concentration)
    return [result.limit.show(f.value) if f is judged else significant(f.value) for f in figures]


def minutes_cell(minutes: float) -> str:
    """Cut short rather than rounded, so that 59.96 never shows as 60."""
    return str(int(minutes)) if minutes == int(minutes) else fixed(int(minutes * 10) / 10, 1)


def still_needed(result: TestResult) -> str:
    """What the runs that the test lacks must achieve; empty if there is nothing to say."""
    if (target := result.target) is None:
        return ""
    limit, lacking = result.limit, f"{count(result.runs_lacking, 'run')} still lacking"
    is_floor = limit.relation == ">="
    if (target > 100) if is_floor else (target < 0):
        return f"The {lacking} cannot bring the mean to the limit."
    # Rounded to the safe side, so that reaching the printed figure is enough.
    safe = Context(4, ROUND_CEILING if is_floor else ROUND_FLOOR).create_decimal(str(settled(target)))
    edge = RELATION_WORDS[limit.relation]
    return f"To pass, the {lacking} must average {edge} {significant(float(safe))} {limit.unit}."


def merged(findings: Iterable[Finding]) -> list[tuple[Finding, str]]:
    """Each finding with its text; one that several runs share is said once."""
    runs: dict[tuple[str, str, str], tuple[Finding, list[str]]] = {}
    for finding in findings:
        _, names = runs.setdefault((finding.code, finding.severity, finding.message), (finding, []))
        names += [] if finding.run is None else [finding.run]
    return [
        (finding, f"Runs {', '.join(names)}: {finding.message}" if len(names) > 1 else finding.text)
        for finding, names in runs.values()
    ]

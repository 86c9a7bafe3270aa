"""The assessment under the JSON keys that users script against."""

import json
from typing import Any

from ventlog.assessment.assessor import Assessment
from ventlog.assessment.findings import Finding
from ventlog.assessment.runs import Results, RunResult
from ventlog.assessment.survey.as_json import survey_json
from ventlog.assessment.verdict import TestResult
from ventlog.clock import iso


def results_json(assessment: Assessment) -> str:
    document: dict[str, Any] = {"simulated": assessment.facts.simulated}
    if assessment.test:
        document |= _test(assessment.test)
    if assessment.survey:
        document |= survey_json(assessment.survey)
    document["findings"] = [_finding(finding) for finding in assessment.findings]
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _test(result: TestResult) -> dict[str, Any]:
    limit = result.limit
    return {
        "verdict": result.verdict,
        "rule": result.test.rule,
        "standard": result.test.standard,
        "limit": {"value": limit.value, "unit": limit.unit, "citation": limit.citation},
        **_both_ways(result.means, result.mapped_means),
        "runs": [_run(result, run) for run in result.runs],
        "parameters": [
            {
                "channel": p.channel,
                "mean": p.mean.value,
                "unit": p.mean.unit,
                "operating_limit": p.operating_limit,
            }
            for p in result.parameters
        ],
    }


def _run(result: TestResult, run: RunResult) -> dict[str, Any]:
    zone = result.plan.zone
    return {
        "run": run.name,
        "valid": run.valid,
        "start": iso(run.run.start_ms, zone),
        "end": None if run.run.end_ms is None else iso(run.run.end_ms, zone),
        "minutes": run.counted_minutes,
        **_both_ways(run.results, run.mapped),
        "parameters": {name: figure.value for name, figure in run.parameters.items()},
    }


def _both_ways(results: Results, mapped: Results | None) -> dict[str, Any]:
    return {**_figures(results), "mapped": mapped and _figures(mapped)}


def _figures(results: Results) -> dict[str, float | None]:
    return {
        "inlet_kg_h": results.inlet.value,
        "outlet_kg_h": results.outlet.value,
        "reduction_percent": results.reduction.value,
        "outlet_ppmv_corrected": results.concentration.value,
    }


def _finding(finding: Finding) -> dict[str, str]:
    keys = ("code", "severity", "message", "citation", "run", "channel", "tag")
    return {key: value for key in keys if (value := getattr(finding, key)) is not None}

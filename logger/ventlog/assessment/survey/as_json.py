"""A survey's JSON keys."""

from datetime import date
from typing import Any

from ventlog.assessment.survey.due import due_list
from ventlog.assessment.survey.leaks import Leak
from ventlog.assessment.survey.result import SurveyResult
from ventlog.clock import iso


def survey_json(result: SurveyResult) -> dict[str, Any]:
    zone = result.plan.zone
    return {
        "rule": result.survey.rule,
        "as_of": str(result.today),
        "leaks": result.leaking_tags,
        "remonitor_required": result.to_remonitor(required=True),
        "remonitor_optional": result.to_remonitor(required=False),
        "percent_valves_leaking": result.valves.whole_job.percent,
        "valves": [
            {
                "period": count.period and count.period.name,
                "unit": count.unit,
                "leaking": len(count.leaking),
                "monitored": len(count.monitored),
                "percent": count.percent,
            }
            for count in result.valves.by_period
        ],
        "drift": [
            {"channel": c.channel, "level": s.level, "percent": s.percent, "time": iso(c.start_ms, zone)}
            for c in result.checks
            if c.kind == "drift"
            for s in c.scales
        ],
        "leak_log": [_leak(result, leak) for leak in result.log.leaks],
        "due": [
            {"task": d.task, "date": str(d.day), "overdue": d.overdue, "tags": d.tags, "channel": d.channel}
            for d in due_list(result)
        ],
    }


def _leak(result: SurveyResult, leak: Leak) -> dict[str, Any]:
    def text(day: date | None) -> str | None:
        return str(day) if day else None

    return {
        "tag": leak.tag,
        "found": iso(leak.found_ms, result.plan.zone),
        "state": leak.state,
        "first_attempt_due": text(leak.first_attempt_due),
        "repair_due": text(leak.repair_due),
        "closed": text(leak.closed_on),
    }

"""From a job to its assessment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ventlog.assessment import disclosures
from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.facts import Facts, only_adds
from ventlog.assessment.findings import Finding
from ventlog.assessment.minutes import Period
from ventlog.assessment.recording import recording_findings
from ventlog.assessment.runs import assess_run
from ventlog.assessment.survey.audit import survey_findings
from ventlog.assessment.survey.instruments import PortableAnalyzers
from ventlog.assessment.survey.result import SurveyResult, last_fieldwork_ms
from ventlog.assessment.verdict import TestResult, limit_of
from ventlog.clock import MINUTE_MS, SECOND_MS
from ventlog.plan import Plan
from ventlog.store import Bin, Job

_SETTLED_MS = 10 * SECOND_MS  # by then the recorder has committed a run's last readings


@dataclass(frozen=True)
class Assessment:
    facts: Facts
    analyzers: Analyzers
    test: TestResult | None  # None for a survey, and for a job that only logs
    survey: SurveyResult | None
    _found: Sequence[Finding]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Errors first. A large survey's audit takes a while, so it waits until it is asked for."""
        found = dict.fromkeys([*self._found, *(survey_findings(self.survey) if self.survey else ())])
        return tuple(sorted(found, key=lambda finding: finding.severity != "error"))

    @property
    def plan(self) -> Plan:
        return self.facts.plan


class Assessor:
    """Assesses one job again and again, reading only what may have changed. Use it from one thread."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._take_in(Facts(job.records()))
        self._survey: SurveyResult | None = None

    def _take_in(self, facts: Facts) -> None:
        self._facts = facts
        self._analyzers = PortableAnalyzers(facts) if facts.plan.survey else Analyzers(facts)
        self._bins: dict[object, list[Bin]] = {}

    def assess(self, now_ms: int | None = None) -> Assessment:
        """Open runs and deadlines are judged at `now_ms`. Without it, the result depends on the job alone."""
        if new := self._job.records(after_id=self._facts.all[-1].id):
            self._take_in(Facts(new, after=self._facts))
        facts, analyzers = self._facts, self._analyzers
        findings, result = list(recording_findings(facts)), None
        if test := facts.plan.test:
            until_ms = self._last_ms() if now_ms is None else now_ms

            def read_bins(start_ms: int, end_ms: int, unsampled: Sequence[Period]) -> list[Bin]:
                key = start_ms, end_ms
                bins = self._bins.get(key) or self._job.bins(start_ms, end_ms, MINUTE_MS, unsampled)
                if end_ms + _SETTLED_MS < until_ms:
                    self._bins[key] = bins
                return bins

            runs = [
                assess_run(self._job, facts, analyzers, test, run, until_ms, read_bins) for run in facts.runs
            ]
            result = TestResult(facts.plan, test, limit_of(test), runs)
            findings += [
                *result.findings(),
                *(finding for run in runs for finding in run.findings),
                *disclosures.check_findings(analyzers, runs),
                *disclosures.span_findings(facts, test, result.limit.value, runs),
                *disclosures.record_findings(facts, test),
                *disclosures.plan_findings(facts.plan, test),
            ]
        earlier, self._survey = self._survey, None
        if survey := facts.plan.survey:
            self._survey = SurveyResult(facts, survey, last_fieldwork_ms(facts) if now_ms is None else now_ms)
            if earlier and only_adds(new):
                self._survey.carry_over(earlier, new)
        return Assessment(facts, analyzers, result, self._survey, findings)

    def _last_ms(self) -> int:
        extent = self._job.extent()
        return max(
            [extent[1] + 1 if extent else 0, *(taken.record.start_ms for taken in self._facts.samples)]
        )


def assess(job: Job) -> Assessment:
    return Assessor(job).assess()

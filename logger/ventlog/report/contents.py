"""What every part of a report is made from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ventlog.assessment.assessor import Assessment, assess
from ventlog.assessment.facts import Facts
from ventlog.assessment.findings import error
from ventlog.clock import date_and_time, to_datetime
from ventlog.determinations import Worked, kept
from ventlog.plan import Plan
from ventlog.report.series import Series, logged, of_run
from ventlog.store import Job
from ventlog.store.survey_records import Monitoring


@dataclass(frozen=True)
class Report:
    job: Job  # a copy that nothing writes to
    assessment: Assessment
    determinations: list[Worked]
    seal: str
    alteration: str = ""  # what verification found

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job, assess(job), kept(job), job.seal())

    def altered(self, alteration: str) -> Self:
        message = f"The job was altered outside ventlog, so no figure can be relied on. {alteration}"
        found = (error("job-altered", message, ""), *self.assessment.findings)
        return replace(self, assessment=replace(self.assessment, _found=found), alteration=alteration)

    @property
    def plan(self) -> Plan:
        return self.assessment.plan

    @property
    def facts(self) -> Facts:
        return self.assessment.facts

    @property
    def facility(self) -> str:
        return self.plan.job.facility or "Unnamed facility"

    @property
    def job_label(self) -> str:
        """From the job's own identity, since its file may be renamed."""
        return f"Job {self.job.id[:8].upper()}"

    @property
    def title(self) -> str:
        if self.plan.test:
            return "Performance test report"
        return "Leak survey report" if self.plan.survey else "Data logging report"

    @property
    def stamps(self) -> list[str]:
        is_draft = self.assessment.test is not None and self.assessment.test.verdict == "incomplete"
        applies = {"ALTERED": self.alteration, "SIMULATED": self.facts.simulated, "DRAFT": is_draft}
        return [word for word in applies if applies[word]]

    @property
    def seal_label(self) -> str:
        return f"Seal {self.seal}" + (" (BROKEN)" if self.alteration else "")

    @cached_property
    def period(self) -> tuple[int, int] | None:
        """That of the runs; with none, of the components read, or whatever was logged."""
        if runs := self.facts.runs:
            return runs[0].start_ms, max(run.end_ms or run.start_ms for run in runs)
        if times_ms := [visit.time_ms for visit in self.facts.of(Monitoring)]:
            return min(times_ms), max(times_ms)
        return self.job.extent()

    @cached_property
    def series(self) -> list[Series]:
        """A test's runs minute by minute; with no such runs, the whole log."""
        if (result := self.assessment.test) and result.runs:
            return [of_run(run) for run in result.runs]
        return [] if self.plan.survey else logged(self.job, self.assessment)

    @property
    def dates(self) -> str:
        days = (to_datetime(time_ms, self.plan.zone).date().isoformat() for time_ms in self.period or ())
        return " to ".join(dict.fromkeys(days))

    @property
    def last_entry_ms(self) -> int:
        """Stands in for the date of printing, which would make each report of one job differ."""
        return self.facts.all[-1].written_ms

    def when(self, time_ms: int | None) -> str:
        return "-" if time_ms is None else date_and_time(time_ms, self.plan.zone)

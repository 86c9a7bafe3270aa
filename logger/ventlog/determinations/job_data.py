"""What a calc file can take from its job: a run's flow, moisture, oxygen and lab results."""

from dataclasses import replace
from functools import cached_property

from ventlog.assessment import lab, stream
from ventlog.assessment.analyzers import Analyzers
from ventlog.assessment.context import RunContext
from ventlog.assessment.facts import Facts, Run
from ventlog.assessment.figures import Figure, MinuteAverage
from ventlog.assessment.findings import Finding, error
from ventlog.assessment.minutes import Minutes, Period, unsampled_periods
from ventlog.clock import MINUTE_MS
from ventlog.errors import InputError, suggest
from ventlog.plan import Channel, Test
from ventlog.store import Job


class JobData:
    """A job as it stands at one moment."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.facts = Facts(job.records())
        self.plan = self.facts.plan

    @cached_property
    def analyzers(self) -> Analyzers:
        return Analyzers(self.facts)

    def channel(self, key: str, name: str) -> Channel:
        if name not in self.plan.channels:
            raise InputError(
                f"{key}: '{name}' is not a channel of the job. {suggest(name, self.plan.channels)}"
            )
        return self.plan.channels[name]

    def unusable(self, start_ms: int, end_ms: int) -> tuple[Period, ...]:
        """Time on calibration gas, and what the operator excluded."""
        return unsampled_periods(self.facts, self.analyzers, Run("", start_ms, end_ms, (), None), end_ms)

    @property
    def finished_runs(self) -> list[Run]:
        return [run for run in self.facts.runs if run.end_ms is not None and run.void_reason is None]

    def run(self, name: str | None) -> Run:
        """With no name, the job's only run."""
        runs = {run.name: run for run in self.facts.runs}
        if name is None and len(self.finished_runs) == 1:
            return self.finished_runs[0]
        if name is None:
            raise InputError(f"needs run, to say which of the job's runs to take. {suggest('', runs)}")
        if name not in runs:
            raise InputError(f"run: '{name}' is not a run of the job. {suggest(name, runs)}")
        return runs[name]

    def site(self, key: str, name: str) -> str:
        if name not in self.plan.sites:
            raise InputError(f"{key}: '{name}' is not a site of the job. {suggest(name, self.plan.sites)}")
        return name

    def stream(self, run: str | None, site: str, key: str = "site") -> "Stream":
        return Stream(self, self.run(run), self.site(key, site))


def needed(job: JobData | None, key: str) -> JobData:
    if job is None:
        raise InputError(f"{key} takes data from a job. Add --job JOB, or give the figures in the file.")
    return job


class Stream:
    """The gas at one site during one run, worked out as for a Method 18 test."""

    def __init__(self, data: JobData, run: Run, site: str) -> None:
        self.run, self.site, self._data = run, site, data
        self._detached: dict[Figure, Figure] = {}

    @cached_property
    def _context(self) -> RunContext:
        data, run = self._data, self.run
        plan, extent = data.facts.plans.at(run.start_ms), data.job.extent()
        if self.site not in plan.sites:
            raise InputError(f"site: the plan had no site '{self.site}' during run {run.name}.")
        own = plan.test or Test(
            rule="63.1282", standard="outlet-concentration", method="18", pollutant="toc", device="boiler"
        )
        test = own.model_copy(update={"method": "18", "pollutant": "toc"})
        end_ms = run.end_ms or max(run.start_ms, extent[1] + 1 if extent else 0)
        unsampled = unsampled_periods(data.facts, data.analyzers, run, end_ms)
        bins = data.job.bins(run.start_ms, end_ms, MINUTE_MS, unsampled)
        minutes = Minutes.gather(run.start_ms, end_ms, unsampled, [], bins)
        brackets = {
            name: data.analyzers.bracket(name, run) for name, c in plan.channels.items() if c.is_analyzer
        }
        return RunContext(data.facts, plan, test, run, minutes, brackets, ())

    def _own(self, figure: Figure) -> Figure:
        """Its averages are over all of the run's minutes, so they must not point at the test's valid ones."""
        if figure not in self._detached:
            origin, choice = figure.origin, figure.choice
            if isinstance(origin, MinuteAverage):
                origin, choice = f"the job's readings in run {origin.run}", ""
            self._detached[figure] = replace(
                figure,
                origin=origin,
                choice=choice,
                inputs=tuple(map(self._own, figure.inputs)),
                findings=tuple(map(self._about_run, figure.findings)),
            )
        return self._detached[figure]

    def _about_run(self, finding: Finding) -> Finding:
        # Its `run` stays empty: an error here is the determination's, and does not make the run invalid.
        return replace(finding, message=f"Run {self.run.name}: {finding.message}", run=None)

    def standing(self) -> list[Finding]:
        """Why the run's figures cannot settle anything yet."""
        if self.run.void_reason is not None:
            return [self._about_run(error("run-voided", f"It was voided: {self.run.void_reason}", ""))]
        if self.run.end_ms is None:
            return [self._about_run(error("run-open", "It has not been stopped.", ""))]
        return []

    def dry_flow(self) -> Figure:
        return self._own(stream.flow(self._context, self.site, self._context.whole))

    def moisture(self) -> Figure:
        return self._own(stream.moisture(self._context, self.site))

    def oxygen(self) -> Figure:
        context = self._context
        figure = stream.oxygen(context, self.site, "dry")
        channel = context.plan.channel_at(self.site, "o2")
        if channel and self.run.end_ms and not context.facts.value(self.run.name, self.site, "o2"):
            figure = figure.noting(*(f for f in context.brackets[channel].findings if f.severity == "error"))
        return self._own(figure)

    @property
    def has_samples(self) -> bool:
        return bool(self._data.facts.samples_at(self.run.name, self.site))

    def awaited(self) -> list[Finding]:
        """Why the lab's results are not all there."""
        if not self.has_samples:
            return [
                self._about_run(error("lab-missing", f"No sample was taken at {self.site}.", "Method 18"))
            ]
        return [self._about_run(finding) for finding in lab.waiting(self._context, self.site)]

    def dry_ppmv(self) -> dict[str, Figure]:
        """Every compound that the lab reported, averaged over the run's samples."""
        context, table = self._context, self._context.plan.compound_table
        means = lab.compound_means(context, self.site)
        for taken in lab.analysed(context, self.site):
            for name in (result.compound for result in taken.results):
                if name not in means and not lab.counts_toward(context.test, table.find(name)):
                    means[name] = lab.subtracted(context, self.site, name)
        return {name: self._own(figure) for name, figure in means.items()}

"""A second copy of the job, in the folder that the plan names."""

from pathlib import Path

from ventlog.errors import VentlogError
from ventlog.plan import Plan
from ventlog.recorder.journal import Journal
from ventlog.store import Job
from ventlog.store.files import remove_drafts

_RETRY_S = 15.0


class Mirror:
    def __init__(self, job: Job, journal: Journal) -> None:
        self._job = job
        self._journal = journal
        self.path: Path | None = None
        self._every_s = 0.0
        self._due_s = 0.0
        self._is_asked = False

    def follow(self, plan: Plan) -> None:
        job_path = self._job.path.resolve()
        # Every crew calls its job job.db: the id keeps one from overwriting another's copy.
        name = f"{job_path.stem}-mirror-{self._job.id[:8]}{job_path.suffix}"
        self.path = job_path.parent / plan.job.mirror / name if plan.job.mirror else None
        self._every_s = plan.job.mirror_minutes * 60
        if self.path:
            self.ask()
        else:
            self._journal.all_clear("mirror-ok", "The plan no longer names a mirror.")

    def ask(self) -> None:
        self._is_asked = True

    def is_due(self) -> bool:
        return self.path is not None and (self._is_asked or self._job.clock.monotonic_s() >= self._due_s)

    def copy(self) -> None:
        if (path := self.path) is None:
            return
        self._is_asked = False
        wait_s = self._every_s
        if cause := self._try_copy(path):
            wait_s = min(wait_s, _RETRY_S)
            self._journal.trouble("mirror-failed", f"The job has no fresh copy in {path.parent}. {cause}")
        else:
            self._journal.all_clear("mirror-ok", f"The job is being copied to {path} again.")
        self._due_s = self._job.clock.monotonic_s() + wait_s

    def _try_copy(self, path: Path) -> str:
        """Returns what went wrong, if anything."""
        try:
            # Never made here: under a pulled stick's mount point it would land on the job's own disk.
            if not path.parent.is_dir():
                return "Plug in the drive, or make that folder."
            remove_drafts(path)
            self._job.copy_to(path)
        except OSError as error:
            return f"{error.strerror or error}."
        except VentlogError as error:
            return str(error)
        return ""

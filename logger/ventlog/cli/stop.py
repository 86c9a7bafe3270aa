import sys

from ventlog.cli.options import Author, JobPath


def command(job_path: JobPath, author: Author = None) -> None:
    """Stop the job's recorder.

    Closing the console leaves it running. Once it has stopped, the job is one file that can be copied alone.

    Example: ventlog stop job.db
    """
    from ventlog.recorder import stop_recorder
    from ventlog.store import Job

    with Job.open(job_path, author=author) as job:
        if stop_recorder(job):
            print(f"Recording has stopped. Seal: {job.seal()}", file=sys.stderr)
        else:
            print(f"No recorder is running on {job_path}.", file=sys.stderr)

"""Jobs as earlier versions stored them, recorded from the simulators. Between them they hold every kind of
record. Each .json is what that version made of its job; correct one only where a result was wrong."""

import json
import shutil
from pathlib import Path

import pytest

from tests.commands import run
from ventlog.api import open_job
from ventlog.store import Job

JOBS = sorted(Path(__file__).parent.glob("*.db"))


@pytest.fixture(params=JOBS, ids=lambda path: path.stem)
def old(request, tmp_path):
    """A copy, since opening a job may migrate it."""
    then = json.loads(request.param.with_suffix(".json").read_text("utf-8"))
    return shutil.copy(request.param, tmp_path), then


def assert_still_holds(then, now):
    """Later versions may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_still_holds(value, now[key])
    elif isinstance(then, list):
        for pair in zip(then, now, strict=True):
            assert_still_holds(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


def test_it_opens_whole_and_under_its_seal(old, capsys):
    path, then = old
    with Job.open(path) as job:
        held = len(job.records()), len(list(job.readings())), len(list(job.frames(0, 2**53)))
    assert held == tuple(then["holds"][name] for name in ("records", "readings", "frames"))
    assert run(capsys, "verify", path, "--seal", then["holds"]["seal"])[0] == 0


def test_it_gives_the_same_results_and_a_report(old, capsys, tmp_path):
    path, then = old
    with open_job(path) as job:
        results = job.results()
    assert set(then["results"].pop("findings")) <= {finding["code"] for finding in results["findings"]}
    assert_still_holds(then["results"], results)
    assert run(capsys, "report", path, "--out", tmp_path / "report")[0] == 0

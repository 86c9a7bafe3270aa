import pytest

from ventlog.demo.plans import demo_plan
from ventlog.demo.stage import Stage


@pytest.fixture
def stage_for(tmp_path, request):
    """Puts a plan on simulated instruments, with a recorder and a clock that the test moves."""

    def start(plan_text):
        stage = Stage(tmp_path / "job.db", plan_text).__enter__()
        request.addfinalizer(stage.__exit__)
        return stage

    return start


@pytest.fixture
def oxidizer(stage_for):
    """With no valves."""
    return stage_for(demo_plan("oxidizer"))

import pytest

from tests.tables.support import PLAN, Bench


@pytest.fixture
def new_bench(tmp_path):
    made = []

    def make(plan=PLAN):
        made.append(Bench(tmp_path / str(len(made)), plan))
        return made[-1]

    yield make
    for bench in made:
        bench.job.close()


@pytest.fixture
def bench(new_bench):
    return new_bench()

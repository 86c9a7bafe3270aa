import pytest

from tests.determinations.support import make_job


@pytest.fixture
def job(tmp_path):
    with make_job(tmp_path) as made:
        yield made

import itertools

import pytest

from tests.assessment.support import Day


@pytest.fixture
def new_day(tmp_path):
    """Makes a Day from changes to the standard plan."""
    numbers = itertools.count()
    return lambda *changes, **options: Day(tmp_path / f"{next(numbers)}.db", changes, **options)

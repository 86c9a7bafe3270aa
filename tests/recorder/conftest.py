from contextlib import ExitStack

import pytest

from tests.recorder.support import Bench


@pytest.fixture
def bench(tmp_path):
    """Makes a Bench from a plan's text, with its recorder started."""
    with ExitStack() as stack:

        def make(text):
            made = Bench(tmp_path, text)
            stack.callback(made.close)
            return made.start()

        yield make

"""Running ventlog's commands from a test."""

import pytest

from ventlog.cli import main


def run(capsys, *arguments):
    """The exit status, standard output and standard error of a command."""
    with pytest.raises(SystemExit) as end:
        main([str(argument) for argument in arguments])
    return end.value.code, *capsys.readouterr()

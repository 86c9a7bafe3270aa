import shlex
import subprocess
import sys

import pytest
import typer

from tests.commands import run
from ventlog import __version__
from ventlog.api import VentlogError, open_job
from ventlog.cli import build_app
from ventlog.determinations import template_names
from ventlog.fieldwork.plans import starter_plans

COMMANDS = typer.main.get_command(build_app()).commands


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_an_example_that_it_accepts(name):
    command = COMMANDS[name]
    examples = [
        line.partition(f"ventlog {name}") for line in command.help.partition("Example")[2].splitlines()
    ]
    examples = [shlex.split(rest.partition(" > ")[0], comments=True) for _, found, rest in examples if found]
    assert examples
    for arguments in examples:
        assert command.make_context(name, arguments).info_name == name


def test_help_loads_nothing_heavy():
    script = "import sys, ventlog.cli; ventlog.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pydantic", "textual", "sqlite3", "reportlab", "serial"} & set(loaded.split())


def test_version(capsys):
    assert run(capsys, "--version")[:2] == (0, f"ventlog {__version__}\n")


def test_the_shell_can_complete_a_command(capsys, monkeypatch):
    for name, value in (
        ("_VENTLOG_COMPLETE", "complete_bash"),
        ("COMP_WORDS", "ventlog rep"),
        ("COMP_CWORD", "1"),
    ):
        monkeypatch.setenv(name, value)
    assert run(capsys)[1].split() == ["report", "replan", "replay"]


@pytest.mark.parametrize("name", starter_plans())
def test_every_starter_plan_makes_a_job(capsys, name):
    assert run(capsys, "init", name, "--out", "plan.toml")[0] == 0
    assert run(capsys, "new", "job.db", "--plan", "plan.toml")[0] == 0
    assert run(capsys, "results", "job.db")[0] == 0


def test_init_lists_prints_and_never_overwrites(capsys, tmp_path):
    listing = run(capsys, "init", "--list")[1]
    assert all(f"  {name} " in listing for name in (*starter_plans(), *template_names()))
    assert 'kind = "flare"' in run(capsys, "init", "flare")[1]
    (tmp_path / "mine.toml").write_text("mine")
    assert run(capsys, "init", "--out", "mine.toml")[0] == 2
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert "Did you mean 'oxidizer'?" in run(capsys, "init", "oxidiser")[2]


def test_a_new_job_can_take_last_weeks_plan_as_it_was_last_changed(capsys, tmp_path):
    run(capsys, "init", "--out", "plan.toml")
    run(capsys, "new", "old.db", "--plan", "plan.toml")
    changed = run(capsys, "replan", "old.db")[1].replace("span = 100\n", "span = 200\n")
    (tmp_path / "plan.toml").write_text(changed, "utf-8")
    assert "Give a reason" in run(capsys, "replan", "old.db", "--plan", "plan.toml")[2]
    assert (
        run(capsys, "replan", "old.db", "--plan", "plan.toml", "--reason", "Re-ranged", "--from-now")[0] == 0
    )
    assert run(capsys, "new", "new.db", "--plan", "old.db")[0] == 0
    assert run(capsys, "replan", "new.db")[1] == changed


def test_the_console_without_a_terminal_says_so_and_starts_no_recorder(capsys, tmp_path):
    run(capsys, "init", "logging", "--out", "plan.toml")
    run(capsys, "new", "job.db", "--plan", "plan.toml")
    for arguments in (("open", "job.db"), ("setup", "other.db")):
        status, _, message = run(capsys, *arguments)
        assert (status, "terminal" in message) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["job.db", "plan.toml"]


def test_the_python_interface(capsys, tmp_path):
    run(capsys, "init", "logging", "--out", "plan.toml")
    run(capsys, "new", "job.db", "--plan", "plan.toml")
    (tmp_path / "readings.csv").write_text("time,thc\n2026-01-15 06:00,12.5\n")
    run(capsys, "import", "job.db", "readings", "readings.csv")
    with open_job("job.db") as job:
        [reading] = job.readings("thc")
        assert (reading.time.isoformat(), *reading[1:]) == (
            "2026-01-15T12:00:00+00:00",
            "thc",
            12.5,
            "ppmv",
            "ok",
        )
        assert job.results()["findings"] == []
        with pytest.raises(VentlogError, match="no channel 'o2'"):
            job.readings("o2")
    with pytest.raises(VentlogError, match="There is no job"):
        open_job("other.db")

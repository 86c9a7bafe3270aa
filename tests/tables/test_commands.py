"""The commands, as a user types them."""

import errno
import io
import shlex
import sys
import tempfile

import pytest

from tests.commands import run
from tests.tables.support import CLEAN, ms
from ventlog.store.records import Exclusion


@pytest.fixture
def ventlog(bench, capsys, monkeypatch):
    monkeypatch.chdir(bench.folder)
    return lambda line: run(capsys, *shlex.split(line))


def test_import_tells_on_standard_error_and_export_writes_to_standard_output(bench, ventlog):
    bench.file("When;TC 1\n06/07/2026 08:00;1.450\n")
    options = "--column 'firebox=TC 1' --time When --date-order day-first --decimal comma --timezone UTC"
    status, out, err = ventlog(f"import job.db readings data.csv {options}")
    assert (status, out, err.splitlines()[0]) == (0, "", "Added 1 reading from data.csv.")
    exported = "time,channel,value,unit,status\n2026-07-06T03:00:00-05:00,firebox,1450.0,F,ok\n"
    assert ventlog("export job.db readings") == (0, exported, "")


def test_a_terminal_gets_a_progress_bar(bench, ventlog, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    bench.file(CLEAN["readings"])
    ventlog("import job.db readings data.csv")
    assert "100%" in terminal.getvalue()


def test_a_full_temporary_folder_is_named(bench, ventlog, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    bench.file(CLEAN["readings"])
    status, _, err = ventlog("import job.db readings data.csv")
    assert (status, bench.readings) == (1, [])
    assert f"no room to work on data.csv in {tempfile.gettempdir()}" in err


def test_the_log_gives_the_id_to_correct_and_then_shows_the_correction(bench, ventlog):
    bench.load("runs")
    assert "4  Run 1 ended at 2026-06-15 12:30:00\n" in ventlog("log job.db")[1]
    assert "  end=2026-06-15 12:30:00\n" in ventlog("correct job.db 4")[1]
    assert ventlog("correct job.db 4 end=12:35 --reason 'Stopped late' --author lead")[0] == 0
    assert ventlog("correct job.db 7 --withdraw --reason 'False start'")[0] == 0
    log = ventlog("log job.db runs")[1]
    assert "4  [replaced by 8] Run 1 ended at 2026-06-15 12:30:00\n" in log
    assert "8  Run 1 ended at 2026-06-15 12:35:00\n     Corrects 4. lead, " in log
    assert "7  [withdrawn by 9] Run 3a started" in log
    assert "Plan" not in log


def test_a_period_is_excluded_and_a_run_voided_without_a_file(bench, ventlog):
    bench.load("runs")
    bench.load("readings")
    period = "'2026-06-15 11:59' '2026-06-15 12:00'"
    assert ventlog(f"correct job.db --exclude {period} --channel firebox --reason '-Loose wire'")[0] == 0
    assert ventlog("correct job.db --void 2 --reason Upset")[0] == 0
    [period] = bench.facts.of(Exclusion)
    assert period == Exclusion(ms("2026-06-15 11:59"), ms("2026-06-15 12:00"), "firebox")
    assert (period.reason, bench.facts.runs[1].void_reason) == ("-Loose wire", "Upset")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("import job.db run data.csv", "Did you mean 'runs'"),
        ("import job.db runs data.csv --column start", "should be --column NAME=HEADER"),
        ("import job.db runs data.csv --timezone Mars", "--timezone"),
        ("import job.db runs data.csv --time start", "--time does not apply"),
        ("export job.db reading", "Did you mean 'readings'"),
        ("correct job.db", "Give one of"),
        ("correct job.db 4 end=12:35", "--reason"),
        ("correct job.db 4 end=12:35 --withdraw --reason x", "Give one of"),
        ("correct job.db --void 9 --reason x", "'9' is not a run"),
        ("correct job.db --exclude 08:00 08:05 --reason x", "no readings to exclude"),
    ],
)
def test_bad_input_is_one_message_and_status_2(bench, ventlog, line, message):
    bench.load("runs")
    seal = bench.job.seal()
    status, out, err = ventlog(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert bench.job.seal() == seal

import subprocess
import sys

import openpyxl
import pytest

import ventlog.report.checking
from tests.commands import run
from tests.report.support import log_only, pages_of, results_in, snapshot, steady
from tests.store.support import tamper

EDIT = "UPDATE reading SET value = 7 WHERE value = 101"


@pytest.fixture
def path(tmp_path):
    with log_only(tmp_path / "job.db", 3).job() as job:
        job.attach("lab.pdf", b"lab")
    return job.path


def test_every_page_and_sheet_of_an_altered_job_says_what_was_found(tmp_path, capsys):
    steady(path := tmp_path / "job.db").job().close()
    tamper(path, "UPDATE reading SET value = 7 WHERE value = 10")
    status, _, err = run(capsys, "report", path, "--out", out := tmp_path / "out")
    found = "Edited: the reading of outlet_thc at 2026-06-09T08:00"
    assert status == 0
    assert "stamped ALTERED" in err
    assert found in err
    for page in pages_of(out):
        assert f"ALTERED. {found}" in page
        assert "(BROKEN)" in page
    for sheet in openpyxl.load_workbook(out / "report.xlsx"):
        assert "ALTERED" in sheet["A1"].value
        assert found in sheet["A4"].value
    assert results_in(out)["findings"][0]["code"] == "job-altered"


@pytest.mark.parametrize("script", ["UPDATE attachment SET data = x'00'", "DELETE FROM attachment"])
def test_an_altered_attachment_is_named_and_not_copied(path, tmp_path, capsys, script):
    tamper(path, script)
    assert run(capsys, "report", path, "--out", tmp_path / "out")[0] == 0
    assert "the attachment lab.pdf" in pages_of(tmp_path / "out")[0]
    assert not (tmp_path / "out/report-data/attachments").exists()


@pytest.mark.parametrize(
    "script", ["DELETE FROM record WHERE id = 1", "UPDATE record SET body = 'x'", "DELETE FROM name"]
)
def test_a_job_altered_past_reading_leaves_the_earlier_report(path, tmp_path, capsys, script):
    run(capsys, "report", path, "--out", out := tmp_path / "out")
    before = snapshot(out)
    tamper(path, script)
    status, _, err = run(capsys, "report", path, "--out", out)
    assert status == 1
    assert f"{path} has been altered" in err
    assert snapshot(out) == before


def test_a_long_job_is_verified_by_another_process(path, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(ventlog.report.checking, "ALONGSIDE_BYTES", 0)
    with monkeypatch.context() as patch:
        patch.setattr(ventlog.report.checking, "verify", lambda *_, **__: pytest.fail("verified here"))
        assert run(capsys, "report", path, "--out", tmp_path / "out")[0] == 0
    assert "the job matched it" in pages_of(tmp_path / "out")[-1]
    tamper(path, EDIT)
    assert "Edited: the reading" in run(capsys, "report", path, "--out", tmp_path / "out")[2]


@pytest.mark.parametrize("command", [["no such program"], [sys.executable, "-c", ""]])
def test_it_is_verified_even_if_that_process_does_nothing(path, tmp_path, capsys, monkeypatch, command):
    monkeypatch.setattr(ventlog.report.checking, "ALONGSIDE_BYTES", 0)
    monkeypatch.setattr(
        ventlog.report.checking, "_start", lambda _: subprocess.Popen(command, stdout=subprocess.PIPE)
    )
    tamper(path, EDIT)
    assert "Edited: the reading" in run(capsys, "report", path, "--out", tmp_path / "out")[2]

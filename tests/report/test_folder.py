import errno
import hashlib
import itertools
import json
import threading
from pathlib import Path

import pytest

from tests.assessment.support import Day
from tests.commands import run
from tests.report.support import NASTY, imported, job_of, log_only, pages_of, reported, results_in, snapshot
from ventlog.assessment.as_json import results_json
from ventlog.assessment.assessor import assess
from ventlog.errors import InputError, MachineError
from ventlog.report import write_report, writing
from ventlog.store import Job
from ventlog.store import records as r
from ventlog.store.verification import verify


@pytest.fixture
def job(tmp_path):
    with log_only(tmp_path / "job.db", 3).job() as opened:
        yield opened


@pytest.fixture
def out(job, tmp_path):
    """An earlier report, of a job that has grown since."""
    write_report(job, tmp_path / "out")
    job.attach("lab.pdf", b"lab")
    return tmp_path / "out"


def test_the_same_job_gives_the_same_bytes(tmp_path):
    first = reported(job_of("eventful", tmp_path / "job.db"), tmp_path / "first")
    before = snapshot(first)
    with Job.open(tmp_path / "job.db", author="someone else") as job:
        write_report(job, tmp_path / "second")
        write_report(job, first)
    assert snapshot(tmp_path / "second") == snapshot(first) == before


@pytest.mark.parametrize("kind", ["eventful", "both-ways", "bags", "analyzer-grabs"])
def test_the_tables_import_back_to_the_same_results(kind, tmp_path):
    out = reported(job_of(kind, tmp_path / "job.db"), tmp_path / "out")
    with imported(out / "report-data", tmp_path / "again.db") as again:
        assert json.loads(results_json(assess(again))) == results_in(out)


def test_the_manifest_covers_every_file_and_the_copy_holds_the_seal(job, out):
    write_report(job, out)
    files = {name.as_posix(): data for name, data in snapshot(out).items() if data is not False}
    lines = files.pop("manifest.sha256").decode().splitlines()
    assert lines == [f"{hashlib.sha256(files[name]).hexdigest()}  {name}" for name in sorted(files)]
    with Job.open(out / "report-data/job.db") as copy:
        assert verify(copy, job.seal()).holds_seal


def test_attachments_are_copied_under_names_that_any_system_takes(job, tmp_path):
    for name in ("../../up.pdf", "CON", NASTY, "same.pdf", "SAME.pdf", "ł" * 300 + ".pdf", "."):
        job.attach(name, name.encode())
    write_report(job, tmp_path / "out")
    copies = {path.name: path.read_bytes() for path in (tmp_path / "out/report-data/attachments").iterdir()}
    assert len({name.casefold() for name in copies}) == 7
    assert copies["2-.._.._up.pdf"] == b"../../up.pdf"
    assert copies["4-=1+1 _b_Łódź__b_ & CO₂ [ppm]"] == NASTY.encode()
    assert all(len(name.encode()) < 100 and not name.endswith(".") for name in copies)


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failure_while_writing_leaves_the_earlier_report_and_nothing_else(job, out, tmp_path, monkeypatch):
    before = snapshot(out)
    monkeypatch.setattr(writing, "write_pdf", full_disk)
    for folder in (out, tmp_path / "new" / "deeper"):
        with pytest.raises(MachineError, match="No space left"):
            write_report(job, folder)
    assert snapshot(out) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_a_failure_at_any_move_puts_the_earlier_report_back(job, out, monkeypatch, failure):
    (out / "report.pdf").write_bytes(b"signed")
    before, replace = snapshot(out), Path.replace
    monkeypatch.setattr(writing, "write_pdf", lambda report, files, path: path.write_bytes(b"new"))
    for failing in itertools.count(1):  # the first move is the job's copy
        moves = itertools.count()

        def flaky(source, target, moves=moves, failing=failing):
            if next(moves) == failing:
                raise failure
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", flaky)
        try:
            write_report(job, out)
        except (MachineError, KeyboardInterrupt):
            assert snapshot(out) == before
        else:
            break
    assert failing > 12


def test_what_a_killed_export_took_away_is_put_back(job, out, monkeypatch):
    before = snapshot(out)
    (out / ".report.partial/earlier").mkdir(parents=True)
    (out / "report.pdf").rename(out / ".report.partial/earlier/report.pdf")
    monkeypatch.setattr(writing, "write_pdf", full_disk)
    with pytest.raises(MachineError):
        write_report(job, out)
    assert snapshot(out) == before


def test_only_our_own_unchanged_files_are_removed(job, tmp_path):
    attachment = job.attach("wrong.pdf", b"wrong")
    write_report(job, tmp_path)  # the job's own folder
    (tmp_path / "report.pdf").write_bytes(b"signed")
    (tmp_path / "report-data/mine.csv").write_bytes(b"mine")
    job.append(r.Withdrawal(replaces=attachment.id, reason="Another job's"))
    write_report(job, tmp_path)
    assert (tmp_path / "report.kept-1.pdf").read_bytes() == b"signed"
    assert (tmp_path / "report-data/mine.csv").read_bytes() == b"mine"
    assert not (tmp_path / "report-data/attachments").exists()
    assert job.seal() in pages_of(tmp_path)[0]
    assert not verify(job).problems


def test_a_report_never_replaces_the_job_that_it_is_of(out):
    with Job.open(out / "report-data/job.db") as copy, pytest.raises(InputError, match="another folder"):
        write_report(copy, out)


def test_a_report_made_while_recording_is_of_one_moment(tmp_path, monkeypatch):
    day, write = Day(tmp_path / "job.db", ()).whole_run(), writing.write_workbook

    def interrupted(report, path):
        job.add_polls([], [r.Reading(day.ms(5), "outlet_thc", 90)], [r.RunVoid("1", reason="Too late")])
        write(report, path)

    monkeypatch.setattr(writing, "write_workbook", interrupted)
    with day.job() as job:
        seal = job.seal()
        worker = threading.Thread(target=write_report, args=(job, tmp_path / "out"))
        worker.start()
        worker.join()
        assert job.seal() != seal
    text = " ".join(pages_of(tmp_path / "out"))
    assert seal in text
    assert "Too late" not in text


def test_the_commands(job, tmp_path, capsys):
    certificate = tmp_path / "CC-1001.pdf"
    certificate.write_bytes(b"%PDF")
    for said in ("Attached CC-1001.pdf", "attached already"):
        status, _, err = run(capsys, "attach", job.path, certificate, "--description", "Propane")
        assert (status, said in err) == (0, True)
    assert run(capsys, "report", job.path, "--out", tmp_path / "a" / "b")[0] == 0
    assert [path.read_bytes() for path in (tmp_path / "a/b/report-data/attachments").iterdir()] == [b"%PDF"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("attach", "job.db", "absent.pdf"), "no file absent.pdf"),
        (("attach", "job.db", "."), "not a folder"),
        (("attach", "job.db", "job.db"), "the job itself"),
        (("attach", "job.db", "empty"), "is empty"),
        (("report", "job.db", "--out", "empty"), "Name a folder"),
        (("report", "job.db", "--out", "empty/deeper"), "Name a folder"),
        (("report", "absent.db", "--out", "out"), "no job"),
    ],
)
def test_bad_input_gets_one_message(job, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("empty").touch()
    status, _, err = run(capsys, *arguments)
    assert status == 2
    assert message in err

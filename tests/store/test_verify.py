import shutil

import pytest

from tests.commands import run
from tests.store.support import NOON_MS, new_job, sql, tamper
from ventlog.store import Job, chain, staging
from ventlog.store.records import Frame, Import, Note, Reading
from ventlog.store.verification import verify

SECOND = f"time_ms = {NOON_MS + 2000}"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Commit 1 is the plan, 2 holds seconds 0 to 4, 3 a note, 4 an attachment, and 5 seconds 5 to 9."""
    with new_job(tmp_path_factory.mktemp("original") / "job.db") as job:

        def poll(seconds):
            times = [NOON_MS + 1000 * second for second in seconds]
            frames = [Frame(time_ms, "fid", b"?", b"12.5") for time_ms in times]
            job.add_polls(frames, [Reading(time_ms, "thc", 12.5) for time_ms in times])

        poll(range(5))
        job.append(Note(NOON_MS, "burner relit"))
        job.attach("certificate.pdf", b"%PDF")
        early_seal = job.seal()
        poll(range(5, 10))
        return job.path, early_seal, job.seal()


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original[0], tmp_path / "job.db")


def test_an_untouched_job_prints_its_seal_and_nothing_else(original, path, capsys):
    status, out, err = run(capsys, "verify", path)
    assert (status, out) == (0, original[2] + "\n")
    assert err == "Intact: 10 readings, 10 frames, 3 records.\n"


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (
            f"UPDATE reading SET value = 1.5 WHERE {SECOND}",
            "Edited: the reading of thc at 2026-06-01T12:00:02",
        ),
        (
            f"UPDATE reading SET value = NULL WHERE {SECOND}",
            "Edited: the reading of thc at 2026-06-01T12:00:02",
        ),
        (
            f"UPDATE reading SET status = 0 WHERE {SECOND}",
            "Edited: the reading of thc at 2026-06-01T12:00:02",
        ),
        (f"UPDATE reading SET time_ms = 9e18 WHERE {SECOND}", "Edited: the reading of thc at 9000"),
        (f"UPDATE reading SET channel = 99 WHERE {SECOND}", "Edited: the reading of 99"),
        (
            f"DELETE FROM reading WHERE {SECOND}",
            "1 reading written just after the reading of thc at 2026-06-01T12:00:01",
        ),
        (
            f"DELETE FROM reading WHERE time_ms = {NOON_MS}",
            "just before the reading of thc at 2026-06-01T12:00:01",
        ),
        (f"DELETE FROM reading WHERE time_ms > {NOON_MS + 7000}", "Removed: 2 readings"),
        ("DELETE FROM reading", "Removed: 5 readings written together with the raw bytes of fid"),
        ("INSERT INTO staging VALUES (5)", "Removed: 5 readings"),
        *(
            (
                f"INSERT INTO reading SELECT time_ms + 500, {place}, channel, 3, status, "
                f"mark FROM reading WHERE {SECOND}",
                "Inserted: the reading of thc at 2026-06-01T12:00:02.500",
            )
            for place in ("batch, position", "batch, 77", "0, 0", "3, 0", "999, 0")
        ),
        (
            f"UPDATE frame SET received = x'31' WHERE {SECOND}",
            "Edited: the raw bytes of fid at 2026-06-01T12:00:02",
        ),
        (f"DELETE FROM frame WHERE {SECOND}", "Removed: 1 frame"),
        ("UPDATE record SET body = replace(body, 'relit', 'fine')", "Edited: record 2 (Note"),
        ("UPDATE record SET body = CAST(x'ff' AS TEXT) WHERE id = 2", "Edited: record 2"),
        ("UPDATE record SET author = 'other' WHERE id = 2", "Edited: record 2"),
        ("UPDATE record SET body = '{}' WHERE id = 1", "Edited: record 1 (PlanVersion"),
        ("DELETE FROM record WHERE id = 1", "Removed: 1 record"),
        ("DELETE FROM record WHERE id = 2", "Removed: 1 record of commit 3"),
        ("DELETE FROM record WHERE id = 2; DELETE FROM chain WHERE batch = 3", "Removed: commit 3"),
        (
            "INSERT INTO record SELECT 9, kind, 0, author, NULL, '', body, batch, 1, "
            "mark FROM record WHERE id = 2",
            "Inserted: record 9",
        ),
        ("UPDATE name SET text = 'outlet' WHERE text = 'thc'", "Edited: the name 'outlet'"),
        ("UPDATE chain SET digest = x'00' WHERE batch = 2", "Edited: something in commit 2"),
        ("UPDATE job SET id = 'other'", "Edited: something in commit 1"),
        (
            "DELETE FROM reading WHERE batch = 5; DELETE FROM frame WHERE batch = 5; "
            "DELETE FROM chain WHERE batch = 5",
            "Removed: commit 5",
        ),
        ("UPDATE attachment SET data = x'00'", "Edited: the attachment certificate.pdf"),
        ("ALTER TABLE chain ADD COLUMN note TEXT", "Edited: the definition of the table chain"),
        ("ALTER TABLE frame RENAME COLUMN sent TO asked", "Edited: the definition of the table frame"),
        ("CREATE TRIGGER mute BEFORE INSERT ON reading BEGIN SELECT RAISE(IGNORE); END", "trigger mute"),
        ("UPDATE sqlite_sequence SET seq = 'x'; DELETE FROM frame", "Removed: 5 frames"),
        ("DELETE FROM attachment", "Removed: the attachment certificate.pdf"),
        ("INSERT INTO attachment VALUES ('abc', x'00')", "Inserted: an attachment"),
        (
            "DROP VIEW readings; CREATE VIEW readings AS SELECT 1",
            "Edited: the definition of the view readings",
        ),
    ],
)
def test_tampering_is_named(path, capsys, script, named):
    tamper(path, script)
    status, out, err = run(capsys, "verify", path)
    assert (status, out) == (1, "")
    assert named in err.splitlines()[1]


@pytest.mark.parametrize(
    "script",
    [
        "DELETE FROM record WHERE id = 1",
        "UPDATE record SET kind = 'Remark' WHERE id = 2",
        "UPDATE record SET body = json_set(body, '$.time_ms', 9000000000000000) WHERE id = 2",
    ],
)
def test_another_command_that_trips_on_an_edit_names_the_edit(path, capsys, script):
    tamper(path, script)
    status, _, err = run(capsys, "export", path, "audit")
    assert status == 1
    assert err == run(capsys, "verify", path)[2]


def test_a_fault_of_our_own_is_not_blamed_on_the_job(path):
    with pytest.raises(KeyError), Job.open(path):
        raise KeyError


def test_the_first_of_several_edits_is_the_one_named(path, capsys):
    tamper(path, f"UPDATE reading SET value = 1 WHERE time_ms IN ({NOON_MS + 8000}, {NOON_MS + 3000})")
    _, _, err = run(capsys, "verify", path)
    assert "12:00:03" in err
    assert "1 more problem" in err


def test_an_edit_that_keeps_its_mark_still_breaks_the_chain(path):
    [(channel, status)] = sql(path, f"SELECT channel, status FROM reading WHERE {SECOND}")
    forged = chain.mark(chain.READINGS.encode(NOON_MS + 2000, channel, 1.5, status))
    tamper(path, f"UPDATE reading SET value = 1.5, mark = {forged} WHERE {SECOND}")
    with Job.open(path) as job:
        assert verify(job).problems[0].startswith("Edited: something in commit 2")


def test_an_earlier_seal_holds_after_more_is_added(original, path, capsys):
    status, _, err = run(capsys, "verify", path, "--seal", original[1].lower().replace("-", " "))
    assert status == 0
    assert "More was added since, in 1 commit" in err


def test_only_a_seal_shows_that_the_end_was_cleanly_cut_off(original, path, capsys):
    cut = "".join(f"DELETE FROM {table} WHERE batch = 5;" for table in ("reading", "frame", "chain"))
    tamper(path, cut + "UPDATE sqlite_sequence SET seq = 4 WHERE name = 'chain'")
    assert run(capsys, "verify", path)[:2] == (0, original[1] + "\n")
    assert run(capsys, "verify", path, "--seal", original[2])[0] == 1


def test_an_edit_after_a_seal_fails_but_says_that_the_sealed_part_is_whole(original, path, capsys):
    tamper(path, "UPDATE reading SET value = 1 WHERE batch = 5")
    status, _, err = run(capsys, "verify", path, "--seal", original[1])
    assert status == 1
    assert "All that the seal covered is still as it was" in err
    assert "still as it was" not in run(capsys, "verify", path, "--seal", original[2])[2]


def test_another_jobs_seal_fails_and_a_malformed_one_is_bad_input(path, tmp_path, capsys):
    with new_job(tmp_path / "other.db") as other:
        assert run(capsys, "verify", path, "--seal", other.seal())[0] == 1
    assert run(capsys, "verify", path, "--seal", "12-ABCD")[0] == 2


def test_a_missing_guard_is_a_warning(path, capsys):
    sql(path, "DROP TRIGGER reading_no_update")
    status, _, err = run(capsys, "verify", path)
    assert status == 0
    assert "guards" in err


@pytest.mark.parametrize(
    "spoil", [lambda data: data[:20_000], lambda data: data.replace(b"TABLE frame", b"T\xc1BLE frame")]
)
def test_a_truncated_or_garbled_file_fails_with_a_message(path, capsys, spoil):
    path.write_bytes(spoil(path.read_bytes()))
    status, _, err = run(capsys, "verify", path)
    assert status == 1
    assert "damaged" in err


def test_a_long_import_is_covered(path, monkeypatch):
    monkeypatch.setattr(staging, "CHUNK_READINGS", 10)
    with Job.open(path) as job:
        job.add_readings(
            Import("readings", "a.csv", "", 35), (Reading(n * 1000, "thc", n) for n in range(35))
        )
        assert (verify(job).problems, verify(job).counts["reading"]) == ([], 45)
        tamper(path, "UPDATE reading SET value = 0.5 WHERE time_ms = 21000")
        assert verify(job).problems == ["Edited: the reading of thc at 1970-01-01T00:00:21+00:00 (0.5, ok)."]

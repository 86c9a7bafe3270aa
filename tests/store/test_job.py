import math
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from tests.store.support import NOON_MS, new_job, sql, tamper
from ventlog.errors import InputError
from ventlog.store import Bin, Job, codec, schema, staging
from ventlog.store.records import Frame, Import, Note, Reading, RunValue, Withdrawal
from ventlog.store.survey_records import RepairDelay
from ventlog.store.verification import verify

ORIGIN = Import("readings", "log.csv", "", 0)


@pytest.fixture
def job(tmp_path):
    with new_job(tmp_path / "a job #1 100%.db") as job:
        yield job


def test_records_come_back_as_written_with_author_and_time(job):
    written = [
        Note(5, "Łódź '); DROP TABLE record; --"),
        RepairDelay(6, "V-1", "parts", "Ann", date(2026, 7, 1)),
    ]
    job.append(*written)
    with Job.open(job.path) as again:
        stored = again.records(after_id=1)
    assert stored == written
    assert [(r.id, r.author, r.written_ms) for r in stored] == [
        (2, "tester", NOON_MS),
        (3, "tester", NOON_MS),
    ]


@pytest.mark.parametrize(
    "bad",
    [
        Withdrawal(replaces=1),
        Withdrawal(replaces=9, reason="typo"),
        RunValue("1", "inlet", "o2", math.nan, "percent"),
    ],
)
def test_one_bad_record_keeps_the_others_out(job, bad):
    with pytest.raises(InputError):
        job.append(Note(1, "good"), bad)
    assert len(job.records()) == 1
    assert not verify(job).problems


@pytest.mark.parametrize("table", ["job", "chain", "name", "record", "reading", "frame", "attachment"])
def test_other_programs_cannot_update_or_delete(job, table):
    job.add_polls([Frame(1, "fid", b"", b"1")], [Reading(1, "thc", 1.0)])
    job.attach("a.txt", b"a")
    column = sql(job.path, f"PRAGMA table_info({table})")[0][1]
    for statement in (f"DELETE FROM {table}", f"UPDATE {table} SET {column} = {column}"):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            sql(job.path, statement)


def test_a_job_is_never_overwritten(job):
    job.append(Note(1, "keep me"))
    with pytest.raises(InputError, match="already exists"):
        new_job(job.path)
    assert job.records()[-1] == Note(1, "keep me")


@pytest.mark.parametrize(
    "script",
    [
        "PRAGMA user_version = 99",
        "INSERT INTO _sqlite_migrations (migration_set, name, applied_at) VALUES ('ventlog', "
        "'0099_later', '')",
    ],
)
def test_a_file_from_a_newer_version_is_refused(job, script):
    tamper(job.path, script)
    with pytest.raises(InputError, match="newer version"), Job.open(job.path) as newer:
        newer.records()


@pytest.mark.parametrize("change", [{"kind": "LaterKind"}, {"body": '{"time_ms":1,"text":"","later":1}'}])
def test_a_record_from_a_newer_version_is_refused(job, monkeypatch, change):
    to_row = codec.to_row
    with monkeypatch.context() as newer:
        newer.setattr(codec, "to_row", lambda *given: to_row(*given)._replace(**change))
        newer.setattr(codec, "from_row", lambda row: row)
        job.append(Note(1, ""))
    with pytest.raises(InputError, match="newer version"):
        job.records()


def test_records_are_decoded_once_and_another_writers_are_seen(job):
    job.append(Note(1, "a"), Note(2, "b"))
    assert job.records(after_id=2) == [Note(2, "b")]
    first = job.records()
    with Job.open(job.path) as other:
        other.append(Note(3, "c"))
    job.records().clear()
    assert [record.id for record in job.records()] == [1, 2, 3, 4]
    assert job.records(after_id=2) == [Note(2, "b"), Note(3, "c")]
    assert job.records()[1] is first[1]


def test_an_older_file_is_migrated_and_keeps_its_seal(job, monkeypatch):
    seal = job.seal()
    monkeypatch.setitem(schema.MIGRATIONS, "0002_more", "CREATE TABLE more (id INTEGER) STRICT;")
    with Job.open(job.path) as migrated:
        assert verify(migrated, seal).holds_seal
    assert sql(job.path, "SELECT count(*) FROM more") == [(0,)]


@pytest.mark.parametrize("contents", [b"", b"time,thc\n" * 100])
def test_another_kind_of_file_is_refused_and_left_alone(tmp_path, contents):
    (path := tmp_path / "log.csv").write_bytes(contents)
    with pytest.raises(InputError, match="not a ventlog job"):
        Job.open(path)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, contents)]


def test_a_closed_job_is_one_file(job, tmp_path):
    job.add_polls([], [Reading(1, "thc", 2.0)])
    job.close()
    assert list(tmp_path.iterdir()) == [job.path]
    with Job.open(shutil.copy(job.path, tmp_path / "copy.db")) as copy:
        assert list(copy.readings()) == [Reading(1, "thc", 2.0)]


def test_the_view_has_time_order_and_keeps_ties_as_written(job):
    job.add_polls([], [Reading(NOON_MS + 250, "thc", 9.0), Reading(NOON_MS + 250, "thc", 1.0, "flame-out")])
    job.add_polls([], [Reading(NOON_MS, "thc", math.inf)])
    assert sql(job.path, "SELECT time, channel, value, unit, status FROM readings") == [
        ("2026-06-01T12:00:00+00:00", "thc", None, "ppmv", "not-a-number"),
        ("2026-06-01T12:00:00.250+00:00", "thc", 9.0, "ppmv", "ok"),
        ("2026-06-01T12:00:00.250+00:00", "thc", 1.0, "ppmv", "flame-out"),
    ]


def test_bins_keep_statuses_apart_and_leave_out_exclusions(job):
    readings = [Reading(t, "thc", t) for t in range(20)] + [
        Reading(3, "thc", 0, "flame-out"),
        Reading(12, "o2", 7),
    ]
    job.add_polls([], readings)
    assert set(job.bins(0, 18, 10, [(8, 15, "thc")])) == {
        Bin("thc", 0, "ok", 8, 3.5, 0, 7),
        Bin("thc", 0, "flame-out", 1, 0, 0, 0),
        Bin("thc", 1, "ok", 3, 16, 15, 17),
        Bin("o2", 1, "ok", 1, 7, 7, 7),
    }


def test_an_import_that_fails_midway_adds_nothing(job, monkeypatch):
    def interrupt():
        monkeypatch.undo()
        assert list(job.readings()) == []
        assert not verify(job).problems
        raise KeyboardInterrupt

    monkeypatch.setattr(staging, "CHUNK_READINGS", 10)
    monkeypatch.setattr(staging, "let_others_write", interrupt)
    with pytest.raises(KeyboardInterrupt):
        job.add_readings(ORIGIN, (Reading(n, "thc", n) for n in range(35)))
    assert sql(job.path, "SELECT count(*) FROM reading") == [(0,)]
    assert len(job.records()) == 1
    assert not verify(job).problems


def test_writers_side_by_side_make_one_unbroken_chain(job):
    def write(name):
        with Job.open(job.path) as own:
            for number in range(10):
                own.add_polls([], [Reading(number, name, number)], [Note(number, name)])

    with ThreadPoolExecutor() as pool:
        list(pool.map(write, "abc"))
    result = verify(job)
    assert (result.problems, result.counts["reading"], result.counts["record"]) == ([], 30, 31)

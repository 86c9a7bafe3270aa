"""Corrections after the fact."""

import pytest

from tests.tables.support import CLEAN, CLEAN_SURVEY, PLAN, SURVEY_PLAN, ms
from ventlog.errors import InputError
from ventlog.store import records as r
from ventlog.tables import correct, editable_fields, withdraw


@pytest.fixture
def full(bench):
    for table in CLEAN:
        bench.load(table)
    return bench


def first(bench, kind):
    return bench.facts.of(kind)[0]


def test_a_time_of_day_corrects_a_run_on_its_own_day_and_the_old_record_stays(full):
    old = first(full, r.RunEnd)
    full.clock.advance(5 * 86400)
    [new] = correct(full.job, old.id, {"end": "12:35"}, "Stopped late")
    assert full.facts.runs[0].end_ms == ms("2026-06-15 12:35")
    assert (new.replaces, new.author, new.reason) == (old.id, "tester", "Stopped late")
    assert old in full.job.records()
    assert full.export("audit").splitlines()[-1] == (
        f"{new.id},2026-06-20T14:00:00-05:00,tester,run-end,Run 1 ended at 2026-06-15 12:35:00,{old.id},,"
        "Stopped late"
    )


def test_neither_the_old_file_nor_a_new_export_undoes_or_repeats_a_correction(full):
    correct(full.job, first(full, r.GasResponse).id, {"response": "0.4", "time": "07:41"}, "Miscopied")
    correct(full.job, first(full, r.LabResult).id, {"ppmv": "<9"}, "Lab reissued")
    correct(full.job, first(full, r.RunStart).id, {"run": "1b"}, "Misnamed")
    withdraw(full.job, first(full, r.Note).id, "Wrong job")
    for table in CLEAN:
        assert full.load(table).added == full.load(table, full.export(table)).added == 0
    assert "corrections of 1 row still stand" in str(full.load("notes"))


def test_a_renamed_run_keeps_all_that_is_its_own(full):
    before = full.facts.runs[0]
    correct(full.job, first(full, r.RunStart).id, {"run": "1b"}, "Misnamed")
    facts = full.facts
    assert (facts.runs[0].name, facts.runs[0].end_ms, facts.runs[0].pauses) == (
        "1b",
        before.end_ms,
        before.pauses,
    )
    assert facts.value("1b", "outlet", "o2").value == 8.78
    [taken] = facts.samples_at("1b", "inlet")
    assert (len(taken.results), len(taken.custody)) == (2, 2)


def test_a_corrected_exclusion_still_says_why_it_was_made(full):
    [new] = correct(full.job, first(full, r.Exclusion).id, {"channel": ""}, "All were affected")
    assert (new.channel, new.reason) == (None, "Thermocouple read 0 °F (corrected: All were affected)")


@pytest.mark.parametrize(("kind", "going"), [(r.RunStart, 7), (r.Sample, 6), (r.RunPause, 2), (r.RunVoid, 1)])
def test_a_withdrawal_takes_what_depends_on_it_and_can_be_undone(full, kind, going):
    tables = ("runs", "pauses", "samples", "custody", "both-ways")
    before, old = [full.export(table) for table in tables], first(full, kind)
    withdrawals = withdraw(full.job, old.id, "Entered by mistake")
    assert len(withdrawals) == going
    assert old not in full.facts.of(kind)
    withdraw(full.job, withdrawals[0].id, "It was right")
    assert old in full.facts.of(kind)
    assert [full.export(table) for table in tables] == before


@pytest.mark.parametrize(
    ("kind", "changes", "reason", "message"),
    [
        (r.RunEnd, {"end": "12:35"}, " ", "needs a reason"),
        (r.RunEnd, {"end": "11:00"}, "x", "must end after it starts"),
        (r.RunEnd, {"end": "23:30"}, "x", "may not overlap"),
        (r.RunEnd, {"end": ""}, "x", "end: this may not be empty"),
        (r.RunEnd, {"run": "2"}, "x", "'run' is not a field"),
        (r.RunStart, {"run": "2"}, "x", "would clash with record"),
        (r.RunValue, {"value": "12l1"}, "x", "value: '12l1' is not a number"),
        (r.RunValue, {"quantity": "o2"}, "x", "unit: 'dscfm' is not a unit"),
        (r.LabResult, {"sample": "B"}, "x", "has no sample 'B'"),
        (r.PlanVersion, {"text": ""}, "x", "ventlog replan"),
        (r.Import, {"rows": "1"}, "x", "can only be withdrawn"),
    ],
)
def test_a_correction_gets_the_checks_of_an_import(full, kind, changes, reason, message):
    seal = full.job.seal()
    with pytest.raises(InputError, match=message):
        correct(full.job, first(full, kind).id, changes, reason)
    assert full.job.seal() == seal


def test_only_the_latest_version_can_be_corrected(full):
    old = first(full, r.Note)
    [new] = correct(full.job, old.id, {"text": "Ambient 12 °C"}, "Mistyped")
    with pytest.raises(InputError, match=f"replaced by record {new.id}"):
        withdraw(full.job, old.id, "x")
    with pytest.raises(InputError, match="no record 999"):
        withdraw(full.job, 999, "x")


@pytest.mark.parametrize(
    ("plan", "files"), [(PLAN, CLEAN), (SURVEY_PLAN, CLEAN_SURVEY)], ids=["test", "survey"]
)
def test_a_form_sent_back_untouched_changes_nothing(new_bench, plan, files):
    bench = new_bench(plan)
    for table in files:
        bench.load(table)
    bench.job.append(r.Note(ms("2026-11-01 01:30:00.250-06:00"), "'=1 "))
    editable = {
        each.id: fields for each in bench.job.records() if (fields := editable_fields(each, bench.facts.plan))
    }
    assert len(editable) >= len(files)
    for record_id, fields in editable.items():
        with pytest.raises(InputError, match="would not change"):
            correct(bench.job, record_id, fields, "x")

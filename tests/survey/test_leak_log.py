from datetime import date

import pytest

from tests.survey.support import Survey, at
from ventlog.assessment.survey.due import due_list
from ventlog.store.survey_records import LeakTag, RepairAttempt, RepairDelay, Shutdown, VisualInspection


def leaking(tag="V1", rule="60.485a", **fields):
    survey = Survey(rule).component(tag, **fields).read("23:00", tag, 9000)
    return survey.add(LeakTag(at("23:05"), tag, "hung"))


def repair(survey, day, reading, tag="V1"):
    return survey.add(RepairAttempt(at(f"{day} 09:00"), tag, "Tightened")).read(f"{day} 09:10", tag, reading)


def delay(day, expected=date(2026, 10, 1)):
    return RepairDelay(at(f"{day} 09:00"), "V1", "Needs a shutdown", "J. Smith", expected)


def due(survey, now):
    return {d.task: (str(d.day), d.overdue) for d in due_list(survey.result(f"{now} 23:59")) if d.tags}


def percents(survey, now):
    counts = survey.result(f"{now} 12:00").valves.by_period
    return {(c.period.name, c.unit): (len(c.leaking), len(c.monitored)) for c in counts}


@pytest.mark.parametrize(
    ("today", "first", "last"),
    [("06-14", False, False), ("06-15", True, False), ("06-24", True, False), ("06-25", True, True)],
)
def test_the_5_and_15_days_are_calendar_days_at_the_facility(today, first, last):
    assert due(leaking(), today) == {"first-attempt": ("2026-06-14", first), "repair": ("2026-06-24", last)}
    assert ("repair-overdue" in leaking().codes(f"{today} 23:59")) == last


def test_a_leak_needs_its_tag_hung():
    assert due(Survey().read("08:00", "V1", 900), "06-10")["leak-tag"] == ("2026-06-09", True)


def test_a_leak_is_repaired_by_an_attempt_and_then_a_clean_reading():
    survey = repair(leaking(), "06-10", 700).add(RepairAttempt(at("06-12 09:00"), "V1", "Repacked"))
    assert due(survey, "06-12") == {"repair-check": ("2026-06-24", False)}
    [leak] = survey.read("06-13 09:00", "V1", 30).result("06-30 12:00").log.leaks
    assert (leak.state, leak.closed_on) == ("repaired", date(2026, 6, 13))
    assert [attempt.method for attempt in leak.attempts] == ["Tightened", "Repacked"]
    assert [visit.ppm for visit in leak.rechecks] == [700, 30]


def test_a_clean_reading_alone_repairs_nothing():
    survey = leaking().read("06-10 09:00", "V1", 30)
    assert survey.result().log.leaks[0].open
    assert "repair-not-recorded" in survey.codes()


def test_a_leak_found_fixed_and_read_within_one_logged_minute():
    survey = (
        Survey().read("08:00", "V1", 30).read("08:00", "V1", 900).add(RepairAttempt(at("08:00"), "V1", "x"))
    )
    assert [leak.state for leak in survey.result().log.leaks] == ["repaired"]


@pytest.mark.parametrize(
    ("day", "codes"),
    [("06-14", set()), ("06-24", {"first-attempt-late"}), ("06-25", {"first-attempt-late", "repair-late"})],
)
def test_late_work_stays_on_record(day, codes):
    assert {c for c in repair(leaking(), day, 30).codes("06-30 12:00") if c.endswith("-late")} == codes


def test_a_delay_stops_the_15_days_and_collects_its_units_shutdowns():
    survey = repair(leaking(unit="Dehy"), "06-10", 800).add(delay("06-24"))
    for month, unit in (("05", "Dehy"), ("07", "Other"), ("08", "dehy"), ("09", "")):
        survey.add(Shutdown(at(f"{month}-01 06:00"), at(f"{month}-03 06:00"), unit))
    [leak] = survey.result("09-30 12:00").log.leaks
    assert (leak.state, [shutdown.unit for shutdown in leak.shutdowns]) == ("delayed", ["dehy", ""])
    assert due(survey, "10-02") == {"delayed-repair": ("2026-10-01", True)}
    assert "ended on 2026-08-03" in survey.findings("shutdown-missed", "08-04 12:00")[0].message
    assert not survey.codes("08-03 12:00") & {"shutdown-missed", "repair-late", "repair-overdue"}
    assert "shutdown-missed" not in repair(survey, "08-02", 30).codes("09-30 12:00")


def test_a_delay_signed_after_day_15_is_late():
    assert "repair-late" in leaking().add(delay("06-25")).codes("06-30 12:00")


@pytest.mark.parametrize(
    ("clean", "free", "follow_up"),
    [
        (["06-28"], None, "2026-07-31"),
        (["07-02", "07-30"], None, "2026-08-31"),
        (["07-02", "09-02"], None, "2026-10-31"),
        (["07-02", "08-02"], "08-02", None),
        (["07-02", "09-02", "10-02"], "10-02", None),
    ],
)
def test_a_valves_tag_comes_off_after_two_successive_clean_months(clean, free, follow_up):
    survey = repair(leaking(), "06-10", 30)
    for day in clean:
        survey.read(f"{day} 10:00", "V1", 20)
    [leak] = survey.result(f"{clean[-1]} 12:00").log.leaks
    assert leak.tag_free_ms == (free and at(f"{free} 10:00"))
    assert leak.follow_up_due == (follow_up and date.fromisoformat(follow_up))


def test_a_second_leak_keeps_the_tag_and_starts_the_months_again():
    survey = repair(leaking(), "06-10", 30).read("07-02 10:00", "V1", 20).read("08-02 10:00", "V1", 600)
    first, second = survey.result("08-02 12:00").log.leaks
    assert (first.tag_free_ms, first.follow_up_due) == (None, None)
    assert (second.hung_ms, second.repair_due) == (at("23:05"), date(2026, 8, 17))


@pytest.mark.parametrize(("tag", "free"), [("P1", "06-10 09:10"), ("C1", "07-20 10:00")])
def test_a_pumps_tag_comes_off_at_repair_and_a_connectors_at_its_next_clean_reading(tag, free):
    survey = repair(leaking(tag), "06-10", 30, tag).read("07-20 10:00", tag, 20)
    survey.add(LeakTag(at("06-11 09:00"), tag, "removed"))
    assert survey.result().log.leaks[0].tag_free_ms == at(free)
    assert ("leak-tag-removed-early" in survey.codes()) == (tag == "C1")


def test_retiring_a_component_ends_its_leak():
    assert due(leaking(retired=date(2026, 6, 12)), "07-30") == {}


def test_a_repair_with_no_leak_is_queried():
    assert repair(Survey(), "06-10", 30).findings("leak-not-recorded")[0].tag == "V1"


@pytest.mark.parametrize(("rule", "state"), [("60.485a", "repaired"), ("63.1282", "open")])
def test_a_drip_is_cleared_by_eye_but_a_closed_vent_defect_needs_a_reading(rule, state):
    survey = Survey(rule).component("P1").add(VisualInspection(at("08:00"), "P1", "AB", "Dripping"))
    survey.add(RepairAttempt(at("09:00"), "P1", "New seal"), VisualInspection(at("10:00"), "P1", "AB"))
    assert survey.result().log.leaks[0].state == state
    assert survey.read("11:00", "P1", 5).result().log.leaks[0].state == "repaired"


def test_closed_vent_inspections_fall_due_each_year():
    survey = (
        Survey("63.1282").component("weld", sealed=True).component("new").component("high", access="unsafe")
    )
    survey.read("08:00", "weld", 3).read("08:02", "hatch", 3).add(
        VisualInspection(at("09-01 08:00"), "hatch", "AB")
    )
    assert [
        (d.task, str(d.day), d.overdue, d.tags) for d in due_list(survey.result("2027-06-10 08:00")) if d.tags
    ] == [
        ("monitoring", "2027-06-09", True, ["hatch"]),
        ("visual-inspection", "2027-06-09", True, ["weld"]),
        ("initial-inspection", "2027-06-10", False, ["new"]),
        ("visual-inspection", "2027-09-01", False, ["hatch"]),
    ]


def test_percent_leaking_counts_each_valve_once_and_only_those_that_were_read():
    survey = (
        Survey()
        .route(1, 2, 3, 900)
        .read("09:00", "V900", 950)
        .read("09:05", "V1", 4)
        .read("09:10", "P1", 9000)
    )
    survey.component("V-high", access="difficult").component("V-hot", access="unsafe")
    assert survey.result().valves.whole_job.percent == 25
    assert survey.read("10:00", "V-high", 5).result().valves.whole_job.percent == 20
    assert Survey().read("08:00", "P1", 5).result().valves.whole_job.percent is None


@pytest.mark.parametrize(
    ("period", "counts"),
    [
        ("month", {("2026-06", "A"): (1, 1), ("2026-05", "A"): (0, 1), ("2026-06", "B"): (0, 1)}),
        ("quarter", {("2026-Q2", "A"): (1, 2), ("2026-Q2", "B"): (0, 1)}),
    ],
)
def test_percent_leaking_is_by_period_and_unit_over_all_subgroups(period, counts):
    survey = Survey(survey=f'period = "{period}"').component("V1", unit="A").component("V2", unit="A")
    survey.component("V3", unit="B").read("05-31 23:30", "V1", 3).read("08:00", "V2", 900).read(
        "08:05", "V3", 3
    )
    assert percents(survey, "06-10") == counts


def test_a_delayed_valve_counts_as_leaking_until_repaired_and_verifying_it_is_not_monitoring():
    survey = repair(leaking().add(delay("06-12")), "08-05", 30)
    for month in ("07", "08", "09"):
        survey.read(f"{month}-10 08:00", "V2", 3)
    assert list(percents(survey, "09-30").values()) == [(1, 1), (1, 1), (1, 1), (0, 1)]


def test_a_reading_marked_as_verifying_a_repair_is_not_counted():
    assert percents(Survey().route(3).read("09:00", "V2", 3, purpose="repair"), "06-10") == {
        ("2026-06", ""): (0, 1)
    }


@pytest.mark.parametrize(
    ("read", "today", "june"),
    [
        (None, "07-15", (0, 1)),
        (None, "07-16", (1, 2)),
        ("07-15", "08-01", (0, 1)),
        ("07-16", "08-01", (1, 2)),
    ],
)
def test_a_new_valve_not_read_within_30_days_counts_as_leaking_in_its_first_period(read, today, june):
    survey = Survey().route(3).component("V-new", in_service=date(2026, 6, 15))
    if read:
        survey.read(f"{read} 08:00", "V-new", 3)
    assert percents(survey, today)["2026-06", ""] == june
    assert ("new-valve" in due(survey, today)) == (read is None)

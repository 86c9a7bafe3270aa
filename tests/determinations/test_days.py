"""Daily averages, and the condenser's running average of them."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.determinations.support import calc, log, ms
from ventlog.store.records import Exclusion

DAILY = {"kind": "daily-average", "channel": "chamber", "minimum": "1400 F"}
# Efficiency is 100 less a quarter of the temperature in C.
CURVE = [{"temperature": "40 C", "efficiency": "90 %"}, {"temperature": "0 C", "efficiency": "100 %"}]


def hours(values):
    return {60 * hour + 30: value for hour, value in enumerate(values) if value is not None}


def test_excursions_are_days_beyond_the_limit_or_short_of_data(job):
    days = [
        [760] * 24,
        [759.9] * 24,
        [None] * 6 + [800] * 18,
        [None] * 7 + [800] * 17,
        [None] * 24,
        [800] * 24,
    ]
    log(job, "chamber", hours([value for day in days for value in day]))
    answer = calc(DAILY, job)
    assert answer["excursions"] == ["2026-06-10", "2026-06-12", "2026-06-13"]
    assert [day["average"] for day in answer["days"]] == pytest.approx([760, 759.9, 800, None, None, 800])
    assert answer["verdict"] == "fail"


def test_each_hour_weighs_the_same_and_unusable_readings_are_left_out(job):
    log(job, "chamber", {0: 700, 10: 700, 20: 700, 70: 900, 80: 5000})
    log(job, "chamber", {90: 0}, status="fault")
    job.append(Exclusion(ms(75), ms(85), "chamber", reason="probe pulled"))
    assert calc(DAILY, job)["days"] == [
        {"date": "2026-06-09", "average": 800, "operating_hours": 2, "valid_hours": 2}
    ]


def test_downtime_is_neither_averaged_nor_missed(job):
    log(job, "chamber", hours([800] * 6 + [20] * 6 + [None] * 36 + [800]))
    downtime = [{"start": datetime(2026, 6, 9, 6), "end": datetime(2026, 6, 11)}]
    answer = calc(DAILY, job, downtime=downtime)
    assert [(day["date"], day["average"], day["operating_hours"]) for day in answer["days"]] == [
        ("2026-06-09", 800, 6),
        ("2026-06-11", 800, 1),
    ]
    assert answer["verdict"] == "pass"


def test_a_named_period_counts_hours_outside_the_record_and_follows_the_clock_change(job):
    log(job, "chamber", hours([800]))
    answer = calc(DAILY, job, first_day=date(2026, 10, 31), last_day=date(2026, 11, 1))
    assert [day["operating_hours"] for day in answer["days"]] == [24, 25]
    assert len(answer["excursions"]) == 2


def test_the_day_may_start_at_another_hour(job):
    log(job, "chamber", hours([700] * 6 + [800] * 24))
    answer = calc(DAILY, job, day_starts=time(6), minimum=None, maximum="799 C")
    assert ([day["average"] for day in answer["days"]], answer["excursions"]) == ([700, 800], ["2026-06-09"])


def test_typed_days_in_any_unit():
    days = [
        {"date": date(2026, 1, n), "average": a, "valid_hours": 18} for n, a in ((2, "8.1 pH"), (1, "8 PH"))
    ]
    assert calc({"kind": "daily-average", "maximum": "8 pH", "days": days})["excursions"] == ["2026-01-02"]


def condenser(temperatures, first=date(2026, 3, 1), **changes):
    days = [
        {"date": first + timedelta(days=n), "temperature": t if isinstance(t, str) else f"{t} C"}
        for n, t in enumerate(temperatures)
    ]
    return calc({"kind": "condenser", "curve": CURVE, "days": days[::-1]}, **changes)


def test_exactly_95_complies_and_the_window_moves_on():
    assert condenser([19.9, 20.1] * 15)["verdict"] == "pass"
    answer = condenser([20] * 30 + [20.3, 19.7, 20])
    assert (answer["verdict"], answer["excursions"]) == ("fail", ["2026-03-31"])
    assert answer["latest_average_percent"] == pytest.approx(95)


def test_the_curves_ends_are_on_it_in_any_unit():
    assert [
        day["efficiency_percent"] for day in condenser(["32 F", "104 F", "293.15 K"])["days"]
    ] == pytest.approx([100, 90, 95])


@pytest.mark.parametrize("off", [-0.1, 40.1])
def test_the_curve_is_never_extrapolated(off):
    answer = condenser([10] * 35 + [off], process_reduction="10 %")
    assert (answer["verdict"], answer["latest_average_percent"], answer.errors) == (
        "incomplete",
        None,
        {"off-curve"},
    )
    assert answer["days"][-1]["efficiency_percent"] is None


def test_before_30_days_only_the_cumulative_average_is_judged():
    answer = condenser([40] * 4 + [0] * 6)
    assert (answer["verdict"], answer["latest_average_percent"], answer["excursions"]) == ("pass", 96, [])
    assert answer.warnings == {"cumulative-average"}
    assert (condenser([24] * 29)["verdict"], condenser([24] * 29)["excursions"]) == ("fail", [])


@pytest.mark.parametrize(
    ("first", "stores_gas", "verdict"),
    [
        (date(2026, 12, 30), False, "fail"),
        (date(2026, 12, 30), True, "pass"),
        (date(2026, 6, 29), True, "fail"),
        (date(2026, 6, 29), False, "pass"),
    ],
)
def test_the_cumulative_average_is_due_at_the_end_of_the_year_or_season(first, stores_gas, verdict):
    assert condenser([40, 40] + [0] * 30, first, stores_gas=stores_gas)["verdict"] == verdict


def test_the_condenser_acts_on_what_process_modifications_leave():
    answer = condenser([40] * 30, process_reduction="50 %")
    assert (answer["latest_average_percent"], answer["verdict"]) == (95, "pass")


@pytest.mark.parametrize(("days", "verdict"), [(119, "incomplete"), (364, "pass"), (365, "fail")])
def test_the_year_average_asks_90_percent_until_it_has_a_year(days, verdict):
    assert condenser([40] * days, year_average=True)["verdict"] == verdict


def test_a_logged_day_short_of_data_has_no_efficiency(job):
    log(job, "chamber", hours([8] * 24 + [None] * 7 + [8] * 17))
    answer = calc({"kind": "condenser", "curve": CURVE, "channel": "chamber"}, job)
    assert ([day["efficiency_percent"] for day in answer["days"]], answer.errors) == (
        [98, None],
        {"too-few-data"},
    )

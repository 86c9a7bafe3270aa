import pytest

from tests.survey.support import Survey, at, cylinder
from ventlog.store.survey_records import ProbeChange

FACTORS = "[survey.streams.gas]\nmole_percent = { methane = 100 }"


def good_day(rule="60.485a", **named):
    return Survey(rule, FACTORS, **named).qualify().calibrate(low=500, high=9800).drift(low=490, high=9700)


def test_a_good_day_has_no_findings():
    assert good_day().route(3, 12, 4.5, 80, dwell_s=10).findings() == []


@pytest.mark.parametrize("when", ["06:59", "06-10 00:00", "06-08 23:59"])
def test_a_reading_needs_a_calibration_earlier_on_the_facilitys_day(when):
    [finding] = good_day().read(when, "V1", 3).read("23:59", "V2", 3).findings("calibration-missing")
    assert (finding.severity, finding.channel, finding.tag) == ("error", "fid1", "V1")


def test_another_instruments_checks_do_not_count():
    assert good_day().read("08:00", "V1", 3, channel="fid2").codes() >= {
        "calibration-missing",
        "drift-missing",
    }


@pytest.mark.parametrize("rule", ["60.485a", "60.485a-2009"])
def test_a_reading_needs_a_drift_check_after_it_that_day(rule):
    survey = good_day(rule).read("15:00", "V1", 3).read("16:30", "V2", 3)
    survey.drift("17:00", zero=0.2).drift("06-10 07:00")
    assert [(f.tag, f.severity) for f in survey.findings("drift-missing")] == [("V2", "error")]


def test_recalibrating_without_a_drift_check_is_disclosed():
    survey = good_day().route(3).calibrate("12:00", low=500, high=9800)
    assert [finding.severity for finding in survey.findings("drift-missing")] == ["warning"]


@pytest.mark.parametrize(
    ("responses", "code"),
    [
        ({"zero": 0.2}, "calibration-missing"),
        ({"low": 500}, "calibration-missing"),
        ({"zero": 0, "low": 449}, "calibration-error"),
    ],
)
def test_a_partial_or_unadjusted_calibration_does_not_serve(responses, code):
    assert Survey().gas("calibration", "07:00", **responses).route(3).findings(code)[0].severity == "error"


@pytest.mark.parametrize(("expires", "expired"), [("2026-06-09", False), ("2026-06-08", True)])
def test_a_cylinder_is_good_through_the_day_that_it_expires(expires, expired):
    survey = Survey(more=cylinder("OLD", 500, expires=expires)).calibrate("22:00", cylinders={"low": "OLD"})
    assert ("cylinder-expired" in survey.codes()) == expired


@pytest.mark.parametrize(
    ("rule", "level", "gas", "value", "others", "code"),
    [
        ("60.485a", "zero", "zero-air", 9.9, {"low": 500}, None),
        ("60.485a", "zero", "zero-air", 10, {"low": 500}, "gas-range"),
        ("60.485a", "zero", "nitrogen", 0, {"low": 500}, "gas-range"),
        ("60.485a", "low", "methane", 2500, {}, None),
        ("60.485a", "low", "methane", 2501, {}, "gas-range"),
        ("60.485a", "high", "methane", 5000, {"low": 500}, "gas-range"),
        ("60.485a", "high", "methane", 10100, {"low": 500}, None),
        ("60.485a", "low", "propane", 500, {}, "calibration-error"),
        ("63.1282", "high", "methane", 9999, {}, None),
        ("63.1282", "high", "methane", 10000, {}, "gas-range"),
        ("63.1282", "low", "n-hexane", 500, {}, "calibration-error"),
    ],
)
def test_the_rules_limits_on_gas(rule, level, gas, value, others, code):
    survey = Survey(rule, more=cylinder("X", value, gas))
    survey.calibrate(cylinders={level: "X"}, **{level: value if level != "zero" else 1}, **others).route(3)
    assert survey.codes() & {"gas-range", "calibration-error"} == ({code} if code else set())


def test_hexane_serves_where_the_instrument_reads_as_hexane():
    survey = Survey(more=cylinder("HEX", 500, "hexane") + '[channels.pid]\nquantity = "thc"\nunit = "ppmv"')
    assert survey.calibrate(channel="pid", cylinders={"low": "HEX"}).result().checks[0].outcome == "passed"


@pytest.mark.parametrize(
    ("day", "low", "codes"),
    [
        ("03-09", (550, 550, 550), set()),
        ("03-08", (500, 500, 500), {"precision-overdue"}),
        ("06-01", (550, 550, 551), {"precision-failed"}),
        ("06-01", (400, 600, 500), {"precision-scatter"}),
        ("06-01", (500, 500), {"precision-missing"}),
        ("06-10", (500, 500, 500), {"precision-missing"}),
    ],
)
def test_precision_is_within_ten_percent_and_three_months(day, low, codes):
    found = Survey().qualify(day, low=low).route(3).codes()
    assert {code for code in found if code.startswith("precision")} == codes


@pytest.mark.parametrize(
    ("seconds", "codes"),
    [
        ((29, 30, 31), set()),
        ((29, 30, 31.1), {"response-time-failed"}),
        ((4,), {"response-time-missing"}),
        ((), {"response-time-missing"}),
    ],
)
def test_response_time_is_the_mean_of_three_and_at_most_30_s(seconds, codes):
    found = Survey().qualify(seconds=seconds).route(3).codes()
    assert {code for code in found if code.startswith("response-time")} == codes


def test_a_new_probe_needs_a_new_response_time():
    survey = good_day().read("08:00", "V1", 3).add(ProbeChange(at("09:00"), "fid1")).read("10:00", "V2", 3)
    assert [finding.tag for finding in survey.findings("response-time-missing")] == ["V2"]


def test_the_dwell_is_twice_the_response_time_whether_recorded_or_inferred():
    survey = good_day().read("08:00:01", "V1", 3, dwell_s=10).read("08:01:01", "V2", 4, dwell_s=9.9)
    survey.read("08:01:11", "V3", 5).read("08:01:20", "V4", 6)
    assert "(V2 and V4)" in survey.findings("short-dwell")[0].message


def test_a_log_kept_to_the_minute_raises_no_false_alarm():
    assert good_day().read("08:00", "V1", 3).read("08:00", "V2", 4).findings() == []


@pytest.mark.parametrize(
    ("readings", "every_s", "hurried"), [(11, 8, True), (11, 9, False), (181, 19, True), (181, 20, False)]
)
def test_an_impossible_pace(readings, every_s, hurried):
    assert ("impossible-pace" in good_day().route(*range(readings), every_s=every_s).codes()) == hurried


@pytest.mark.parametrize(
    ("unit", "when", "fields", "flagged"),
    [
        ("B", "08:00:20", {}, True),
        ("B", "08:00:21", {}, False),
        ("a", "08:00:12", {}, False),
        ("A", "08:00:01", {}, True),
        ("A", "08:00:12", {"channel": "fid2"}, True),
        ("B", "08:00:01", {"channel": "fid2", "operator": "CD"}, False),
    ],
)
def test_one_operator_in_two_places(unit, when, fields, flagged):
    survey = good_day().component("V1", unit="A").component("V2", unit=unit).read("08:00:01", "V1", 3)
    assert ("two-places" in survey.read(when, "V2", 4, **fields).codes()) == flagged


@pytest.mark.parametrize(
    ("readings", "flagged"), [([2] * 9, False), ([2] * 10, True), ([35] * 4, False), ([35] * 5, True)]
)
def test_runs_of_identical_readings(readings, flagged):
    assert ("identical-readings" in good_day().route(1, *readings, 3).codes()) == flagged

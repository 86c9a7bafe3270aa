import pytest

from tests.survey.support import Survey, cylinder

OLD = "60.485a-2009"


def test_drift_is_over_the_gas_value_for_each_scale():
    survey = Survey().calibrate(low=480, high=9700).drift(zero=1, low=450, high=9896)
    assert survey.drifts() == pytest.approx([-6, 2])


def test_the_2009_formula_takes_the_mean_from_the_latest_calibration_over_the_days_first():
    survey = Survey(OLD).calibrate("06-08 07:00", low=460).calibrate(low=480).calibrate("12:00", low=510)
    assert survey.drift(low=[440, 450, 460]).drifts() == pytest.approx([100 * (450 - 510) / 480])


def test_a_2009_check_of_one_reading_still_counts_but_is_disclosed():
    survey = Survey(OLD).calibrate().route(470).drift(low=400)
    assert survey.lists() == (["V470"], [])
    assert "lacks 2 more readings of low gas" in survey.findings("drift-incomplete")[0].message


@pytest.mark.parametrize(("calibrated", "drifted"), [(512.2, 462.2), (462.2, 512.2)])
def test_exactly_ten_percent_sends_nothing_back(calibrated, drifted):
    assert Survey().calibrate(low=calibrated).route(470, 520).drift(low=drifted).lists() == ([], [])


@pytest.mark.parametrize(
    ("rule", "tags"), [("60.485a", ["V440", "V440.1", "V499.9"]), (OLD, ["V440.1", "V499.9"])]
)
def test_the_required_band_and_its_edges(rule, tags):
    survey = Survey(rule).calibrate().route(439.9, 440, 440.1, 499.9, 500).drift(low=[440] * 3)
    assert survey.lists() == (tags, [])
    assert survey.findings("remonitor-required")[0].severity == "error"


@pytest.mark.parametrize("rule", ["60.485a", OLD])
def test_the_optional_band_has_neither_edge_and_its_tags_are_still_leaks(rule):
    survey = Survey(rule).calibrate().route(499, 500, 500.1, 574.9, 575).drift(low=[575] * 3)
    assert survey.lists() == ([], ["V500.1", "V574.9"])
    assert survey.result().leaking_tags == ["V500", "V500.1", "V574.9", "V575"]


def test_the_worst_scale_each_way_sets_its_band_from_each_components_definition():
    survey = Survey().calibrate(low=500, mid=2000, high=9800).route(399, 400, 559, 560)
    survey.route(1599, 1600, 2239, start="09:00", prefix="P")
    survey.route(444, 445, 525, start="10:00", prefix="R", background=45)
    assert survey.drift(low=440, mid=2240, high=7840).lists() == (
        ["P1600", "R445", "R525", "V400"],
        ["P2239", "V559"],
    )


def test_a_band_reaches_back_to_that_instruments_last_calibration_and_no_further():
    survey = Survey().calibrate().route(471).calibrate("09:00").route(472, start="10:00").drift("11:00")
    survey.calibrate(channel="fid2").route(473, start="12:00", channel="fid2").route(474, start="13:00")
    assert survey.drift(low=400).route(475, start="16:30").lists() == (["V472", "V474"], [])


def test_a_later_passed_check_does_not_undo_a_failed_one():
    assert Survey().calibrate().route(470).drift("12:00", low=400).drift().lists() == (["V470"], [])


def test_a_tag_leaves_the_list_only_when_it_is_read_after_a_new_calibration():
    survey = Survey().calibrate().route(460, 470, 480, 490).drift("12:00", low=400)
    survey.read("12:10", "V460", 20).calibrate("12:20").read("12:30", "V470", 20).read("12:31", "V480", 560)
    survey.read("12:32", "V490", None, outcome="inaccessible")
    assert survey.lists() == (["V460", "V490"], [])
    assert survey.result().leaking_tags == ["V480"]
    assert survey.findings("read-after-failed-drift")[0].tag == "V460"


def test_a_reading_on_a_day_with_no_calibration_clears_nothing():
    survey = Survey().calibrate().route(470).drift(low=400).read("06-10 08:00", "V470", 20)
    assert survey.lists() == (["V470"], [])


def test_a_tag_comes_back_when_the_new_calibration_drifts_too():
    survey = (
        Survey().calibrate().route(470).drift("12:00", low=400).calibrate("12:02").read("12:04", "V470", 480)
    )
    assert survey.drift("12:06", low=420).drifts() == pytest.approx([-20, -16])
    assert survey.lists() == (["V470"], [])


def test_a_leak_that_reads_clean_on_optional_remonitoring_needs_no_repair_but_is_still_listed():
    survey = Survey().calibrate().route(520, 530).drift("12:00", low=600).calibrate("12:30")
    result = survey.read("13:00", "V520", 430).read("13:02", "V530", 505).result()
    assert survey.lists() == ([], [])
    assert [(leak.tag, leak.state) for leak in result.log.leaks] == [("V520", "cleared"), ("V530", "open")]
    assert result.leaking_tags == ["V520", "V530"]


@pytest.mark.parametrize(("second", "drifts"), [("16:10:00", [-4]), ("16:10:01", [-2, -6])])
def test_rows_within_ten_minutes_are_one_check(second, drifts):
    assert Survey().calibrate().drift(low=490).drift(second, low=470).drifts() == pytest.approx(drifts)


def test_a_scale_that_was_never_calibrated_has_no_drift():
    survey = Survey().calibrate(low=500, mid=2000).drift(low=500, high=9000)
    assert survey.drifts() == [0, None]
    assert "its mid gas and a high calibration" in survey.findings("drift-incomplete")[0].message


def test_a_swapped_cylinder_is_compared_in_proportion_and_disclosed():
    survey = Survey(more=cylinder("M400", 400)).calibrate(low=490).drift(cylinders={"low": "M400"}, low=380)
    assert survey.drifts() == pytest.approx([100 * (380 - 392) / 400])
    assert "drift-gas-changed" in survey.codes()


def test_the_closed_vent_rule_has_no_drift_check_and_no_remonitoring():
    survey = Survey("63.1282").calibrate().route(470)
    assert "drift-missing" not in survey.codes()
    assert survey.drift(low=400).lists() == ([], [])
    assert survey.drifts() == [-20]
    assert "drift-failed" in survey.codes()


@pytest.mark.parametrize(("calibrated", "left"), [("07:10", ["V470"]), ("12:20", [])])
def test_another_instrument_clears_a_tag_only_on_a_new_calibration(calibrated, left):
    survey = Survey().calibrate().calibrate(calibrated, "fid2").route(470).drift("12:00", low=400)
    assert survey.read("12:30", "V470", 20, channel="fid2").lists() == (left, [])

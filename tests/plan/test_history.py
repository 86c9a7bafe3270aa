from tests.plan.support import plan_text
from ventlog.plan.history import PlanHistory

WIDER = {"channels.outlet_thc.span": 1000}


def outlet(history, key):
    return [getattr(history.at(time_ms).channels["outlet_thc"], key) for time_ms in (99, 100)]


def test_a_version_holds_for_the_whole_job_or_from_its_time():
    assert outlet(PlanHistory([(plan_text(), None), (plan_text(WIDER), None)]), "span") == [1000, 1000]
    assert outlet(PlanHistory([(plan_text(), None), (plan_text(WIDER), 100)]), "span") == [100, 1000]


def test_a_correction_carries_back_only_what_it_changed():
    timed = {"channels.outlet_thc.response_time_s": 20}
    corrected = {"channels.outlet_thc.basis": "wet"}
    history = PlanHistory(
        [(plan_text(timed), None), (plan_text(timed, WIDER), 100), (plan_text(WIDER, corrected), None)]
    )
    assert outlet(history, "span") == [100, 1000]
    assert outlet(history, "basis") == ["wet", "wet"]
    assert outlet(history, "response_time_s") == [None, None]


def test_the_same_plan_again_can_be_made_to_hold_for_the_whole_job():
    history = PlanHistory([(plan_text(), None), (plan_text(WIDER), 100), (plan_text(WIDER), None)])
    assert outlet(history, "span") == [1000, 1000]


def test_a_plan_that_only_logged_gives_way_to_the_test():
    logging = plan_text({"test": None, "channels.outlet_thc.calibrated_as": None})
    assert outlet(PlanHistory([(logging, None), (plan_text(), 100)]), "calibrated_as") == ["propane"] * 2

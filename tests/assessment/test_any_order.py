"""Days made of random events, against a second, plainer statement of when a Method 25A run is valid."""

import random

import pytest

from tests.plan.support import CONCENTRATION

EVENTS = {"run": 5, "calibration": 2, "bad calibration": 1, "drift": 4, "bad drift": 1}


def validity(events):
    valid, awaiting, calibrated = [], [], False
    for event in events:
        if event == "run":
            awaiting += [len(valid)] if calibrated else []
            valid.append(False)
            continue
        for index in awaiting:
            valid[index] = event == "drift"
        awaiting = []
        calibrated = event == "calibration" or (calibrated and event == "drift")
    return valid


@pytest.mark.parametrize("seed", range(25))
def test_checks_and_runs_in_any_order(new_day, seed):
    chance = random.Random(seed)
    events = chance.choices(list(EVENTS), list(EVENTS.values()), k=14)
    rack = {"test.rule": "63.128", "test.run_basis": "device-cycle", "test.device": "condenser"}
    day = new_day(CONCENTRATION, rack)
    for index, event in enumerate(events):
        if event == "run":
            day.run(str(index), 4 * index, minutes=3)
        else:
            day.check(4 * index, "outlet_thc", event.split()[-1], mid=70 if "bad" in event else 50)
    chance.shuffle(day.records)
    results = day.results()
    assert results.valid == validity(events), events
    assert all(run["outlet_ppmv_corrected"] == 10 for run in results["runs"])

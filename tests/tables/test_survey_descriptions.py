from datetime import date

import pytest

from ventlog.plan import parse_plan
from ventlog.store import survey_records as s
from ventlog.tables import describe

AT = "1970-01-01 00:00:00"


@pytest.mark.parametrize(
    ("record", "sentence"),
    [
        (s.Component("V-1", "valve", "gas", unit="A"), "Component V-1: valve in gas service, unit A"),
        (s.Monitoring(0, "V-1", "AB", "fid", 0.0, 2.0), f"V-1: read 0 ppmv over 2 on fid, by AB at {AT}"),
        (s.Monitoring(0, "V-1", "AB", outcome="not-found"), f"V-1: not-found, by AB at {AT}"),
        (s.VisualInspection(0, "V-1", "AB", "a drip"), f"AB inspected V-1 at {AT}, and saw: a drip"),
        (s.LeakTag(0, "V-1", "hung"), f"Leak tag hung on V-1 at {AT}"),
        (s.RepairAttempt(0, "V-1", "Tightened"), f"Repair of V-1 attempted at {AT}: Tightened"),
        (
            s.RepairDelay(0, "V-1", "Parts", "AB", date(1970, 3, 1)),
            f"Repair of V-1 delayed until 1970-03-01, signed by AB at {AT}: Parts",
        ),
        (s.Shutdown(0, 0), f"Shutdown from {AT} to {AT}"),
        (s.ProbeChange(0, "fid"), f"Probe, pump or flow of fid changed at {AT}"),
    ],
)
def test_a_surveys_records_read_as_sentences(record, sentence):
    assert describe(record, parse_plan('[job]\ntimezone = "UTC"')) == sentence

import pytest

from tests.determinations.support import PLAN, ms
from ventlog.plan import parse_plan
from ventlog.store.determination_records import ObservationMark, TraversePoint, TraverseSheet
from ventlog.tables.descriptions import describe


@pytest.mark.parametrize(
    ("record", "sentence"),
    [
        (
            ObservationMark(ms(1), "A", "emission", False),
            "Method 22 observation A: emission clock stopped at 2026-06-09 00:01:00",
        ),
        (
            TraverseSheet("1", "vent", "moisture_train", {"water_volume": "42 mL"}),
            "Traverse of run 1, vent: the moisture train, with water_volume 42 mL",
        ),
        (
            TraversePoint(ms(2), "1", "vent", 3, "0.45 inH2O", "410 F"),
            "Traverse of run 1, vent: point 3 read 0.45 inH2O and 410 F at 2026-06-09 00:02:00",
        ),
    ],
)
def test_the_audit_trail_has_a_sentence_for_each_field_record(record, sentence):
    assert describe(record, parse_plan(PLAN)) == sentence

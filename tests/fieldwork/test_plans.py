import pytest

from tests.fieldwork.crew import Crew
from ventlog.errors import InputError
from ventlog.fieldwork import runs
from ventlog.fieldwork.draft import Draft
from ventlog.fieldwork.plans import plan_text, plan_warnings, replan, starter_plan, starter_plans
from ventlog.fieldwork.spans import gases_needed, suggested_span
from ventlog.plan import parse_plan


@pytest.mark.parametrize("name", starter_plans())
def test_a_form_saved_untouched_leaves_a_starter_plan_as_it_was(name):
    draft = Draft(starter_plan(name))
    for place in list(draft.places()):
        draft.put(place, {key.name: key.text for key in draft.keys(place)}, place[-1])
    assert draft.plan() == parse_plan(starter_plan(name))


def test_example_cylinders_are_pointed_out_until_they_are_changed():
    draft = Draft(starter_plan("outlet"))
    draft.put(("cylinders", "PROPANE-MID"), {"value": "50.4"}, "PROPANE-MID")
    [warning] = (text for text in plan_warnings(draft.plan()) if "examples" in text)
    assert "PROPANE-LOW" in warning
    assert "PROPANE-MID" not in warning


def test_renaming_carries_to_whatever_names_it_and_comments_stay():
    draft = Draft(starter_plan("oxidizer"))
    draft.put(("instruments", "stack meter"), {}, "outlet_meter")
    draft.put(("instruments", "stack meter", "outputs", "q"), {}, "flow")
    draft.put(("sites", "stack"), {}, "outlet")
    flow = draft.plan().channels["outlet_flow"]
    assert (flow.source, flow.site) == ("stack meter.q", "stack")
    assert "# the meter's own standard temperature" in draft.text


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("CC-1", {"value": "4,250"}, "value: should be a number"),
        ("CC-1", {"expires": "3/1/2029"}, "expires: should be a date"),
        ("CC-1", {"gas": ""}, "gas: is needed"),
        ("ZERO-AIR", {}, "has a 'ZERO-AIR' already"),
        ("", {}, "Give it a name"),
    ],
)
def test_a_bad_entry_is_refused_and_changes_nothing(name, typed, message):
    draft = Draft(starter_plan("oxidizer"))
    good = {"gas": "methane", "value": "4250", "unit": "ppmv", "expires": "2029-03-01"}
    with pytest.raises(InputError, match=message):
        draft.put(("cylinders", name), good | typed)
    assert draft.text == draft.original


def test_typed_text_cannot_add_keys_to_the_plan():
    draft = Draft(starter_plan("logging"))
    facility = 'A "B"\nsimulated = true'
    draft.put(("job",), {"facility": facility}, "job")
    assert (draft.plan().job.facility, draft.plan().job.simulated) == (facility, False)


@pytest.mark.parametrize("expected", [0.3, 1, 6.2, 12.4, 17, 35, 88, 2750, 44_000])
def test_a_suggested_span_is_within_the_methods_range(expected):
    assert 1.5 <= suggested_span(expected) / expected <= 2.5


def test_gases_are_suggested_for_a_span():
    draft = Draft(starter_plan("outlet"))
    draft.put(("channels", "outlet_thc"), {"span": "160"}, "outlet_thc")
    assert gases_needed(draft.plan(), "outlet_thc") == [
        "low gas, 40 to 56 ppmv propane: PROPANE-MID",
        "mid gas, 72 to 88 ppmv propane: PROPANE-HIGH",
        "high gas, 128 to 144 ppmv propane: NO CYLINDER FITS",
    ]


def test_a_plan_change_may_not_orphan_data_or_change_a_run_under_way(oxidizer):
    crew, job = Crew(oxidizer), oxidizer.job
    crew.begin("inlet_thc", "calibration")
    crew.desk.do(runs.start)

    def try_change(old, new, from_ms=None, reason="Why"):
        replan(job, plan_text(job).replace(old, new), reason, from_ms)

    now_ms = oxidizer.clock.now_ms()
    for change, message in (
        (("ZERO-AIR", "Z"), "data for cylinder ZERO-AIR"),
        (("channels.chamber_temp", "channels.t"), "data for channel chamber_temp"),
        (('unit = "F"', 'unit = "C"', now_ms), "cannot change its unit"),
        (("span = 100\n", "span = 200\n", now_ms), "Run 1 is under way"),
        (("span = 100\n", "span = 200\n", None, ""), "Give a reason"),
        (("", ""), "the job's plan already"),
    ):
        with pytest.raises(InputError, match=message):
            try_change(*change)
    try_change("value = 8500", "value = 8510")
    assert crew.scene.plan.cylinders["INLET-HIGH"].value == 8510

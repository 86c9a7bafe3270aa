import pytest

from tests.survey.support import Survey, at, plan
from ventlog.errors import InputError
from ventlog.plan import parse_plan
from ventlog.store.survey_records import Monitoring

STREAM = """
[survey.streams.vent]
mole_percent = { benzene = 10, toluene = 30, nitrogen = 50, air = 10 }
adjust_readings = %s
[survey.response_factors.fid1]
benzene = %s
toluene = 15
[survey.response_factors.fid2]
benzene = 20
toluene = 20
"""


@pytest.mark.parametrize(
    ("fields", "under", "leak"),
    [
        ({"type": "valve"}, 499.9, 500),
        ({"type": "connector"}, 499.9, 500),
        ({"type": "pump", "service": "light-liquid"}, 1999.9, 2000),
        ({"type": "pump", "leak_ppm": 5000}, 4999, 5000),
        ({"type": "valve", "leak_ppm": 100}, 99.9, 100),
        ({"type": "valve", "service": "heavy-liquid"}, 9999, 10000),
        ({"type": "compressor"}, 499.9, 500),
        # 512.3 - 12.3 falls just short of 500 in binary.
        ({"type": "relief-device"}, 512.2, 512.3),
        ({"type": "pump", "no_detectable_emissions": True}, 512.2, 512.3),
    ],
)
def test_a_leak_is_a_reading_at_or_above_the_definition(fields, under, leak):
    survey = Survey().component("A", **fields).component("B", **fields)
    survey.read("08:00", "A", under, background=12.3).read("08:01", "B", leak, background=12.3)
    assert survey.result().leaking_tags == ["B"]


@pytest.mark.parametrize(("subtract", "leaks"), [("true", ["P545"]), ("false", ["P500", "P544", "P545"])])
def test_a_closed_vent_has_one_definition_with_or_without_background(subtract, leaks):
    survey = Survey("63.1282", f"subtract_background = {subtract}")
    assert survey.route(499, 500, 544, 545, prefix="P", background=45).result().leaking_tags == leaks


def test_a_missing_background_is_not_made_up():
    survey = Survey().route(505, prefix="R", background=None)
    assert survey.result().leaking_tags == ["R505"]
    assert survey.findings("background-missing")[0].tag == "R505"


def test_a_component_that_puts_the_flame_out_is_a_leak_and_other_outcomes_are_not_readings():
    survey = Survey().read("08:00", "V1", None, outcome="over-range").read("08:01", "V2", 3)
    for tag, outcome in (("V3", "not-found"), ("V4", "out-of-service"), ("V5", "inaccessible")):
        survey.read("08:05", tag, None, channel=None, outcome=outcome)
    assert survey.result().leaking_tags == ["V1"]
    assert survey.result().valves.whole_job.percent == 50
    assert "(V3 and V5)" in survey.findings("not-monitored")[0].message


def test_tags_match_whatever_their_case_and_an_unknown_one_is_an_error():
    survey = Survey().component("V-1a").read("08:00", "v-1A", 900)
    survey.add(Monitoring(at("08:01"), "X-9", "AB", "fid1", 900))
    assert survey.result().leaking_tags == ["V-1a"]
    assert [(f.tag, f.severity) for f in survey.findings("component-unknown")] == [("X-9", "error")]


def test_readings_are_multiplied_by_the_inert_free_response_factor():
    # 100 ppm of organics is 25 of benzene and 75 of toluene, and reads 25/5 + 75/15 = 10.
    survey = Survey("63.1282", "subtract_background = true" + STREAM % ("true", 5)).route(51.9, 52)
    assert [visit.ppm for visit in survey.result().visits] == pytest.approx([499, 500])
    assert survey.result().leaking_tags == ["V52"]
    assert "is 10.0" in survey.findings("readings-adjusted")[0].message


@pytest.mark.parametrize(
    ("rule", "benzene", "blamed"),
    [("63.1282", 5, ["stream vent"]), ("63.1282", 4.9, []), ("60.485a", 4.9, ["toluene"])],
)
def test_the_factor_limit_is_on_the_stream_for_closed_vents_and_else_on_each_compound(rule, benzene, blamed):
    found = Survey(rule, STREAM % ("false", benzene)).route(5).findings("response-factor")
    assert [finding.message.split(" for ")[1].split(" is ")[0] for finding in found] == blamed


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (plan("60.485"), "Did you mean '60.485a'"),
        (plan("60.485a", "subtract_background = true"), "gives no such choice"),
        (plan("60.485a", STREAM % ("true", 5)), "does not allow readings to be adjusted"),
        (plan("63.1282", STREAM % ("true", 1)), "only if no instrument meets the limit, and fid1 does"),
        (plan("63.1282", (STREAM % ("true", 5)).replace("toluene = 20", "")), "needs toluene"),
        (plan("63.1282", (STREAM % ("false", 5)).replace("fid2", "fid3")), "is not a channel"),
        (plan("63.1282", (STREAM % ("false", 5)).replace("toluene = 30", "tolune = 30")), "'toluene'"),
        (plan("63.1282", (STREAM % ("false", 5)).replace("= 50", "= 500")), "adds up to 550"),
        (plan("63.1282", "[survey.streams.a]\nmole_percent = { nitrogen = 100 }"), "no organic compound"),
        (plan().replace('unit = "ppmv"', 'unit = "percent"', 1), "needs hydrocarbons in ppmv"),
    ],
)
def test_a_plan_that_contradicts_its_rule_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        parse_plan(text)


def test_a_rule_may_be_typed_without_quotes():
    assert parse_plan(plan("63.1282").replace('"63.1282"', "63.1282")).survey.rule == "63.1282"


@pytest.mark.parametrize(
    ("rule", "component", "leak_ppm"),
    [
        ("63.1282", {"leak_ppm": 10000}, 500),
        ("63.1282", {"leak_ppm": 100}, 100),
        ("60.485a", {"type": "relief-device", "leak_ppm": 10000}, 500),
        ("60.485a", {"type": "valve", "no_detectable_emissions": True, "leak_ppm": 10000}, 500),
        ("60.485a", {"type": "relief-device", "service": "heavy-liquid", "leak_ppm": 10000}, 10000),
    ],
)
def test_a_components_own_figure_cannot_loosen_no_detectable_emissions(rule, component, leak_ppm):
    survey = Survey(rule).component("A", **component).component("B", **component)
    survey.read("08:00", "A", leak_ppm - 1, background=0).read("08:01", "B", leak_ppm, background=0)
    assert survey.result().leaking_tags == ["B"]

import math

import pytest

from tests.determinations.support import add_run, calc, log, observe
from ventlog.errors import InputError
from ventlog.store import records as r

WATCHED = {"observed": "2 h", "visible_emissions": "0 s"}


def flare(heat, velocity, assist="steam", hydrogen=None, **changes):
    """Half the gas is a fuel made up to give that heating value, and the tip's area is a square metre."""
    from_hydrogen = 57.79 * (hydrogen or 0) * 1e4
    return {
        "kind": "flare",
        "rule": "60.18",
        "assist": assist,
        "flow": f"{velocity} scm/s",
        "tip_area": "1 m2",
        "pilot_present": True,
        "wet_ppmv": {"fuel": 500_000} | ({"hydrogen": f"{hydrogen} percent"} if hydrogen else {}),
        "compounds": {
            "fuel": {
                "molar_mass": 20,
                "carbon_atoms": 1,
                "net_heat_kcal_mol": (heat / 1.74e-7 - from_hydrogen) / 5e5,
            }
        },
        **WATCHED,
        **changes,
    }


@pytest.mark.parametrize(
    ("assist", "heat", "velocity", "verdict", "limit"),
    [
        ("steam", 11.2, 18.29, "pass", 18.3),
        ("steam", 11.2, 18.3, "fail", 18.3),
        ("steam", 11.19, 1, "fail", 18.3),
        ("steam", 20, 34.6, "pass", 10 ** (48.8 / 31.7)),
        ("steam", 20, 34.7, "fail", 10 ** (48.8 / 31.7)),
        ("steam", 37.3, 121.9, "fail", 10 ** (66.1 / 31.7)),
        ("steam", 37.31, 121.9, "pass", 122),
        ("steam", 80, 122, "fail", 122),
        ("none", 7.45, 18.2, "pass", 18.3),
        ("none", 7.44, 1, "fail", 18.3),
        ("air", 11.19, 1, "fail", 8.706 + 0.7084 * 11.19),
        ("air", 11.2, 17, "fail", 16.64008),
        ("air", 50, 44.125, "pass", 44.126),
        ("air", 50, 44.126, "fail", 44.126),
    ],
)
def test_heating_value_and_velocity(assist, heat, velocity, verdict, limit):
    answer = calc(flare(heat, velocity, assist))
    assert (answer["verdict"], answer["max_velocity_m_s"]) == (verdict, pytest.approx(limit))
    assert (answer["heating_value_mj_scm"], answer["velocity_m_s"]) == pytest.approx((heat, velocity))


@pytest.mark.parametrize("rule", ["63.11", 63.11, "63.11(b)", "63.1282"])
def test_part_63_has_its_own_constants_for_air(rule):
    answer = calc(flare(50, 44.12, "air", rule=rule))
    assert (answer["verdict"], answer["max_velocity_m_s"]) == ("fail", pytest.approx(44.11))


@pytest.mark.parametrize(
    ("assist", "heat", "hydrogen", "velocity", "verdict", "limit"),
    [
        ("none", 3, 8.0, 7.7, "pass", 7.8),
        ("none", 3, 8.0, 7.8, "fail", 7.8),
        ("none", 3, 7.9, 1, "fail", 18.3),
        ("none", 5, 30, 37.1, "pass", 37.2),
        ("none", 5, 30, 37.2, "fail", 37.2),
        ("none", 10, 9, 15, "pass", 18.3),
        ("none", 10, 14, 30, "pass", 31.2),
        ("none", 30, 20, 60, "pass", 10 ** (58.8 / 31.7)),
        ("steam", 5, 30, 1, "fail", 18.3),
    ],
)
def test_the_hydrogen_option(assist, heat, hydrogen, velocity, verdict, limit):
    answer = calc(flare(heat, velocity, assist, hydrogen))
    assert (answer["verdict"], answer["max_velocity_m_s"]) == (verdict, pytest.approx(limit))


@pytest.mark.parametrize(("tip", "verdict"), [("3 in", "pass"), ("76.2 mm", "pass"), ("2.9 in", "fail")])
def test_the_hydrogen_option_needs_three_inches(tip, verdict):
    assert calc(flare(5, 0.01, "none", 30), tip_area=None, tip_diameter=tip)["verdict"] == verdict


def test_a_verdict_that_rounding_would_turn_says_so():
    answer = calc(flare(11.17, 1))
    assert (answer["verdict"], answer.warnings) == ("fail", {"rounding"})


def test_dry_figures_are_made_wet():
    answer = calc(
        flare(20, 1), wet_ppmv=None, dry_ppmv={"fuel": 500_000}, flow="60 dscm/min", moisture="20 percent"
    )
    assert (answer["heating_value_mj_scm"], answer["velocity_m_s"]) == pytest.approx((16, 1.25))


@pytest.mark.parametrize(
    ("changes", "verdict", "errors"),
    [
        ({"visible_emissions": "300 s"}, "pass", set()),
        ({"visible_emissions": "301 s"}, "fail", set()),
        ({"pilot_present": False}, "fail", set()),
        ({"pilot_present": None}, "incomplete", {"pilot-missing"}),
        ({"observed": "119 min"}, "incomplete", {"observation-short"}),
        ({"observed": "20 min", "visible_emissions": "6 min"}, "fail", {"observation-short"}),
        ({"observed": "4 h", "visible_emissions": "8 min"}, "incomplete", {"observation-unclear"}),
        ({"observed": "4 h", "visible_emissions": "10.1 min"}, "fail", set()),
        ({"observed": None, "visible_emissions": None}, "incomplete", {"observation-missing"}),
        ({"rule": "63.128", "observed": "45 min", "loading_cycles": ["45 min"]}, "pass", set()),
        (
            {"rule": "63.128", "observed": "45 min", "loading_cycles": ["45 min", "9 min"]},
            "incomplete",
            {"observation-short"},
        ),
        ({"rule": "63.128", "loading_cycles": ["3 h"]}, "pass", set()),
    ],
)
def test_what_was_seen(changes, verdict, errors):
    answer = calc(flare(20, 10), **changes)
    assert (answer["verdict"], answer.errors) == (verdict, errors)


def watched(job, **changes):
    return calc(flare(20, 10), job, **dict.fromkeys(WATCHED), **changes)


@pytest.mark.parametrize(
    ("rule", "spells", "verdict"),
    [
        ("60.18", {"observation": [(0, 60), (70, 130)], "emission": [(1, 3), (127, 130)]}, "pass"),
        ("60.18", {"observation": [(0, 60), (70, 130)], "emission": [(0, 3), (127, 130)]}, "fail"),
        ("60.18", {"observation": [(0, 60), (70, 129)]}, "incomplete"),
        ("60.18", {"observation": [(0, 240)], "emission": [(0, 4), (130, 134)]}, "pass"),
        ("60.18", {"observation": [(0, 240)], "emission": [(117, 120), (130, 133)]}, "fail"),
        ("60.18", {"observation": [(0, None)], "emission": [(125, 126)]}, "incomplete"),
        ("60.18", {"observation": [(0, 120)], "pilot_out": [(5, 6)]}, "fail"),
        ("60.18", {"observation": [(0, 40)], "loading": [(0, 40)]}, "incomplete"),
        ("63.128", {"observation": [(0, 40)], "loading": [(0, 40)]}, "pass"),
        ("63.128", {"observation": [(0, 40)], "loading": [(0, 40), (100, 130)]}, "incomplete"),
        ("63.128", {"observation": [(0, 40), (100, 130)], "loading": [(0, 40), (100, 130)]}, "pass"),
        ("63.128", {"observation": [(0, 40)], "loading": [(0, 40), (120, 130)]}, "pass"),
        ("63.128", {"observation": [(5, 50)], "loading": [(0, 40)]}, "incomplete"),
    ],
)
def test_the_consoles_marks_reach_the_verdict(job, rule, spells, verdict):
    observe(job, **spells)
    assert watched(job, rule=rule)["verdict"] == verdict


def test_every_observation_counts_unless_one_is_named(job):
    observe(job, "1", observation=[(0, 10)])
    observe(job, "2", observation=[(20, 140)])
    assert (watched(job)["verdict"], watched(job).warnings) == ("pass", {"observation-short", "no-rest"})
    observe(job, "3", observation=[(200, 210)], emission=[(200, 206)])
    assert [watched(job)["verdict"], watched(job, observation=2)["verdict"]] == ["fail", "pass"]
    with pytest.raises(InputError, match="no Method 22 observation '4'"):
        watched(job, observation=4)


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [({}, "pass"), ({30: 299, 31: 40}, "fail"), (dict.fromkeys(range(20, 40)), "incomplete")],
)
def test_the_pilot_record_from_a_thermocouple(job, readings, verdict):
    add_run(job)
    log(job, "chamber", {m: c for m, c in (dict.fromkeys(range(60), 300) | readings).items() if c})
    answer = calc(flare(20, 10), job, pilot_present=None, pilot_channel="chamber", pilot_minimum="572 F")
    assert answer["verdict"] == verdict
    if verdict == "fail":
        assert answer.worked.tables[0].rows == [["2026-06-09 00:30:00", "2026-06-09 00:31:00", 60]]


def test_flow_and_composition_come_from_the_job(job):
    add_run(
        job, site="header", moisture=10, ppmv={"methane": 600_000, "hydrogen": 100_000, "propane": "<9000"}
    )
    log(job, "header_flow", dict.fromkeys(range(60), 30))
    file = flare(20, 10) | {
        "flow": None,
        "wet_ppmv": None,
        "tip_area": None,
        "tip_diameter": "0.2 m",
        "site": "header",
    }
    answer = calc(file, job)
    assert answer["heating_value_mj_scm"] == pytest.approx(
        1.74e-7 * 0.9 * (6e5 * 191.8 + 1e5 * 57.8), rel=2e-4
    )
    assert answer["velocity_m_s"] == pytest.approx(30 * 293.15 / 298.15 / 60 / (math.pi * 0.01))
    assert answer["verdict"] == "pass"
    job.append(r.Sample("1", "header", "B", "grab", 0))
    answer = calc(file, job)
    assert (answer["verdict"], answer["heating_value_mj_scm"], answer.errors) == (
        "incomplete",
        None,
        {"lab-pending"},
    )

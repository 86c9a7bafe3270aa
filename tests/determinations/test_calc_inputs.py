import copy
import re
from contextlib import suppress
from datetime import date, datetime

import pytest

from tests.determinations.support import calc, example
from ventlog.determinations import dimensions as d
from ventlog.determinations import template, template_names
from ventlog.determinations.kinds import kind_named
from ventlog.determinations.working import work
from ventlog.errors import InputError


# Sizes from NIST Special Publication 811.
@pytest.mark.parametrize(
    ("dimension", "typed", "expected"),
    [
        (d.LENGTH, "2.5 feet", 0.762),
        (d.LENGTH, "12in.", 0.3048),
        (d.AREA, "1 ft²", 0.09290304),
        (d.DURATION, "2 hours", 120),
        (d.TEMPERATURE, "68 °F", 293.15),
        (d.TEMPERATURE, "−40 deg C", 233.15),
        (d.TEMPERATURE, "491.67 R", 273.15),
        (d.BAROMETRIC, "29.92 in. Hg", 759.968),
        (d.BAROMETRIC, "1013.25 mbar", 760),
        (d.STATIC, "-13.6 in w.c.", -25.4),
        (d.VELOCITY_HEAD, "98.0665 Pa", 10),
        (d.VELOCITY_HEAD, ".5 inH₂O", 12.7),
        (d.TANK_PRESSURE, "1 psig", 6894.757),
        (d.VAPOR_PRESSURE, "760 mmHg", 101.325),
        (d.VAPOR_PRESSURE, "1 psia", 6.894757),
        (d.STANDARD_VOLUME, "1 MMscf", 28316.85),
        (d.STANDARD_VOLUME, "7.8e4 thousand scm", 7.8e7),
        (d.WET_FLOW, "60 scf/hr", 0.02831685),
        (d.WET_FLOW, "1 scm/s", 60),
        (d.DRY_FLOW, "60 dscm/h", 1),
        (d.ACTUAL_FLOW, "1 m³/s", 60),
        (d.HEATING_VALUE, "1000 Btu/scf", 37.25895),
        (d.HEAT_INPUT, "1 MMBtu/hr", 0.2930711),
        (d.MEGAGRAMS_A_YEAR, "1 tpy", 0.9071847),
        (d.TONS_A_YEAR, "9.071847 Mg/year", 10),
        (d.LIQUID_A_YEAR, "1 million gallons/yr", 3.785412),
        (d.BY_WEIGHT, "14 wt%", 14),
        (d.CONCENTRATION, "5%", 50_000),
    ],
)
def test_units(dimension, typed, expected):
    measure = dimension.parse(typed)
    assert measure.base == pytest.approx(expected, rel=1e-6)
    assert measure.figure("x", "x").value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("flare", {"flow": 4638}, "flow: 4638 has no unit"),
        ("flare", {"flow": "4638"}, "flow: 4638 has no unit"),
        ("flare", {"flow": "4,638 scfm"}, "flow: '4,638 scfm' should have a decimal point"),
        ("flare", {"flow": "4638 acfm"}, "flow: 'acfm' is not a unit for this"),
        ("flare", {"flow": "-5 scfm"}, "flow: -5 scfm is impossible"),
        ("flare", {"flow": None}, "needs flow"),
        ("flare", {"tip_diamter": "1 in"}, "Did you mean 'tip_diameter'?"),
        ("flare", {"tip_area": "1 ft2"}, "tip_area is more than"),
        ("flare", {"assist": "stream"}, "assist: 'stream' is not allowed. Did you mean 'steam'?"),
        (
            "flare",
            {"wet_ppmv": {"methane": 900_000, "nitrogen": "11 percent"}},
            "[wet_ppmv] adds up to 101 percent",
        ),
        ("flare", {"wet_ppmv": {"methane": -1}}, "[wet_ppmv] methane: -1 ppmv is impossible"),
        ("flare", {"wet_ppmv": {"methan": 1}}, "Did you mean 'methane'?"),
        ("flare", {"wet_ppmv": {"methane": 1, "CH4": 1}}, "would count methane twice"),
        ("flare", {"wet_ppmv": {"xylenes": 1, "o-xylene": 1}}, "would count o-xylene twice"),
        ("flare", {"visible_emissions": "3 h"}, "visible_emissions cannot be longer"),
        ("flare", {"loading_cycles": ["1 h"]}, 'only under rule = "63.128"'),
        ("flare", {"site": "header"}, "site takes data from a job. Add --job"),
        ("flare", {"kind": "flair"}, "Did you mean 'flare'?"),
        ("flare", {"kind": None}, "needs a first line"),
        ("tre", {"moisture": "100 percent"}, "moisture: 100 percent is impossible"),
        ("tre", {"hap_rate": "1 kg/h"}, "needs engineering_assessment"),
        ("dehydrator-flow", {"days_operated": 0}, "days_operated"),
        ("dehydrator-flow", {"days_operated": 367}, "days_operated"),
        ("dehydrator-benzene", {"operated": "9000 h"}, "operated: 9000 h is impossible"),
        (
            "dehydrator-benzene",
            {"runs": [{"benzene": "1 ppmv", "flow": "1 dscfm"}, {"benzene": "1 ppmv"}]},
            "[runs entry 2] needs flow",
        ),
        (
            "condenser",
            {"days": [{"date": date(2026, 1, 1), "temperature": "9 C"}] * 2},
            "days has 2026-01-01 twice",
        ),
        (
            "condenser",
            {"days": [{"date": date(2026, 1, 1), "temperature": "-300 C"}]},
            "[days entry 1] temperature",
        ),
        ("daily-average", {"maximum": "700 C"}, "minimum is over maximum"),
        ("daily-average", {"minimum": "7 pH"}, "cannot be converted to pH"),
        (
            "service",
            {"components": [{"name": n, "weight": "60 percent"} for n in ("water", "methanol")]},
            "components: adds up to 120 percent",
        ),
        (
            "service",
            {"components": [{"name": "slop", "weight": "60 percent"}]},
            "add organic = true or false",
        ),
        ("stack-flow", {"barometric": "29.6 mmHg"}, "barometric: 29.6 mmHg is impossible"),
        (
            "stack-flow",
            {"velocity_head": {"unit": "inH2O", "values": [0.1, -0.2]}},
            "[velocity_head] value 2: -0.2 inH2O",
        ),
        (
            "stack-flow",
            {"temperature": ["300 F", "301 F"]},
            "velocity_head has 8 values, but temperature has 2",
        ),
        ("stack-flow", {"o2": "97 percent"}, "o2 and co2 add up to over 100"),
        ("applicability", {"device": "condenser"}, "heat_input is only for"),
        ("applicability", {"design": {"flw": "1"}}, "Did you mean 'flow'?"),
    ],
)
def test_an_impossible_input_is_named(kind, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        calc(example(kind), **changes)


def places(node, path=()):
    children = (
        node.items() if isinstance(node, dict) else enumerate(node[:1]) if isinstance(node, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def odd_values(usual):
    unit = usual.partition(" ")[2] if isinstance(usual, str) else ""
    numbers = [f"{number} {unit}" for number in ("0", "1e14", "1e-14", "1e999")] if unit else []
    return [*numbers, None, "", 0, -1.5, float("nan"), 10**400, True, [], {}, datetime(1, 1, 1)]


@pytest.mark.parametrize("kind", template_names())
def test_no_value_in_any_place_gives_a_traceback_or_a_number_that_json_lacks(kind):
    base, worked = example(kind), 0
    for *parents, key in places(base):
        probe = base
        for parent in parents:
            probe = probe[parent]
        for value in odd_values(probe[key]):
            changed = here = copy.deepcopy(base)
            for parent in parents:
                here = here[parent]
            if value is None:
                del here[key]
            else:
                here[key] = value
            with suppress(InputError):
                worked += bool(calc(changed)["conclusion"])
    assert worked


@pytest.mark.parametrize("kind", template_names())
def test_a_template_mentions_every_key(kind):
    keys = kind_named(kind).model.model_fields.keys() - {"name", "compounds"}
    assert {key for key in keys if key not in template(kind)} == set()


def test_a_plan_is_told_from_a_calc_file():
    with pytest.raises(InputError, match="is a plan, not a calc file"):
        work('[job]\ntimezone = "UTC"', "plan")

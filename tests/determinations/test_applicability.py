import pytest

from tests.determinations.support import calc

HOT = {"residence_time": "0.5 s", "temperature": "1400 F"}
SMALL_RACK = {"throughput": "11.79 million L/yr"}
SMALL = {"uncontrolled_hap": "19999 lb/yr"}


def device(rule, name, **keys):
    return calc({"kind": "applicability", "rule": rule, "device": name}, **keys)


@pytest.mark.parametrize(
    ("rule", "name", "keys", "required", "paragraph"),
    [
        ("60.5413", "flare", {}, False, "(a)(1)"),
        ("60.5413", "boiler", {"heat_input": "44 MW"}, False, "(a)(2)"),
        ("60.5413", "boiler", {"heat_input": "150 MMBtu/h"}, True, "(b)"),
        ("60.5413", "boiler", {}, None, "(b)"),
        ("60.5413", "process-heater", {"with_primary_fuel": True}, False, "(a)(3)"),
        ("60.5413", "boiler", {"hazardous_waste_permit": True}, False, "(a)(4)"),
        ("60.5413", "hazardous-waste-incinerator", {"hazardous_waste_permit": True}, False, "(a)(5)"),
        ("60.5413", "hazardous-waste-incinerator", {}, True, "(b)"),
        ("60.5413", "absorber", {"waived": True}, False, "(a)(6)"),
        ("60.5413", "enclosed-combustor", {"maker_tested": True}, False, "(a)(7)"),
        ("60.5413", "enclosed-combustor", {"tested_before": True} | HOT, True, "(b)"),
        ("63.128", "fuel-gas-system", {}, False, "(c)(3)"),
        ("63.128", "vapor-balancing", {}, False, "(c)(4)"),
        ("63.128", "recycling", {}, False, "(c)(5)"),
        ("63.128", "thermal-incinerator", SMALL_RACK | HOT, False, "(h)(1)(ii)"),
        (
            "63.128",
            "thermal-incinerator",
            SMALL_RACK | HOT | {"temperature": "759 C"},
            True,
            "(c)(6) and (h)(1)(iii)",
        ),
        ("63.128", "thermal-incinerator", {"throughput": "11800 m3/yr"} | HOT, True, "(a)"),
        ("63.128", "thermal-incinerator", HOT, None, "(a)"),
        ("63.1282", "absorber", {"tested_before": True}, False, "(d)(1)(vi)"),
        ("63.1282", "absorber", {"waived": True}, True, "(d)(3)"),
        ("63.1413", "thermal-incinerator", SMALL | HOT, False, "(a)(3)(v)"),
        ("63.1413", "thermal-incinerator", SMALL | HOT | {"residence_time": "0.49 s"}, True, "(a)(3)(vi)(A)"),
        ("63.1413", "thermal-incinerator", {"uncontrolled_hap": "10 ton/yr"} | HOT, True, "(a)(1)(i)"),
    ],
)
def test_whether_a_test_is_needed(rule, name, keys, required, paragraph):
    answer = device(rule, name, **keys)
    assert (answer["test_required"], answer["citation"]) == (required, f"40 CFR {rule}{paragraph}")


@pytest.mark.parametrize(("hap", "size"), [("9.07 Mg/yr", "small"), ("9.08 Mg/yr", "large"), (None, None)])
def test_large_and_small_devices(hap, size):
    assert device("63.1413", "absorber", uncontrolled_hap=hap)["device_size"] == size


def test_a_design_stands_in_only_once_it_is_whole():
    design = {
        "flow": "40 scfm",
        "hap_content": "p. 2",
        "other_streams": "none",
        "operating_ranges": "p. 4",
        "condenser_type": "",
    }
    answer = device("63.128", "condenser", design=design, **SMALL_RACK)
    assert (answer["test_required"], answer["missing_items"]) == (
        True,
        ["exhaust_temperature", "condenser_type"],
    )
    design |= {"exhaust_temperature": "5 C", "condenser_type": "shell and tube"}
    assert device("63.128", "condenser", design=design, **SMALL_RACK)["test_required"] is False


def test_vacuum_desorption_adds_the_pressure_drop():
    plain, vacuum = (
        device("63.1413", "carbon-adsorber", vacuum_desorption=v, **SMALL)["missing_items"]
        for v in (False, True)
    )
    assert set(vacuum) - set(plain) == {"pressure_drop"}


def test_a_design_that_an_amendment_ended_is_listed_but_does_not_stand_in():
    items = device("63.1282", "catalytic-incinerator")["missing_items"]
    assert "catalyst_life" in items
    answer = device("63.1282", "catalytic-incinerator", design=dict.fromkeys(items, "p. 1"))
    assert (answer["test_required"], answer["missing_items"], answer.warnings) == (True, [], {"design-ended"})


@pytest.mark.parametrize(
    "name",
    [
        "catalytic-incinerator",
        "enclosed-combustor",
        "boiler",
        "condenser",
        "carbon-adsorber",
        "carbon-canister",
        "absorber",
    ],
)
@pytest.mark.parametrize("rule", ["60.5413", "63.128", "63.1282", "63.1413"])
def test_every_missing_item_can_be_given(rule, name):
    items = device(rule, name, **SMALL, **SMALL_RACK)["missing_items"]
    assert (
        device(rule, name, design=dict.fromkeys(items, "p. 1"), **SMALL, **SMALL_RACK)["missing_items"] == []
    )

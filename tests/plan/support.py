"""Plans for tests, as tables that a test can change before they are written out."""

import copy
from datetime import date

import tomlkit

from ventlog.plan import parse_plan


def cylinder(gas, value, unit="ppmv"):
    return {"gas": gas, "value": value, "unit": unit, "expires": date(2029, 3, 1)}


def fid(site, span):
    return {
        "site": site,
        "quantity": "thc",
        "unit": "ppmv",
        "basis": "dry",
        "calibrated_as": "propane",
        "span": span,
    }


def meter(site):
    return {"site": site, "quantity": "flow", "unit": "scm/min", "basis": "dry", "reference": "20 C"}


def fid_cylinders(span, gas="propane"):
    """Named for their value, such as P50."""
    return {f"P{span * percent // 100}": cylinder(gas, span * percent // 100) for percent in (30, 50, 85)}


REDUCTION = {
    "job": {"facility": "Test Station", "timezone": "America/Chicago"},
    "test": {
        "rule": "63.1282",
        "standard": "percent-reduction",
        "method": "25A",
        "pollutant": "toc",
        "device": "thermal-incinerator",
    },
    "sites": {"inlet": {"role": "inlet"}, "outlet": {"role": "outlet"}},
    "channels": {
        "inlet_thc": fid("inlet", 2000),
        "outlet_thc": fid("outlet", 100),
        "inlet_flow": meter("inlet"),
        "outlet_flow": meter("outlet"),
    },
    "cylinders": {
        "ZERO": cylinder("zero-air", 0),
        **fid_cylinders(2000),
        **fid_cylinders(100),
        "N2": cylinder("nitrogen", 0, "percent"),
        "O10": cylinder("oxygen", 10, "percent"),
        "O20": cylinder("oxygen", 20, "percent"),
    },
}

# Changes to it, by dotted path. None removes a key.
CONCENTRATION = {
    "test.standard": "outlet-concentration",
    "sites.inlet": None,
    "channels.inlet_thc": None,
    "channels.inlet_flow": None,
    "channels.outlet_flow": None,
}
OXYGEN = {"channels.o2": {"site": "outlet", "quantity": "o2", "unit": "percent", "basis": "dry"}}
METHOD_18 = {"test.method": "18", "channels.inlet_thc": None, "channels.outlet_thc": None}


def plan_text(*changes):
    tables = copy.deepcopy(REDUCTION)
    for path, value in (item for change in changes for item in change.items()):
        *parents, key = path.split(".")
        table = tables
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = copy.deepcopy(value)
    return tomlkit.dumps(tables)


def plan_of(*changes):
    return parse_plan(plan_text(*changes))

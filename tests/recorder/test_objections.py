import pytest

from tests.recorder.support import HEAD, codes, version
from ventlog.plan import parse_plan
from ventlog.recorder import recorder_status
from ventlog.recorder.objections import objections
from ventlog.recorder.wiring import wirings
from ventlog_drivers.alicat import AlicatDriver

PLAN = (
    HEAD
    + """
[instruments.meter]
driver = "alicat"
port = "COM3"
serial_number = "S/N 004711"

[channels.flow]
source = "meter.mass_flow"
quantity = "flow"
unit = "slpm"
span = 100
reference = "70 F"
"""
)


@pytest.mark.parametrize(
    ("key", "said", "code"),
    [
        ("unit.mass_flow", "SLPM", None),
        ("unit.mass_flow", "SL/m", None),
        ("unit.mass_flow", "furlongs", None),
        ("unit.mass_flow", "SCCM", "wrong-unit"),
        ("unit.mass_flow", "LPM", "wrong-unit"),
        ("unit.mass_flow", "g/s", "wrong-unit"),
        ("unit.pressure", "PSIG", None),
        ("range.mass_flow", "100.0", None),
        ("range.mass_flow", "250", None),
        ("range.mass_flow", "auto", None),
        ("range.mass_flow", "50", "wrong-range"),
        ("reference.mass_flow", "21.1 C", None),
        ("reference.mass_flow", "20 C", "wrong-reference"),
        ("reference.mass_flow", "STP", None),
        ("reference_pressure.mass_flow", "14.696 PSIA", None),
        ("reference_pressure.mass_flow", "1 bar", "wrong-reference"),
        ("serial_number", "4711", None),
        ("serial_number", "4712", "wrong-instrument"),
    ],
)
def test_only_a_real_contradiction_is_objected_to(key, said, code):
    found = objections(wirings(parse_plan(PLAN))["meter"], {key: said})
    assert [objection.code for objection in found] == ([code] if code else [])


@pytest.mark.parametrize(
    ("said", "code", "status", "correction"),
    [
        ({"unit.mass_flow": "SCCM"}, "wrong-unit", "wrong-unit", ("slpm", "sccm")),
        ({"reference.mass_flow": "25 C"}, "wrong-reference", "ok", ("70 F", "25 C")),
    ],
)
def test_an_objection_is_logged_once_and_alarms_until_the_plan_is_right(
    bench, monkeypatch, said, code, status, correction
):
    monkeypatch.setattr(AlicatDriver, "handshake", lambda self: said)
    b = bench(PLAN)
    b.run(2)
    assert len(recorder_status(b.job.path).alarms) == 1
    b.job.append(version(b.text.replace(*correction)))
    b.run(1)
    assert recorder_status(b.job.path).alarms == ()
    assert codes(b.job).count(code) == 1
    assert [reading.status for reading in b.job.readings()] == [status, status, "ok"]

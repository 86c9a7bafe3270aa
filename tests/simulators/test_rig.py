"""The plant and the analyzers behind the wire."""

import math
import socket
import sys
from urllib.parse import urlsplit

import pytest

from ventlog_simulators import PortUnavailable, Rig, RigError
from ventlog_simulators.commands import obey


class Analyzer:
    """One channel, x, read straight off the simulated instrument."""

    def __init__(self, channel, **plan):
        self.now_s = 0.0
        instruments = {
            "unit": {"driver": "ascii", "port": "COM1", "request": "?", "pattern": "{x}"},
            "board": {"driver": "waveshare-relay", "port": "COM2"},
        }
        channels = {"x": {"source": "unit.x", **channel}}
        self.rig = Rig({"instruments": instruments, "channels": channels, **plan}, now=lambda: self.now_s)

    def after(self, seconds):
        self.now_s += seconds
        return float(self.rig.instrument("unit").answer(b"?"))


FID = {"quantity": "thc", "unit": "ppmv", "span": 100}
OXYGEN = {"quantity": "o2", "unit": "percent", "span": 20}


def test_an_analyzer_makes_95_percent_of_a_step_in_20_seconds():
    fid = Analyzer(FID)
    fid.rig.set_gas("x", 0)
    assert fid.after(200) == pytest.approx(0, abs=0.2)
    fid.rig.set_gas("x", 100)
    assert fid.after(20) == pytest.approx(95, abs=0.3)


def test_a_shift_lasts_until_the_analyzer_is_adjusted():
    fid = Analyzer(FID)
    fid.rig.set_gas("x", 0)
    fid.rig.shift("x", 4)
    assert fid.after(200) == pytest.approx(4, abs=0.2)
    fid.rig.adjust("x")
    assert fid.after(1) == pytest.approx(0, abs=0.2)


def test_only_gas_through_the_system_meets_its_leak():
    oxygen = Analyzer(OXYGEN)
    oxygen.rig.set_gas("x", 0, direct=True)
    assert oxygen.after(200) == pytest.approx(0, abs=0.04)
    oxygen.rig.set_gas("x", 0)
    assert oxygen.after(200) == pytest.approx(0.005 * 20.9, abs=0.04)


def test_a_survey_probe_reads_background_then_a_leak_with_its_lag():
    probe = Analyzer(FID | {"span": 10_000}, survey={"rule": "60.485a"})
    assert probe.after(1) == pytest.approx(2, abs=0.3)
    probe.rig.set_sample("x", 30_000)
    assert probe.after(1.5) == pytest.approx(30_000 * (1 - 1 / math.e), rel=0.01)
    assert probe.after(20) == pytest.approx(30_000, rel=0.01)
    probe.rig.set_sample("x", None)
    assert probe.after(60) == pytest.approx(2, abs=0.3)


def test_gas_flows_while_every_valve_on_its_way_is_open():
    routes = {
        "valves": {"N2": "board.1", "MID": ["board.2", "board.3"]},
        "direct_valves": {"N2": ["board.1", "board.8"]},
    }
    cylinders = {"N2": {"value": 0, "unit": "%"}, "MID": {"value": 50_000, "unit": "ppm"}}
    oxygen = Analyzer(OXYGEN | routes, cylinders=cylinders)
    oxygen.rig.set_sample("x", 15)
    for coils, percent in [([0], 0.1), ([0, 7], 0), ([1], 15.03), ([1, 2], 5.08), ([], 15.03)]:
        for coil in coils:
            oxygen.rig.instrument("board").write_coil(0x200 + coil, 1001)
        assert oxygen.after(100) == pytest.approx(percent, abs=0.08)
        oxygen.after(1)  # the timers run out


def test_the_readings_give_the_plants_true_reduction():
    sites = {"in": {"role": "inlet"}, "out": {"role": "outlet"}}
    channels = {
        "c_in": {"site": "in", **FID, "span": 5000, "calibrated_as": "propane"},
        "c_out": {"site": "out", **FID, "calibrated_as": "methane"},
        "q_in": {"site": "in", "quantity": "flow", "unit": "scm/min", "reference": "20 C"},
        "q_out": {"site": "out", "quantity": "flow", "unit": "slpm", "reference": "0 C"},
    }
    plant = Rig({"sites": sites, "channels": channels}, now=lambda: 0).plant
    c_in, c_out, q_in, q_out = map(plant.true_value, plant.channels.values())
    escaped = (c_out * q_out / 1000 * 293.15 / 273.15) / (3 * c_in * q_in)
    assert plant.true_reduction_percent == pytest.approx(100 * (1 - escaped))


def fid_on(port):
    return {"instruments": {"unit": {"driver": "ak", "port": port}}}


@pytest.mark.parametrize("port", ["COM3", "/dev/ttyUSB9", "usb:FT1", "socket://plant-server.invalid:4001"])
def test_a_port_that_is_not_ours_is_served_on_loopback(port):
    with Rig(fid_on(port)) as rig:
        assert urlsplit(rig.ports["unit"]).hostname == "127.0.0.1"


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        plan = fid_on(f"socket://127.0.0.1:{taken.getsockname()[1]}")
        with pytest.raises(PortUnavailable, match="Cannot listen"), Rig(plan):
            pass


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
def test_a_file_is_never_replaced_by_a_port_but_a_dead_link_is(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.write_text("mine", encoding="utf-8")
    link.symlink_to("/dev/pts/999999")
    with Rig(fid_on(str(file))), Rig(fid_on(str(link))) as rig:
        assert rig.ports["unit"] == str(link)
        assert link.is_char_device()
    assert list(tmp_path.iterdir()) == [file]
    assert file.read_text("utf-8") == "mine"


def test_commands_move_the_rig():
    fid = Analyzer(FID, cylinders={"CC 1": {"value": 80, "unit": "ppmv"}})
    for line, ppm in [('gas x "CC 1"', 80), ("GAS x 30 direct", 30), ("shift x -5", 25), ("flame-out x", 0)]:
        assert obey(fid.rig, line) == "ok"
        assert fid.after(200) == pytest.approx(ppm, abs=0.6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("explode", "no command 'explode'. Choose from: gas"),
        ("gas x", "Usage: gas CHANNEL GAS"),
        ("gas y 1", "no channel 'y'"),
        ("gas x CC-9", "no cylinder 'CC-9'"),
        ("gas x 1,5", "not a number"),
        ("sample x nan", "beyond what can be simulated"),
        ("fault unit word-order", "has no fault 'word-order'"),
        ("fault unit late 0", "at least one reply"),
        ("fault unit late -1", "not a whole number"),
        ("gas 'x", "not closed"),
    ],
)
def test_a_bad_command_is_explained(line, message):
    with pytest.raises(RigError, match=message):
        obey(Analyzer(FID).rig, line)

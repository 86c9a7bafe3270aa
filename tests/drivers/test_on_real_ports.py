"""Every driver against its simulator on a loopback socket and on a pty, and the ways a port can fail."""

import sys
import tomllib
from contextlib import closing
from types import SimpleNamespace

import pytest
import tomlkit

from tests.drivers.support import MEASURING, SETUPS, plan_for, settings_of
from ventlog.clock import SteppedClock
from ventlog.plan import parse_plan
from ventlog.recorder import Recorder
from ventlog.store import Job
from ventlog.store.records import Event, PlanVersion
from ventlog_drivers import driver_class, link
from ventlog_drivers.base import BadReply, LinkLost
from ventlog_simulators import Rig

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
PATIENT = {"timeout_s": 20}


def joined(plans):
    """One plan, in which each instrument and its channel take the name that it has here."""
    plan = {"job": {"timezone": "UTC"}, "instruments": {}, "channels": {}}
    for name, each in plans.items():
        plan["instruments"][name] = each["instruments"]["unit"]
        for channel in each["channels"].values():
            plan["channels"][name] = channel | {"source": channel["source"].replace("unit", name, 1)}
    return plan


def record(folder, plan, script):
    """Returns the readings and event codes. `script` gets the rig, and a function that records some steps."""
    clock = SteppedClock(1_780_000_000_000)
    with Rig(plan, now=clock.monotonic_s, stepped=True, any_ports=True) as rig:
        for name in plan["channels"]:
            rig.set_gas(name, 12, direct=True)
        clock.advance(120)
        wired = {name: table | {"port": rig.ports[name]} for name, table in plan["instruments"].items()}
        text = tomlkit.dumps(plan | {"instruments": wired})
        with Job.create(folder / "job.db", PlanVersion(text, parse_plan(text).units), clock=clock) as job:
            with Recorder(job) as recorder:

                def run(steps):
                    for _ in range(steps):
                        clock.advance(2)
                        rig.tick()
                        recorder.step()
                    return clock.now_ms()

                script(rig, run)
            return list(job.readings()), [r for r in job.records() if isinstance(r, Event)]


def test_every_driver_records_from_its_simulator_and_survives_being_unplugged(tmp_path):
    plans = {setup.replace(" ", "-"): plan_for(setup, **PATIENT) for setup in SETUPS}
    for number, plan in enumerate(plans.values()):
        plan["instruments"]["unit"]["port"] += str(number)
    plan, times = joined(plans), {}

    def script(rig, run):
        times["unplugged"] = run(4)
        for name in plans:
            rig.unplug(name)
        times["replugged"] = run(2)
        for name in plans:
            rig.replug(name)
        run(4)

    readings, events = record(tmp_path, plan, script)
    assert {(round(reading.value), reading.status) for reading in readings} == {(12, "ok")}
    before = {r.channel for r in readings if r.time_ms <= times["unplugged"]}
    after = {r.channel for r in readings if r.time_ms > times["replugged"]}
    assert before == after == set(plan["channels"])
    assert not [r for r in readings if times["unplugged"] < r.time_ms <= times["replugged"]]
    for name in plans:
        assert [event.code for event in events if event.subject == name] == ["link-lost", "link-restored"]


def test_several_makers_share_one_bus(tmp_path):
    drivers = ["falco", "fuji-zpa", "alicat-modbus", "fox-ft3", "waveshare-ai8", "waveshare-relay"]
    plans = {
        name: plan_for(name, address=at, port="COM9", baud=9600, **PATIENT)
        for at, name in enumerate(drivers, 1)
    }
    readings, _ = record(tmp_path, joined(plans), lambda rig, run: run(3))
    assert [(round(reading.value), reading.status) for reading in readings] == [(12, "ok")] * 15


@needs_pty
@pytest.mark.parametrize("setup", [setup for setup in MEASURING if "tcp" not in setup])
def test_on_a_pty_that_vanishes_and_returns(tmp_path, setup):
    plan = plan_for(setup, port=str(tmp_path / "tty"), poll_s=0.02, **PATIENT)
    settings = settings_of(plan["instruments"]["unit"])

    def first_reading(port):
        driver = driver_class(settings.driver)(settings, port)
        for _ in range(200):
            try:
                return driver.poll()[plan["channels"]["x"]["source"].partition(".")[2]]
            except BadReply:  # it joined a stream part-way through a line
                continue
        return None

    with Rig(plan) as rig:
        rig.set_sample("x", 12)
        rig.fault("unit", "frozen")
        with closing(link.open_link(settings)) as port:
            value = first_reading(port)
            rig.unplug("unit")
            with pytest.raises(LinkLost, match="Lost"):
                first_reading(port)
        with pytest.raises(LinkLost, match="no such port"):
            link.open_link(settings)
        rig.replug("unit")
        with closing(link.open_link(settings)) as port:
            assert first_reading(port) == value
    assert value.status == "ok"


@needs_pty
def test_a_usb_adapter_is_found_by_its_serial_number_under_any_name(tmp_path, monkeypatch):
    adapters = []
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: adapters)
    settings = settings_of({"driver": "alicat", "port": "usb:FT1", **PATIENT})
    with pytest.raises(LinkLost, match="Plug it in"):
        link.open_link(settings)
    for name in ("ttyUSB0", "ttyUSB1"):
        device = str(tmp_path / name)
        adapters[:] = [SimpleNamespace(serial_number=serial, device=device) for serial in ("FT1", "FT10")]
        with Rig(plan_for("alicat", port=device)), closing(link.open_link(settings)) as port:
            assert driver_class("alicat")(settings, port).poll()["mass_flow"].status == "ok"
            with pytest.raises(LinkLost, match="another program is using it"):
                link.open_link(settings)
    adapters.append(SimpleNamespace(serial_number="FT1", device="COM8"))
    with pytest.raises(LinkLost, match="share the USB serial number"):
        link.open_link(settings)


def test_the_plans_line_settings_reach_the_port(monkeypatch):
    opened = {}
    monkeypatch.setattr("serial.Serial", lambda device, **line: opened.update(line))
    link.open_link(settings_of(tomllib.loads('driver = "fuji-zpa"\nparity = "even"\ndata_bits = 7')))
    assert [opened[key] for key in ("baudrate", "bytesize", "parity", "stopbits")] == [38400, 7, "E", 1]

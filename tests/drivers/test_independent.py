"""A driver and its simulator could share a misreading, so each meets someone else's implementation."""

import asyncio
import os
import sys
import time
from contextlib import closing, contextmanager

import minimalmodbus
import pytest
import serial
from modbus_tk import defines, modbus_rtu, modbus_tcp

from tests.drivers.support import plan_for, settings_of
from ventlog_drivers import driver_class
from ventlog_drivers.link import Link, open_link
from ventlog_simulators import Rig

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
LOW_FIRST = minimalmodbus.BYTEORDER_LITTLE_SWAP


@contextmanager
def simulated(folder, setup):
    """The instrument reads 12.5."""
    now_s = [0.0]
    with Rig(plan_for(setup, port=str(folder / "tty")), now=lambda: now_s[0]) as rig:
        for channel in rig.plant.channels:
            rig.set_gas(channel, 12.5, direct=True)
        now_s[0] += 120
        yield rig


@contextmanager
def master(rig, address=1):
    with serial.Serial(rig.ports["unit"], timeout=20) as port:
        yield minimalmodbus.Instrument(port, address)


@needs_pty
@pytest.mark.parametrize(
    ("setup", "address", "read"),
    [
        ("modbus", 1, lambda unit: unit.read_float(100, 3)),
        ("falco", 100, lambda unit: unit.read_float(102, 3)),
        ("servomex-modbus", 1, lambda unit: unit.read_float(0, 4)),
        ("alicat-modbus", 1, lambda unit: unit.read_float(1208, 3)),
        ("fox-ft3", 1, lambda unit: unit.read_float(0x13, 3, byteorder=LOW_FIRST)),
        ("fuji-zpa", 1, lambda unit: unit.read_register(6, unit.read_register(7, 0, 4), 4, signed=True)),
        ("waveshare-ai8", 1, lambda unit: (unit.read_register(0, 0, 4) - 4000) / 160),
    ],
)
def test_minimalmodbus_reads_our_simulators(tmp_path, setup, address, read):
    with simulated(tmp_path, setup) as rig, master(rig, address) as unit:
        assert read(unit) == pytest.approx(12.5, abs=0.2)


@needs_pty
def test_minimalmodbus_reads_our_simulators_bits(tmp_path):
    with simulated(tmp_path, "servomex-modbus") as rig, master(rig) as unit:
        rig.fault("unit", "warming-up")
        assert unit.read_bits(0, 12, 2) == [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1]
    with simulated(tmp_path, "waveshare-relay") as rig, master(rig) as unit:
        unit.write_bit(6, 1, 5)
        assert unit.read_bits(0, 8, 1) == [0, 0, 0, 0, 0, 0, 1, 0]
        assert rig.instrument("unit").is_open("7")


@needs_pty
def test_the_alicat_package_reads_our_simulator(tmp_path):
    from alicat import FlowMeter

    async def read(port):
        async with FlowMeter(port, "A", timeout=20) as meter:
            return await meter.get()

    with simulated(tmp_path, "alicat") as rig:
        state = asyncio.run(read(os.path.realpath(rig.ports["unit"])))
    assert (state["mass_flow"], state["gas"]) == (pytest.approx(12.5, abs=0.1), "Air")
    assert (state["pressure"], state["temperature"]) == pytest.approx((14.5, 23), rel=0.05)


DECLARED = {
    "driver": "modbus",
    "address": 7,
    "timeout_s": 20,
    "outputs": {
        "high": {"table": "holding", "register": 100, "type": "float32"},
        "low": {"table": "holding", "register": 102, "type": "float32", "word_order": "low-first"},
        "tenths": {"table": "input", "register": 0, "type": "int16", "scale": 0.1},
        "absent": {"table": "input", "register": 900, "type": "uint16"},
        "flagged": {
            "table": "input",
            "register": 1,
            "type": "uint16",
            "flags": [{"table": "discrete", "register": 9, "status": "fault"}],
        },
    },
}


def assert_reads(server, settings, port):
    slave = server.add_slave(7)
    blocks = {
        (defines.HOLDING_REGISTERS, 100): [0x4368, 0x8000, 0x0000, 0xC148],
        (defines.ANALOG_INPUTS, 0): [0xFFF1, 60000],
        (defines.DISCRETE_INPUTS, 8): [0, 1],
    }
    for (kind, start), words in blocks.items():
        slave.add_block(str(kind), kind, start, len(words))
        slave.set_values(str(kind), start, words)
    driver = driver_class("modbus")(settings, port)
    driver.handshake()
    assert driver.poll() == {
        "high": (232.5, "ok"),
        "low": (-12.5, "ok"),
        "tenths": (-1.5, "ok"),
        "absent": (None, "refused"),
        "flagged": (60000, "fault"),
    }


class Handed(Link):
    """Hands each request to a modbus-tk server's own parser and builder, with no port between."""

    def __init__(self, server):
        super().__init__("modbus-tk")
        self._server, self._reply = server, b""

    def _write(self, data):
        self._reply = bytes(self._server._handle(data))

    def _read(self, timeout_s):
        reply, self._reply = self._reply, b""
        return reply

    def _close(self):
        pass


def test_our_driver_reads_a_modbus_tk_rtu_server():
    server = modbus_rtu.RtuServer(serial.serial_for_url("loop://"))
    assert_reads(server, settings_of(DECLARED), Handed(server))


@pytest.mark.filterwarnings("ignore:isSet:DeprecationWarning")  # in modbus-tk
def test_our_driver_reads_a_modbus_tk_tcp_server():
    server = modbus_tcp.TcpServer(port=0, address="127.0.0.1")
    server.start()
    try:
        deadline_s = time.monotonic() + 60
        while not server._sockets:  # it is listening once it has one
            assert time.monotonic() < deadline_s
            time.sleep(0.01)
        settings = settings_of(DECLARED | {"port": f"tcp://127.0.0.1:{server._sock.getsockname()[1]}"})
        with closing(open_link(settings)) as port:
            assert_reads(server, settings, port)
    finally:
        server.stop()

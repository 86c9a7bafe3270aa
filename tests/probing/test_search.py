import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from tests.commands import run
from tests.recorder.support import HEAD, meter, served
from ventlog.probing import search
from ventlog_drivers.base import NoReply
from ventlog_drivers.link import Link


class MeterLine(Link):
    """Alicat meters that make sense only at their own line settings."""

    def __init__(self, settings, addresses, baud, parity):
        super().__init__(settings.port)
        self._addresses = addresses if (settings.baud, settings.parity) == (baud, parity) else ""
        self._reply = b""

    def _write(self, data):
        is_asked = data[:1].decode() in self._addresses
        self._reply = data[:1] + b" +014.70 +025.00 +001.00 +001.00 Air\r" if is_asked else b"\xfe\x80"

    def _read(self, timeout_s):
        reply, self._reply = self._reply, b""
        if timeout_s and not reply:
            raise NoReply("timed out")
        return reply

    def _close(self):
        pass


@pytest.mark.parametrize(
    ("addresses", "baud", "parity"),
    [("A", 19200, "none"), ("A", 4800, "even"), ("CQ", 115200, "none"), ("YZ", 1200, "none")],
)
def test_a_search_finds_the_line_settings_and_every_address(monkeypatch, capsys, addresses, baud, parity):
    monkeypatch.setattr(search, "open_link", lambda settings: MeterLine(settings, addresses, baud, parity))
    status, out, _ = run(capsys, "probe", "--search", "COM3", "--driver", "alicat")
    assert status == 0
    assert out.splitlines() == [
        f'Found: driver = "alicat", baud = {baud}, parity = "{parity}", address = "{each}"'
        for each in addresses
    ]


def test_a_search_that_finds_nothing_fails(monkeypatch, capsys):
    monkeypatch.setattr(search, "open_link", lambda settings: MeterLine(settings, "", 9600, "none"))
    status, out, err = run(capsys, "probe", "--search", "COM3", "--driver", "alicat")
    assert (status, out) == (1, "")
    assert "Nothing answered on COM3" in err


def test_a_modbus_unit_is_found_even_when_it_refuses_the_register():
    with served(HEAD + meter(address=3).replace("100", "7")) as (rig, _):
        found = search.search(search.example_settings("modbus", rig.ports["meter"]))
        assert next(found).address == 3
        found.close()


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--search", "COM3"],
        ["PLAN", "--search", "COM8"],
        ["PLAN", "--driver", "ak"],
        ["--search", "x://", "--driver", "ak"],
    ],
)
def test_nothing_is_searched_without_a_port_and_a_protocol(tmp_path, capsys, arguments):
    (plan := tmp_path / "plan.toml").write_text(HEAD + meter(), encoding="utf-8")
    assert run(capsys, "probe", *(plan if each == "PLAN" else each for each in arguments))[0] == 2


def test_ports_offers_a_serial_number_only_where_it_is_unique(monkeypatch, capsys):
    def adapter(device, serial_number):
        port = ListPortInfo(device, skip_link_detection=True)
        port.vid, port.pid, port.serial_number = 0x0403, 0x6001, serial_number
        return port

    adapters = [
        adapter("COM10", "FT1"),
        adapter("COM3", "0001"),
        adapter("COM4", "0001"),
        adapter("COM5", None),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: adapters)
    assert [line.split() for line in run(capsys, "ports")[1].splitlines()[1:]] == [
        ["COM3", "0403:6001", "port", "=", '"COM3"'],
        ["COM4", "0403:6001", "port", "=", '"COM4"'],
        ["COM5", "0403:6001", "port", "=", '"COM5"'],
        ["COM10", "0403:6001", "port", "=", '"usb:FT1"'],
    ]

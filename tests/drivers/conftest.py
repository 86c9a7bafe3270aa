import pytest

from tests.drivers.support import WireClock
from ventlog_drivers import dialogue, lines, link, luminox


@pytest.fixture
def clock(monkeypatch):
    wire_clock = WireClock()
    for module in (dialogue, lines, link, luminox):
        monkeypatch.setattr(module, "time", wire_clock)
    return wire_clock

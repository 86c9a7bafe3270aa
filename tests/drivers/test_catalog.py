"""The list of drivers, and what each says of itself."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.drivers.support import OURS
from ventlog.plan import parse_plan
from ventlog_drivers import driver_class

DOCS = Path(__file__).parents[2] / "docs"
JOB = '[job]\ntimezone = "UTC"\n'


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", OURS)
def test_a_drivers_example_is_a_valid_plan(name):
    driver = driver_class(name)
    assert [settings.driver for settings in parse_plan(JOB + driver.example).instruments.values()] == [name]
    assert driver.summary
    assert driver.rests_on
    assert f"| `{name}` |" in (DOCS / "instruments.md").read_text("utf-8")


def test_the_manuals_instruments_are_valid():
    plans = [block for block in blocks("instruments.md", "toml") if block.startswith("[instruments.")]
    assert [len(parse_plan(JOB + plan).instruments) for plan in plans] == [1, 1, 1]


def test_the_guides_driver_is_found_by_its_entry_point_and_a_broken_one_does_no_harm(tmp_path):
    (tmp_path / "acme_driver.py").write_text(blocks("adding-a-driver.md", "python")[0], encoding="utf-8")
    package = tmp_path / "acme-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n", encoding="utf-8")
    (package / "entry_points.txt").write_text(
        "[ventlog.drivers]\nacme = acme_driver:AcmeDriver\nfalco = acme_driver:AcmeDriver\nbroken = "
        "gone:Driver\n",
        encoding="utf-8",
    )
    script = """
from tests.drivers.support import WireClock, scripted, settings_of
from ventlog_drivers import dialogue, driver_class
dialogue.time = clock = WireClock()
print(scripted(clock, {"driver": "acme"}, {b"C?\\r": b"C=12.5 OK\\r"}).poll(), driver_class("falco").__name__)
settings_of({"driver": "broken"})
"""
    paths = os.pathsep.join([str(tmp_path), str(DOCS.parent)])
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True
    )
    assert done.stdout == "{'concentration': Value(number=12.5, status='ok')} ProfileDriver\n"
    assert "The driver broken (gone:Driver) cannot be loaded" in done.stderr

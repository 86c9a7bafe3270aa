import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

from ventlog.cli import main
from ventlog.plan import read_plan
from ventlog.store import Job
from ventlog.store.records import GasOff, GasOn, PlanVersion
from ventlog_drivers import driver_class
from ventlog_drivers.link import open_link

PLAN = """\
[job]
timezone = "UTC"

[survey]
rule = "60.485a"

[instruments.sniffer]
driver = "phx42"
port = "COM5"  # paired
timeout_s = 20

[channels.fid]
source = "sniffer.concentration"
quantity = "thc"
unit = "ppmv"
calibrated_as = "methane"
span = 10000

[cylinders.CC-1]
gas = "methane"
value = 0.95
unit = "percent"
expires = 2099-01-01
"""


@contextmanager
def simulating(folder, *options, stdin):
    """Yields the process, the plan's copy, and a function that waits for a reading to meet a condition."""
    (folder / "plan.toml").write_text(PLAN, encoding="utf-8")
    command = [sys.executable, "-m", "ventlog", "simulate", "plan.toml", *options]
    with subprocess.Popen(
        command, cwd=folder, stdin=stdin, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            announced = process.stdout.readline().split()
            text, plan = read_plan(folder / "plan.simulated.toml")
            settings = plan.instruments["sniffer"]
            assert announced == ["sniffer", "phx42", settings.port]
            with closing(open_link(settings)) as link:
                driver = driver_class("phx42")(settings, link)

                def wait_until(condition):
                    deadline_s = time.monotonic() + 60
                    while not condition(driver.poll()["concentration"]):
                        assert time.monotonic() < deadline_s
                        time.sleep(0.02)

                yield process, PlanVersion(text, plan.units), wait_until
        finally:
            process.terminate()


def test_it_obeys_what_is_typed(tmp_path):
    with simulating(tmp_path, stdin=subprocess.PIPE) as (process, copy, wait_until):
        print("nonsense\nflame-out fid", file=process.stdin, flush=True)
        wait_until(lambda value: value.status == "flame-out")
        print("quit", file=process.stdin, flush=True)
        assert process.wait(60) == 0
    assert "simulated = true" in copy.text
    assert "# paired" in copy.text
    assert (tmp_path / "plan.toml").read_text("utf-8") == PLAN


def test_with_no_input_it_serves_on_and_follows_a_job_made_later(tmp_path):
    with (
        simulating(tmp_path, "--job", "job.db", stdin=subprocess.DEVNULL) as (_, copy, wait_until),
        Job.create(tmp_path / "job.db", copy) as job,
    ):
        job.append(GasOn(1, "fid", "CC-1", "calibration", "high"))
        wait_until(lambda value: value.number > 3000)
        job.append(GasOff(2, "fid"))
        wait_until(lambda value: value.number < 2500)


@pytest.mark.parametrize(
    ("plan", "message"), [(PLAN, "is in the way"), ('[job]\ntimezone = "UTC"', "no instruments to simulate")]
)
def test_bad_input_is_explained_and_nothing_is_overwritten(tmp_path, capsys, plan, message):
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    (tmp_path / "plan.simulated.toml").write_text("# mine", encoding="utf-8")
    with pytest.raises(SystemExit) as stopped:
        main(["simulate", str(tmp_path / "plan.toml")])
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "plan.simulated.toml").read_text("utf-8") == "# mine"

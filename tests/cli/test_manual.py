"""The manual's commands, links and Python."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest
import typer

from tests.commands import run
from ventlog.cli import build_app
from ventlog.demo.stack_tests import BagSamples
from ventlog.fieldwork import runs, sampling

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(build_app()).commands


def blocks(page, language=""):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), flags=re.M | re.S)
    return [text for kind, text in fenced if kind == language]


def commands_in(block):
    lines = (line.removeprefix("$ ").partition(" > ")[0] for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ventlog ")]


def test_every_command_in_the_manual_is_one_that_ventlog_accepts():
    found = [command for page in PAGES for block in blocks(page) for command in commands_in(block)]
    assert len(found) > 20
    for name, *arguments in found:
        COMMANDS[name].make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def test_the_public_interface_lists_every_command():
    section = (ROOT / "docs/interface.md").read_text("utf-8").split("## Commands")[1].split("##")[0]
    assert set(re.findall(r"`(\w+)`", section)) == set(COMMANDS)


def test_the_first_commands_of_each_guide_and_the_python_example(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("components.csv").write_text("tag,type,service,leak_ppm\nV-1,valve,gas,\n")
    for page in ("surveys", "performance-test", "determinations"):
        Path("plan.toml").unlink(missing_ok=True)
        for name, *arguments in commands_in(blocks(f"docs/{page}.md")[0]):
            if name == "init" and "--out" not in arguments:  # as it does on a terminal
                arguments += ["--out", "flare.toml" if page == "determinations" else "plan.toml"]
            if name != "open":
                status, _, message = run(
                    capsys, name, *(a.replace("station.db", "job.db") for a in arguments)
                )
                assert status == 0, message
    exec(blocks("docs/interface.md", "python")[0], {})
    assert capsys.readouterr().out == "incomplete\n"


def test_the_guides_commands_bring_in_a_labs_spreadsheet(capsys, tmp_path, monkeypatch, stage_for):
    monkeypatch.chdir(tmp_path)
    stage = stage_for(BagSamples.plan_text())
    for _ in range(3):
        for action, seconds in ((runs.start, 0), (sampling.start_or_end_bags, 3600), (runs.stop, 120)):
            stage.desk.do(action)
            stage.advance(seconds, 120)
    assert "Waiting for the lab" in run(capsys, "results", "job.db")[1]
    book = openpyxl.Workbook()
    book.active.append(["Sample", "Compound", "ppmv"])
    for taken in stage.desk.look().facts.samples:
        book.active.append([taken.record.sample, "Benzene", 400 if taken.record.site == "inlet" else "<0.5"])
    book.save("lab.xlsx")
    printed = [run(capsys, *command) for command in commands_in(blocks("docs/performance-test.md")[1])]
    assert [status for status, _, _ in printed] == [0] * 4
    # 100 x (1 - 0.5/400 x 1.5 x 0.92/0.98): the outlet has 1.5 times the wet flow, and is wetter.
    assert "PASS  Reduction 99.82 %" in printed[2][1]

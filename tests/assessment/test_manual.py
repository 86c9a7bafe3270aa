"""The manual names every finding and every key, and its example works."""

import re
from pathlib import Path

import ventlog.assessment
from ventlog.plan import model, parse_plan
from ventlog.plan.compounds import CompoundChange

DOCS = Path(__file__).parents[2] / "docs"


def quoted_in(page):
    return set(re.findall(r"`([\w-]+)`", (DOCS / page).read_text("utf-8")))


def test_every_finding_is_explained():
    source = "".join(
        path.read_text("utf-8") for path in Path(ventlog.assessment.__file__).parent.glob("*.py")
    )
    codes = set(re.findall(r'\b(?:error|warning|Finding)\(\s*"([a-z-]+)"', source))
    assert "short-run" in codes
    assert codes - quoted_in("findings.md") == set()


def test_every_key_of_a_plan_is_explained():
    tables = (
        model.JobDetails,
        model.ReportDetails,
        model.Test,
        model.Site,
        model.Channel,
        model.Cylinder,
        CompoundChange,
    )
    assert {key for table in tables for key in table.model_fields} - quoted_in("plan.md") == set()


def test_the_first_example_is_a_plan():
    example = (DOCS / "plan.md").read_text("utf-8").split("```")[1].removeprefix("toml")
    assert parse_plan(example).units == {"thc": "ppmv"}

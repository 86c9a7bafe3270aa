"""Whole performance tests, from a plan and its tables to results that were worked out separately."""

import json
from pathlib import Path

import pytest

from ventlog.assessment.as_json import results_json
from ventlog.assessment.assessor import assess
from ventlog.fieldwork.plans import new_job
from ventlog.tables import ImportOptions, import_file

HERE = Path(__file__).parent
TOLERANCE = 2e-4  # tables differ this much in molar masses and the molar volume
CASES = sorted([*HERE.glob("core-*"), *HERE.glob("rules-*")])


def results_of(case, path, backwards=False):
    with new_job(path, (case / "plan.toml").read_text("utf-8")) as job:
        for table in sorted(case.glob("*.csv"), reverse=backwards):
            import_file(job, table.stem, table, ImportOptions())
        return json.loads(results_json(assess(job)))


def assert_matches(found, expected):
    for key, value in expected.items():
        if key == "reduction_percent":  # what is left over shows an error that the reduction would hide
            assert 100 - found[key] == pytest.approx(100 - value, rel=TOLERANCE)
        else:
            assert found[key] == (
                pytest.approx(value, rel=TOLERANCE) if isinstance(value, float) else value
            ), key


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case, tmp_path):
    expected = json.loads((case / "expected.json").read_text("utf-8"))
    del expected["about"]
    results = results_of(case, tmp_path / "job.db")
    assert set(expected.pop("findings")) <= {finding["code"] for finding in results["findings"]}
    for run, expected_run in zip(results["runs"], expected.pop("runs"), strict=True):
        assert_matches(run, expected_run)
    assert_matches(results, expected)
    faulted = {finding["run"] for finding in results["findings"] if finding["severity"] == "error"}
    assert faulted == {run["run"] for run in results["runs"] if not run["valid"]}


def test_the_order_of_the_tables_does_not_matter(tmp_path):
    case = HERE / "rules-methane-subtracted"
    assert results_of(case, tmp_path / "a.db") == results_of(case, tmp_path / "b.db", backwards=True)

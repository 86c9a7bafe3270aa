import json
from pathlib import Path

import pytest

from tests.determinations.support import add_run, example, observe, text_of
from ventlog.assessment.facts import Facts
from ventlog.cli import main
from ventlog.determinations import kept, template, template_names
from ventlog.store.records import Determination, RunValue

CASES = sorted((Path(__file__).parent / "cases").iterdir())


@pytest.fixture
def calc(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["calc", *map(str, arguments)])
        return ended.value.code, *capsys.readouterr()

    return run


def saved(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_worked_case(calc, case):
    expected = json.loads((case / "expected.json").read_text("utf-8"))
    del expected["about"]
    tolerance = expected.pop("tolerance", 5e-4)
    answer = json.loads(calc(case / "input.toml", "--json")[1])
    for key, value in expected.items():
        assert answer[key] == (pytest.approx(value, rel=tolerance) if isinstance(value, float) else value), (
            key
        )


@pytest.mark.parametrize("kind", template_names())
def test_every_template_works_as_it_stands_with_no_finding(calc, tmp_path, kind):
    path = saved(tmp_path / "file.toml", template(kind))
    answer = json.loads(calc(path, "--json")[1])
    assert (answer["kind"], answer["findings"]) == (kind, [])
    status, out, _ = calc(path)
    assert status == 0
    assert answer["conclusion"] in " ".join(out.split())


def test_the_working_is_shown_with_its_citation(calc, tmp_path):
    out = calc(saved(tmp_path / "flare.toml", template("flare")))[1]
    assert "Exit velocity  40 CFR 60.18(f)(4)" in out
    assert "V = Qw / 60 / A = 67.9604 / 60 / 0.0506707 = 22.35 m/s" in out
    assert "73.34 ft/s" in out


def test_users_text_stays_text(calc, tmp_path):
    out = calc(
        saved(tmp_path / "a.toml", text_of(example("flare"), name="[bold]x\x1b[2J").replace("\\e", "\\u001b"))
    )[1]
    assert "[bold]x [2J" in out


def test_bad_input_is_one_message_and_keeps_nothing(calc, job, tmp_path):
    status, out, err = calc(
        saved(tmp_path / "f.toml", text_of(example("flare"), flow="-1 scfm")), "--job", job.path
    )
    assert (status, out) == (2, "")
    assert "f.toml: flow: -1 scfm is impossible" in err
    assert kept(job) == []


def test_a_changed_file_replaces_its_namesake_and_the_same_file_adds_nothing(calc, job, tmp_path):
    path = saved(tmp_path / "flare.toml", template("flare"))
    assert "Kept 'flare' for the report." in calc(path, "--job", job.path)[2]
    assert "already" in calc(path, "--job", job.path)[2]
    saved(path, text_of(example("flare"), pilot_present=False))
    assert "in place of" in calc(path, "--job", job.path, "--reason", "pilot log")[2]
    assert [(each.name, each.answers["verdict"]) for each in kept(job)] == [("flare", "fail")]
    assert [record.reason for record in job.records() if isinstance(record, Determination)] == [
        "",
        "pilot log",
    ]


def test_files_of_one_name_from_two_folders_or_of_two_kinds_are_all_kept(calc, job, tmp_path):
    for folder, kind in (("north", "flare"), ("south", "flare"), ("south", "tre")):
        calc(saved(tmp_path / folder / "input.toml", template(kind)), "--job", job.path)
    assert [(each.name, each.kind) for each in kept(job)] == [
        ("north/input", "flare"),
        ("south/input", "flare"),
        ("south/input", "tre"),
    ]


def test_a_kept_file_follows_the_job(calc, job, tmp_path):
    add_run(job, ppmv={"methanol": 500}, flow=10, moisture=2)
    calc(saved(tmp_path / "tre.toml", 'kind = "tre"\nsite = "vent"'), "--job", job.path)
    before = kept(job)[0].answers["hap_kg_h"]
    job.append(RunValue("1", "vent", "flow", 20, "dscm/min"))
    assert kept(job)[0].answers["hap_kg_h"] == pytest.approx(2 * before)


def test_one_that_cannot_be_worked_any_more_is_a_finding(job):
    job.append(Determination("old", 'kind = "tre"\nsite = "gone"\nrun = "1"'), Determination("junk", "= ="))
    assert [[f.code for f in each.findings] for each in kept(job)] == [["determination-unworkable"]] * 2


def test_a_traverse_becomes_its_runs_flow_and_moisture(calc, job, tmp_path):
    add_run(job, flow=1)
    path = saved(tmp_path / "t.toml", text_of(example("stack-flow"), site="vent", run=1))
    answer = json.loads(calc(path, "--json", "--job", job.path)[1])
    flow, moisture = (Facts(job.records()).value("1", "vent", quantity) for quantity in ("flow", "moisture"))
    assert (flow.value, flow.unit, flow.source) == (answer["flow_dscm_min"], "dscm/min", "Method 2 (t)")
    assert (moisture.value, moisture.source) == (answer["moisture_percent"], "Method 4 (t)")
    assert flow.replaces
    assert kept(job)[0].findings == []
    job.append(RunValue("1", "vent", "flow", 99, "dscm/min"))
    assert [finding.code for finding in kept(job)[0].findings] == ["run-value-differs"]


def test_an_observation_that_no_flare_determination_judges_is_still_reported(calc, job, tmp_path):
    observe(job, "1", observation=[(0, 10)], emission=[(0, 6)])
    observe(job, "2", observation=[(20, 140)])
    file = text_of(example("flare"), observed=None, visible_emissions=None, observation=2)
    calc(saved(tmp_path / "flare.toml", file), "--job", job.path)
    flare, alone = kept(job)
    assert flare.answers["verdict"] == "pass"
    assert (alone.name, alone.conclusion) == ("observation 1", "Visible emissions were over the limit.")

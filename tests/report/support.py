"""Jobs of every kind, and ways to read a report back."""

import json
import math
from contextlib import closing
from pathlib import Path

import ironcalc
import openpyxl
import pypdfium2

from tests.assessment.support import Day
from tests.plan.support import CONCENTRATION, METHOD_18, OXYGEN
from ventlog.plan import parse_plan
from ventlog.plan.model import ReportDetails
from ventlog.report import write_report
from ventlog.store import Job
from ventlog.store import records as r
from ventlog.tables import import_file, table_names

CASES = Path(__file__).parents[1] / "cases"
NASTY = "=1+1 <b>Łódź</b> & CO₂ [ppm]"
NAME = "=1+1 <b>Łódź</b>"  # for a run or a sample
CHAMBER = {"channels.chamber": {"quantity": "temperature", "unit": "F", "operating_limit": "minimum"}}
DETAILS = {f"report.{key}": f"Stated {key}" for key in ReportDetails.model_fields}


def wavy(level):
    return lambda minute: level * (1 + 0.03 * math.sin(minute / 3))


def imported(folder, path):
    """A job from a plan and a CSV file for each table."""
    text = (folder / "plan.toml").read_text("utf-8")
    job = Job.create(path, r.PlanVersion(text, parse_plan(text).units), author="tester")
    for table in table_names():
        if (folder / f"{table}.csv").exists():
            import_file(job, table, folder / f"{table}.csv")
    return job


def steady(path, *changes):
    """Three runs at 98 %: 1,000 ppmv in 10 scm/min becomes 10 ppmv in 20."""
    return Day(path, changes).three_runs()


def eventful(path):
    """A voided run, a pause, an exclusion, a flame-out, a correction, and users' text everywhere."""
    texts = {key: f"{key} {NASTY}" for key in DETAILS} | {"job.facility": NASTY, "job.simulated": True}
    day = Day(path, (texts, CHAMBER))
    day.calibrate(-10)
    values = {
        "inlet_thc": wavy(1000),
        "outlet_thc": wavy(10),
        "chamber": lambda m: None if m % 15 else 1500 + m,
    }
    day.run(NAME, 0, 66, **values)
    day.add(r.RunPause(day.ms(10), NAME), r.RunResume(day.ms(13), NAME))
    day.add(r.Exclusion(day.ms(30), day.ms(32), "outlet_thc", reason=f"Port change {NASTY}"))
    day.close(68)
    day.run("2", 75, 20, **values)
    day.add(r.RunVoid("2", reason=f"Plant tripped {NASTY}"), r.Note(day.ms(90), f"Noted {NASTY}"))
    day.run("3", 100, 65, **values | {"outlet_thc": lambda m: None if 20 <= m < 24 else 12})
    for minute in range(120, 124):
        day.read(minute, "outlet_thc", 0, "flame-out")
    day.close(167)
    day.run("4", 175, **values)
    day.close(237)
    day.sample("outlet", 5, {"methane": 1.5}, run=NAME, name=NAME)
    day.add(r.Custody(NAME, "outlet", NAME, day.ms(240), f"Released {NASTY}", "Lab"))
    return day


def twelve_runs(path):
    long = "Northern Interstate Natural Gas Transmission and Storage Company of the Upper Midwest, " * 3
    names = dict.fromkeys(DETAILS, long) | {"job.facility": long}
    wide = {
        f"channels.combustion_chamber_thermocouple_{n}": {"quantity": "temperature", "unit": "C"}
        for n in range(6)
    }
    day = Day(path, (names, wide))
    day.calibrate(-10)
    for index in range(12):
        values = {name.removeprefix("channels."): wavy(800 + index) for name in wide}
        name = f"Condition {index + 1} at the maximum firing rate"
        day.run(name, 70 * index, 50 if index == 4 else 60, outlet_thc=wavy(20 + index), **values)
        day.close(70 * index + 62)
    return day


def both_ways(path):
    day = Day(path, ())
    day.calibrate(-10)
    day.run("1", 0, outlet_thc=wavy(20))
    day.close(62, but=["outlet_thc"])
    day.check(62, "outlet_thc", "drift", mid=45)
    day.calibrate(66)
    day.add(r.BothWays("1"))
    for name, start in (("2", 75), ("3", 145)):
        day.run(name, start)
        day.close(start + 62)
    return day


def bags(path, *, reported=True):
    """Method 18, with a non-detect and a recovery study."""
    day = Day(path, (METHOD_18,))
    day.add(r.Spike("benzene", 10, 19, 10))
    for index in range(3):
        run, start = str(index + 1), 70 * index
        day.run(run, start)
        outlet = {"benzene": 2 + index, "toluene": "<0.5"} if reported or index < 2 else {}
        day.sample("inlet", start, {"benzene": 400, "toluene": 100}, end=start + 60, run=run)
        day.sample("outlet", start, outlet, end=start + 60, run=run)
    return day


def analyzer_grabs(path):
    day = steady(path, {"test.sampling": "grab"})
    for index in range(3):
        for site in ("inlet", "outlet"):
            for minute in (7, 22, 37, 52):
                day.add(
                    r.Sample(
                        str(index + 1), site, f"G{minute}", "grab", day.ms(70 * index + minute), "analyzer"
                    )
                )
    return day


def drift_corrected(path):
    day = Day(path, (CONCENTRATION, OXYGEN, {"test.drift_correction": True}))
    day.calibrate(-10)
    for index in range(3):
        day.run(str(index + 1), 70 * index, outlet_thc=wavy(9 + index), o2=wavy(10))
        day.check(70 * index + 62, "outlet_thc", "drift", zero=0.4, mid=49)
        day.check(70 * index + 62, "o2", "bias", zero=0.1, mid=10.2)
    return day


def still_running(path):
    day = Day(path, (CHAMBER,)).whole_run(chamber=1500)
    day.add(r.RunStart(day.ms(70), "2"))
    day.read(75.5, "inlet_thc", 900)
    return day


def log_only(path, minutes=90, step=1):
    day = Day(path, ({"test": None},))
    for minute in range(0, minutes, step):
        day.read(minute, "inlet_thc", 100 + minute)
    day.read(0.5, "inlet_thc", 9999, "flame-out")
    return day


DAYS = {
    "steady": steady,
    "on-the-limit": lambda path: Day(path, ()).three_runs(*[{"inlet_thc": 1001, "outlet_thc": 25.025}] * 3),
    "mass-rate": lambda path: steady(path, {"test.standard": "outlet-mass-rate", "test.limit": 0.02}),
    "no-runs": lambda path: Day(path, ()),
    "no-moisture": lambda path: steady(path, {"channels.outlet_thc.basis": "wet"}),
    "over-span": lambda path: Day(path, ()).three_runs({}, {"outlet_thc": 120}, {}),
    "waiting-for-lab": lambda path: bags(path, reported=False),
    "eventful": eventful,
    "twelve-runs": twelve_runs,
    "both-ways": both_ways,
    "bags": bags,
    "analyzer-grabs": analyzer_grabs,
    "drift-corrected": drift_corrected,
    "still-running": still_running,
}
KINDS = [*DAYS, *sorted(case.name for prefix in ("core", "rules") for case in CASES.glob(f"{prefix}-*"))]


def job_of(kind, path):
    return DAYS[kind](path).job() if kind in DAYS else imported(CASES / kind, path)


def reported(job, out):
    with job:
        write_report(job, out)
    return out


def results_in(out):
    return json.loads((out / "results.json").read_text("utf-8"))


def pages_of(out):
    """Each page's text, with every stretch of white space as one space."""
    with closing(pypdfium2.PdfDocument(out / "report.pdf")) as pdf:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in pdf]


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


class Spreadsheet:
    """The workbook in an independent engine, which takes no notice of the cached values."""

    def __init__(self, out):
        self.cached = openpyxl.load_workbook(out / "report.xlsx", data_only=True)
        self._model = ironcalc.load_from_xlsx(str(out / "report.xlsx"), "en", "UTC")
        self._model.evaluate()

    def _place(self, cell):
        return self.cached.index(cell.parent), cell.row, cell.column

    def value(self, cell):
        return self._model.get_cell_value(*self._place(cell))

    def change(self, cell, typed):
        self._model.set_user_input(*self._place(cell), str(typed))
        self._model.evaluate()

    def named(self, name):
        [(sheet, address)] = self.cached.defined_names[name].destinations
        return self.value(self.cached[sheet][address.replace("$", "")])

    def rows(self, sheet, first_title):
        """The cells under that header row, by title, as far as the next empty row."""
        rows = iter(self.cached[sheet].iter_rows())
        titles = next([cell.value for cell in row] for row in rows if row[0].value == first_title)
        found = []
        for row in rows:
            if all(cell.value is None for cell in row):
                break
            found.append(dict(zip(titles, row, strict=True)))
        return found

import re

import openpyxl
import pytest

from tests.assessment.support import Day
from tests.plan.support import METHOD_18
from tests.report.support import (
    KINDS,
    Spreadsheet,
    bags,
    job_of,
    log_only,
    pages_of,
    reported,
    results_in,
    steady,
)
from ventlog.determinations import kept, template, template_names
from ventlog.report.contents import Report
from ventlog.report.workbook.outline import write_workbook
from ventlog.store import Job
from ventlog.store.records import Determination

COLUMNS = {"inlet_kg_h": "Inlet, kg/h", "outlet_kg_h": "Outlet, kg/h", "reduction_percent": "Reduction, %"}
# All in Excel 2007, so none needs a prefix that other engines would forgive the lack of.
FUNCTIONS = {"ABS", "AND", "AVERAGE", "AVERAGEIFS", "COUNT", "COUNTIF", "COUNTIFS", "IF", "ISNUMBER", "MAX"}
FUNCTIONS |= {"NOT", "OR", "ROUND", "SUM", "MIN", "SQRT", "LOG10", "PI", "LN", "EXP", "POWER"}


def same(expected):
    if expected is None:
        return "n/a"
    return expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-11, abs=1e-11)


def workbook_of(job, folder):
    with job:
        write_workbook(Report.of(job), folder / "report.xlsx")
    return Spreadsheet(folder)


def cell_where(book, sheet, first_title, column, **wanted):
    rows = book.rows(sheet, first_title)
    return next(
        row[column] for row in rows if all(row[title].value == value for title, value in wanted.items())
    )


def assert_cached_values_are_what_the_formulas_give(book, out):
    for sheet in openpyxl.load_workbook(out / "report.xlsx"):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cached = book.cached[sheet.title][cell.coordinate]
            assert book.value(cached) == same(cached.value), (sheet.title, cell.coordinate, cell.value)
            assert set(re.findall(r"([A-Z.]+)\(", cell.value)) <= FUNCTIONS


@pytest.mark.parametrize("kind", KINDS)
def test_an_independent_engine_reaches_the_results_and_every_cached_value(kind, tmp_path):
    out = reported(job_of(kind, tmp_path / "job.db"), tmp_path / "out")
    book, results = Spreadsheet(out), results_in(out)

    assert book.named("verdict") == results["verdict"]
    if results["runs"]:
        for key in (*COLUMNS, "outlet_ppmv_corrected"):
            assert book.named(key) == same(results[key])
        *rows, _ = book.rows("Results", "Run")
        for row, run in zip(rows, results["runs"], strict=True):
            assert book.value(row["Valid"]) == ("yes" if run["valid"] else "no")
            assert book.value(row["Valid minutes"]) == same(run["minutes"])
            for key, title in COLUMNS.items():
                assert book.value(row[title]) == same(run[key])
    assert_cached_values_are_what_the_formulas_give(book, out)


@pytest.fixture
def book(tmp_path):
    return workbook_of(steady(tmp_path / "job.db").job(), tmp_path)


def test_one_changed_minute_changes_the_result_and_the_verdict(book):
    assert (book.named("reduction_percent"), book.named("verdict")) == (same(98), "pass")
    minute = cell_where(book, "Minutes", "Run", "outlet_thc (ppmv)", Run="2", Minute="7")
    book.change(minute, 70)  # the run's mean goes from 10 to 11 ppmv
    assert book.named("reduction_percent") == same((98 + 97.8 + 98) / 3)
    book.change(minute, 3010)  # to 60 ppmv
    assert (book.named("reduction_percent"), book.named("verdict")) == (same((98 + 88 + 98) / 3), "fail")
    book.change(minute, 6010)  # to 110 ppmv, which is over the span
    assert (book.named("reduction_percent"), book.named("verdict")) == (same(98), "incomplete")


def test_a_deleted_minute_makes_the_run_short(book):
    book.change(cell_where(book, "Minutes", "Run", "inlet_thc (ppmv)", Run="1", Minute="60"), "")
    assert book.value(book.rows("Results", "Run")[0]["Valid minutes"]) == 59
    assert book.named("verdict") == "incomplete"


@pytest.mark.parametrize(
    ("check", "gas", "response", "verdict"),
    [
        ("drift", "mid", 52.99, "pass"),
        ("drift", "mid", 53, "incomplete"),  # 3 % of a span of 100 is not under 3
        ("drift", "zero", -3, "incomplete"),
        ("calibration", "low", 31.49, "pass"),
        ("calibration", "low", 31.5, "incomplete"),  # 5 % of 30
    ],
)
def test_a_changed_response_reaches_the_verdict(book, check, gas, response, verdict):
    cell = cell_where(book, "Checks", "Channel", "Response", Channel="outlet_thc", Check=check, Gas=gas)
    book.change(cell, response)
    assert book.named("verdict") == verdict


def test_mending_a_failed_check_makes_its_runs_count(tmp_path):
    day = steady(tmp_path / "job.db")
    day.check(63.5, "outlet_thc", "drift", mid=40)
    book = workbook_of(day.job(), tmp_path)
    assert book.named("verdict") == "incomplete"
    book.change(cell_where(book, "Checks", "Channel", "Response", Response=40), 50)
    assert book.named("verdict") == "pass"


def test_a_changed_lab_result_changes_the_mass_rate(tmp_path):
    book = workbook_of(bags(tmp_path / "job.db").job(), tmp_path)
    book.change(cell_where(book, "Samples", "Run", "ppmv", Run="1", Site="outlet", Compound="benzene"), 9)
    # 9 ppmv at a recovery of 0.9, and toluene at its detection limit, in 20 dscm/min
    expected = 2.494e-6 * (10 * 78.114 + 0.5 * 92.141) * 20
    assert book.value(book.rows("Results", "Run")[0]["Outlet, kg/h"]) == pytest.approx(expected, rel=1e-4)


def test_one_cell_holds_the_plans_moisture_for_every_run(tmp_path):
    wet = {"channels.outlet_thc.basis": "wet", "sites.outlet.moisture_percent": 10}
    book = workbook_of(steady(tmp_path / "job.db", wet).job(), tmp_path)
    book.change(cell_where(book, "Inputs", "Symbol", "Value", Figure="Moisture at outlet"), 50)
    assert book.named("reduction_percent") == same(96)


def test_a_mean_of_more_terms_than_excel_takes_is_over_a_range(tmp_path):
    day = Day(tmp_path / "job.db", (METHOD_18,))
    day.run("1", 0)
    for number in range(256):
        day.sample("outlet", number / 5, {"benzene": number})
    book = workbook_of(day.job(), tmp_path)
    cell = cell_where(book, "Calculations", "Symbol", "Value", Figure="benzene at outlet, run average")
    assert book.value(cell) == same(127.5)
    assert "," not in openpyxl.load_workbook(tmp_path / "report.xlsx")["Calculations"][cell.coordinate].value


def test_the_ert_sheet_has_us_units_and_the_gases_around_each_run(book):
    def run_2(figure, unit):
        return book.value(cell_where(book, "ERT entry", "Figure", "Run 2", Figure=figure, Unit=unit))

    assert run_2("Dry standard flow at outlet", "dscfm") == pytest.approx(20 * 35.31467)
    assert run_2("Mass rate at inlet", "lb/h") == pytest.approx(2.494e-6 * 44097 * 10 * 2.204623, rel=1e-4)
    assert run_2("After the run, mid gas: response", "ppmv") == 1000
    assert "cannot import" in book.cached["ERT entry"]["A3"].value


def test_each_kind_of_determination_has_a_live_sheet_and_a_section(tmp_path):
    day = log_only(tmp_path / "job.db")
    # Names that Excel would refuse for a sheet: too long, alike, and with forbidden characters.
    day.add(*(Determination(f"'[Unit 7]: a/b?* and a long tail, {k}", template(k)) for k in template_names()))
    out = reported(day.job(), tmp_path / "out")
    book, text = Spreadsheet(out), " ".join(pages_of(out))
    assert len(book.cached.sheetnames) == len(template_names()) + 2
    assert_cached_values_are_what_the_formulas_give(book, out)
    with Job.open(day.path) as job:
        for determination in kept(job):
            assert determination.conclusion in text

"""Files that are not what they seem, and workbooks that hide what a cell means."""

import random
from contextlib import suppress
from datetime import datetime

import pytest

from tests.tables.saved_forms import workbook
from tests.tables.support import CLEAN
from ventlog.errors import InputError
from ventlog.store.records import Note, RunValue
from ventlog.tables import files, import_file, workbooks

AT = datetime(2026, 6, 15, 8)
HEADER = ["time", "firebox"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0", "old-style"),
        (workbook([HEADER])[:900], "damaged"),
        ("2026-06-15 08:00,1\n", "found no header"),
        ("time,firebox,Firebox\n2026-06-15 08:00,1,2\n", "two columns are headed 'firebox'"),
        ("time,firebox\n2026-06-15 08:00,1,450.5\n", "line 2: the header has 2 columns, but this row has 3"),
        ("time,inlet_thc,firebox\n2026-06-15 08:00,1\n", "line 2: the header has 3 columns"),
        ('time,firebox\n2026-06-15 08:00,"1\n', "line 2: a quotation mark"),
        ("time,firebox\n" + "1" * 200_000, "too long"),
        ("Журнал\ntime,firebox\n".encode("cp1251"), "line 1: .*--encoding"),
        ("time              inlet_thc   firebox\n2026-06-15T08:00           12\n", "do not line up"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_that_cannot_be_read_safely_is_refused(bench, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        bench.load("readings", content)


def test_a_missing_file_and_a_folder_are_named(bench):
    for path in (bench.folder / "none.csv", bench.folder):
        with pytest.raises(InputError, match=path.name):
            import_file(bench.job, "runs", path)


def test_a_file_past_the_limit_is_refused(bench, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="over the limit of 1 MB"):
        bench.load("readings", b"\n" * 1_000_001)


def test_a_workbook_past_the_limits_is_refused_before_it_is_loaded(bench, monkeypatch):
    with pytest.raises(InputError, match="over the limit of 5,000,000 cells"):
        bench.load("readings", workbook([HEADER], change=lambda sheet: sheet.cell(1_000_000, 16_000, "x")))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_MB", 0.001)
    with pytest.raises(InputError, match="unpacks to over"):
        bench.load("readings", workbook([HEADER]))


def test_another_code_page_can_be_named(bench):
    bench.load("notes", "time,text\n2026-06-15 08:00,Дождь\n".encode("cp1251"), encoding="cp1251")
    assert bench.facts.of(Note)[0].text == "Дождь"


@pytest.mark.parametrize(
    ("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "#NOT-CALCULATED"), (True, "True")]
)
def test_a_cell_with_no_number_behind_it_is_not_taken_for_empty(bench, cell, shown):
    with pytest.raises(InputError, match=f"row 3, column 'firebox': '{shown}'"):
        bench.load("readings", workbook([HEADER, [AT, 1], [AT, cell]]))


def test_a_percentage_is_what_the_sheet_shows_and_a_merged_cell_holds_for_its_rows(bench):
    def change(sheet):
        sheet["D2"].number_format = "0.00%"
        sheet.merge_cells("A2:A3")

    rows = [[1, "outlet", "o2", 0.0878, "percent"], ["", "inlet", "moisture", 0.5, "%"]]
    bench.load("values", workbook([["run", "site", "quantity", "value", "unit"], *rows], change=change))
    assert [(value.run, value.value) for value in bench.facts.of(RunValue)] == [("1", 8.78), ("1", 0.5)]


def test_two_sheets_that_fit_need_the_option(bench):
    content = workbook([HEADER, [AT, 1]], [], [HEADER, [AT, 2]])
    with pytest.raises(InputError, match="--sheet"):
        bench.load("readings", content)
    bench.load("readings", content, sheet="sheet3")
    assert bench.values == [2]


@pytest.mark.parametrize("table", ["readings", "samples", "calibrations", "workbook"])
def test_a_damaged_file_is_refused_whole_or_read_and_never_crashes(bench, table):
    generator, seal, refused = random.Random(table), bench.job.seal(), 0
    whole = CLEAN[table].encode() if table in CLEAN else workbook([HEADER, [AT, 1]])
    for _ in range(60):
        content = bytearray(whole)
        for _ in range(2):
            content[generator.randrange(len(content))] = generator.choice(b'\x00\n",;:/-.e9 <\xff')
        refused += 1
        with suppress(InputError):
            bench.load(table if table in CLEAN else "readings", bytes(content), dry_run=True)
            refused -= 1
    assert refused > 10
    assert bench.job.seal() == seal

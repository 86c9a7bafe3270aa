import re
from contextlib import closing

import openpyxl
import pypdfium2
import pytest
from reportlab.platypus import Spacer

from tests.assessment.support import Day, correction
from tests.report.support import DETAILS, NAME, NASTY, eventful, job_of, log_only, pages_of, reported, steady
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import MARGIN, PAGE_WIDTH, Section, subheading
from ventlog.report.pdf.pages import build
from ventlog.report.pdf.tables import table
from ventlog.report.pdf.trends import split_at_gaps
from ventlog.store import Job
from ventlog.store import records as r


def section(pages, title):
    """From its heading to the end of the report."""
    text = " ".join(pages[2:])
    return text[re.search(rf"\b(\d+|[A-Z]) {title}", text).start() :]


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("busy")
    job = eventful(folder / "job.db").job()
    [note] = [record for record in job.records() if isinstance(record, r.Note)]
    job.append(correction(note, text=f"Corrected {NASTY}"))
    job.attach("CC-1001.pdf", b"certificate", f"Certificate {NASTY}")
    return reported(job, folder / "out")


@pytest.fixture(scope="module")
def plain_pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    meter = {
        "instruments.meter": {"driver": "alicat", "port": "COM3", "model": "M-50", "serial_number": "77"}
    }
    day = steady(folder / "job.db", DETAILS, meter, {"instruments.fid": {"driver": "ak", "port": "COM4"}})
    day.add(*(r.InstrumentIdentity(0, "fid", {"serial_number": serial}) for serial in ("A1", "A1", "B2")))
    said = {"reference.mass_flow": "25 C", "range.mass_flow": "50.00", "unit.mass_flow": "SLPM"}
    day.add(r.InstrumentIdentity(0, "meter", said))
    return pages_of(reported(day.job(), folder / "out"))


def test_the_first_page_of_results_has_each_run_the_mean_the_limit_and_the_verdict(plain_pages):
    page = plain_pages[2]
    # 2.494e-6 x 1000 x 44.096 x 10 is 1.100 kg/h, or 2.425 lb/h; the outlet is a fiftieth of that
    figures = "1.100 2.425 0.02200 0.04849 98.00"
    assert f"2 2026-06-09 09:10–10:10 valid 60 {figures}" in page
    assert f"Mean {figures} Limit ≥ 95.0" in page
    assert "PASS" in page


def test_it_states_what_the_rules_list(plain_pages):
    text = " ".join(plain_pages)
    for stated in DETAILS.values():
        assert stated in text
    assert "Certification" in plain_pages[1]
    assert "FID readings are not corrected for drift." in text
    assert "meter alicat M-50 77 mass flow in SLPM at 25 C, full scale 50 fid" in text
    assert "fid ak not stated A1 fid ak not stated B2" in text
    assert "2026-06-09 09:02:30 mid P50 2029-03-01 50 50.00 0.00" in text
    assert "SIMULATED" not in text
    assert "DRAFT" not in text


def test_the_worked_calculation_has_numbers_and_citations(plain_pages):
    text = section(plain_pages, "Worked calculation")
    assert re.search(r"× 44096 × 10 = 1\.099754 kg/h 40 CFR 63\.1282\(d\)\(3\)\(iii\)\(B\) ?\(1\)", text)
    assert "= 100 × (1.099754 − 0.02199508) / 1.099754 = 98 %" in text
    assert "average(98, 98, 98) = 98 %" in text


def test_the_contents_point_to_the_right_pages(plain_pages):
    contents = re.findall(
        r"(\w+ [A-Z][^\d]+?) ?(\d+)", plain_pages[1].partition("Contents ")[2].partition(" Test St")[0]
    )
    assert len(contents) > 12
    for heading, page in contents:
        assert heading in plain_pages[int(page) - 1]


def test_every_page_has_the_job_its_number_the_seal_and_the_stamp(busy):
    pages = pages_of(busy)
    with Job.open(busy.parent / "job.db") as job:
        footer = f"Job {job.id[:8].upper()} · Seal {job.seal()}"
    for number, page in enumerate(pages, 1):
        assert f"{footer} Page {number} of {len(pages)}" in page
        assert NASTY in page
        assert page.count("SIMULATED") >= 2  # in the heading, and across the page


def test_whatever_was_set_aside_or_corrected_is_shown_with_its_reason(busy):
    pages = pages_of(busy)
    set_aside = " ".join(pages).partition("Set aside by the operator")[2]
    assert "Run 2 voided 2026-06-09 09:15:00 2026-06-09 09:35:00 Plant tripped" in set_aside
    assert "outlet_thc excluded 2026-06-09 08:30:00 2026-06-09 08:32:00 Port change" in set_aside
    assert "21 2026-06-09 10:00:00 no" in section(pages, "One-minute data")
    log, _, audit = section(pages, "Operator's log").partition("Audit trail")
    assert f"Corrected {NASTY}" in log
    assert "Noted" not in log
    assert f"Noted {NASTY} No longer stands." in audit
    assert "Reason: mistyped" in audit
    assert "Certificate =1+1" in section(pages, "Attachments and files")
    assert "Released =1+1" in section(pages, "Samples")


def test_users_text_is_text_in_the_workbook_and_the_tables(busy):
    book = openpyxl.load_workbook(busy / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if "Łódź" in str(cell.value)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert NAME in [cell.value for cell in cells]
    assert "SIMULATED" in book["Results"]["A1"].value
    assert not re.search(r'(^|,)"?=', (busy / "report-data/runs.csv").read_text("utf-8"), re.MULTILINE)


@pytest.mark.parametrize(
    ("outlet_ppmv", "needed"),
    [
        (10, "must average at least 93.50 %"),  # (3 x 95 - 98) / 2
        (10.01, "must average at least 93.51 %"),  # 93.501, which 93.50 would miss
        (80, "cannot bring the mean to the limit"),  # 100.5
    ],
)
def test_an_incomplete_test_is_a_draft_and_says_what_is_still_needed(tmp_path, outlet_ppmv, needed):
    day = Day(tmp_path / "job.db", ()).whole_run(outlet_thc=outlet_ppmv)
    pages = pages_of(reported(day.job(), tmp_path / "out"))
    assert all(page.count("DRAFT") >= 2 for page in pages)
    assert "INCOMPLETE" in pages[2]
    assert needed in pages[2]


def test_run_by_run_never_rounds_a_miss_up_to_the_limit(tmp_path):
    day = Day(tmp_path / "job.db", ()).whole_run(outlet_thc=25.015)  # 100 - 25.015 x 2 / 10
    pages = pages_of(reported(day.job(), tmp_path / "out"))
    assert "Reduction by mass % 94.997" in section(pages, "Run by run")


def test_run_by_run_shows_the_concentration_that_each_result_used(tmp_path):
    day = Day(tmp_path / "job.db", ()).whole_run()
    day.sample("outlet", 5, {"methane": 1.5})  # none at the inlet, so the reduction subtracts none
    text = section(pages_of(reported(day.job(), tmp_path / "out")), "Run by run")
    assert "TOC at outlet, dry, as propane ppmv 10.00" in text
    assert "for the outlet concentration ppmv 9.500" in text  # 10 - 1.5 / 3


def test_a_choice_that_sites_share_is_said_once(tmp_path):
    text = " ".join(pages_of(reported(job_of("core-reduction", tmp_path / "job.db"), tmp_path / "out")))
    assert text.count("moisture is the plan's figure") == 1


def test_a_short_table_moves_whole_to_the_next_page_with_its_heading(tmp_path):
    blocks = [Spacer(0, 520), *subheading("Gases"), table(["Gas"], [[f"gas {n}"] for n in range(12)])]
    with log_only(tmp_path / "job.db", 1).job() as job:
        build(Report.of(job), tmp_path / "report.pdf", [], [Section("Long", blocks)], [])
    _, before, after = pages_of(tmp_path)
    assert "gas" not in before.lower()
    assert re.match("Gases Gas gas 0 .* gas 11", after)


def test_long_names_and_twelve_runs_stay_within_the_margins(tmp_path):
    out = reported(job_of("twelve-runs", tmp_path / "job.db"), tmp_path / "out")
    assert re.search("FAIL.*Condition 12.*Limit", pages_of(out)[2])
    with closing(pypdfium2.PdfDocument(out / "report.pdf")) as pdf:
        for page in pdf:
            text = page.get_textpage()
            assert not text.get_text_bounded(right=MARGIN - 2).strip()
            assert not text.get_text_bounded(left=PAGE_WIDTH - MARGIN + 2).strip()


def test_text_that_the_fonts_lack_or_a_page_cannot_hold_is_not_lost(tmp_path):
    day = Day(
        tmp_path / "job.db",
        ({"test": None, "job.facility": "工厂 Cafe\u0301", "report.process": "step " * 3000},),
    )
    day.add(r.Note(day.ms(0), "bell\x07 " + "word " * 3000 + "end"))
    text = " ".join(pages_of(reported(day.job(), tmp_path / "out")))
    assert "[U+5DE5][U+5382] Café" in text
    assert "bell[U+0007]" in text
    assert text.count("step") == 3000
    assert text.count("word") == 6000  # in the log and in the audit trail


def test_a_job_that_only_logs_has_statistics_and_no_verdict(tmp_path):
    pages = pages_of(reported(log_only(tmp_path / "job.db").job(), tmp_path / "out"))
    assert "Data logging report" in pages[0]
    assert "inlet_thc ppmv 90 1 100.00 144.50 189.00" in pages[2]
    assert "2026-06-09 08:10:00 110.00" in section(pages, "One-minute data")
    assert "DRAFT" not in pages[0]


def test_a_long_log_is_averaged_over_longer_intervals(tmp_path):
    pages = pages_of(reported(log_only(tmp_path / "job.db", 30 * 1440, 30).job(), tmp_path / "out"))
    assert "2026-06-09 09:00:00 175.00" in section(pages, "Means over 1 hour")


@pytest.mark.parametrize("pace_s", [1, 22, 30, 45, 60, 900])
def test_an_even_pace_has_no_gaps(pace_s):
    points = [(ms, 1.0) for ms in sorted({s // 30 * 30_000 for s in range(0, 3600, pace_s)})]
    assert split_at_gaps(points, (0, 3_600_000), 30_000) == ([points], [])


def test_missing_minutes_break_the_line_and_are_marked():
    points = [(minute * 60_000, 1.0) for minute in range(2, 57) if minute != 20]
    pieces, gaps = split_at_gaps(points, (0, 3_600_000), 30_000)
    assert [len(piece) for piece in pieces] == [18, 36]
    assert [(start / 60_000, end / 60_000) for start, end in gaps] == [(0, 2), (20, 21), (57, 60)]

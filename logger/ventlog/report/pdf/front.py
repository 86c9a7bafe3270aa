"""The cover and the certification."""

from collections.abc import Iterator

from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable, HRFlowable, KeepInFrame, PageBreak, Spacer, Table

from ventlog import __version__
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import WIDTH, note, paragraph, style, subheading
from ventlog.report.pdf.fonts import REGULAR
from ventlog.report.pdf.tables import Cell, pairs
from ventlog.report.tones import INK, NAVY, Toned, outcome

_STAMPS = {
    "ALTERED": "ALTERED: the job no longer matches its seal, so no figure in this report can be relied on.",
    "SIMULATED": "SIMULATED: this job used simulated instruments. It is no evidence of compliance.",
    "DRAFT": "DRAFT: the test is incomplete, so this report gives no verdict.",
}


def front_pages(report: Report) -> list[Flowable]:
    # However long the names, the cover is one page.
    cover = KeepInFrame(WIDTH, 670, list(_cover(report)), mode="shrink")
    return [cover, PageBreak(), *_certification(report)]


def _cover(report: Report) -> Iterator[Flowable]:
    details, result = report.plan.report, report.assessment.test
    yield Spacer(0, 80)
    yield paragraph(report.title, style(28, NAVY, bold=True))
    yield HRFlowable(width="100%", thickness=3, color=HexColor(NAVY), spaceBefore=8, spaceAfter=18)
    yield paragraph(report.facility, style(19, bold=True, spaceAfter=4))
    for line in filter(None, (details.unit, details.physical_address)):
        yield paragraph(line, style(12, INK["muted"], spaceAfter=2))
    yield Spacer(0, 60)
    rows: list[tuple[str, Cell]] = []
    if result:
        test = result.test
        rows += [
            ("Rule", test.rules.title),
            ("Test", f"40 CFR {test.rule}, EPA Method {test.method}"),
            ("Verdict", outcome(result.verdict)._replace(text=result.verdict.upper())),
        ]
    rows += [
        ("Date of field work", report.dates),
        ("Prepared for", details.official),
        ("Prepared by", "\n".join(filter(None, (details.firm, details.firm_address)))),
        ("Last entry in the job", f"{report.when(report.last_entry_ms)} ({report.plan.job.timezone})"),
        ("Seal", Toned(f"{report.seal} (BROKEN)", "bad") if report.alteration else report.seal),
    ]
    yield pairs(row for row in rows if row[1])
    yield Spacer(0, 20)
    for stamp in report.stamps:
        yield paragraph(_STAMPS[stamp], style(10, INK["bad"], bold=True, spaceAfter=4))
    yield note(f"Made with ventlog {__version__}. All times are local to {report.plan.job.timezone}.")


def _certification(report: Report) -> Iterator[Flowable]:
    details = report.plan.report
    yield from subheading("Certification")
    yield paragraph(
        "The work was done as this report describes, and every departure known to me is stated in it. "
        f"This report was made from the job with the seal {report.seal}"
        f"{', which it no longer matches' if report.alteration else ''}."
    )
    yield _signature("For the testing firm", details.firm_contact, details.firm)
    yield paragraph(
        "I have reviewed this report. Based on information and belief formed after reasonable inquiry, "
        "its statements and information are true, accurate and complete."
    )
    yield _signature("Responsible official", details.official, details.official and report.plan.job.facility)


def _signature(role: str, *names: str) -> Flowable:
    signer = ", ".join(filter(None, names))
    return Table(
        [["", "", ""], [note(f"{role}: {signer}" if signer else role), "", note("Date")]],
        colWidths=[WIDTH - 150, 30, 120],
        rowHeights=[32, None],
        style=[
            *(("LINEBELOW", (at, 0), (at, 0), 0.6, HexColor(INK["plain"])) for at in (0, 2)),
            ("FONTNAME", (0, 0), (-1, -1), REGULAR),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ],
        spaceAfter=16,
    )

"""A section for each determination that the job keeps."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from ventlog.determinations import Worked
from ventlog.report.pdf.blocks import Section, bullets, note, paragraph, style, subheading
from ventlog.report.pdf.results import findings_table
from ventlog.report.pdf.tables import table
from ventlog.report.pdf.working import worked
from ventlog.report.run_figures import shown_unit
from ventlog.report.tones import INK, Toned
from ventlog.text import significant

_MOST_STEPS = 250  # a year of daily averages would bury the rest of the report
_MET = {True: Toned("yes", "good"), False: Toned("no", "bad"), None: Toned("unknown", "caution")}


def section(determination: Worked) -> Section:
    return Section(determination.title, _blocks(determination), new_page=True, subject=determination.name)


def _blocks(determination: Worked) -> Iterator[Flowable]:
    yield paragraph(determination.name, style(9, INK["muted"], spaceAfter=8))
    yield paragraph(determination.conclusion, style(10, bold=True, spaceAfter=8))
    if figures := determination.figures:
        rows = ([f.label, significant(f.value), shown_unit(f.unit), f.citation] for f in figures)
        yield table(["Result", "Value", "Unit", "Citation"], rows)
    if criteria := determination.criteria:
        yield table(
            ["Condition", "Value", "Must be", "Met", "Citation"],
            ([c.meaning, c.value_text, c.limit_text, _MET[c.established], c.citation] for c in criteria),
        )
    if determination.findings:
        yield findings_table(determination.findings)
    for listing in determination.tables:
        yield from subheading(listing.title)
        yield table(listing.columns, listing.as_text(), size=7.5)
    steps = determination.steps()
    if choices := dict.fromkeys(step.choice for step in steps if step.choice):
        yield from subheading("Calculation choices")
        yield from bullets(choices)
    if steps:
        yield from subheading("Worked calculation")
        yield from worked(steps[:_MOST_STEPS])
    if len(steps) > _MOST_STEPS:
        yield note(f"These are the first {_MOST_STEPS} of {len(steps):,} steps. The workbook has them all.")

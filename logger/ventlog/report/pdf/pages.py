"""The document: its numbered sections, its contents, and what stands on every page.

Page numbers that are not known yet are drawn as references to PDF forms, which are filled in at the end.
That saves laying the whole document out twice.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageBreak, PageTemplate

from ventlog import __version__
from ventlog.report.contents import Report
from ventlog.report.pdf.blocks import (
    MARGIN,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    WIDTH,
    Note,
    Section,
    Subheading,
    subheading,
)
from ventlog.report.pdf.fonts import BOLD, REGULAR, shortened, width
from ventlog.report.tones import INK, NAVY, RULE

_RIGHT = PAGE_WIDTH - MARGIN
_SMALL = 7.5
_FRAME_HEIGHT = PAGE_HEIGHT - 2 * 56
_TALLEST_UNBROKEN = 330  # about 21 rows of a table
_LEAST_START = 100  # of a taller block

rl_config.useA85 = 0  # binary streams: smaller, and much quicker to write


class _Heading(Flowable):
    def __init__(self, number: str, section: Section) -> None:
        super().__init__()
        self.number, self.title, self.page = number, section.title, 0
        self.entry = ": ".join(filter(None, (section.title, section.subject)))
        self.key = f"section{number}"
        self.width, self.height = WIDTH, 30
        self.spaceBefore = 14

    def draw(self) -> None:
        canvas = self.canv
        self.page = canvas.getPageNumber()
        canvas.bookmarkHorizontal(self.key, 0, self.height)
        canvas.addOutlineEntry(f"{self.number}  {self.entry}", self.key)
        canvas.setFillColor(HexColor(NAVY))
        canvas.setFont(BOLD, 14)
        canvas.drawString(0, 15, shortened(f"{self.number}   {self.title}", WIDTH, BOLD, 14))
        canvas.setStrokeColor(HexColor(NAVY))
        canvas.line(0, 9, WIDTH, 9)


class _ContentsLine(Flowable):
    def __init__(self, heading: _Heading) -> None:
        super().__init__()
        self._heading = heading
        self.width, self.height = WIDTH, 16

    def draw(self) -> None:
        canvas, heading = self.canv, self._heading
        title = shortened(heading.entry, WIDTH - 70, REGULAR, 9.5)
        canvas.setFillColor(HexColor(INK["plain"]))
        canvas.setFont(REGULAR, 9.5)
        canvas.drawString(0, 4, heading.number)
        canvas.drawString(24, 4, title)
        canvas.doForm(heading.key)
        canvas.setStrokeColor(HexColor(RULE))
        canvas.setDash(1, 2)
        canvas.line(30 + width(title, REGULAR, 9.5), 4, WIDTH - 22, 4)
        canvas.linkRect("", heading.key, (0, 0, WIDTH, self.height), relative=1)


class _Remainder(Flowable):
    """Stands for the blocks of a section that have not been made yet."""

    def __init__(self, blocks: Iterator[Flowable]) -> None:
        super().__init__()
        self.blocks = blocks


class _Document(BaseDocTemplate):
    def filterFlowables(self, flowables: list[Any]) -> None:
        """Each block is made when its turn comes, so a long report takes little more memory than a short."""
        if isinstance(remainder := flowables[0], _Remainder):
            block = next(remainder.blocks, None)
            flowables[:1] = [None] if block is None else [block, remainder]


def _unbroken(blocks: Iterable[Flowable]) -> Iterator[Flowable]:
    """A short block is not split between pages, and no heading is parted from what follows it."""
    headings: list[Flowable] = []
    room = 0.0
    for block, following in pairwise(chain(blocks, [None])):
        assert block is not None
        if isinstance(block, CondPageBreak):
            room = max(room, sum(map(_height, headings)) + block.height)
        elif isinstance(block, _Heading | Subheading):
            headings.append(block)
        else:
            whole = _height(block) + (_height(following) if isinstance(following, Note) else 0)
            needed = sum(map(_height, headings)) + (whole if whole <= _TALLEST_UNBROKEN else _LEAST_START)
            yield from (CondPageBreak(min(max(room, needed), _FRAME_HEIGHT - 1)), *headings, block)
            headings, room = [], 0.0
    yield from headings


def _height(block: Flowable) -> float:
    return block.getSpaceBefore() + block.wrap(WIDTH, _FRAME_HEIGHT)[1] + block.getSpaceAfter()


def _furnish(canvas: Canvas, report: Report) -> None:
    top, bottom = PAGE_HEIGHT - 38, 32
    canvas.saveState()
    canvas.setFont(REGULAR, _SMALL)
    canvas.setFillColor(HexColor(INK["muted"]))
    canvas.drawString(MARGIN, top, shortened(report.facility, WIDTH - 230, REGULAR, _SMALL))
    canvas.drawRightString(_RIGHT, top, "  ·  ".join([report.title, *report.stamps]))
    canvas.drawString(MARGIN, bottom, f"{report.job_label}  ·  {report.seal_label}")
    canvas.drawRightString(_RIGHT - 14, bottom, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.setStrokeColor(HexColor(RULE))
    canvas.setLineWidth(0.5)
    canvas.lines([(MARGIN, top - 5, _RIGHT, top - 5), (MARGIN, bottom + 11, _RIGHT, bottom + 11)])
    if report.alteration:
        canvas.setFont(BOLD, _SMALL)
        canvas.setFillColor(HexColor(INK["bad"]))
        words = shortened(f"ALTERED. {report.alteration}", WIDTH, BOLD, _SMALL)
        canvas.drawString(MARGIN, top + 12, words)
    canvas.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
    canvas.rotate(50)
    canvas.setFont(BOLD, 92)
    canvas.setFillColor(HexColor(INK["muted"]), alpha=0.09)
    for line, stamp in enumerate(report.stamps):
        canvas.drawCentredString(0, 55 * (len(report.stamps) - 1) - 110 * line - 33, stamp)
    canvas.restoreState()


def _fill_in_page_numbers(canvas: Canvas, headings: Iterable[_Heading]) -> None:
    canvas.beginForm("pages")
    canvas.setFont(REGULAR, _SMALL)
    canvas.drawString(_RIGHT - 14, 32, str(canvas.getPageNumber() - 1))
    canvas.endForm()
    for heading in headings:
        canvas.beginForm(heading.key)
        canvas.setFont(REGULAR, 9.5)
        canvas.drawRightString(WIDTH, 4, str(heading.page))
        canvas.endForm()


def _letter(number: int) -> str:
    return chr(ord("A") + number - 1)


def build(
    report: Report,
    path: Path,
    front: Sequence[Flowable],
    sections: Iterable[Section],
    appendices: Iterable[Section],
) -> None:
    """The contents follow `front`. Sections are numbered, and appendices lettered."""
    headings: list[_Heading] = []
    body: list[Flowable] = []
    for group, numeral in ((sections, str), (appendices, _letter)):
        begun = [(section, iter(section.blocks)) for section in group]
        filled = [(section, first, rest) for section, rest in begun if (first := next(rest, None))]
        for number, (section, first, rest) in enumerate(filled, 1):
            headings.append(_Heading(numeral(number), section))
            body += [PageBreak()] if number == 1 else []
            opening = CondPageBreak(500 if section.new_page else 0), headings[-1], first
            body.append(_Remainder(_unbroken(chain(opening, rest))))
    frame = Frame(MARGIN, 56, WIDTH, _FRAME_HEIGHT, 0, 0, 0, 0)
    document = _Document(
        str(path),
        pagesize=(PAGE_WIDTH, PAGE_HEIGHT),
        pageTemplates=[PageTemplate(frames=[frame], onPageEnd=lambda canvas, _: _furnish(canvas, report))],
        title=f"{report.title}: {report.facility}",
        author=report.plan.report.firm,
        subject=f"{report.job_label}, seal {report.seal}",
        creator=f"ventlog {__version__}",
        lang="en-US",
        initialFontName=REGULAR,
        invariant=True,
    )

    class FinishingCanvas(Canvas):
        def save(self) -> None:
            _fill_in_page_numbers(self, headings)
            super().save()

    story = [*front, *subheading("Contents"), *map(_ContentsLine, headings), *body]
    document.build(story, canvasmaker=FinishingCanvas)

"""Sections, headings and paragraphs. All text given to these is shown as it is, never read as markup."""

from collections.abc import Iterable
from html import escape
from typing import Any, NamedTuple

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Table

from ventlog.report.pdf.fonts import BOLD, REGULAR, drawable
from ventlog.report.tones import INK, NAVY, SHADE, WASH, Toned

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN = 54
WIDTH = PAGE_WIDTH - 2 * MARGIN


class Section(NamedTuple):
    """An entry in the contents. One with no blocks is left out."""

    title: str
    blocks: Iterable[Flowable]
    new_page: bool = False  # unless the page before has barely begun
    subject: str = ""  # tells it from others of the same title in the contents


class Subheading(Paragraph):
    """Stays on the page of the block after it."""


class Note(Paragraph):
    """Stays on the page of the block before it."""


def style(size: float, colour: str = INK["plain"], *, bold: bool = False, **more: float) -> ParagraphStyle:
    font = BOLD if bold else REGULAR
    settings: dict[str, Any] = {"leading": size * 1.35, "bulletFontSize": size, **more}
    return ParagraphStyle(
        "", fontName=font, bulletFontName=font, fontSize=size, textColor=HexColor(colour), **settings
    )


BODY = style(9, spaceAfter=6)
_NOTE = style(7.5, INK["muted"], spaceAfter=6)
_BULLET = style(9, spaceAfter=3, leftIndent=12, bulletIndent=2)
_SUBHEADING = style(10.5, NAVY, bold=True, spaceBefore=9, spaceAfter=4)


def literal(text: str) -> str:
    """Text as ReportLab's markup."""
    return escape(drawable(text), quote=False).replace("\n", "<br/>")


def paragraph(text: str, look: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(literal(text), look)


def note(text: str) -> Paragraph:
    return Note(literal(text), _NOTE)


def bullets(texts: Iterable[str]) -> list[Flowable]:
    return [Paragraph(literal(text), _BULLET, bulletText="•") for text in texts]


def subheading(text: str, room: float = 0) -> list[Flowable]:
    """It moves to the next page unless `room` points are left for it and what follows."""
    return [CondPageBreak(room), Subheading(literal(text), _SUBHEADING)]


def banner(word: Toned, sentence: str) -> Flowable:
    """A verdict and its grounds."""
    colour = INK[word.tone]
    return Table(
        [[paragraph(word.text.upper(), style(17, colour, bold=True)), paragraph(sentence, style(10))]],
        colWidths=[40 + 11 * len(word.text), WIDTH - 40 - 11 * len(word.text)],
        style=[
            ("BACKGROUND", (0, 0), (-1, -1), HexColor(WASH.get(word.tone, SHADE))),
            ("LINEBEFORE", (0, 0), (0, -1), 4, HexColor(colour), "butt"),
            ("FONTNAME", (0, 0), (-1, -1), REGULAR),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("LEFTPADDING", (0, 0), (0, -1), 14),
            ("TOPPADDING", (0, 0), (-1, -1), 10),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 10),
        ],
        spaceAfter=9,
    )

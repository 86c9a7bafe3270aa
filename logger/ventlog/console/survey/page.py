"""What the survey's pages share."""

from pathlib import Path
from typing import cast

from ventlog.assessment.survey.result import SurveyResult
from ventlog.console.frame import Frame
from ventlog.console.page import Page
from ventlog.fieldwork.survey.checks import survey_of
from ventlog.fieldwork.survey.guide import SurveyGuide
from ventlog.fieldwork.survey.walk import Walk


class SurveyPage(Page):
    DEFAULT_CSS = Path(__file__).with_name("survey.tcss").read_text("utf-8")
    SCOPED_CSS = False

    @property
    def walk(self) -> Walk:
        return cast(SurveyGuide, self.guide).walk

    @property
    def result(self) -> SurveyResult:
        return survey_of(self.scene)

    async def open_page(self, title: str) -> Page:
        frame = cast(Frame, self.screen)
        await frame.action_page([page.TITLE for page in frame.kit.pages].index(title))
        return frame.page

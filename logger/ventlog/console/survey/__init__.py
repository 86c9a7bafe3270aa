"""The console for a Method 21 survey."""

from ventlog.console.page import Kit
from ventlog.console.pages.gas import GasPage
from ventlog.console.pages.lines import LinesPage
from ventlog.console.pages.log import LogPage
from ventlog.console.survey.leaks import LeaksPage
from ventlog.console.survey.route import RoutePage
from ventlog.console.survey.status import StatusPage
from ventlog.fieldwork.survey.guide import SurveyGuide


def kit() -> Kit:
    return Kit(SurveyGuide(), (RoutePage, GasPage, LeaksPage, StatusPage, LogPage, LinesPage))

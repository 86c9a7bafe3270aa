"""The console for a Method 21 survey."""

from ventlog.console.page import Kit
from ventlog.console.pages.gas import GasPage
from ventlog.console.pages.lines import LinesPage
from ventlog.console.pages.live import LivePage
from ventlog.console.pages.log import LogPage
from ventlog.fieldwork.guidance import advise
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.stack_checks import StackChecks


def kit() -> Kit:
    return Kit(Guide(StackChecks(), advise), (LivePage, GasPage, LogPage, LinesPage))

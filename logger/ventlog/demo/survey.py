"""The Method 21 scenario."""

from ventlog.demo.stack_tests import Oxidizer as SurveyDay

__all__ = ["SurveyDay"]

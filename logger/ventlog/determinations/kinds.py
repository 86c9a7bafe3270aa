"""The kinds of determination. Each is a module with a model `File` and a function `work`, and a template."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from ventlog.determinations.files import CalcFile
from ventlog.determinations.outcome import Outcome
from ventlog.errors import InputError, suggest
from ventlog.plan.data import shipped_text

TITLES = {
    "stack-flow": "Stack flow and moisture (Methods 1 to 4)",
    "flare": "Flare heating value, velocity and visible emissions",
    "tre": "TRE index of a continuous process vent",
    "dehydrator-flow": "Dehydrator exemption by gas flow",
    "dehydrator-benzene": "Dehydrator exemption by benzene emissions",
    "daily-average": "Daily averages of a monitored parameter",
    "condenser": "Condenser efficiency over 30 operating days",
    "halogen": "Hydrogen halides and halogens (Method 26)",
    "tightness": "Vapor tightness of a cargo tank (Method 27)",
    "service": "VOC, light liquid and HAP service",
    "applicability": "Whether a control device needs a test",
}


class Kind(NamedTuple):
    name: str
    title: str
    model: type[CalcFile]
    work: Callable[[Any, Any], Outcome]


def _known(name: str) -> str:
    if name not in TITLES:
        raise InputError(f"'{name}' is not a kind of determination. {suggest(name, TITLES)}")
    return name


def kind_named(name: str) -> Kind:
    module = importlib.import_module(f"{__package__}.{_known(name).replace('-', '_')}")
    return Kind(name, TITLES[name], module.File, module.work)


def template_names() -> dict[str, str]:
    return dict(TITLES)


def template(kind: str) -> str:
    """A commented calc file that works as it stands."""
    return shipped_text("calcs", f"{_known(kind)}.toml")

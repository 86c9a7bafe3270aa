from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """An error makes its run invalid; a warning is disclosed."""

    code: str
    severity: Literal["error", "warning"]
    message: str
    citation: str
    run: str | None = None
    channel: str | None = None
    tag: str | None = None
    # What the tester can still do to clear an error, as an instruction; empty when the run is lost.
    remedy: str = ""

    @property
    def text(self) -> str:
        """The message with its run."""
        return self.message if self.run is None else f"Run {self.run}: {self.message}"


def error(code: str, message: str, citation: str, *, channel: str | None = None, remedy: str = "") -> Finding:
    return Finding(code, "error", message, citation, channel=channel, remedy=remedy)


def warning(code: str, message: str, citation: str, *, channel: str | None = None) -> Finding:
    return Finding(code, "warning", message, citation, channel=channel)

"""What text files and worksheets have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ventlog.tables.options import Progress

Line = tuple[int, list[str]]  # its number, from 1, and its cells

HEADER_WITHIN_LINES = 200


class Grid(ABC):
    """One way to see a file as cells: its text split at one separator, or one of its sheets."""

    label: str  # for messages
    separator = ""
    sheet = ""
    line_word = "line"
    notes: tuple[str, ...] = ()

    @abstractmethod
    def top(self) -> list[Line]:
        """The lines that could be the header."""

    @abstractmethod
    def below(self, header_line: int, progress: Progress | None = None) -> Iterator[Line]:
        """Can be called again, even while an earlier call is being read."""

    def place(self, line: int, column: str = "") -> str:
        return f"{self.label}, {self.line_word} {line}{f', column {column}' if column else ''}"

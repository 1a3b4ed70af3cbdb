"""What the reader understood, what it must ask, and everything it found wrong."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

ERROR, WARNING = "error", "warning"


class Problem(NamedTuple):
    level: str
    kind: str  # a short heading that like problems share
    file: str
    row: int | None
    column: str
    cause: str

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        return f"{', '.join(part for part in place if part)}: {self.cause}"


@dataclass
class Layout:
    """How one file was taken."""

    role: str
    file: str
    format: str = ""
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header_row: int = 0
    headings: list[str] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    questions: list[str] = field(default_factory=list)  # fields, or "sheet", that a person must settle


@dataclass
class Report:
    problems: list[Problem] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)
    error_count: int = 0

    def add(self, level: str, kind: str, file: str, cause: str, row: int | None = None, column: str = "") -> None:
        self.problems.append(Problem(level, kind, file, row, column, cause))
        self.error_count += level == ERROR

    def by_kind(self) -> list[list[Problem]]:
        """Errors first."""
        groups = defaultdict(list)
        for problem in self.problems:
            groups[problem.level, problem.kind].append(problem)
        return sorted(groups.values(), key=lambda group: group[0].level != ERROR)


class Unreadable(Exception):
    """A fault that stops the reading of a whole file."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row

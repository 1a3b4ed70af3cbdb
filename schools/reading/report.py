"""What the reader understood, what it must ask, and everything it found wrong."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .values import column_letter, quoted

ERROR, WARNING = "error", "warning"
QUESTION = "Needs your answer"
# Where a table runs over several sheets, a row's number also says which: this many for each sheet.
SHEET_STEP = 100_000_000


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


class Check(NamedTuple):
    """Other columns that should add up to a figure."""

    columns: list[int]
    is_strict: bool = True


class Doubt(NamedTuple):
    """A question that is asked only if it comes to matter."""

    field: str
    cause: str
    columns: tuple[int, ...] = ()  # it matters once one of these holds a count
    about_norm: bool = False  # it matters once a school has no sanctioned figure


class Example(NamedTuple):
    """One of the office's rows, beside what was made of it."""

    row: str
    cells: list[tuple[str, str]]  # heading and value
    reading: str


class Tally(NamedTuple):
    """One of the few values of a column."""

    column: int
    value: str
    rows: int
    takes_part: bool
    is_a_sign: bool  # such as Private or Retired


@dataclass
class Layout:
    """How the rows under one header were taken. A file has one for each different header in it."""

    role: str
    file: str
    format: str = ""
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header_row: int = 0
    headings: list[str] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)  # for a sum, its first column
    questions: list[str] = field(default_factory=list)  # fields, or "sheet", that a person must settle
    causes: dict[str, str] = field(default_factory=dict)  # why each is asked
    number: int = 1
    signature: str = ""  # the same for any file with these headings
    sheets_read: list[str] = field(default_factory=list)
    sums: dict[str, list[int]] = field(default_factory=dict)  # "working", or "working.maths" for one subject
    checks: dict[str, list[Check]] = field(default_factory=dict)
    negated: list[str] = field(default_factory=list)
    subjects: list[str] = field(default_factory=list)  # those that lie across the columns
    answers: dict[str, str] = field(default_factory=dict)
    is_clean: bool = False  # its headings are the fields' own names, so that other columns are of no account
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)
    header_place: int = 0  # `header_row`, with its sheet
    rank_doubt: str = ""  # to be asked only where the order of her schools counts
    facts: dict[str, int] = field(default_factory=dict)  # the columns of Source.facts
    facts_lacking: dict[str, str] = field(default_factory=dict)  # the rest: "no column", or "2 columns headed"
    fact_names: dict[str, str] = field(default_factory=dict)  # as the rules spell them
    strays: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # fact -> doubtful value -> what it may mean
    subtracted: dict[str, list[int]] = field(default_factory=dict)  # of the columns in `sums`
    above_8: list[tuple[int, str]] = field(default_factory=list)  # columns that may show higher classes, and how
    tallies: list[Tally] = field(default_factory=list)

    def label(self, *indexes: int) -> str:
        """Columns by letter and heading."""
        if len(indexes) > 4 and indexes[-1] - indexes[0] == len(indexes) - 1:
            return f"{self.label(indexes[0])} to {self.label(indexes[-1])}"
        headings = [self.headings[index][:60] if index < len(self.headings) else "" for index in indexes]
        return " and ".join(column_letter(n) + f" ({h})" * bool(h) for n, h in zip(indexes, headings, strict=True))

    def used(self) -> set[int]:
        checked = (index for checks in self.checks.values() for check in checks for index in check.columns)
        added = (index for parts in self.sums.values() for index in parts)
        return {*self.columns.values(), *added, *checked, *self.facts.values()}


@dataclass
class Report:
    problems: list[Problem] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)
    error_count: int = 0
    sheets: list[str] = field(default_factory=list)

    def add(self, level: str, kind: str, file: str, cause: str, row: int | None = None, column: str = "") -> None:
        if row and row >= SHEET_STEP:
            file, row = f"{file}, sheet {quoted(self.sheets[row // SHEET_STEP - 1])}", row % SHEET_STEP or None
        self.problems.append(Problem(level, kind, file, row, column, cause))
        self.error_count += level == ERROR

    def ask(self, layout: Layout, field: str, cause: str, row: int | None = None, adds: bool = False) -> None:
        """A field is asked about once, unless this `adds` to the question."""
        if adds or field not in layout.questions:
            layout.questions += [field] * (field not in layout.questions)
            layout.causes[field] = f"{layout.causes.get(field, '')} {cause}".lstrip()
            self.add(ERROR, QUESTION, layout.file, cause, row or layout.header_place or None)

    def withdraw_questions(self, role: str) -> None:
        """Where a file must be mended first, no answer would help."""
        for layout in (layout for layout in self.layouts if layout.role == role and layout.questions):
            asked = " ".join(layout.causes.values())
            self.problems = [p for p in self.problems if p.kind != QUESTION or p.cause not in asked]
            self.error_count, layout.questions = sum(p.level == ERROR for p in self.problems), []

    @property
    def has_questions(self) -> bool:
        return any(layout.questions for layout in self.layouts)

    def enter_sheet(self, name: str) -> int:
        """What to add to the numbers of this sheet's rows."""
        self.sheets.append(name)
        return len(self.sheets) * SHEET_STEP

    def row_name(self, row: int) -> str:
        sheet, row = divmod(row, SHEET_STEP)
        return f"row {row} of sheet {quoted(self.sheets[sheet - 1])}" if sheet else f"row {row}"

    def rows_named(self, rows: Sequence[int]) -> str:
        return ", ".join(map(self.row_name, rows[:10])) + f" and {len(rows) - 10:,} more" * (len(rows) > 10)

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

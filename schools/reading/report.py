"""The report of one reading: how each file's columns were understood, and every error, warning and question.

The caller makes one `Report`, and every layer of the reader adds to it. An upload's preview stores each `Layout` and
`Problem` as JSON under the names of their attributes, so those names cannot change.

Columns are counted from 0, and rows from 1. When one table runs over several sheets, a row's number also says which
sheet the row is in: row 7 of the second sheet is 2 * SHEET_STEP + 7. `Report` turns such numbers back into words.
So it is too when a file is read for a second role, so that a file's name and a row's number always tell the role.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from .summaries import ListedRow, RuleColumnSummary, SheetSummary, TotalCheck
from .values import column_letter, quoted

# The two values of a problem's `level`, which here means how serious it is.
ERROR = "error"
WARNING = "warning"
QUESTION = "Needs your answer"  # a question is reported as an error of this kind
SHEET_STEP = 100_000_000  # more than the rows of any sheet
MOST_ROWS_LISTED = 10  # in one message
LONGEST_HEADING_SHOWN = 60
MOST_REFUSED_ROWS_LISTED = 50
MOST_CAUSES_LISTED = 20  # for one row, which thousands of later rows may repeat
# An error of these kinds may point at a row, but leaving that row out would not put it right.
KINDS_THAT_REFUSE_NO_ROW = {
    QUESTION,
    "File cannot be read",
    "No rows",
    "Title and heading disagree",
    "Unclosed quotation mark",
}

FindRows = Callable[[Collection[int]], dict[int, ListedRow]]  # fetches rows of one file by their numbers


class Problem(NamedTuple):
    """One error or warning, with its place in a file."""

    level: str  # ERROR or WARNING
    kind: str  # a short title that similar problems share, such as "Impossible count"
    file: str  # the file's name, followed by the sheet's if the table has several
    row: int | None  # within its sheet; None if the problem is not about one row
    column: str  # in words, such as "C (Male)"; empty if the problem is not about one column
    cause: str  # the message for the clerk

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.row:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}"


class SumCheck(NamedTuple):
    """Other columns that should add up to a numeric field, as Male and Female should add up to the teachers working."""

    columns: list[int]
    # Whether every row that does not add up is an error. If not, the field may count more than these columns show, and
    # such a row is a warning. Even then, it is an error if they count more teachers or pupils than the field does.
    is_strict: bool = True


class PendingQuestion(NamedTuple):
    """A question about a field that is asked only if a row turns up for which the answer matters."""

    field: str
    cause: str  # the text of the question
    columns: tuple[int, ...] = ()  # the answer matters once one of these holds a number other than zero
    # If true, the question is about pupils. It then matters only for a school whose number sanctioned is not given, and
    # so must be worked out from its pupils by the norm.
    about_norm: bool = False


class Offer(NamedTuple):
    """One ready-made answer to a question or a remark, which the clerk can pick without naming any column."""

    label: str  # a sentence in her own terms, such as "A plus is a vacancy."
    answers: dict[str, str]  # what is stored if she picks it, such as {"surplus_or_deficit": "-#5"}


class ExampleRow(NamedTuple):
    """One row of the office's file and what the reader made of it, for the clerk to check."""

    row: str  # such as "row 5"
    cells: list[tuple[str, str]]  # each cell's heading and value
    reading: str  # what was read, in words


class ValueCount(NamedTuple):
    """One value of a column such as Management or Status, by which the clerk can choose the rows that take part."""

    column: int
    value: str
    rows: int  # how many rows have the value
    takes_part: bool  # false if the clerk has chosen to leave those rows out
    suggests_leaving_out: bool  # true of a value such as Private or Retired


@dataclass
class Layout:
    """How the rows under one header were understood. A file has one layout for each different header in it.

    The dictionaries about fields are keyed by a field's name, such as "working". Where each subject has its own
    columns, the key includes the subject, as in "working.maths".
    """

    role: str  # what the file holds, such as "schools"
    file: str  # the file's name
    format: str = ""  # in words, such as "workbook"
    sheets: list[str] = field(default_factory=list)  # the names of the sheets from which the clerk can choose
    sheet: str = ""  # the name of the sheet that has this header
    header_row: int = 0  # the number of the header's last row within that sheet
    headings: list[str] = field(default_factory=list)  # one for each column
    samples: list[str] = field(default_factory=list)  # each column's first value
    columns: dict[str, int] = field(default_factory=dict)  # each field's column; for a sum, its first column
    questions: list[str] = field(default_factory=list)  # what the clerk must answer about: fields, "sheet" and so on
    causes: dict[str, str] = field(default_factory=dict)  # the text of each of those questions
    number: int = 1  # its place among the file's layouts
    signature: str = ""  # a digest that is the same for any file with this role and these headings
    sheets_read: list[str] = field(default_factory=list)  # all the sheets that hold the table; on the first layout only
    sums: dict[str, list[int]] = field(default_factory=dict)  # the columns that are added to give each numeric field
    checks: dict[str, list[SumCheck]] = field(default_factory=dict)  # other columns that should add up to each field
    negated: list[str] = field(default_factory=list)  # the fields whose sign is reversed, as where minus means surplus
    subjects: list[str] = field(default_factory=list)  # the subjects that have columns of their own
    answers: dict[str, str] = field(default_factory=dict)  # the clerk's answers that apply, given now or remembered
    # Whether the main headings are exactly the fields' own names, such as "school_code" and "working". Such a file has
    # said what it holds, so the clerk is spared most questions about its other columns.
    is_clean: bool = False
    doubts: list[PendingQuestion] = field(default_factory=list)  # questions that wait for a row where they matter
    notes: list[str] = field(default_factory=list)  # remarks for the clerk, such as which sheets were not read
    examples: list[ExampleRow] = field(default_factory=list)
    header_place: int = 0  # `header_row` as a number that also says which sheet it is in
    rank_doubt: str = ""  # a question about the column of ranks, to be asked only if teachers may rank their choices
    facts: dict[str, int] = field(default_factory=dict)  # the index of each rule column that was found, by column key
    # For each rule column that was not found, what the file has instead: "no column", or "2 columns headed" if the
    # heading is repeated. These phrases go into a message, before the rule column's name.
    facts_lacking: dict[str, str] = field(default_factory=dict)
    fact_names: dict[str, str] = field(default_factory=dict)  # each rule column's name as the rules file spells it
    # For each rule column, the values that look misspelt, each with what it may mean.
    strays: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    subtracted: dict[str, list[int]] = field(default_factory=dict)  # the columns in `sums` that are taken away
    # The columns that may show that a school has classes above 8. The norm does not cover those, so their teachers
    # would count as surplus. Each column comes with a word for how it would show them: "count" if it counts their
    # pupils or teachers, "total" if it counts all pupils, "highest" if it gives the highest class, and "kind" or
    # "dise kind" if it gives the kind of school in words or as a number.
    above_8: list[tuple[int, str]] = field(default_factory=list)
    tallies: list[ValueCount] = field(default_factory=list)  # the values by which the clerk can leave rows out
    is_left_out: bool = False  # true of a later table that takes no part, and so has no columns in use
    # What the reader points out without stopping, each under the key of the answer that would change the reading.
    remarks: dict[str, str] = field(default_factory=dict)
    offers: dict[str, list[Offer]] = field(default_factory=dict)  # by the key of a question or a remark
    # The columns whose texts are joined, as a first and a last name are. A rule column's key is like "fact:dob".
    joined: dict[str, list[int]] = field(default_factory=dict)
    # The answers about earlier files with other columns, fitted to these columns. They are offered, and not applied.
    earlier_answers: dict[str, str] = field(default_factory=dict)

    def label(self, *indexes: int) -> str:
        """Name columns for a message, as in "C (Male) and D (Female)". A long range is named by its two ends."""
        is_long_range = len(indexes) > 4 and indexes[-1] - indexes[0] == len(indexes) - 1
        if is_long_range:
            return f"{self._label_one(indexes[0])} to {self._label_one(indexes[-1])}"
        return " and ".join(map(self._label_one, indexes))

    def _label_one(self, index: int) -> str:
        """Return a column's letter, followed by its heading if it has one."""
        heading = self.headings[index][:LONGEST_HEADING_SHOWN] if index < len(self.headings) else ""
        return f"{column_letter(index)} ({heading})" if heading else column_letter(index)

    def used_columns(self) -> set[int]:
        """Return every column that is read, whether for a field, to check a sum, or for the rules."""
        checked = (index for checks in self.checks.values() for check in checks for index in check.columns)
        added = (index for parts in self.sums.values() for index in parts)
        joined = (index for parts in self.joined.values() for index in parts)
        return {*self.columns.values(), *added, *checked, *joined, *self.facts.values()}

    def point_out(self, key: str, text: str, offers: Sequence[Offer] = ()) -> None:
        """Add a remark, unless the clerk has already given the answer with this key. It does not stop the import."""
        if key in self.answers:
            return
        self.remarks[key] = f"{self.remarks.get(key, '')} {text}".lstrip()
        if offers:
            self.offers.setdefault(key, []).extend(offers)


@dataclass
class Report:
    """The layouts, errors, warnings and questions from reading one or more files."""

    problems: list[Problem] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)
    error_count: int = 0  # questions count as errors
    sheets: list[str] = field(default_factory=list)  # the names of the sheets to which row numbers can refer
    sheet_summaries: list[SheetSummary] = field(default_factory=list)
    rows_left_out_by_clerk: list[ListedRow] = field(default_factory=list)  # all that her answer LEAVE_OUT names
    total_checks: list[TotalCheck] = field(default_factory=list)
    rule_columns: list[RuleColumnSummary] = field(default_factory=list)
    # By a file's name and the offset of one of its sheets, which is 0 where its rows' numbers include no sheet.
    row_finders: dict[tuple[str, int], FindRows] = field(default_factory=dict, repr=False, compare=False)
    _refusals: dict[tuple[str, int], list[str]] = field(default_factory=dict, repr=False)  # causes, by file and row
    _questions: list[tuple[Layout, Problem]] = field(default_factory=list, repr=False)

    def add(self, level: str, kind: str, file: str, cause: str, row: int | None = None, column: str = "") -> None:
        """Record an error or a warning. The arguments are those of a `Problem`, so `cause` is its message.

        If the row's number includes a sheet, the sheet's name is added to the file's.
        """
        if level == ERROR and row and kind not in KINDS_THAT_REFUSE_NO_ROW:
            self.refuse_row(file, row, cause, column)
        if row and row >= SHEET_STEP:
            if sheet_name := self._sheet_of(row):
                file = f"{file}, sheet {quoted(sheet_name)}"
            row = row % SHEET_STEP or None  # Row 0 stands for the sheet as a whole.
        self.problems.append(Problem(level, kind, file, row, column, cause))
        if level == ERROR:
            self.error_count += 1

    def refuse_row(self, file: str, row: int, cause: str, column: str = "") -> None:
        """Count a row among the refused rows, if it belongs to a table that was read. `add` does so for each error."""
        if (file, row - row % SHEET_STEP) in self.row_finders:
            causes = self._refusals.setdefault((file, row), [])
            is_listed = len(self._refusals) <= MOST_REFUSED_ROWS_LISTED or causes
            if is_listed and len(causes) < MOST_CAUSES_LISTED:
                causes.append(f"Column {column}: {cause}" if column else cause)

    @property
    def refused_row_count(self) -> int:
        """Return how many rows have errors."""
        return len(self._refusals)

    @property
    def refused_rows(self) -> list[ListedRow]:
        """Return the first rows with errors, which the clerk can leave out. This reads their sheets again."""
        causes_by_finder: dict[FindRows, dict[int, list[str]]] = defaultdict(dict)
        for (file, row), causes in islice(self._refusals.items(), MOST_REFUSED_ROWS_LISTED):
            causes_by_finder[self.row_finders[file, row - row % SHEET_STEP]][row] = causes
        return [
            replace(listed_row, causes=causes_by_row[row])
            for find_rows, causes_by_row in causes_by_finder.items()
            for row, listed_row in find_rows(causes_by_row).items()
        ]

    def ask(self, layout: Layout, field: str, cause: str, row: int | None = None, adds: bool = False) -> None:
        """Record a question on this layout, and also as an error, so that the work stops until it is answered.

        `field` is what the question is about: a field, or another matter such as "sheet". `cause` is its text. The
        error points to `row`, if one row raised the question, and otherwise to the header.

        A second question about the same field is dropped, unless `adds` is true: then its text is added to the first.
        """
        if field not in layout.questions:
            layout.questions.append(field)
        elif not adds:
            return
        layout.causes[field] = f"{layout.causes.get(field, '')} {cause}".lstrip()
        self.add(ERROR, QUESTION, layout.file, cause, row or layout.header_place or None)
        self._questions.append((layout, self.problems[-1]))

    def withdraw_questions(self, role: str) -> None:
        """Remove the questions about the file with this role, once that file has turned out to be Unreadable.

        The clerk must then mend the file and upload it again, so no answer would help. The texts stay in each layout's
        `causes`, but only those of its `questions` are ever shown.
        """
        # The other file may have raised a question in the very same words, so the problems are told by identity.
        withdrawn = {id(problem) for layout, problem in self._questions if layout.role == role}
        self.problems = [problem for problem in self.problems if id(problem) not in withdrawn]
        self.error_count = sum(problem.level == ERROR for problem in self.problems)
        for layout in self.layouts:
            if layout.role == role:
                layout.questions = []

    @property
    def has_questions(self) -> bool:
        """Return whether the clerk has anything to answer about any file."""
        return any(layout.questions for layout in self.layouts)

    def register_sheet(self, name: str) -> int:
        """Note the name of one of a table's several sheets, and return what to add to the numbers of its rows."""
        self.sheets.append(name)
        return len(self.sheets) * SHEET_STEP

    def row_name(self, row: int) -> str:
        """Name a row for a message, with its sheet if the number includes one."""
        if sheet_name := self._sheet_of(row):
            return f"row {row % SHEET_STEP} of sheet {quoted(sheet_name)}"
        return f"row {row % SHEET_STEP}"

    def _sheet_of(self, row: int) -> str:
        """Return the name of the sheet that a row's number includes, or "" if it includes none."""
        return self.sheets[row // SHEET_STEP - 1] if row >= SHEET_STEP else ""

    def row_names(self, rows: Sequence[int]) -> str:
        """Name the first few of these rows for a message, and say how many more there are."""
        names = ", ".join(map(self.row_name, rows[:MOST_ROWS_LISTED]))
        if len(rows) > MOST_ROWS_LISTED:
            names += f" and {len(rows) - MOST_ROWS_LISTED:,} more"
        return names

    def by_kind(self) -> list[list[Problem]]:
        """Group the problems by their level and kind, with the groups of errors before those of warnings."""
        groups = defaultdict(list)
        for problem in self.problems:
            groups[problem.level, problem.kind].append(problem)
        return sorted(groups.values(), key=lambda group: group[0].level != ERROR)


class Unreadable(Exception):
    """An error that stops the reading of a whole file. Its message is for the clerk, and `row` is its place."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row

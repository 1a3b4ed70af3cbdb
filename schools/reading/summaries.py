"""What one reading made of a file's sheets, rows, totals and rule columns, for the clerk to check.

The `Report` collects these. The page that confirms an import shows them, and the commands print them. They are stored
as JSON under the names of their attributes, so those names cannot change.

A `role` is what a file holds, such as "schools". A row's `number` is the one that a spreadsheet shows beside it.
"""

from dataclasses import dataclass, field

MOST_COLUMNS_SHOWN = 500  # of one sheet
# The kinds of row among a sheet's first rows.
TITLE = "title"
HEADINGS = "headings"
DATA = "data"
LEFT_OUT = "left out"


@dataclass
class ShownRow:
    """One of a sheet's first rows, as the clerk typed it."""

    number: int
    cells: list[str]
    kind: str  # TITLE, HEADINGS, DATA or LEFT_OUT


@dataclass
class ShownTable:
    """The first rows under one header of a sheet, after the header's own rows and any titles above it."""

    layout_number: int  # 0 for the top of a sheet that was not read
    rows: list[ShownRow] = field(default_factory=list)


@dataclass
class ListedRow:
    """One row that is refused or left out."""

    role: str
    file: str
    sheet: str  # empty for a file without sheets
    number: int
    cells: list[str]
    reference: str  # how the answer LEAVE_OUT names this row
    causes: list[str] = field(default_factory=list)  # the errors for which the row is refused, if it is


@dataclass
class LeftOutRows:
    """The rows of one sheet that were left out for one reason."""

    reason: str  # in words for the clerk, such as "Totals"
    count: int = 0
    first_rows: list[ListedRow] = field(default_factory=list)


@dataclass
class SheetSummary:
    """One sheet of a file, whether or not it takes part. A CSV file is one sheet with no name."""

    role: str
    file: str
    name: str
    takes_part: bool
    reason: str = ""  # a sentence on why it is left out, or on how it is joined to the other sheets
    data_rows: int = 0  # how many of its rows were read as data
    tables: list[ShownTable] = field(default_factory=list)
    left_out: list[LeftOutRows] = field(default_factory=list)


@dataclass
class TotalCheck:
    """One figure of the office's own totals row, beside the sum of the rows that were read."""

    role: str
    place: str  # such as "row 45"
    figure: str  # in words, such as "Teachers working"
    stated: str
    added_up: str
    agrees: bool


@dataclass
class RuleValueSummary:
    """One way in which a value of a rule column is typed, and what the rules make of it."""

    cell: str  # as it is typed, such as "हाँ"; or a range, such as "40 to 75"
    rows: int
    value: str  # what it is read as, such as "yes"
    rules_met: list[str]  # the names of the rules that take it as yes
    can_be_corrected: bool = True  # false for a range, and for empty cells


@dataclass
class RuleColumnSummary:
    """The different values in one column that the rules test."""

    role: str
    key: str  # the column key, such as "maritalstatus"
    name: str  # as the rules spell it
    values: list[RuleValueSummary]
    meanings: list[str]  # what the clerk can say that a cell means; empty if no cell can be corrected
    is_tested: bool = True  # false for a column that only breaks ties or defines cadres

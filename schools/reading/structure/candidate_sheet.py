"""What can be told about one sheet of a workbook, so that `sheets` can decide whether it is part of the table.

The key is the field that says which school or teacher a row is about. A code's shape is its pattern of letters and
digits, by which codes of the same kind can be recognised. Codes are compared without leading zeros, which a spreadsheet
may have dropped.

A sheet's `grid` holds its rows and its first header. The header takes the rows from `top` up to but excluding `end`,
and its `paths` are each column's headings from the top down. `grid.fields` are the fields that those name, and
`grid.top_rows` are the sheet's first few hundred rows. BALANCE_FIELDS give a post's surplus or shortage directly.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from schools.reading.allowance import Allowance
from schools.reading.source import Sheet, Source
from schools.reading.values import cell_at, clean_text, split_code_and_name
from schools.reading.words.headings import BALANCE_FIELDS, KEY_FIELDS, NUMBERED_CHOICE
from schools.reading.words.meaning import CHOICE, meaning_of
from schools.reading.words.vocabulary import UNKNOWN, tags_of

from .grid import Grid
from .sections import known_subject_in, subject_in

# The words by which a sheet's name suggests that the sheet is out of date, or is not real data.
STALE = re.compile(
    r"(?i)\b(old|closed|merged|backup|copy|previous|retired|deleted|rough|sample|example)\b|(पुरान[ाीे]|बंद)(?!\S)"
)
STAFFING_FIELDS = {"working", *BALANCE_FIELDS}  # a table of schools must have at least one of these
# These bound the work that is spent on each sheet.
VALUE_SAMPLE_ROWS = 40
MOST_CODES_COMPARED = 500
MOST_COLUMNS_EXAMINED = 100


class CandidateSheet:
    """One visible sheet, which may or may not hold the table."""

    def __init__(self, source: Source, sheet: Sheet, allowance: Allowance | None = None) -> None:
        """Take the file's `allowance`, which is the budget that its sheets share for the work of finding headers."""
        self.source = source
        self.grid = Grid(source, sheet, allowance)
        self.name = sheet.name

    @property
    def is_stale(self) -> bool:
        """Return whether the sheet is named like "Old list" or "Closed schools", and not like the place "Old Town"."""
        rest_of_name = STALE.sub("", self.name)
        if rest_of_name == self.name:
            return False
        # A word's tag is its sense, such as "school". A place's name has the tag UNKNOWN, or else "beside", which is
        # for matters that the reader has no use for, among them "town" and "village".
        is_spreadsheet_wording = re.search("(?i)sheet|copy", self.name)  # as in "Copy of Amba", which is stale
        may_be_a_place = tags_of(rest_of_name) & {UNKNOWN, "beside"} and not is_spreadsheet_wording
        return not may_be_a_place

    def fits(self, role: str) -> bool:
        """Return whether the sheet has the columns that a table of this role needs.

        The role need not be the file's own: a sheet in a schools file may turn out to be a list of teachers.
        """
        grid = self.grid
        if role != self.source.role:
            # Headings name different fields in each role, so the header is found again, without the clerk's answers.
            grid = Grid(Source(role, name="", data=b""), grid.sheet, grid.allowance)
        if role == "schools":
            has_counts = any(
                meaning_of(role, path).field in STAFFING_FIELDS and _may_hold_counts(grid, column)
                for column, path in enumerate(grid.header.paths)
            )
            return has_counts and ("school_code" in grid.fields or _has_codes_among_names(grid))
        # Every other role needs a teacher and a school. The last two are for headings like "Options" and "Option 2".
        fields_for_a_school = {"school_code", "school_name", CHOICE, NUMBERED_CHOICE}
        return "employee_id" in grid.fields and bool(grid.fields & fields_for_a_school)

    @cached_property
    def key_column(self) -> int | None:
        """Return the column of the key, or None. In a schools file, the column of names may hold the codes too."""
        column = _column_of(self.grid, KEY_FIELDS[self.source.role])
        if column is None and self.source.role == "schools":
            return _column_of(self.grid, "school_name")
        return column

    @cached_property
    def keys(self) -> set[tuple[str, str]]:
        """Return each row's code without leading zeros, paired with its subject, by which sheets can be compared.

        The subject comes from its column in a schools file, or else from the sheet's title or name. It may be empty.
        """
        key_column = self.key_column
        subject_column = _column_of(self.grid, "subject") if self.source.role == "schools" else None
        sheet_subject = _subject_in_title(self.grid) or known_subject_in(self.name).casefold()
        keys = set()
        for cells in islice(self.grid.rows(), self.grid.header.end, None):
            code = "" if key_column is None else cell_at(cells, key_column)
            if re.search(r"\d", code):  # A title or a total has words in the code's place.
                subject = sheet_subject
                if subject_column is not None and subject_column < len(cells):
                    subject = cells[subject_column].casefold()
                keys.add((code.strip().lstrip("0"), subject))
        return keys

    @property
    def lists_schools_without_codes(self) -> bool:
        """Return whether the sheet gives schools' names and staffing, but has no column for their codes.

        Such a sheet does not fit as a table of schools, yet leaving it out in silence could lose schools.
        """
        name_column = _column_of(self.grid, "school_name")
        fields = self.grid.fields
        if name_column is None or "school_code" in fields or not fields & STAFFING_FIELDS or self.fits("teachers"):
            return False
        # In a summary by block, the column headed "Schools" holds numbers of schools.
        return not all(cell.isdecimal() for cell in _first_values(self.grid, name_column))

    def continues(self, before: "CandidateSheet") -> bool:
        """Return whether this sheet has no header, and carries on the table of the sheet `before`.

        The later pages of a PDF are like that when it is turned into a workbook. They must be about as wide as the
        table, and have a code of the same shape in the same column.
        """
        role = self.source.role
        first_rows = [cells for cells in self.grid.top_rows[:8] if sum(map(bool, cells)) > 1]
        key_column = before.key_column
        header_before = before.grid.header
        if KEY_FIELDS[role] in self.grid.fields:  # It has a header of its own.
            return False
        if key_column is None or not first_rows or key_column >= len(first_rows[0]):
            return False

        # The rows must reach the last column that gives a field, and must not go beyond the header.
        last_needed = max(column for column, path in enumerate(header_before.paths) if meaning_of(role, path).field)
        own_width = max(column + 1 for cells in first_rows for column, cell in enumerate(cells) if cell)
        # A row of choices is as wide as its teacher made it.
        if role != "preferences" and not last_needed < own_width <= header_before.width:
            return False
        shapes_before = {code_shape(code) for code, _ in islice(before.keys, MOST_CODES_COMPARED)}
        return code_shape(first_rows[0][key_column]) in shapes_before

    def column_samples(self) -> Iterator[list[str]]:
        """Yield each column's filled cells from the sheet's top rows, without leading zeros.

        A sheet that was not chosen is searched in this way for codes that the chosen sheets lack.
        """
        rows = self.grid.top_rows
        width = max(map(len, rows))
        for column in range(min(width, MOST_COLUMNS_EXAMINED)):
            yield [value.lstrip("0") for value in _filled_cells_of_column(rows, column)]


def code_shape(code: str) -> str:
    """Return a code's pattern, with A for each letter and 9 for each digit: "AA-999" for "HR-123"."""
    without_zeros = clean_text(code).lstrip("0")
    letters_replaced = re.sub(r"[^\W\d]", "A", without_zeros)
    return re.sub(r"\d", "9", letters_replaced)


def _column_of(grid: Grid, field: str) -> int | None:
    """Return the first column whose heading names this field, or None."""
    for column, path in enumerate(grid.header.paths):
        if meaning_of(grid.role, path).field == field:
            return column
    return None


def _filled_cells_of_column(rows: list[list[str]], column: int) -> list[str]:
    """Return the text of one column's filled cells in these rows."""
    return [clean_text(cells[column]) for cells in rows if cell_at(cells, column)]


def _first_values(grid: Grid, column: int) -> list[str]:
    """Return the text of a column's filled cells in the first rows below the header."""
    rows_below_header = grid.top_rows[grid.header.end :]
    return _filled_cells_of_column(rows_below_header[:VALUE_SAMPLE_ROWS], column)


def _may_hold_counts(grid: Grid, column: int) -> bool:
    """Return whether a column starts out empty, or has a value that is as short as a count or is a failed formula."""
    values = _first_values(grid, column)
    # A failed formula shows an error such as #N/A.
    return not values or any(len(value) < 4 or value[0] == "#" for value in values)


def _has_codes_among_names(grid: Grid) -> bool:
    """Return whether the column of schools' names has a cell with both a code and a name."""
    column = _column_of(grid, "school_name")
    return column is not None and any(split_code_and_name(value).name for value in _first_values(grid, column))


def _subject_in_title(grid: Grid) -> str:
    """Return the first subject that a row above the header names, or "" if none does."""
    for cells in grid.top_rows[: grid.header.top]:
        subject = subject_in(cells)
        if subject:
            return subject
    return ""

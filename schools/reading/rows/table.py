"""Goes through the rows of a file, and tells the rows of data from the headers, titles, totals and notes around them.

`read_table` is the way in. It calls a function from `records` with a `Table`, which that function uses like this:

    for row_number in table.data_rows():
        code = table.code("school_code")
        working = table.count("working")

A row's *code* is what identifies it: the school's code in a schools file, and the employee id in the others. A `Grid`
is one sheet, and its `top_rows` are its first few hundred rows. A `CopiedFromMerge` cell belongs to a merged cell that
began in a row above, and `own_cells` gives a row's filled cells without those. A *clean* layout has the fields' exact
names as its headings. A layout's `role` is the kind of file, such as "schools". Its `header_row` is the number of the
header's last row within its sheet, and `header_place` is that number plus the sheet's offset, as reports take it.

A *title* is a row above a sheet's header. A *note* is a title, or a row of words among the data, such as "Block: East".
`notes` keeps each until the next row of data, and then gives the rows below it the block or subject that it names.
`totals` keeps a running sum of each count. A *break* is a place where the rows that a totals row covers may begin or
end. In a report, `kind` is a short heading and `cause` is the explanation.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from typing import TypeVar

from schools.reading import values
from schools.reading.fields.answers import FILL_DOWN, WRAPPED
from schools.reading.fields.choices import IsSchool
from schools.reading.fields.layout import looks_like_a_code
from schools.reading.report import ERROR, Layout, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.header import is_column_numbering
from schools.reading.structure.joined_tables import JoinedGrid
from schools.reading.structure.sections import own_cells
from schools.reading.values import CopiedFromMerge, clean_text, comparison_key, quoted
from schools.reading.words.headings import FIELDS

from .file_position import REPEATED_HEADINGS, FilePosition
from .footers import is_name_among_rows, is_numbered_but_empty, is_odd_code, looks_like_data, name_alone_in, name_column
from .parts import TableParts, one_part, open_parts
from .row_filter import RowFilter
from .row_kinds import (
    LONGEST_COUNT_OF_SCHOOLS,
    SPACE_OR_COLON,
    amounts_in,
    is_note,
    is_totals_row,
    totals_one_schools_subjects,
)
from .row_references import RowFinder
from .sheet_summaries import SheetSummaries
from .total_checks import add_total_checks, report_mismatches

T = TypeVar("T")
# Cells that mean "the same as above".
DITTO = {'"', "''", "”", "〃", ",,", "-do-", "-Do-", "-DO-", "--do--", "do", "Do", "ditto", "Ditto", "तदैव", "-तदैव-"}
# The fields in which an empty cell repeats the one above, if the clerk says so.
FILLED_DOWN = ("district", "block", "subject", "school_code", "employee_id")
MOST_LINES_OF_A_NAME = 3  # below its first


class Table(FilePosition):
    """A position in a file that stops only at rows of data. `layout` and `columns` are those of the current row.

    `parts` holds the file's sheets, and the layout of each header met so far. Without it, the table is just `sheet`.
    """

    def __init__(self, sheet: Sheet, layout: Layout, report: Report, parts: TableParts | None = None) -> None:
        super().__init__(sheet, layout, report, parts or one_part(sheet, layout, report))
        # The reader of choices sets this where a teacher's schools may run on beyond the last heading.
        self.open_ended = False
        self.left_out: list[str] = []  # the codes of rows that the clerk chose to leave out, such as private schools
        self._keep_row = self.parts.source.keep_row
        self._last_data_row: list[str] = []  # under the current layout
        self._has_data_row_above = False
        self._last_other_row = 0  # the number of the last row that was not data
        self._filters: dict[int, RowFilter] = {}  # by the layout's number
        self._use_layout(layout, first_rows=[])

    def data_rows(self) -> Iterator[int]:
        """Move to each row of data in turn, and yield its number."""
        return (row for row, cells in self.raw_rows() if self.move_to(row, cells))

    def _use_layout(self, layout: Layout, first_rows: list[list[str]]) -> None:
        """Read the rows that follow with this layout. `first_rows` are a sample of them."""
        if layout is not self.layout:
            self._last_data_row = []
        super()._use_layout(layout, first_rows)
        # `doubts` are the questions that wait for a row where the answer matters. Each of these is asked at the first
        # row that has a count in one of its columns. `ask_questions_about_norm` deals with the rest.
        self._waiting_questions = [question for question in layout.doubts if not question.about_norm]
        self._fills_down = layout.answers.get(FILL_DOWN) == "yes"
        self._joins_names = layout.answers.get(WRAPPED) == "join"
        # Where a school has a row for each subject, a further row with its code may total them.
        self._may_have_school_totals = layout.role == "schools" and "subject" in self.columns
        # Once a cell may stand for the one above it, a caller of `raw_rows` must pass every row to `move_to`.
        self.repeats_cells = self._fills_down
        self.has_merges = self._grid.has_tall_merges  # If so, one count may be merged down over several posts.
        self._hidden_rows = self._grid.sheet.hidden_rows
        if layout.number not in self._filters:
            self._filters[layout.number] = RowFilter(layout, self.report)
        self._filter = self._filters[layout.number]
        # The filter decides which rows take part. It has to see every row if some are hidden, or if a column may show
        # a school with classes above 8, which the norm does not cover. It also counts the values of unused columns, so
        # that the clerk can leave rows out by a value such as "Private".
        self.filters_rows = bool(self._hidden_rows or self._filter.value_counts or layout.above_8 or self._named_rows)
        self.totals.record_break()

    # The current row.

    def move_to(self, row: int, cells: list[str]) -> bool:
        """Make this the current row, and return whether it holds data that can be read.

        No row can be read while its layout has an open question. Any other kind of row is dealt with here.
        """
        self.row_number = row
        self.cells = cells
        if self._named_rows and row in self._named_rows and self._may_be_left_out():
            self._pass_named_row()
            return False
        if self._handle_if_not_data():
            self._summary.data_rows -= 1
            self._last_other_row = row
            return False
        if self.layout.is_left_out:
            self.leave_out_data_row("Tables that take no part")
            return False
        if self.notes.pending:  # Notes since the last row of data may name this row's block or subject.
            self.notes.apply()
        if error := self._shape.error_in(cells, self.open_ended):
            self.error(error.kind, error.cause)
            return False
        if self._fills_down or not DITTO.isdisjoint(cells):
            self._repeat_from_above()
        if self._joins_names:
            self._join_rest_of_name()
        self._has_data_row_above = bool(self._last_data_row)
        self._last_data_row = self.cells
        if self.filters_rows:
            is_hidden = row - self._offset - 1 in self._hidden_rows  # Hidden rows are counted from 0 in their sheet.
            if reason := self._filter.reason_to_leave_out(self, is_hidden):
                self.left_out.append(self.cell(self.code_field))
                self.totals.record_row_left_out(amounts_in(self))
                self.leave_out_data_row(reason)
                return False
        for question in self._waiting_questions:
            if any(map(values.number_or_none, self._cells_at(question.columns))):
                self.ask(question.field, question.cause)
        if self._keep_row:
            self._keep_row(self.layout, row, self.cells)
        return not self.layout.questions

    def _pass_named_row(self) -> None:
        """Leave out the current row, which the clerk has named, along with the school that it may describe."""
        self._leave_out_named_row()
        self._summary.data_rows -= 1
        if is_totals_row(self, self.cell(self.code_field), self._code_above):
            return
        if self._fills_down or not DITTO.isdisjoint(self.cells):
            self._repeat_from_above()
        if looks_like_data(self, self._last_data_row, follows_data=True, is_school=self.parts.is_school):
            self._last_data_row = self.cells  # A ditto in the next row still stands for a cell of this one.
            self.left_out.append(self.cell(self.code_field))
            self.totals.record_row_left_out(amounts_in(self))

    def _repeat_from_above(self) -> None:
        """Replace each ditto with the cell above. If the clerk said to fill down, do that for FILLED_DOWN too."""
        self.repeats_cells = True
        filled_down = {self.columns.get(field) for field in FILLED_DOWN} if self._fills_down else set()
        self.cells = self.cells + [""] * (self.width - len(self.cells))
        for index, (cell, above) in enumerate(zip(self.cells, self._last_data_row, strict=False)):
            if cell in DITTO or (index in filled_down and not clean_text(cell)):
                self.cells[index] = above

    def _join_rest_of_name(self) -> None:
        """Add to the current row's name those that stand alone in the rows just below it."""
        index = name_column(self)
        rest = list(takewhile(bool, (name_alone_in(self, cells) for cells in self._peek(MOST_LINES_OF_A_NAME))))
        if rest and index is not None and index < len(self.cells):
            self.cells = [*self.cells[:index], " ".join([self.cells[index], *rest]), *self.cells[index + 1 :]]
            self._summary.data_rows -= len(rest)
            for row, cells in islice(self._rows, len(rest)):
                self.parts.list_as_left_out("Names that were joined to the name above them", row, cells)

    def _handle_if_not_data(self) -> bool:
        """Deal with the current row if it is empty, a total, a header or a note. Return True if it is one of those.

        Nearly every row has a plain code such as 08990100101 or E101, which decides the matter quickly. A short number
        is not a plain code, since a totals row may have its count of schools there.
        """
        cells = self.cells
        index = self._code_index
        code_cell = cells[index] if index is not None and index < len(cells) else ""
        has_own_plain_code = (
            code_cell.isalnum()
            and not code_cell.isalpha()
            and type(code_cell) is not CopiedFromMerge
            and (len(code_cell) > LONGEST_COUNT_OF_SCHOOLS or not code_cell.isdecimal())
        )
        if not has_own_plain_code:
            return self._handle_row_without_plain_code(code_cell)
        if self._may_have_school_totals:
            if code_cell != self._code_above:
                self.totals.record_break()
            if totals_one_schools_subjects(self):
                self._leave_out_totals_row()
                return True
        return False

    def _handle_row_without_plain_code(self, code_cell: str) -> bool:
        """Deal with the current row if it is not data, and return True if so. `code_cell` is where its code goes."""
        cells = self.cells
        filled = own_cells(cells)
        code = clean_text(code_cell)
        code_is_copied = type(code_cell) is CopiedFromMerge
        # A row is as good as empty if a merged cell reaches down into it, and no column that is read has anything else.
        if not filled or (code_is_copied and not own_cells(self._cells_at(self.layout.used_columns()))):
            if filled:
                self._list_as_left_out("Rows with nothing in the columns that are used")
            return True

        # The top row of a header may look like a totals row: blank above the codes, and "Total" over some columns.
        if is_totals_row(self, code_cell, self._code_above) and (code or self._header_here() is None):
            self._leave_out_totals_row()
            return True

        # A digit suggests a code, except in a lone cell such as "Page 2".
        has_digit = re.search(r"\d", code) and not code_is_copied
        may_be_a_code = has_digit and (len(filled) > 1 or not SPACE_OR_COLON.search(code))
        if (not may_be_a_code or " " in code) and self._pass_header():  # A heading may be "School code (11 digits)".
            return True
        row_text = comparison_key("".join(filled))
        # Below a row of data, a row with the code 1 is data even if it goes on 2, 3, 4.
        numbers_the_columns = is_column_numbering(cells) and not (may_be_a_code and self._last_data_row)
        # A page's header may be repeated only in part.
        if not row_text or numbers_the_columns or row_text in self._header_rows:
            self._list_as_left_out(REPEATED_HEADINGS)
            return True
        if is_numbered_but_empty(self):
            self._list_as_left_out("Rows with only a serial number")
            return True
        is_title = row_text in self._titles
        if not may_be_a_code and (is_title or is_note(self, code_cell, self._code_index)):
            self.totals.record_break()
            self.notes.add(self.row_number, cells, is_title)
            return True
        return self._pass_if_unlike_data()

    def _pass_if_unlike_data(self) -> bool:
        """Deal with the current row if it does not look like the rows of data, and return whether that is so."""
        row_above = self.row_number - 1
        follows_header = row_above in self._layout_from_row
        follows_data = follows_header or self._last_other_row != row_above
        has_ditto = not DITTO.isdisjoint(self.cells)
        if has_ditto or looks_like_data(self, self._last_data_row, follows_data, self.parts.is_school):
            return self._check_odd_code()
        if follows_data and not follows_header and is_name_among_rows(self, self._peek(MOST_LINES_OF_A_NAME)):
            self.notes.names_among_rows.add(self.row_number)
        self.notes.add_unlike_data(self.row_number, self.cells, follows_data)
        return True

    def _check_odd_code(self) -> bool:
        """Refuse words in place of a UDISE code, and warn of any other odd code. Return whether the row is refused."""
        cell = self.cell(self.code_field)
        if isinstance(cell, CopiedFromMerge) or cell in DITTO or not is_odd_code(cell, self._code_above):
            return False
        code = clean_text(cell)
        # A UDISE code has only ten digits once a spreadsheet has dropped its leading zero.
        is_among_udise_codes = self.code_field == "school_code" and re.fullmatch(r"\d{10,11}", self._code_above)
        if is_among_udise_codes and not self.layout.is_clean and not re.search(r"\d", code):
            cause = f"{quoted(code)} is no school's code. If this row is not a school, leave it out."
            self.error("Row with no code", cause)
            self._summary.data_rows += 1  # Refused rows count as data.
            return True
        cause = f"{quoted(code)} is unlike the one above it. If this row is a signature or a note, leave it out."
        self.warn("Unusual code", cause, self.code_field)
        return False

    @property
    def _code_above(self) -> str:
        """Return the code's cell in the last row of data, or "" if there is none."""
        if self._code_index is None:
            return ""
        return values.cell_at(self._last_data_row, self._code_index)

    def _leave_out_totals_row(self) -> None:
        """Keep the current row's amounts for `check_totals`, and list the row as left out."""
        self.totals.record_totals_row(self.row_number, self.layout, amounts_in(self))
        self._list_as_left_out("Totals")

    # Questions and reports.

    def _report(self, level: str, kind: str, cause: str, field: str | int, row: int | None) -> None:
        """Add an ERROR or a WARNING, as `level` says, to the report. `field` may also be the index of one column.

        A `JoinedGrid` has columns, such as the pupils, that were added by school code from another sheet or file. For a
        cell in one of those, the report names the place from which it came.
        """
        if row is None and isinstance(self._grid, JoinedGrid):
            index = field if isinstance(field, int) else self.columns.get(field, 0)
            if origin := self._grid.origin(self.cells, index):
                file, row_there, column = origin
                self.report.add(level, kind, file, cause, row_there, column)
                if level == ERROR:  # She can leave out the school by its row in the main table.
                    self.report.refuse_row(self.layout.file, self.row_number, f"{file}, row {row_there}: {cause}")
                return
        super()._report(level, kind, cause, field, row)

    def refuse_duplicate(self, kind: str, what: str, earlier_row: int) -> None:
        """Report that the current row repeats `what`, such as "School A1". The clerk can then leave out either row."""
        self.error(kind, f"{what} is already in {self.report.row_name(earlier_row)}.", self.code_field)
        cause = f"{what} is also in {self.report.row_name(self.row_number)}. Only one of the two can stay."
        self.report.refuse_row(self.layout.file, earlier_row, cause)
        this_row = self.report.row_name(self.row_number)  # It may be of another school, so it is no example.
        self.layout.examples[:] = [example for example in self.layout.examples if example.row != this_row]

    def looks_merged_from_above(self, *fields: str) -> bool:
        """Return whether the row seems to have lost its code to a merged cell, and if so ask whether to fill down.

        Such a row has one of these fields, but no code or name. A school's code may have been merged down over its
        subjects, and saving the sheet as CSV keeps it only in the top row.
        """
        if self.cell(self.code_field) or not self._has_data_row_above:
            return False
        if FILL_DOWN in self.layout.answers or self.layout.is_clean:
            return False
        if self.cell("school_name") or self.cell("name") or not any(map(self.cell, fields)):
            return False
        noun = FIELDS[self.layout.role][self.code_field].lower()
        cause = f"The {noun} is empty here, as under a merged cell. Does an empty cell repeat the one above?"
        self.ask(FILL_DOWN, cause)
        return True

    def ask_questions_about_norm(self) -> None:
        """Ask the waiting questions about pupils. Call it at a row whose sanctioned posts must come from the norm.

        A question that names columns goes on waiting until such a row has a count in one of them.
        """
        for question in self.layout.doubts:
            if not question.about_norm:
                continue
            if not question.columns or any(map(values.number_or_none, self._cells_at(question.columns))):
                self.ask(question.field, question.cause)

    @property
    def has_questions(self) -> bool:
        """Return whether any layout of the file has an open question."""
        return any(layout.questions for layout in self.parts.layouts)

    def finish(self) -> None:
        """Give the warnings and ask the questions that had to wait for the last row."""
        self.notes.finish()
        self.notes.point_out_names()
        for reference in self._named_rows.values():
            cause = f"{quoted(reference)} is not a row of data in the sheets that are read, so it was not left out."
            self.warn("No such row to leave out", cause, row=0)
        for row_filter in self._filters.values():
            row_filter.finish()
        self.warn_of_restored_zeros()  # These are the leading zeros that spreadsheets drop from UDISE codes.

    def check_totals(self) -> None:
        """Compare the totals rows with the rows of data. Ask if rows seem to be missing, and warn of other mismatches.

        Call it only after every row has been read without an error.
        """
        add_total_checks(self)
        if not self.left_out:  # A total may or may not count the rows that were left out.
            report_mismatches(self)


def read_table(
    source: Source, report: Report, read: Callable[[Table], T], is_school: IsSchool = looks_like_a_code
) -> T | None:
    """Call `read` with the file's table, and return its result.

    Return None if the file cannot be read or has an open question, which `report` then explains. `is_school` says
    whether a cell of a teachers or preferences file names a school.
    """
    summaries = SheetSummaries(report)
    try:
        parts = open_parts(source, report, is_school, summaries)
        if parts is None:
            return None
        table = Table(parts.sheets[0], parts.layouts[0], report, parts)
        if table.refuse_if_no_codes():
            return None
        finder = RowFinder(parts.grids, parts.offsets)
        report.row_finders |= {(source.name, offset): finder for offset in parts.offsets}
        result = read(table)
        table.finish()
        if not report.refused_row_count:
            finder.close()
        return None if table.has_questions else result
    except Unreadable as error:
        report.withdraw_questions(source.role)  # The file must be corrected, so no answer about it would help.
        summaries.leave_out_every_sheet("The file cannot be read.")
        report.add(ERROR, "File cannot be read", source.name, str(error), error.row)
        return None
    finally:
        summaries.finish()

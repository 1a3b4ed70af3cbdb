"""Moves through the sheets of a file and past their titles and headers, and keeps each sheet's summary up to date.

`table.Table` is the subclass that decides what each of the other rows is. A `Grid` is one sheet, and its `top_rows` are
its first few hundred rows. A sheet's *offset* is added to the numbers of its rows, so that a number also tells the
sheet. A *named* row is one that the clerk has asked to leave out.
"""

import re
from collections.abc import Collection, Iterator
from itertools import chain, count, islice, tee

from schools.reading.report import Layout, Report
from schools.reading.source import Sheet
from schools.reading.structure.grid import SAMPLE_ROWS, Grid
from schools.reading.structure.header import MOST_HEADER_ROWS, Header, may_be_headings
from schools.reading.structure.sections import labelled_values_in, own_cells, school_in, subject_in
from schools.reading.values import cell_at, clean_text, comparison_key, is_blank
from schools.reading.words.headings import FIELDS, KEY_FIELDS

from .notes import Notes
from .parts import TableParts
from .row import Row
from .row_kinds import amounts_in, is_note
from .row_references import listed_row, rows_at, rows_to_leave_out
from .shape import Shape

Rows = Iterator[tuple[int, list[str]]]  # each row's number and its cells
SAMPLE_ROWS_OF_KNOWN_HEADER = 20  # Its layout is known, so these only show how wide its rows are.
REPEATED_HEADINGS = "Repeated headings, column numbers and ruled lines"


class FilePosition(Row):
    """A position in a file. `parts` holds the file's sheets, and the layout of each header met so far."""

    def __init__(self, sheet: Sheet, layout: Layout, report: Report, parts: TableParts) -> None:
        super().__init__(sheet, layout, report)
        self.parts = parts
        self.code_field = KEY_FIELDS[layout.role]
        self.notes = Notes(self, parts)
        self._grid = parts.grids[0]
        self._offset = parts.offsets[0]
        self._rows: Rows = iter(())  # those of the current sheet that are still to come
        self._summary = parts.summaries.of(self._grid)
        # The text of the rows in and above each sheet's header, by which they are known if a page repeats them.
        self._header_rows: set[str] = set()
        self._titles: set[str] = set()
        self._layout_from_row: dict[int, Layout] = {}  # each layout that has come into force, by its header's last row
        offset_by_sheet = {sheet.name: offset for sheet, offset in zip(parts.sheets, parts.offsets, strict=True)}
        self._named_rows = rows_to_leave_out(parts.source, offset_by_sheet, report)  # those not met yet

    # Moving through the file.

    def _use_layout(self, layout: Layout, first_rows: list[list[str]]) -> None:
        """Read the rows that follow with this layout. `first_rows` are a sample of them."""
        self.layout = layout
        self.columns = layout.columns
        self._shape = Shape(layout, self.sheet.separator, first_rows)  # notices a row whose cells have shifted
        self.width = self._shape.width
        self._code_index = layout.columns.get(self.code_field)

    def every_row(self) -> Iterator[list[str]]:
        """Return all the rows of all the sheets again from the start, for a doubt that one row cannot settle.

        One such doubt is whether the file writes decimals with a comma.
        """
        return chain.from_iterable(sheet.rows() for sheet in self.parts.sheets)

    def raw_rows(self) -> Rows:
        """Return every row below each sheet's header, for a caller that calls `move_to` itself.

        Each sheet begins with an empty row, which gives that caller a chance to notice that the layout has changed.
        """
        return chain.from_iterable(map(self._begin_sheet, self.parts.grids, self.parts.offsets))

    def _begin_sheet(self, grid: Grid, offset: int) -> Rows:
        """Switch to a sheet, deal with its titles and its header, and return the rows below them."""
        self._grid = grid
        self._offset = offset
        self.sheet = grid.sheet
        if self.parts.has_header(grid):
            layout = self.parts.first_layout_of(grid)
            header_top = grid.header.top
            # A table made without `parts` is told by its layout where the header ends. A later sheet must go by its own
            # header, since it may share its layout with an earlier one whose header ends in another row.
            header_end = layout.header_row if grid is self.parts.grids[0] else grid.header.end
            self.notes.begin_sheet(grid.sheet.name)
        else:  # The sheet just carries on the rows of the one before.
            layout = self.layout
            header_top = header_end = 0
        titles = grid.top_rows[:header_top]
        first_rows = grid.top_rows[header_end:]
        self._use_layout(layout, first_rows)
        self._layout_from_row[offset + header_end] = layout
        self.parts.summaries.show_header(grid, layout, header_top, header_end, grid.top_rows[header_top:])
        self._titles.update(map(_squashed_text, titles))
        self._header_rows.update(map(_squashed_text, grid.top_rows[header_top:header_end]))
        for row, cells in enumerate(titles, offset + 1):
            self.row_number = row
            self.cells = cells
            if row in self._named_rows and self._may_be_left_out():
                self._leave_out_named_row()
            else:
                self.notes.add(row, cells, is_title=True)
                self._refuse_data_above_header(row, cells, first_rows)

        numbers = count(offset + 1)
        rows_below_header = islice(zip(numbers, grid.rows(), strict=False), header_end, None)
        (self._rows,) = tee(rows_below_header, 1)  # A tee can be copied, which lets `_peek` look ahead.
        self._summary = self.parts.summaries.of(grid)
        return chain([(offset + header_end, [])], self._rows, self._end_sheet(numbers, offset + header_end))

    def _end_sheet(self, numbers: Iterator[int], header_place: int) -> Rows:
        """Count the sheet's rows of data once its last row has been given, and yield no more.

        Each other row has been subtracted as it came, so a caller that skips `move_to` pays nothing for the count.
        """
        last_row = next(numbers) - 2  # `zip` took one number more before it found that the rows had ended.
        empty_first_row = 1  # that of `raw_rows`, which was subtracted too
        self._summary.data_rows += last_row - header_place + empty_first_row
        yield from ()

    def _peek(self, most: int) -> list[list[str]]:
        """Return the cells of up to `most` rows after the current one, without moving on."""
        _, copy = tee(self._rows)
        return [cells for _, cells in islice(copy, most)]

    def _refuse_data_above_header(self, row: int, cells: list[str], first_rows: list[list[str]]) -> None:
        """Report an error for a supposed title that has several cells, and a code like those in the `first_rows`."""
        index = self._code_index
        if index is None or index >= len(cells) or len(own_cells(cells)) < 2:
            return
        forms_of_codes = {_form_of(other[index]) for other in first_rows[:5] if index < len(other)}
        if re.search(r"\d", cells[index]) and _form_of(cells[index]) in forms_of_codes:
            cause = "This looks like a row of data. Move it below the headings."
            self.error("Row above the headings", cause, row=row)

    def refuse_if_no_codes(self) -> bool:
        """Report one error, and not one for each row, if the first sheet has rows but no codes. Return whether so."""
        index = self._code_index
        if index is None:
            return False
        filled_rows = 0
        for cells in islice(self.sheet.rows(), self.layout.header_row, None):
            if not is_blank(cell_at(cells, index)):
                return False
            filled_rows += any(map(clean_text, cells))
        if filled_rows:
            noun = FIELDS[self.layout.role][self.code_field].lower()
            advice = "Names cannot stand in for codes: export the list with them."
            cause = f"The {noun} is empty in all {filled_rows:,} rows. {advice}"
            self.error("Missing code", cause, self.code_field, row=self.layout.header_place + 1)
            self.parts.summaries.show_first_header(self._grid, self.layout)
        return filled_rows > 0

    @property
    def _rows_above_in_sheet(self) -> int:
        """Return how many rows of the sheet are above the current one."""
        return self.row_number - self._offset - 1

    def _header_here(self) -> Header | None:
        """Return the header that begins in the current row, or None. Its `end` is how many rows it takes."""
        filled = own_cells(self.cells)
        if not may_be_headings(filled) and comparison_key("".join(filled)) not in self._header_rows:
            return None
        rows = [self.cells, *self._peek(2 * MOST_HEADER_ROWS)]
        search = self._grid.header_search(rows, start=self._rows_above_in_sheet)
        # Headings that the file has had before count as a header even if they name too few fields.
        return search.header_at_top(met_before=self.parts.by_header)

    def _pass_header(self) -> bool:
        """Move past a header that begins in the current row, and switch to its layout. Return whether there was one."""
        header = self._header_here()
        if header is None:
            return False
        header_rows = [self.cells, *(cells for _, cells in islice(self._rows, header.end - 1))]
        self._summary.data_rows -= header.end - 1
        is_known = header.key in self.parts.by_header  # These headings have been met before.
        first_rows = self._peek(SAMPLE_ROWS_OF_KNOWN_HEADER if is_known else SAMPLE_ROWS)
        last_header_row = self._rows_above_in_sheet + header.end
        layout = self.parts.layout_of(self._grid, header, end=last_header_row, below=first_rows)
        self._use_layout(layout, first_rows)
        self._layout_from_row[self._offset + last_header_row] = layout
        rows = header_rows + first_rows
        self.parts.summaries.show_header(self._grid, layout, self._rows_above_in_sheet, last_header_row, rows)
        if is_known:
            for row, cells in enumerate(header_rows, self.row_number):
                self.parts.list_as_left_out(REPEATED_HEADINGS, row, cells)
        return True

    # Leaving rows out.

    def leave_out_data_row(self, reason: str) -> None:
        """List the current row as left out for this reason, although it is like a row of data."""
        self._summary.data_rows -= 1
        self._list_as_left_out(reason)

    def leave_out_earlier_rows(self, rows: Collection[int], reason: str) -> None:
        """List as left out some rows that were read as data. Call it after the last row, since it reads them again."""
        for grid, offset in zip(self.parts.grids, self.parts.offsets, strict=True):
            self._summary = self.parts.summaries.of(grid)
            for self.row_number, self.cells in rows_at(grid.sheet._replace(rows=grid.rows), offset, rows):
                header_place = max(place for place in self._layout_from_row if place < self.row_number)
                self.layout = self._layout_from_row[header_place]
                self.columns = self.layout.columns
                self.totals.record_row_left_out(amounts_in(self), was_read=True)
                self.leave_out_data_row(reason)

    def _list_as_left_out(self, reason: str) -> None:
        """Add the current row to those that its sheet's summary lists as left out for this reason."""
        self.parts.summaries.leave_out(self._grid, reason, self.row_number, self.cells)

    def _may_be_left_out(self) -> bool:
        """Return whether the clerk can leave out the current row. She cannot if other rows depend on it."""
        cells = self.cells
        if not own_cells(cells) or self._shape.swallows_rows(cells) or self._header_here():
            return False
        names_a_section = labelled_values_in(cells) or subject_in(cells) or school_in(cells)
        return not (names_a_section and is_note(self, self.cell(self.code_field), self._code_index))

    def _leave_out_named_row(self) -> None:
        """Record that the current row is left out because the clerk named it."""
        del self._named_rows[self.row_number]
        row = listed_row(self._grid.source, self.sheet.name, self.row_number, self.cells)
        self.report.rows_left_out_by_clerk.append(row)
        self._list_as_left_out("Rows that you left out")


def _squashed_text(cells: list[str]) -> str:
    """Return the letters and digits of a row's own cells, by which the same row is known when it comes again."""
    return comparison_key("".join(own_cells(cells)))


def _form_of(code: str) -> str:
    """Return a code with each digit as a 9, so that E101 and E257 have the same form."""
    return re.sub(r"\d", "9", clean_text(code))

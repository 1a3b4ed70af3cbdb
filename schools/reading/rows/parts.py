"""Opens a file as one table, which may run over several sheets and have several different headers.

A workbook may have a sheet for each block. One sheet may have a list of surpluses, and below it a list of vacancies
with other headings. `TableParts` holds the sheets, and makes a layout for each header as `table.Table` reaches it.

A `Grid` is one sheet with its first header found, and its `top_rows` are its first few hundred rows. A `role` is the
kind of file, such as "schools", and `KEY_FIELDS` gives the field of the code that identifies a row in each.
A `Header` has a *path* for each column, which is the column's text in each of the header's rows. Its `key` is the same
wherever those headings recur. Its `end` is the number of its last row, counted from 1.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from schools.reading.allowance import fresh_allowance
from schools.reading.fields.choices import IsSchool
from schools.reading.fields.layout import fill_layout, looks_like_a_code
from schools.reading.formats import open_sheets
from schools.reading.report import SHEET_STEP, Layout, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.grid import Grid, check_heading_search
from schools.reading.structure.header import Header
from schools.reading.structure.joined_tables import JoinedGrid, join_by_school_code
from schools.reading.structure.sections import known_subject_in, own_cells, school_in, subject_in
from schools.reading.structure.sheets import choose_sheets
from schools.reading.values import comparison_key, quoted
from schools.reading.words.headings import KEY_FIELDS, ROSTER_ROLES

from .row_filter import point_out_doubtful_sheets
from .sheet_summaries import SheetSummaries

MOST_CELLS_IN_A_NOTE = 2  # as "Subject:" and "Maths"


@dataclass
class TableParts:
    """The sheets of one file that are read, and the layouts of the headers that have been met in them so far."""

    source: Source
    report: Report
    is_school: IsSchool  # says whether a cell of a teachers or preferences file names a school
    grids: list[Grid]
    # Those of the tables that take part. The first exists from the start, and is filled in at the first header.
    layouts: list[Layout]
    # What is added to the row numbers of each sheet, so that a number also tells the sheet.
    offsets: list[int] = field(default_factory=lambda: [0])
    by_header: dict[tuple[str, ...], Layout] = field(default_factory=dict)  # by `Header.key`
    summaries: SheetSummaries = field(default_factory=lambda: SheetSummaries(Report()))

    @property
    def sheets(self) -> list[Sheet]:
        """Return the sheets that are read."""
        return [grid.sheet for grid in self.grids]

    def grid_of(self, row: int) -> Grid:
        """Return the sheet that has the row with this number."""
        return self.grids[(row - self.offsets[0]) // SHEET_STEP]

    def list_as_left_out(self, reason: str, row: int, cells: Sequence[str]) -> None:
        """Add a row to those that its sheet's summary lists as left out for this reason."""
        self.summaries.leave_out(self.grid_of(row), reason, row, cells)

    def has_header(self, grid: Grid) -> bool:
        """Return whether the sheet has a header of its own, and does not just carry on the rows of the one before.

        The search for a header always picks some row. If that row has a digit in the column of codes, it is data.
        """
        code_field = KEY_FIELDS[self.source.role]
        if grid is self.grids[0] or code_field in grid.fields:  # the fields that its supposed header names
            return True
        # If the column of codes is still to be asked about, the first column stands in for it.
        code_index = self.layouts[0].columns.get(code_field, 0)
        paths = grid.header.paths
        supposed_heading = paths[code_index] if code_index < len(paths) else ()
        return not any(re.search(r"\d", cell) for cell in supposed_heading)

    def layout_of(self, grid: Grid, header: Header, end: int, below: Sequence[list[str]]) -> Layout:
        """Return the layout of a header in this sheet, and work it out if such a header has not been met before.

        `end` is the number of the header's last row in the sheet. It is passed separately because, for a header lower
        down, `header.end` counts only from the header's own first row. `below` are the rows after it.
        """
        if isinstance(grid, JoinedGrid):  # Columns from another sheet or file have been added on the right.
            header = grid.with_added_headings(header)
        if header.key in self.by_header:
            return self.by_header[header.key]

        layout = self._next_layout()
        layout.format = grid.sheet.format
        layout.sheet = grid.sheet.name
        layout.header_row = end
        layout.header_place = self.offsets[self.grids.index(grid)] + end  # a row number that also tells the sheet
        rows_near_header = [*grid.top_rows[:end], *below[:3]]
        # Teachers may be listed under rows such as "School: GPS Amba", and then need no column for their school.
        has_school_sections = layout.role == "teachers" and any(map(school_in, rows_near_header))
        sample = grid.data_sample(below, start=end)  # the first rows of data, without titles or totals
        # This works out which columns give which fields, and adds any questions for the clerk to the report.
        fill_layout(layout, self.source, header, sample, self.report, self.is_school, has_school_sections)
        self.by_header[header.key] = layout
        if layout.is_left_out:
            self.layouts.pop()
        return layout

    def _next_layout(self) -> Layout:
        """Return an empty layout for a new header: the file's first if that is still empty, or else a further one."""
        first = self.layouts[0]
        if not self.by_header:
            return first
        layout = Layout(first.role, first.file, number=len(self.by_header) + 1)
        self.layouts.append(layout)
        self.report.layouts.append(layout)
        return layout

    def first_layout_of(self, grid: Grid) -> Layout:
        """Return the layout of the sheet's first header."""
        return self.layout_of(grid, grid.header, grid.header.end, grid.top_rows[grid.header.end :])

    @cached_property
    def subjects_in_notes(self) -> int:
        """Count the different subjects that the file's titles and section rows name.

        One alone may be a letter's subject line, but several show that the rows are grouped by subject.
        """
        subjects = set()
        for grid in self.grids:
            for cells in grid.sheet.rows():
                # `own_cells` leaves out text that was only copied down from a merged cell above.
                if sum(map(bool, cells)) <= MOST_CELLS_IN_A_NOTE and own_cells(cells):
                    subjects.add(comparison_key(subject_in(cells)))  # without case or punctuation; "" for no subject
        return len(subjects - {""})

    @cached_property
    def has_a_sheet_for_each_subject(self) -> bool:
        """Return whether this is a schools or teachers file of several sheets, one or more of them named for a subject.

        A sheet's name can then give the subject of its rows.
        """
        is_roster = self.source.role in ROSTER_ROLES
        return is_roster and len(self.grids) > 1 and any(known_subject_in(sheet.name) for sheet in self.sheets)


def one_part(sheet: Sheet, layout: Layout, report: Report) -> TableParts:
    """Return the parts for a `Table` that was given only a single sheet, whose layout is already known."""
    source = Source(layout.role, layout.file, data=b"")  # The sheet is already open, so no bytes are needed.
    grid = Grid(source, sheet)
    is_school = looks_like_a_code  # Without a roster, any cell with ten digits in a row is taken to name a school.
    return TableParts(source, report, is_school, [grid], [layout], by_header={grid.header.key: layout})


def open_parts(
    source: Source, report: Report, is_school: IsSchool, summaries: SheetSummaries | None = None
) -> TableParts | None:
    """Open the file, choose its sheets, and work out the first layout. Return None after asking which sheet to read."""
    summaries = summaries or SheetSummaries(report)
    was_read_for_another_role = any(layout.file == source.name for layout in report.layouts)
    layout = Layout(source.role, source.name)
    report.layouts.append(layout)
    sheets = open_sheets(source, report)
    reasons: dict[str, str] = {}
    grids = choose_sheets(source, sheets, layout, reasons)
    if isinstance(grids, str):  # No sheet was chosen. This is a sentence to add to the question, or "".
        summaries.add_sheets(source, sheets, reasons, "No sheet is read until you say which to read.")
        names = ", ".join(map(quoted, layout.sheets))
        report.ask(layout, "sheet", f"Which sheet holds the {source.role}? The workbook has {names}.{grids}")
        return None
    summaries.add_sheets(source, sheets, reasons, "You did not choose it, or it is empty.")
    layout.sheets_read = [grid.sheet.name for grid in grids if grid.sheet.name]
    if source.role == "schools":
        # Teachers and pupils may come in separate sheets or files, which are joined by the schools' codes.
        grids = join_by_school_code(grids, _open_second_file(source.second_file, report, summaries), layout, report)
    parts = TableParts(source, report, is_school, grids, [layout], summaries=summaries)
    if len(grids) > 1 or was_read_for_another_role:
        # The report gives each sheet its own range of row numbers, so that an error can name the sheet.
        parts.offsets = [report.register_sheet(grid.sheet.name) for grid in grids]
    parts.first_layout_of(grids[0])  # This fills in `layout`.
    _summarise_sheets_read(parts)
    if not source.sheet:  # Otherwise the clerk has chosen the sheets herself.
        point_out_doubtful_sheets(layout, grids)
    return parts


def _summarise_sheets_read(parts: TableParts) -> None:
    """Record which sheets take part, and how each is joined to the others."""
    first, *further = parts.grids
    parts.summaries.take_part(first)
    for grid in further:
        reason = f"Its rows are added to those of {quoted(first.sheet.name or first.source.name)}."
        if not parts.has_header(grid):
            reason = "It has no headings, and carries on the sheet before it."
        parts.summaries.take_part(grid, reason)
    if isinstance(first, JoinedGrid):
        main_codes = {code for grid in parts.grids if isinstance(grid, JoinedGrid) for code in grid.main.rows}
        for table in first.others:
            for sheet in table.sheets:
                parts.summaries.add_joined_table(sheet, main_codes)


def _open_second_file(source: Source | None, report: Report, summaries: SheetSummaries) -> list[Grid]:
    """Return the visible, filled sheets of a second schools file, such as one of pupils, if one was given."""
    if source is None:
        return []
    allowance = fresh_allowance(source)  # the limit on the work of searching for headers, which the sheets share
    try:
        sheets = open_sheets(source, report)
        summaries.add_sheets(source, sheets, {}, "It gives neither just the teachers nor just the pupils of schools.")
        grids = [Grid(source, sheet, allowance) for sheet in sheets if not sheet.hidden]
        check_heading_search(source, grids)  # refuses sheets that have too many cells to search
        return [grid for grid in grids if not grid.is_empty]
    except Unreadable as error:
        raise Unreadable(f"The file beside it, {source.name}, cannot be read. {error}") from error

"""Writes the summary of each sheet of a file: whether it takes part, its first rows, and the rows that are left out.

Only the rows that are not data are handed over, and the rest are counted by subtraction. So a row of data costs nothing
here. A row's number may include its sheet's offset, and `number` is always the one that a spreadsheet shows.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice

from schools.reading.report import SHEET_STEP, Layout, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.grid import Grid
from schools.reading.structure.header import HEADER_SEARCH_ROWS
from schools.reading.structure.joined_tables import JoinedGrid, TableToJoin
from schools.reading.structure.sections import own_cells
from schools.reading.summaries import DATA, HEADINGS, LEFT_OUT, TITLE, LeftOutRows, SheetSummary, ShownRow, ShownTable
from schools.reading.values import CopiedFromMerge

from .row_references import cells_to_show, listed_row

TITLES_SHOWN = 3
DATA_ROWS_SHOWN = 5
MOST_ROWS_SHOWN = 10  # below one header, including those that are left out
ROWS_LISTED = 10  # of those that one sheet leaves out for one reason
# Once a file's summaries hold this many cells, only a new header's rows and one row for each reason are added.
CELLS_IN_A_FILE = 10_000

NumberedRows = Iterable[tuple[int, Sequence[str]]]


class SheetSummaries:
    """The summaries of the sheets of one file, and of any second file that is joined to it."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self._by_name: dict[tuple[int, str], SheetSummary] = {}  # by `_key`
        self._unread: list[tuple[SheetSummary, Sheet]] = []
        self._cells_left = CELLS_IN_A_FILE
        self._layouts_shown: set[int] = set()

    def add_sheets(self, source: Source, sheets: list[Sheet], reasons: Mapping[str, str], other_reason: str) -> None:
        """Give each sheet of a file a summary which says that it takes no part, until `take_part` says otherwise.

        `reasons` are by the sheets' names, and `other_reason` serves for any other visible sheet.
        """
        for sheet in sheets:
            reason = "It is hidden in the workbook." if sheet.hidden else reasons.get(sheet.name, other_reason)
            summary = SheetSummary(source.role, source.name, sheet.name, takes_part=False, reason=reason)
            self._by_name[_key(source, sheet)] = summary
            self.report.sheet_summaries.append(summary)
            if not sheet.hidden:
                self._unread.append((summary, sheet))

    def of(self, grid: Grid) -> SheetSummary:
        """Return the summary of a sheet. A `Table` that was made without its file gets one that is in no report."""
        unlisted = SheetSummary(grid.role, grid.source.name, grid.sheet.name, takes_part=True)
        return self._by_name.setdefault(_key(grid.source, grid.sheet), unlisted)

    def take_part(self, grid: Grid, reason: str = "") -> None:
        """Record that a sheet is read. `reason` says how it is joined to the others."""
        summary = self.of(grid)
        summary.takes_part = True
        summary.reason = reason

    def leave_out_every_sheet(self, reason: str) -> None:
        """Record that no sheet takes part after all."""
        for summary in self._by_name.values():
            summary.takes_part = False
            summary.reason = reason

    def add_joined_table(self, table: TableToJoin, main_codes: set[str]) -> None:
        """Record a sheet whose columns are joined to those of the main table, which has the schools `main_codes`."""
        grid = table.grid
        self.take_part(grid, "Its columns are joined to the table of teachers, by school code.")
        self.show_first_header(grid, layout=None)
        for number, cells in table.rows_without_code:
            self.leave_out(grid, "Titles, totals and other rows without a school's code", number, cells)
        for code, rows in table.rows.items():
            if code in main_codes:
                self.of(grid).data_rows += 1
            else:
                self.leave_out(grid, "Schools that are not in the table of teachers", rows[0].number, rows[0].cells)

    def show_first_header(self, grid: Grid, layout: Layout | None) -> None:
        """Show the header of a sheet whose rows are not gone through."""
        self.show_header(grid, layout, grid.header.top, grid.header.end, grid.top_rows[grid.header.top :])

    def show_header(self, grid: Grid, layout: Layout | None, top: int, end: int, rows: Sequence[list[str]]) -> None:
        """Show the header that takes the sheet's rows[top:end], with the titles above it and the first rows below it.

        `rows` begin with the header's own. A header that only repeats the last one of its sheet is not shown again.
        """
        summary = self.of(grid)
        layout_number = layout.number if layout else 0
        for table in summary.tables[-1:]:  # Its first rows may have run on into this header.
            table.rows = [row for row in table.rows if row.number <= top]
        is_new = layout_number not in self._layouts_shown
        is_in_sheet = any(table.layout_number == layout_number for table in summary.tables)
        if is_in_sheet or not (is_new or self._cells_left > 0):
            return
        self._layouts_shown.add(layout_number)

        is_first = top == grid.header.top
        titles = _filled(enumerate(grid.top_rows[:top] if is_first else [], 1))[-TITLES_SHOWN:]
        headings = [list(map(_without_copy, cells)) for cells in rows[: end - top]]
        if isinstance(grid, JoinedGrid) and headings and layout:
            own_width = len(grid.main.paths)
            padding = [""] * (own_width - len(headings[0]))
            headings[0] = [*headings[0][:own_width], *padding, *layout.headings[own_width:]]
        below = _filled(enumerate(rows[end - top : end - top + HEADER_SEARCH_ROWS], end + 1))[:MOST_ROWS_SHOWN]
        shown = self._shown(titles, TITLE) + self._shown(enumerate(headings, top + 1), HEADINGS)
        summary.tables.append(ShownTable(layout_number, shown + self._shown(below, DATA)))

    def _shown(self, rows: NumberedRows, kind: str) -> list[ShownRow]:
        """Return these rows as they are shown, and count their cells against the file's limit."""
        shown = [ShownRow(number, cells_to_show(cells), kind) for number, cells in rows]
        self._cells_left -= sum(len(row.cells) for row in shown)
        return shown

    def leave_out(self, grid: Grid, reason: str, row: int, cells: Sequence[str]) -> None:
        """Count a row as left out for this reason, and list it if it is among the first."""
        summary = self.of(grid)
        group = next((group for group in summary.left_out if group.reason == reason), None)
        if group is None:
            group = LeftOutRows(reason)
            summary.left_out.append(group)
        group.count += 1
        if group.count == 1 or (group.count <= ROWS_LISTED and self._cells_left > 0):
            group.first_rows.append(listed_row(grid.source, grid.sheet.name, row, cells))
            self._cells_left -= len(group.first_rows[-1].cells)
        for table in summary.tables[-2:]:  # A note is left out only once the next header has been passed.
            for shown in table.rows:
                if shown.number == row % SHEET_STEP and shown.kind == DATA:
                    shown.kind = LEFT_OUT

    def finish(self) -> None:
        """Cut each table after its first few rows of data, and show the top of each sheet whose rows were not read."""
        for summary in self._by_name.values():
            for table in summary.tables:
                data_indexes = [index for index, row in enumerate(table.rows) if row.kind == DATA]
                if len(data_indexes) > DATA_ROWS_SHOWN:
                    del table.rows[data_indexes[DATA_ROWS_SHOWN] :]
        for summary, sheet in self._unread:
            if not summary.tables and self._cells_left > 0:
                with suppress(Unreadable):  # A damaged sheet that nobody needs must do no harm.
                    top_rows = _filled(enumerate(islice(sheet.rows(), HEADER_SEARCH_ROWS), 1))[:MOST_ROWS_SHOWN]
                    if top_rows:
                        summary.tables.append(ShownTable(0, self._shown(top_rows, LEFT_OUT)))


def _key(source: Source, sheet: Sheet) -> tuple[int, str]:
    """Return what tells a sheet from the others. Two uploaded files may well have the same name."""
    return id(source), sheet.name


def _filled(rows: NumberedRows) -> list[tuple[int, Sequence[str]]]:
    """Return those of these numbered rows in which something is typed."""
    return [(number, cells) for number, cells in rows if own_cells(cells)]


def _without_copy(cell: str) -> str:
    """Return a cell as it was typed, which is empty if the reader copied it from a merged cell above."""
    return "" if isinstance(cell, CopiedFromMerge) else cell

"""Builds a sheet cell by cell, for the XML formats that are parsed here: ODS and Excel 2003's XML.

In those formats a few bytes can repeat a row or a cell a million times. So a repeated row is stored once with its
count, empty rows are not stored, and the limits are checked before any cell is repeated.
"""

from collections.abc import Iterator
from functools import cache

from .. import limits
from ..allowance import Allowance
from ..report import Unreadable
from ..source import Merge, Sheet
from .merges import clip_merges


class SheetBuilder:
    """One sheet that a parser is filling, row by row from the top. Rows and columns are counted from 0.

    For each row, the parser sets `repeats` and `is_hidden`, calls `put` and `merge` for its cells, and calls `end_row`.
    A sheet that passes a limit drops its content and keeps the error, which is raised only if the sheet is read.
    """

    def __init__(self, role: str, cells_before: int = 0, allowance: Allowance | None = None) -> None:
        """Start an empty sheet of a file with this `role`, such as "teachers", which sets its limit on rows.

        `cells_before` counts the stored cells of the file's earlier sheets, since one limit covers them all.
        `allowance` is the budget of rows, cells and text for a file of this size, which its sheets share too.
        """
        self.allowance = allowance or Allowance(role)
        self.role = role
        self.cells_before = cells_before
        self.height = self.width = 0  # of the rectangle from A1 that holds every value so far
        self.stored_cells = 0  # those in memory, so a repeated row counts once
        self.error: Unreadable | None = None
        self._filled_rows: list[tuple[int, int, list[str]]] = []  # each row's index, its repeats and its cells
        self._merges: list[tuple[Merge, int]] = []  # each merge, and the repeats of the row in which it starts
        self._hidden_rows: set[int] = set()

        # These describe the row that is being built.
        self.row = 0
        self.repeats = 1  # how many identical rows it stands for
        self.is_hidden = False
        self._cells: list[str] = []

    def next_sheet(self) -> "SheetBuilder":
        """Return a builder for the workbook's next sheet, which shares this one's limits."""
        return SheetBuilder(self.role, self.cells_before + self.stored_cells, self.allowance)

    def put(self, column: int, values: list[str], times: int = 1) -> None:
        """Write the values into the current row from this column on, `times` times over.

        The sheet grows to hold whatever is put, so a parser skips its empty cells.
        """
        end = column + len(values) * times
        if end > self.width or self.row + self.repeats > self.height:
            self._grow(end)
        if not self.error:
            cells = self._cells
            if column > len(cells):
                cells += [""] * (column - len(cells))
            cells[column:end] = values * times

    def merge(self, column: int, down: int, across: int) -> None:
        """Record that the current row's cell in this column spans `down` rows and `across` columns."""
        if down * across > 1:
            merge = Merge(self.row, column, self.row + down - 1, column + across - 1)
            self._merges.append((merge, self.repeats))

    def end_row(self) -> None:
        """Store the current row if it has any value, and move on to the row after its repeats."""
        if self._cells:
            self._charge_row_to_allowance()
        if self._cells:  # They are gone if the allowance has just refused the sheet.
            self._filled_rows.append((self.row, self.repeats, self._cells))
            self.stored_cells += len(self._cells)
            if self.is_hidden:
                self._hidden_rows.update(range(self.row, self.row + self.repeats))
            self._cells = []
        self.row += self.repeats
        self.repeats = 1

    def _charge_row_to_allowance(self) -> None:
        """Charge the current row with its repeats, and the empty rows above it. Refuse the sheet if they do not fit.

        The allowance has two budgets of rows: `rows` for the filled ones, and `height` for filled and empty alike.
        """
        height_charged = 0  # how many of the sheet's rows, filled or empty, have been charged already
        if self._filled_rows:
            last_row, last_repeats, _ = self._filled_rows[-1]
            height_charged = last_row + last_repeats
        try:
            self.allowance.take(
                rows=self.repeats,
                cells=self.repeats * len(self._cells),
                text=self.repeats * sum(map(len, self._cells)),
                height=self.row + self.repeats - height_charged,
            )
        except Unreadable as error:
            self.refuse(error)

    def _grow(self, width: int) -> None:
        """Extend the sheet to the current row and this width, and refuse the sheet if it is then too large."""
        self.height = max(self.height, self.row + self.repeats)
        self.width = max(self.width, width)
        try:
            limits.check_extent(self.height, self.width)
            limits.check_rows(self.role, self.height)
            # The current row is not stored yet, and can be as wide as the sheet.
            limits.check_all_sheets(self.cells_before + self.stored_cells + self.width)
        except Unreadable as error:
            self.refuse(error)

    def refuse(self, error: Unreadable) -> None:
        """Drop the sheet's content, and keep this error for whoever reads the sheet."""
        self.error = error
        self.stored_cells = 0
        self._filled_rows = []
        self._merges = []
        self._cells = []

    def sheet(self, name: str, hidden: bool) -> Sheet:
        """Return the Sheet that reads from this builder. It can be made before the rows have been added."""
        return Sheet(
            name=name,
            format="workbook",  # the word by which the clerk is told the kind of file
            rows=self._rows,
            merges=cache(self._clipped_merges),
            hidden=hidden,
            hidden_rows=self._hidden_rows,
        )

    def _clipped_merges(self) -> list[Merge]:
        """Return the sheet's merges, cut down to its size, with a copy of each for every repeat of its row."""
        if self.error:
            raise self.error
        # Repeats below the sheet's last value need no copy.
        copies = [(merge, min(repeats, self.height - merge.top)) for merge, repeats in self._merges]
        extra_copies = sum(times - 1 for _, times in copies if times > 1)
        limits.check_repeated_merges(extra_copies)
        ranges = (
            (top + shift, left, bottom + shift, right)
            for (top, left, bottom, right), times in copies
            for shift in range(times)
        )
        return clip_merges(ranges, self.height, self.width)

    def _rows(self) -> Iterator[list[str]]:
        """Yield every row at the sheet's full width, including the empty rows and the repeats."""
        if self.error:
            raise self.error
        rows_yielded = 0
        for row, repeats, cells in self._filled_rows:
            for _ in range(row - rows_yielded):
                yield [""] * self.width
            for _ in range(repeats):
                yield cells + [""] * (self.width - len(cells))
            rows_yielded = row + repeats

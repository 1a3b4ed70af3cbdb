"""Tidies a sheet's merged ranges, so that the rest of the reader finds them alike in every format.

A merge is a rectangle of cells that is shown as one cell, with the value of its top left. Its other cells are covered.
Rows and columns are counted from 0, and a merge includes its bottom row and its right column.
"""

from collections.abc import Iterable, Iterator

from .. import limits
from ..source import Merge, Sheet


def clip_merges(ranges: Iterable[tuple[int, int, int, int]], height: int, width: int) -> list[Merge]:
    """Cut each range (top, left, bottom, right) down to the sheet's size, and return them sorted from the top left.

    Duplicates are dropped, and so is a range that is left with one cell or none.
    """
    merges = []
    cells_covered = 0
    for top, left, bottom, right in sorted(dict.fromkeys(ranges)):
        if bottom >= height:
            bottom = height - 1
        if right >= width:
            right = width - 1
        is_in_sheet = top <= bottom and left <= right
        if is_in_sheet and (top < bottom or left < right):
            merges.append(Merge(top, left, bottom, right))
            cells_covered += (bottom + 1 - top) * (right + 1 - left)
    # This refuses the file if too many cells are merged. Ranges may overlap, so the sheet's size does not bound them.
    limits.check_merged(cells_covered)
    return merges


def without_covered_values(sheet: Sheet) -> Sheet:
    """Return the same sheet, with every merged cell empty except the first of its range.

    A spreadsheet may keep the values that a merge covers. Nobody sees them, so they are not read.
    """

    def rows() -> Iterator[list[str]]:
        """Start again from the first row, as a sheet's `rows` must each time that it is called."""
        merges = sheet.merges()
        return _blank_covered_cells(sheet.rows(), iter(merges)) if merges else sheet.rows()

    return sheet._replace(rows=rows)


def _blank_covered_cells(rows: Iterator[list[str]], merges: Iterator[Merge]) -> Iterator[list[str]]:
    """Yield the rows with their covered cells emptied. The merges must be sorted by their top rows."""
    next_merge = next(merges, None)
    open_merges: list[Merge] = []  # those that include the current row
    for row_index, cells in enumerate(rows):
        while next_merge and next_merge.top == row_index:
            open_merges.append(next_merge)
            next_merge = next(merges, None)
        if open_merges:
            for top, left, _, right in open_merges:
                first_covered = left + 1 if row_index == top else left
                covered_values = cells[first_covered : right + 1]
                if any(covered_values):
                    cells[first_covered : right + 1] = [""] * len(covered_values)
            open_merges = [merge for merge in open_merges if merge.bottom > row_index]
        yield cells

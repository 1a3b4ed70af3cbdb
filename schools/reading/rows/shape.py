"""Notices rows whose cells are not where the header says they are. `table.Table` checks each row of data with this.

Under the header `Code,Name,Sanctioned,Working`, each of these rows would be misread:

    A1,GPS Amba, East,4,3     a comma in the name has shifted the counts to the right
    A2,4,3                    a lost cell has shifted them to the left
    A3,"GPS Bara,4,3          the quotation mark takes the following rows into this cell
"""

from functools import cached_property
from typing import NamedTuple

from schools.reading.report import Layout
from schools.reading.values import cell_at, clean_text, quoted


class ShapeError(NamedTuple):
    """What is wrong with the shape of one row."""

    kind: str  # the heading under which the report lists it
    cause: str  # the explanation for the clerk


class Shape:
    """The width that the rows under one header should have."""

    def __init__(self, layout: Layout, separator: str, first_rows: list[list[str]]) -> None:
        """Measure the header.

        `separator` stands between a text file's cells, and is "" for a workbook. `first_rows` are a sample of the rows
        below the header.
        """
        self.layout = layout
        self.separator = separator
        self.first_rows = [cells for cells in first_rows if any(cells)]
        headed = {index for index, heading in enumerate(layout.headings) if heading}
        read_by_layout = layout.used_columns()  # for a field, to check a sum, or for the rules
        self.width = max(headed | read_by_layout, default=-1) + 1

    def error_in(self, cells: list[str], is_open_ended: bool) -> ShapeError | None:
        """Return what is wrong with the row's shape, or None.

        In an open-ended row, such as a teacher's list of choices, cells beyond the last heading are data.
        """
        if self.separator and self.swallows_rows(cells):
            cause = 'A quotation mark (") opens here and takes in the rows below.'
            return ShapeError("Unclosed quotation mark", cause)
        if len(cells) > self.width and not is_open_ended and any(map(clean_text, cells[self._width_in_use :])):
            last_value = next(filter(None, map(clean_text, reversed(cells))))
            cause = (
                f"This row runs past the last heading, to {quoted(last_value)}: its "
                "cells have shifted right, often through a stray comma. If the column is meant, give it a heading."
            )
            return ShapeError("Shifted row", cause)
        if len(cells) < self.width and self._may_have_lost_a_cell(cells):
            cause = (
                f"This row has {len(cells)} cells where the others have {self.width}, so its counts may have shifted "
                "left. Put the missing cell back, or end the row with a separator for each empty cell."
            )
            return ShapeError("Shifted row", cause)
        return None

    def swallows_rows(self, cells: list[str]) -> bool:
        """Return whether some cell has a further line with enough separators to be a whole row."""
        joined = "".join(cells)
        if not self.separator or ("\n" not in joined and "\r" not in joined):
            return False
        separators_in_a_row = max(self.width - 1, 1)  # With none required, every further line would count.
        further_lines = (line for cell in cells for line in cell.splitlines()[1:])
        return any(line.count(self.separator) >= separators_in_a_row for line in further_lines)

    def _may_have_lost_a_cell(self, cells: list[str]) -> bool:
        """Return whether a short row ends just before a count, in a file whose rows are mostly of full width.

        Some programs leave the empty cells off the end of every row, and then a short row means nothing.
        """
        if not self._rows_are_full:
            return False
        first_missing_index = len(cells)
        # `layout.sums` has the columns of each numeric field. Points are not a count, and may rightly be empty.
        return any(first_missing_index in indexes for key, indexes in self.layout.sums.items() if key != "points")

    @cached_property
    def _rows_are_full(self) -> bool:
        """Return whether at least seven in ten of the first rows are as wide as the header."""
        full_rows = sum(len(cells) >= self.width for cells in self.first_rows)
        return 10 * full_rows >= 7 * len(self.first_rows)

    @cached_property
    def _width_in_use(self) -> int:
        """Return the width together with any further columns that have no heading, but that most rows fill."""
        width = self.width
        # `layout.headings` has an item for every column, which is "" for one without a heading.
        while width < len(self.layout.headings):
            rows_filling_it = sum(bool(cell_at(cells, width)) for cells in self.first_rows)
            if 2 * rows_filling_it <= len(self.first_rows):
                break
            width += 1
        return width

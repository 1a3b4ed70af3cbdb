"""Rows whose cells are not where the header says they are."""

from functools import cached_property

from schools.reading.report import Layout
from schools.reading.values import clean_text, quoted


class Shape:
    def __init__(self, layout: Layout, separator: str, first_rows: list[list[str]]) -> None:
        self.layout, self.separator = layout, separator
        self.first_rows = [cells for cells in first_rows if any(cells)]
        headed = (n + 1 for n, heading in enumerate(layout.headings) if heading)
        self.width = max([0, *headed, *(n + 1 for n in layout.used_columns())])

    def fault_in(self, cells: list[str], is_open_ended: bool) -> tuple[str, str] | None:
        """Its kind and cause. In an open-ended row, cells beyond the last heading are data."""
        if self.separator and self._swallows_rows(cells):
            return "Unclosed quotation mark", 'A quotation mark (") opens here and takes in the rows below.'
        if len(cells) > self.width and not is_open_ended and any(map(clean_text, cells[self._last_column :])):
            return "Shifted row", (
                f"This row runs past the last heading, to {quoted(clean_text(next(filter(clean_text, reversed(cells)))))}: its "
                "cells have shifted right, often through a stray comma. If the column is meant, give it a heading."
            )
        if len(cells) < self.width and self._may_have_lost_a_cell(cells):
            return "Shifted row", (
                f"This row has {len(cells)} cells where the others have {self.width}, so its counts may have shifted "
                "left. Put the missing cell back, or end the row with a separator for each empty cell."
            )
        return None

    def _swallows_rows(self, cells: list[str]) -> bool:
        whole = "".join(cells)
        return ("\n" in whole or "\r" in whole) and any(
            line.count(self.separator) >= max(self.width - 1, 1) for cell in cells for line in cell.splitlines()[1:]
        )

    def _may_have_lost_a_cell(self, cells: list[str]) -> bool:
        """Some programs leave empty cells off a row's end. That is doubtful only where a count is gone."""
        counts = (indexes for key, indexes in self.layout.sums.items() if key != "points")
        return self._rows_are_full and any(len(cells) in indexes for indexes in counts)

    @cached_property
    def _rows_are_full(self) -> bool:
        return 10 * sum(len(cells) >= self.width for cells in self.first_rows) >= 7 * len(self.first_rows)

    @cached_property
    def _last_column(self) -> int:
        """A column with no heading still belongs to the table if most rows fill it."""
        rows, width = self.first_rows, self.width
        while width < len(self.layout.headings) and 2 * sum(any(r[width : width + 1]) for r in rows) > len(rows):
            width += 1
        return width

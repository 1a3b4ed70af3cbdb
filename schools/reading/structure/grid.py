"""A sheet as the later steps of the reader see it: with merged cells filled in downwards, and its first header found.

An office often merges a district's name down all the rows of that district. A `Grid` copies the value into each of
those rows as a CopiedFromMerge, so that every row is complete, and a copy can still be told from a typed value.

A file's allowance is its budget of rows, cells and work, which depends on its size. Overdrawing it raises Unreadable.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

from schools.reading.allowance import Allowance, fresh_allowance
from schools.reading.source import Merge, Sheet, Source
from schools.reading.values import CopiedFromMerge, clean_text, comparison_key

from .header import HEADER_SEARCH_ROWS, MOST_HEADER_ROWS, Header, is_total_label, may_be_headings
from .header_search import HeaderSearch
from .sections import own_cells

SAMPLE_ROWS = 300  # how many rows below a header are examined to see what its columns hold


class Grid:
    """One sheet of a file, with what has been worked out about it. Rows are counted from 0."""

    def __init__(self, source: Source, sheet: Sheet, allowance: Allowance | None = None) -> None:
        """Give the sheets of one file the same `allowance`, so that they share the limit on searching for headings."""
        self.role = source.role
        self.sheet = sheet
        self.source = source
        self.allowance = allowance or fresh_allowance(source)
        # `source.columns` holds all the clerk's answers. One such as {"working": "On rolls"} names a heading, which
        # helps to find the header. One whose key has a colon, such as "except:status", is about rows or rule columns.
        # So is "leave_out".
        # One or two letters, or a number such as "#3", give a column's place and not its heading.
        # The headings are kept without case, spaces or punctuation.
        answers = [answer for key, answer in source.columns.items() if ":" not in key and key != "leave_out"]
        self.answered_headings = {comparison_key(answer) for answer in answers if len(answer) > 2 and answer[0] != "#"}

    @cached_property
    def _merges_by_top(self) -> dict[int, list[Merge]]:
        """Group the sheet's merges by their top rows. Raise Unreadable if they would fill too many rows."""
        merges = self.sheet.merges()
        # A merged cell is copied into each of its rows, which makes them filled rows. A fresh allowance checks
        # their number without charging the shared one.
        fresh_allowance(self.source).take(rows=_count_rows_in_tall_merges(merges))
        by_top = defaultdict(list)
        for merge in merges:
            by_top[merge.top].append(merge)
        return dict(by_top)

    @cached_property
    def has_tall_merges(self) -> bool:
        """Return whether any merge covers more than one row."""
        return any(merge.bottom > merge.top for merges in self._merges_by_top.values() for merge in merges)

    def rows(self) -> Iterator[list[str]]:
        """Yield every row from the first, with merged cells filled in downwards."""
        return self._filled_down() if self.has_tall_merges else self.sheet.rows()

    def _filled_down(self) -> Iterator[list[str]]:
        """Yield the rows, with each merge's value copied into the first cell of each of its lower rows."""
        open_merges: list[tuple[Merge, CopiedFromMerge]] = []  # those that reach down into the current row
        for row_index, cells in enumerate(self.sheet.rows()):
            if open_merges:
                width_needed = max(merge.left for merge, _ in open_merges) + 1
                cells = cells + [""] * (width_needed - len(cells))
                for merge, value in open_merges:
                    cells[merge.left] = value
                open_merges = [(merge, value) for merge, value in open_merges if merge.bottom > row_index]
            for merge in self._merges_by_top.get(row_index, ()):
                if merge.bottom > row_index and merge.left < len(cells) and cells[merge.left]:
                    open_merges.append((merge, CopiedFromMerge(cells[merge.left])))
            yield cells

    @cached_property
    def top_rows(self) -> list[list[str]]:
        """Return enough of the first rows to hold the header and a sample of the data below it."""
        return list(islice(self.rows(), HEADER_SEARCH_ROWS + SAMPLE_ROWS))

    @property
    def is_empty(self) -> bool:
        """Return whether the rows in which a header could be have no text at all."""
        return not any(clean_text(cell) for row in self.top_rows[:HEADER_SEARCH_ROWS] for cell in row)

    def header_search(self, rows: Sequence[Sequence[str]], start: int = 0) -> HeaderSearch:
        """Set up a search for a header in these consecutive rows, the first of which is row `start` of the sheet."""
        merges = [
            merge._replace(top=merge.top - start, bottom=merge.bottom - start)
            for row_index in range(start, start + len(rows))
            for merge in self._merges_by_top.get(row_index, ())
        ]
        return HeaderSearch(self.role, rows, merges, self.answered_headings, self.allowance)

    @cached_property
    def header(self) -> Header:
        """Return the sheet's first header, or the rows that are most like one."""
        return self.header_search(self.top_rows[:HEADER_SEARCH_ROWS]).first_header()

    @cached_property
    def fields(self) -> set[str]:
        """Return the fields that the first header names, such as "school_code", which show what the sheet holds.

        A heading that the clerk gave in an answer counts as a field too, and is listed under its own text.
        """
        # `paths` are each column's headings. Naming their fields needs no rows, so the search is given none.
        return self.header_search(rows=[]).fields(self.header.paths)

    def data_sample(self, rows: Sequence[list[str]], start: int) -> list[list[str]]:
        """Return the first of these rows that look like data, stopping at the next header.

        The sample shows what each column holds, when the layout is worked out. Titles and totals are left out.
        `rows` are those below a header, and the first of them is row `start` of the sheet.
        """
        sample = []
        for index, cells in enumerate(rows[:SAMPLE_ROWS]):
            values = own_cells(cells)  # the filled cells, without those that were copied from a merge
            if may_be_headings(values):  # This quick test spares most rows the search for a header that starts there.
                search = self.header_search(rows[index : index + 2 * MOST_HEADER_ROWS], start + index)
                if search.header_at_top():
                    break
            # A title stands alone in its row, and a totals row has a word such as "Total" in one of its first cells.
            if len(values) > 1 and not any(map(is_total_label, values[:3])):
                sample.append(cells)
        return sample


def _count_rows_in_tall_merges(merges: Sequence[Merge]) -> int:
    """Count the rows that lie in any merge of more than one row. A row that lies in several is counted once."""
    rows = 0
    first_uncounted_row = 0
    for merge in sorted(merges):
        if merge.bottom > merge.top and merge.bottom >= first_uncounted_row:
            rows += merge.bottom + 1 - max(merge.top, first_uncounted_row)
            first_uncounted_row = merge.bottom + 1
    return rows


def check_heading_search(source: Source, grids: Sequence[Grid]) -> None:
    """Refuse sheets whose top rows hold too many cells to search for headings, which is slow for each cell."""
    if source.role == "preferences":  # A file of choices may rightly have a column for every school.
        return
    searched_rows = (cells for grid in grids for cells in grid.top_rows[:HEADER_SEARCH_ROWS])
    filled_cells = sum(sum(map(bool, cells)) for cells in searched_rows)
    fresh_allowance(source).check_top_cells(filled_cells)

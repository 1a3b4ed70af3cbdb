"""A sheet's rows with merged cells filled in downwards, and the first header among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

from schools.reading.allowance import Allowance, allowance_of
from schools.reading.source import Merge, Sheet, Source
from schools.reading.values import Copied, squash, text

from .header import HEADER_SEARCH_ROWS, TALLEST, Header, HeaderSearch, may_be_headings, says_total

SAMPLE_ROWS = 300


class Grid:
    def __init__(self, source: Source, sheet: Sheet, allowance: Allowance | None = None) -> None:
        """Give the sheets of one file the same `allowance`, so that they share the limit on searching for headings."""
        self.role, self.sheet, self.source = source.role, sheet, source
        self.allowance = allowance or allowance_of(source)
        given = [answer for key, answer in source.columns.items() if ":" not in key]
        self.named = {squash(heading) for heading in given if len(heading) > 2 and heading[0] != "#"}

    @cached_property
    def _merges(self) -> dict[int, list[Merge]]:
        merges = self.sheet.merges()
        # A merged cell is copied into each of its rows, which makes them filled rows.
        allowance_of(self.source).take(rows=_rows_in_tall_merges(merges))
        by_top = defaultdict(list)
        for merge in merges:
            by_top[merge.top].append(merge)
        return dict(by_top)

    @cached_property
    def has_tall_merges(self) -> bool:
        return any(merge.bottom > merge.top for merges in self._merges.values() for merge in merges)

    def rows(self) -> Iterator[list[str]]:
        return self._filled_down() if self.has_tall_merges else self.sheet.rows()

    def _filled_down(self) -> Iterator[list[str]]:
        under_way: list[tuple[Merge, Copied]] = []
        for n, cells in enumerate(self.sheet.rows()):
            if under_way:
                cells = cells + [""] * (max(merge.left for merge, _ in under_way) + 1 - len(cells))
                for merge, value in under_way:
                    cells[merge.left] = value
                under_way = [(merge, value) for merge, value in under_way if merge.bottom > n]
            for merge in self._merges.get(n, ()):
                if merge.bottom > n and merge.left < len(cells) and cells[merge.left]:
                    under_way.append((merge, Copied(cells[merge.left])))
            yield cells

    @cached_property
    def opening(self) -> list[list[str]]:
        return list(islice(self.rows(), HEADER_SEARCH_ROWS + SAMPLE_ROWS))

    @property
    def is_empty(self) -> bool:
        return not any(text(cell) for row in self.opening[:HEADER_SEARCH_ROWS] for cell in row)

    def search(self, rows: Sequence[Sequence[str]], start: int = 0) -> HeaderSearch:
        """`rows` begin at row `start` of the sheet, counted from 0."""
        merges = [
            merge._replace(top=merge.top - start, bottom=merge.bottom - start)
            for n in range(start, start + len(rows))
            for merge in self._merges.get(n, ())
        ]
        return HeaderSearch(self.role, rows, merges, self.named, self.allowance)

    @cached_property
    def header(self) -> Header:
        return self.search(self.opening[:HEADER_SEARCH_ROWS]).first()

    @cached_property
    def fields(self) -> set[str]:
        return self.search([]).fields(self.header.paths)

    def sample(self, rows: Sequence[list[str]], start: int) -> list[list[str]]:
        """Those of `rows` that look like data, as far as the next header."""
        kept = []
        for n, cells in enumerate(rows[:SAMPLE_ROWS]):
            own = [value for cell in cells if cell and not isinstance(cell, Copied) and (value := text(cell))]
            if may_be_headings(own) and self.search(rows[n : n + 2 * TALLEST], start + n).at_top():
                break
            if len(own) > 1 and not any(map(says_total, own[:3])):
                kept.append(cells)
        return kept


def _rows_in_tall_merges(merges: Sequence[Merge]) -> int:
    rows = counted_to = 0
    for merge in sorted(merges):
        if merge.bottom > merge.top and merge.bottom >= counted_to:
            rows += merge.bottom + 1 - max(merge.top, counted_to)
            counted_to = merge.bottom + 1
    return rows


def check_heading_search(source: Source, grids: Sequence[Grid]) -> None:
    """Refuse sheets whose top rows hold too many cells to search for headings, which is slow for each cell."""
    if source.role == "preferences":  # a grid of teachers by schools is rightly that wide
        return
    top_rows = (cells for grid in grids for cells in grid.opening[:HEADER_SEARCH_ROWS])
    allowance_of(source).check_top_cells(sum(sum(map(bool, cells)) for cells in top_rows))

"""Lays a web page's tables out as one sheet, with the text between them as rows of one cell."""

from collections.abc import Iterator
from functools import cache

from .. import limits
from ..allowance import Allowance, allowance_of
from ..report import WARNING, Report
from ..source import Merge, Sheet, Source
from .html_tables import Cell, Page, Table
from .merges import clipped

Rows = list[list[Cell]]  # a span reaches no further than the last of them


def html_sheet(source: Source, text: str, report: Report) -> Sheet | None:
    """None if the page has no table."""
    page = Page(text)
    if not any(isinstance(piece, Table) and piece.groups for piece in page.content):
        return None
    if page.is_unfinished:
        cause = "The file ends in the middle of a table, so its download may have been cut short. Check its last rows."
        report.add(WARNING, "Unfinished page", source.name, cause)
    if page.is_one_page_of_many:
        cause = "The table has links to further pages, whose rows are not in the file. Export all the pages at once."
        report.add(WARNING, "One page of many", source.name, cause)
    layout = _Layout(source.role, allowance_of(source))
    for rows in _unfolded(page.content):
        layout.add(rows)
    return Sheet("", "web page", layout.rows, merges=cache(layout.merges))


def _unfolded(content: list[str | Table]) -> Iterator[Rows]:
    """A table that only places other tables on the page gives way to them."""
    for piece in content:
        if isinstance(piece, str):
            yield [[Cell(piece)]]
            continue
        is_frame = not _rows_of_data(piece)
        for _, group in piece.groups:
            rows: Rows = []
            for row in group:
                if any(is_frame or _rows_of_data(inner) > 1 or _nests(inner) for inner in _inner_tables(row)):
                    yield rows
                    yield from _unfolded_row(row)
                    rows = []
                else:
                    rows.append(row)
            yield rows


def _unfolded_row(row: list[Cell]) -> Iterator[Rows]:
    has_own_data = sum(isinstance(cell.content, str) and cell.content != "" for cell in row) > 1
    if has_own_data:
        yield [[cell if isinstance(cell.content, str) else Cell("", across=cell.across) for cell in row]]
    for cell in row:
        if not isinstance(cell.content, str):
            yield from _unfolded(cell.content)
        elif cell.content and not has_own_data:
            yield [[Cell(cell.content)]]


def _all_rows(table: Table) -> Iterator[list[Cell]]:
    return (row for _, group in table.groups for row in group)


def _inner_tables(row: list[Cell]) -> Iterator[Table]:
    nesting = (cell.content for cell in row if not isinstance(cell.content, str))
    return (piece for content in nesting for piece in content if isinstance(piece, Table))


def _rows_of_data(table: Table) -> int:
    return sum(sum(bool(cell.content) for cell in row) > 1 for row in _all_rows(table))


def _nests(table: Table) -> bool:
    """Whether it has a table of data somewhere inside."""
    return any(_rows_of_data(inner) > 1 or _nests(inner) for row in _all_rows(table) for inner in _inner_tables(row))


def _text(content: str | list[str | Table]) -> str:
    """A small table inside a cell is part of its text. The bar keeps 1 and 234 from being read as one number."""
    if isinstance(content, str):
        return content
    parts = (
        piece
        if isinstance(piece, str)
        else " | ".join(filter(None, (_text(cell.content) for row in _all_rows(piece) for cell in row)))
        for piece in content
    )
    return "\n".join(filter(None, parts))


class _Layout:
    """A row is as long as its own cells and spans, so that one which lacks a cell can be noticed."""

    def __init__(self, role: str, allowance: Allowance) -> None:
        self.role, self.allowance = role, allowance
        self.height = self.width = self._spanned = 0
        self._rows: list[tuple[list[str], int]] = []  # up to the last filled cell, and the whole length
        self._merges: list[Merge] = []

    def add(self, rows: Rows) -> None:
        last = len(self._rows) + len(rows) - 1
        limits.check_rows(self.role, last + 1)
        above: list[Merge] = []
        for number, row in enumerate(rows, len(self._rows)):
            above = [merge for merge in above if merge.bottom >= number]
            above += self._place(row, number, last, sorted(above, key=lambda merge: -merge.left))

    def _place(self, row: list[Cell], number: int, last: int, in_the_way: list[Merge]) -> list[Merge]:
        cells: list[str] = []
        column, tall = 0, []
        for cell in row:
            while in_the_way and in_the_way[-1].left <= column:
                column = max(column, in_the_way.pop().right + 1)
            if text := _text(cell.content):
                self.height, self.width = number + 1, max(self.width, column + 1)
                limits.check_extent(self.height, self.width)
                cells += [""] * (column - len(cells)) + [text]
            if cell.down > 1 or cell.across > 1:
                merge = Merge(number, column, min(number + cell.down - 1, last), column + cell.across - 1)
                self._merges.append(merge)
                tall.append(merge)
                self._spanned += (merge.bottom - number) * cell.across
                limits.check_merged(self._spanned)
            column += cell.across
        self.allowance.take(cells=len(cells))
        self._rows.append((cells, max(column, in_the_way[0].right + 1) if in_the_way else column))
        return tall

    def rows(self) -> Iterator[list[str]]:
        for cells, length in self._rows[: self.height]:
            yield cells + [""] * (min(length, self.width) - len(cells))

    def merges(self) -> list[Merge]:
        return clipped(self._merges, self.height, self.width)

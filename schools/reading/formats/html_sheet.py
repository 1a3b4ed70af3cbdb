"""Lays a web page's tables out as one sheet, with the text between them as rows of one cell.

Government portals often export a web page and call it .xls. `html_tables` parses the page. This module then does two
things. It flattens nested tables, since pages use an outer table just to arrange the real one. And it gives each cell
its column, allowing for the cells that span several rows or columns, which become merges.

A page's `content` is a list of its tables and of the lines of text between them. A table has `groups` of rows: its
head, bodies and foot. A row is a list of cells. A cell's `content` is a string, or else a list like the page's if it
holds tables. Its `down` and `across` are how many rows and columns it spans, and a span is the rectangle that it takes.
"""

from collections.abc import Iterator
from functools import cache

from .. import limits
from ..allowance import Allowance, fresh_allowance
from ..report import WARNING, Report
from ..source import Merge, Sheet, Source
from .html_tables import Cell, Page, Table
from .merges import clip_merges

RowBlock = list[list[Cell]]  # rows that belong together: no cell spans beyond the last of them


def html_sheet(source: Source, text: str, report: Report) -> Sheet | None:
    """Return the page whose HTML is `text` as a sheet, or None if it has no table. Warn if rows seem to be missing."""
    page = Page(text)
    if not any(isinstance(piece, Table) and piece.groups for piece in page.content):
        return None
    if page.is_unfinished:
        cause = "The file ends in the middle of a table, so its download may have been cut short. Check its last rows."
        report.add(WARNING, "Unfinished page", source.name, cause)
    if page.is_one_page_of_many:
        cause = "The table has links to further pages, whose rows are not in the file. Export all the pages at once."
        report.add(WARNING, "One page of many", source.name, cause)

    builder = _PageSheetBuilder(source.role, fresh_allowance(source))
    for block in _flatten(page.content):
        builder.add_block(block)
    # A sheet takes functions for its rows and merges, and calls them when they are needed.
    return Sheet(name="", format="web page", rows=builder.rows, merges=cache(builder.merges))


def _flatten(content: list[str | Table]) -> Iterator[RowBlock]:
    """Yield the rows of these tables and lines of text, from top to bottom."""
    for piece in content:
        if isinstance(piece, str):
            yield [[Cell(piece)]]
        else:
            yield from _flatten_table(piece)


def _flatten_table(table: Table) -> Iterator[RowBlock]:
    """Yield a table's rows. A row that holds a table of data is replaced by the rows of that table.

    A table with no data of its own only arranges the page, so every table inside it is brought out in that way. Any
    other inner table is small, and stays in its cell.
    """
    only_arranges_page = _count_data_rows(table) == 0
    for group in table.groups:
        block: RowBlock = []
        for row in group.rows:
            if any(only_arranges_page or _holds_data(inner) for inner in _inner_tables(row)):
                yield block
                yield from _flatten_row(row)
                block = []
            else:
                block.append(row)
        yield block


def _flatten_row(row: list[Cell]) -> Iterator[RowBlock]:
    """Yield the content of a row that holds tables.

    If the row has several texts of its own, they stay together as one row above the tables. A lone text is a title.
    """
    own_texts = sum(isinstance(cell.content, str) and cell.content != "" for cell in row)
    has_own_data = own_texts > 1
    if has_own_data:
        without_tables = [cell if isinstance(cell.content, str) else Cell("", across=cell.across) for cell in row]
        yield [without_tables]
    for cell in row:
        if not isinstance(cell.content, str):
            yield from _flatten(cell.content)
        elif cell.content and not has_own_data:
            yield [[Cell(cell.content)]]


def _all_rows(table: Table) -> Iterator[list[Cell]]:
    """Yield the rows of a table's head, bodies and foot."""
    return (row for group in table.groups for row in group.rows)


def _inner_tables(row: list[Cell]) -> Iterator[Table]:
    """Yield the tables that stand directly inside this row's cells."""
    for cell in row:
        if not isinstance(cell.content, str):
            yield from (piece for piece in cell.content if isinstance(piece, Table))


def _count_data_rows(table: Table) -> int:
    """Count the table's rows that have more than one filled cell."""
    filled_cells_per_row = (sum(bool(cell.content) for cell in row) for row in _all_rows(table))
    return sum(filled_cells > 1 for filled_cells in filled_cells_per_row)


def _holds_data(table: Table) -> bool:
    """Return whether this table, or any table nested in it, has several rows of data."""
    if _count_data_rows(table) > 1:
        return True
    return any(_holds_data(inner) for row in _all_rows(table) for inner in _inner_tables(row))


def _cell_text(content: str | list[str | Table]) -> str:
    """Return a cell's content as text. A small table that is still inside the cell becomes one line of that text."""
    if isinstance(content, str):
        return content
    lines = (piece if isinstance(piece, str) else _table_as_line(piece) for piece in content)
    return "\n".join(filter(None, lines))


def _table_as_line(table: Table) -> str:
    """Join a table's cells with bars, which keep 1 and 234 from being read as one number."""
    texts = (_cell_text(cell.content) for row in _all_rows(table) for cell in row)
    return " | ".join(filter(None, texts))


class _PageSheetBuilder:
    """The sheet that is being made from one page, with its cells placed in columns as a browser would place them.

    A row is only as long as its own cells and spans, so that the reader can notice a row that lacks a cell.
    """

    def __init__(self, role: str, allowance: Allowance) -> None:
        self.role = role  # what the file holds, such as "schools", which sets its limit on rows
        self.allowance = allowance  # the cells that a file of this size may hold; taking more raises Unreadable
        self.height = self.width = 0  # of the rectangle from A1 that holds every value so far
        self._cells_spanned = 0  # how many places are taken by spans that reach down from an earlier row
        # Each row's cells up to its last filled one, and its full length with the empty cells and spans after that.
        self._rows: list[tuple[list[str], int]] = []
        self._merges: list[Merge] = []

    def add_block(self, block: RowBlock) -> None:
        """Add these rows at the foot of the sheet, or raise Unreadable if that passes a limit."""
        last_row = len(self._rows) + len(block) - 1
        limits.check_rows(self.role, last_row + 1)
        open_spans: list[Merge] = []
        for row_index, row in enumerate(block, len(self._rows)):
            open_spans = [span for span in open_spans if span.bottom >= row_index]
            from_right_to_left = sorted(open_spans, key=lambda span: -span.left)
            open_spans += self._add_row(row, row_index, last_row, from_right_to_left)

    def _add_row(self, row: list[Cell], row_index: int, last_row: int, spans_from_above: list[Merge]) -> list[Merge]:
        """Put each cell in the next free column, and return the spans that start in this row.

        `spans_from_above` take up columns of this row. They are sorted from right to left, and each is popped as it is
        passed. No new span may reach below `last_row`. Raise Unreadable if the sheet or its spans grow too large.
        """
        cells: list[str] = []
        new_spans = []
        column = 0
        for cell in row:
            while spans_from_above and spans_from_above[-1].left <= column:
                column = max(column, spans_from_above.pop().right + 1)
            text = _cell_text(cell.content)
            if text:
                self.height = row_index + 1
                self.width = max(self.width, column + 1)
                limits.check_extent(self.height, self.width)
                cells += [""] * (column - len(cells)) + [text]
            if cell.down > 1 or cell.across > 1:
                bottom = min(row_index + cell.down - 1, last_row)
                span = Merge(row_index, column, bottom, column + cell.across - 1)
                self._merges.append(span)
                new_spans.append(span)
                self._cells_spanned += (bottom - row_index) * cell.across
                limits.check_merged(self._cells_spanned)
            column += cell.across

        self.allowance.take(cells=len(cells))
        full_length = max(column, spans_from_above[0].right + 1) if spans_from_above else column
        self._rows.append((cells, full_length))
        return new_spans

    def rows(self) -> Iterator[list[str]]:
        """Yield the rows down to the last filled one, each padded to its own length within the sheet's width."""
        for cells, full_length in self._rows[: self.height]:
            yield cells + [""] * (min(full_length, self.width) - len(cells))

    def merges(self) -> list[Merge]:
        """Return the spans as merged ranges, cut down to the sheet's size."""
        return clip_merges(self._merges, self.height, self.width)

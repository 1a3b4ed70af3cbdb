"""Finds how far the values of an XLSX sheet reach, and compacts a sheet that is mostly empty.

The calamine library takes memory for the whole rectangle from A1 to the furthest value, and the size that a sheet
claims for itself cannot be believed. So the cells' own references are examined, by searching the sheet's XML:

    <row r="7" hidden="1"><c r="B7" s="3"><v>12</v></c></row>

Here r is the place and s is the style. A row or cell without an r follows the one before it. In this module rows and
columns are counted from 1, as in the XML, but a `SheetScan` counts them from 0.

To compact a sheet is to renumber its cells as if its empty rows and columns were not there. The sheet's `SheetScan`
keeps their true places, so that they can be put back after calamine has read them. An empty scan means no change.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.values import column_letter, column_number

from .sheet_scan import SheetScan

ROW = re.compile(rb"<row(?=[\s>/])([^>]*)>")  # a row's start tag; its group is the attributes
ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d+)""")
# A cell's start tag. Its groups are the attributes, and the end tag if nothing comes before that.
CELL = re.compile(rb"<c(?=[\s>/])([^>]*)>(\s*</c>)?")
REFERENCE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]+)\$?(\d+)["']""")  # its groups are the column and the row
HAS_REFERENCE = re.compile(rb"r\s*=")
MAY_HAVE_HIDDEN_ROWS = re.compile(rb"""hidden=["'][1t]""")  # its fixed start makes it quick over a whole sheet
HIDDEN_ATTRIBUTE = re.compile(rb"""\shidden=["'][1t]""")  # the value is 1 or true
LONGEST_REFERENCE = 12  # a column with this many letters is far beyond every limit, so the rest are ignored
SMALL_SHEET = 2_000_000  # a rectangle of this many cells is cheap enough to leave as it is

# There is one of these for each row or cell, and a plain tuple is much quicker to make than a named one.
RowSpan = tuple[int, int, int]  # a row's number, and the offsets between which its cells lie
FilledCell = tuple[int, int, re.Match[bytes]]  # a cell's row, its column, and its match of CELL


class PreparedSheet(NamedTuple):
    """A sheet that is safe to give to calamine."""

    xml: bytes
    scan: SheetScan


def compact_if_sparse(xml: bytes, allowance: Allowance | None = None) -> PreparedSheet:
    """Check the sheet's size, and compact the sheet if it is mostly empty, as one distant cell can make it.

    Raise Unreadable if it passes a limit, or overdraws the `allowance`, which is the budget for a file of this size.
    All the file's sheets share it. Each is charged its height, empty rows included, and a compacted one also its cells.
    If it needs no change, the very same `xml` object is returned.
    """
    allowance = allowance or Allowance()
    # A filled cell takes well over four bytes, so a rectangle with more cells than a quarter of the sheet's bytes must
    # be mostly empty.
    cells_for_its_bytes = max(len(xml) // 4, SMALL_SHEET)
    affordable_cells = min(cells_for_its_bytes, limits.SHEET_CELLS, allowance.most_cells)
    if _is_plainly_within(xml, affordable_cells):
        allowance.take(height=_last_row(xml))
        return PreparedSheet(xml, SheetScan())

    extents = [_row_extent(xml, *row_span) for row_span in _row_spans(xml)]
    height = max(row for row, _ in extents)
    width = max(column for _, column in extents)
    limits.check_extent(height, width)
    allowance.take(height=height)
    if height * width <= affordable_cells:
        return PreparedSheet(xml, SheetScan())

    compacted = _compact(xml)
    allowance.take(cells=len(compacted.scan.kept_rows or ()) * len(compacted.scan.kept_columns or ()))
    return compacted


def note_hidden_rows_and_percentages(xml: bytes, scan: SheetScan, percent_styles: set[int]) -> None:
    """Add to the scan the sheet's hidden rows, and its cells in a percent format. calamine reports neither.

    The clerk is later asked whether hidden rows take part, and a percent cell that stores 0.4 is read as "40%".
    `percent_styles` holds the numbers of the workbook's styles that have such a format.
    """
    if MAY_HAVE_HIDDEN_ROWS.search(xml):
        for row, start, end in _row_spans(xml):
            row_tag = xml[xml.rfind(b"<", 0, start) : start]
            if HIDDEN_ATTRIBUTE.search(row_tag) and start < end:  # A row with no content has nothing to hide.
                scan.hidden_rows.add(row - 1)

    if percent_styles:
        any_of_the_styles = b"|".join(b"%d" % style for style in percent_styles)
        percent_attribute = re.compile(rb"""\ss=["'](%s)["']""" % any_of_the_styles)
        for row, start, end in _row_spans(xml):
            if percent_attribute.search(xml, start, end):
                for cell_row, column, cell in _filled_cells(xml, row, start, end):
                    if percent_attribute.search(cell[1]):
                        scan.percent_cells.setdefault(cell_row - 1, []).append(column - 1)


def _last_row(xml: bytes) -> int:
    """Return the row that the sheet's last value says it is in, or 0 if it does not say."""
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)  # <is> holds a text that is not a shared string
    # A search that fails gives -1. Both searches then fall back on offset 0, where there is no cell.
    last_cell = CELL.match(xml, max(xml.rfind(b"<c ", 0, last_value), 0))
    reference = last_cell and REFERENCE.search(last_cell[1])
    return int(reference[2]) if reference else 0


def _is_plainly_within(xml: bytes, most_cells: int) -> bool:
    """Return whether one quick search proves that all the values lie in a rectangle of at most this many cells.

    The rectangle reaches down to the last value's row, and is as wide as it can then be. The search is for any cell
    that does not give a reference inside it. An ordinary sheet has none, and so need not be walked cell by cell.
    """
    rows = _last_row(xml)
    if not 0 < rows <= most_cells:
        return False
    columns = min(most_cells // rows, limits.SHEET_COLUMNS)
    inside = _pattern_up_to(column_letter(columns - 1), "A", "Z") + _pattern_up_to(str(rows), "0", "9")

    # Most cells have one letter, and fewer digits than the last row. This simpler test passes them in half the time.
    is_not_usual = ""
    if columns >= 26 and rows >= 10:
        is_not_usual = f'(?! r="[A-Z][0-9]{{1,{len(str(rows)) - 1}}}+")'
    cell_outside = (
        f"<c{is_not_usual}"
        f'(?! r="{inside}")'  # It does not start with a reference inside the rectangle,
        r"(?=[\s>])"  # it is really a <c> and not a longer tag,
        rf"""(?![^>]*/>|[^>]*\sr=["']{inside}["'])"""  # it is not empty, and it has no such reference further on.
    )
    return re.search(cell_outside.encode(), xml) is None


def _pattern_up_to(last: str, lowest: str, highest: str) -> str:
    """Return a regular expression for the numbers, or the column letters, that come no later than `last`.

    `lowest` and `highest` bound the symbols. For "25", "0" and "9" it matches one digit, [0-1][0-9], 2[0-4] or 25.
    """
    any_symbol = f"[{lowest}-{highest}]"
    alternatives = []
    if len(last) > 1:
        # Anything with fewer symbols comes earlier.
        alternatives.append(f"{any_symbol}{{1,{len(last) - 1}}}(?!{any_symbol})")
    for position, symbol in enumerate(last):
        if symbol > lowest:
            # So does anything that starts like `last`, and then has a lower symbol at this position.
            lower_symbol = f"[{lowest}-{chr(ord(symbol) - 1)}]"
            symbols_after = len(last) - position - 1
            alternatives.append(last[:position] + lower_symbol + any_symbol * symbols_after)
    alternatives.append(last)
    return f"(?:{'|'.join(alternatives)})"


def _row_spans(xml: bytes) -> Iterator[RowSpan]:
    """Yield each row's number and the offsets between which its cells lie.

    The first span is whatever comes before the first row, in case there are cells in it. It counts as row 1.
    """
    row = start = 0
    for tag in ROW.finditer(xml):
        yield max(row, 1), start, tag.start()
        stated_number = ROW_NUMBER.search(tag[1])
        row = int(stated_number[1]) if stated_number else row + 1
        start = tag.end()
    yield max(row, 1), start, len(xml)


def _filled_cells(xml: bytes, row: int, start: int, end: int) -> Iterator[FilledCell]:
    """Yield the cells of one row that have any content. A cell's own reference overrides the row that it stands in."""
    column = 0
    for cell in CELL.finditer(xml, start, end):
        attributes, immediate_end_tag = cell.groups()
        reference = REFERENCE.search(attributes)
        if reference:
            column = column_number(reference[1][:LONGEST_REFERENCE].upper().decode())
        else:
            column += 1
        is_empty = immediate_end_tag or attributes.endswith(b"/")
        if not is_empty:
            cell_row = max(int(reference[2]), 1) if reference else row  # A reference such as A0 counts as row 1.
            yield cell_row, column, cell


def _row_extent(xml: bytes, row: int, start: int, end: int) -> tuple[int, int]:
    """Return the furthest row and the furthest column that one row's cells reach, or (0, 0) if it is empty."""
    if not HAS_REFERENCE.search(xml, start, end):
        # Without references, it is enough to count the cells up to the last one that has an end tag.
        last_end_tag = xml.rfind(b"</c", start, end)
        return (row, xml.count(b"<c", start, last_end_tag)) if last_end_tag >= 0 else (0, 0)
    height = width = 0
    for cell_row, column, _ in _filled_cells(xml, row, start, end):
        height = max(height, cell_row)
        width = max(width, column)
    return height, width


def _all_filled_cells(xml: bytes) -> Iterator[FilledCell]:
    """Yield every cell of the sheet that has any content."""
    return (cell for row_span in _row_spans(xml) for cell in _filled_cells(xml, *row_span))


def _compact(xml: bytes) -> PreparedSheet:
    """Give the filled cells new references that skip the empty rows and columns, and record the old places."""
    filled_rows = set()
    filled_columns = set()
    for row, column, _ in _all_filled_cells(xml):
        filled_rows.add(row)
        filled_columns.add(column)
    new_rows = {row: new_row for new_row, row in enumerate(sorted(filled_rows), 1)}
    new_letters = {column: column_letter(index).encode() for index, column in enumerate(sorted(filled_columns))}

    output = bytearray()
    copied_up_to = 0
    for row, column, cell in _all_filled_cells(xml):
        other_attributes = REFERENCE.sub(b"", cell[1])
        output += xml[copied_up_to : cell.start()]
        output += b'<c r="%s%d"%s>' % (new_letters[column], new_rows[row], other_attributes)
        copied_up_to = cell.end()

    scan = SheetScan(
        height=max(filled_rows, default=0),
        width=max(filled_columns, default=0),
        kept_rows={row - 1 for row in filled_rows},
        kept_columns=[column - 1 for column in sorted(filled_columns)],
    )
    return PreparedSheet(bytes(output) + xml[copied_up_to:], scan)

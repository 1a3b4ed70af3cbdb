"""Reads the values of an XLSX, XLSB or XLS workbook through the calamine library, once the file has been prepared.

Preparing checks each sheet's raw bytes against the limits on size. It also removes the empty rows and columns of a
mostly empty sheet, since calamine would hold them all in memory. The sheet's `SheetScan` records that, along with what
calamine does not report, such as hidden rows. This module combines the two, so that rows come out as they are shown.

A scan's `height` and `width` are the sheet's true size, or 0 for an XLSX sheet that needs nothing restored. Its
`kept_rows` and `kept_columns` are the true places, from 0, of those that calamine sees, or None if none were removed.
"""

import io
from collections.abc import Iterator
from functools import cache, partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from schools.reading import limits
from schools.reading.formats.cell_text import percent_text, row_text
from schools.reading.formats.damage import refusing_damage
from schools.reading.formats.merges import clip_merges
from schools.reading.source import Merge, Sheet

from .sheet_scan import SheetScan


class Book:
    """One prepared workbook that is open in calamine."""

    def __init__(self, role: str, data: bytes, scans: list[SheetScan]) -> None:
        """Open the prepared file `data`. There must be one scan for each of its sheets, in the workbook's sequence."""
        self.role = role  # what the file holds, such as "schools", which sets its limit on rows
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.scans = dict(zip(self.book.sheet_names, scans, strict=True))
        self._loaded: dict[str, CalamineSheet] = {}

    def sheets(self) -> list[Sheet]:
        """Return the worksheets, without chart sheets and the like. Each is loaded only when it is read."""
        return [
            Sheet(
                name=sheet.name,
                format="workbook",
                rows=partial(self._rows, sheet.name),
                merges=cache(partial(self._merges, sheet.name)),
                hidden=sheet.visible != SheetVisibleEnum.Visible,
                hidden_rows=self.scans[sheet.name].hidden_rows,
            )
            for sheet in self.book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def _load(self, name: str) -> CalamineSheet:
        """Return the sheet from calamine or from the cache. Raise Unreadable if it is damaged or too large."""
        scan = self.scans[name]
        if scan.error:  # Preparing the sheet failed, which matters only now that the sheet is needed.
            raise scan.error
        if name not in self._loaded:
            # SHEET_CELLS limits only one sheet. Keeping at most a quarter as much beside it bounds the total memory.
            # calamine's `height` and `width` measure what it holds: the rectangle around the sheet's values.
            cells_in_memory = sum(sheet.height * sheet.width for sheet in self._loaded.values())
            if cells_in_memory > limits.SHEET_CELLS // 4:
                self._loaded.clear()
            with refusing_damage():  # It turns any failure to parse into Unreadable.
                self._loaded[name] = self.book.get_sheet_by_name(name)
        # Unlike `height`, `total_height` includes the empty rows above the values: it is the last row's index.
        limits.check_rows(self.role, scan.height or self._loaded[name].total_height)
        return self._loaded[name]

    def _merges(self, name: str) -> list[Merge]:
        """Return the sheet's merges, cut down to its size. The scan finds an XLSB's, and calamine those of the rest."""
        sheet = self._load(name)
        scan = self.scans[name]
        last_row, last_column = sheet.end or (-1, -1)  # It is the values' bottom right, or None in an empty sheet.
        height = scan.height or last_row + 1
        width = scan.width or last_column + 1
        ranges = [(*top_left, *bottom_right) for top_left, bottom_right in sheet.merged_cell_ranges or []]
        return clip_merges([*ranges, *scan.merges], height, width)

    def _rows(self, name: str) -> Iterator[list[str]]:
        """Yield the sheet's rows as text, with everything that the scan recorded put back."""
        rows = _text_rows(self._load(name))
        scan = self.scans[name]
        with refusing_damage():
            if scan.height:  # A scan that gives no size has no removed rows, columns or formula errors to put back.
                rows = _restore_rows(rows, scan)
            if scan.percent_cells:
                rows = _show_percentages(rows, scan)
            yield from rows


def _text_rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    """Yield calamine's rows as text, each starting at column A."""
    if sheet.start is not None:  # It is the place of the top left of the values, and None in an empty sheet.
        # calamine keeps the empty rows above the first value, but not the empty columns to its left.
        _, first_column = sheet.start
        margin = [""] * first_column
        for row in sheet.iter_rows():
            yield margin + row_text(row)


def _show_percentages(rows: Iterator[list[str]], scan: SheetScan) -> Iterator[list[str]]:
    """Yield the rows, with 0.4 turned into 40% in each cell that has a percent format."""
    for row_index, cells in enumerate(rows):
        for column in scan.percent_cells.get(row_index, ()):
            # A slice does nothing if the row ends before this column.
            cells[column : column + 1] = map(percent_text, cells[column : column + 1])
        yield cells


def _restore_rows(rows: Iterator[list[str]], scan: SheetScan) -> Iterator[list[str]]:
    """Yield the rows at the sheet's true size, with its empty rows and columns and its formula errors put back."""
    for row_index in range(scan.height):
        calamine_has_row = scan.kept_rows is None or row_index in scan.kept_rows
        cells = next(rows, []) if calamine_has_row else []
        columns_and_texts = list(scan.formula_errors.get(row_index, {}).items())
        if scan.kept_columns is not None:
            # Every value must go back to its own column. The errors come last, so that they overwrite the values.
            columns_and_texts = [*zip(scan.kept_columns, cells, strict=False), *columns_and_texts]
            cells = []
        cells += [""] * (scan.width - len(cells))
        for column, text in columns_and_texts:
            cells[column] = text
        yield cells

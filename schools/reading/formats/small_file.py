"""Reads a small file whole, for a caller that looks for its own headings and needs no layout.

A small file is an upload that has none of the usual roles, such as a spreadsheet of the site's texts in another
language. `limits.SMALL_FILE` takes the place of its role, and selects low limits on its size.
"""

from dataclasses import replace

from .. import limits
from ..report import Report, Unreadable
from ..source import Source
from . import open_sheets


def read_small_file(source: Source) -> list[list[list[str]]]:
    """Return each sheet as a list of rows of cells, or raise Unreadable if the file is broken or too large.

    Warnings from opening the file, such as one about a guessed encoding, are dropped.
    """
    sheets = []
    row_count = cell_count = 0
    for sheet in open_sheets(replace(source, role=limits.SMALL_FILE), Report()):
        sheet_rows = []
        for row in sheet.rows():
            row_count += 1
            cell_count += len(row)
            _check_limits(rows=row_count, cells=cell_count)
            sheet_rows.append(row)
        sheets.append(sheet_rows)
    return sheets


def _check_limits(rows: int, cells: int) -> None:
    """Raise Unreadable if these counts of rows and cells, over all the sheets so far, are too high."""
    most_rows = limits.LIMITS[limits.SMALL_FILE].rows
    most_cells = limits.WORKBOOK_CELLS[limits.SMALL_FILE]  # Here it applies to every format, including CSV.
    if rows > most_rows or cells > most_cells:
        raise Unreadable(
            f"The file is too large. The limit is {most_rows:,} rows and {most_cells:,} cells, counting the empty "
            "ones. Delete any stray cells and extra sheets, and save it again."
        )

"""Reads a short file whole, for a caller that looks for its own headings, as the import of translations does."""

from dataclasses import replace

from .. import limits
from ..report import Report, Unreadable
from ..source import Source
from . import open_sheets


def read_small_file(source: Source) -> list[list[list[str]]]:
    """Return the rows of each sheet, or raise Unreadable if the file passes the limits for a small file."""
    sheets = []
    row_count = cell_count = 0
    for sheet in open_sheets(replace(source, role=limits.SMALL_FILE), Report()):
        rows = []
        for cells in sheet.rows():
            row_count += 1
            cell_count += len(cells)
            _check_limits(row_count, cell_count)
            rows.append(cells)
        sheets.append(rows)
    return sheets


def _check_limits(rows: int, cells: int) -> None:
    """Raise Unreadable if the rows or cells that have been read so far are too many for a small file."""
    most_rows = limits.LIMITS[limits.SMALL_FILE].rows
    most_cells = limits.WORKBOOK_CELLS[limits.SMALL_FILE]
    if rows > most_rows or cells > most_cells:
        raise Unreadable(
            f"The file is too large. The limit is {most_rows:,} rows and {most_cells:,} cells, counting the empty "
            "ones. Delete any stray cells and extra sheets, and save it again."
        )

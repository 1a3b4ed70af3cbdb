"""The fixed bounds on what the reader takes. They lie well above a state of 150,000 schools and 600,000 teachers.

Each `check_` function raises Unreadable, with advice for the clerk, if its bound is passed. A file's `role` says what
it holds, such as "schools". The bounds that grow with a file's size are in `allowance`.
"""

from typing import NamedTuple

from .report import Unreadable
from .values import column_letter

MB = 1_000_000


class Limit(NamedTuple):
    """The most that a file of one role may have."""

    size: int  # in bytes
    rows: int  # in one sheet


ROSTER = Limit(size=300 * MB, rows=3_000_000)
# This serves as a role for a file that has none of the usual four, such as a spreadsheet of the site's texts in another
# language. Such a file is read whole into memory.
SMALL_FILE = "small file"
LIMITS = {
    "schools": ROSTER,
    "teachers": ROSTER,
    "preferences": Limit(size=1000 * MB, rows=40_000_000),
    # A web process reads these two while the clerk waits, so their limits are lower.
    "orders": Limit(size=100 * MB, rows=3_000_000),
    SMALL_FILE: Limit(size=5 * MB, rows=20_000),
}
WORKBOOK_CELLS = {"orders": 20_000_000, SMALL_FILE: 500_000}  # by role: the most cells in all the sheets together
UNPACKED_SIZE = 1500 * MB  # the most bytes to which any zipped workbook may unpack
SHEET_CELLS = 60_000_000  # the most cells in the rectangle from A1 to a sheet's furthest value
SHEET_COLUMNS = 16_384  # as wide as Excel and LibreOffice go
CELL_LENGTH = 2_000_000  # the most characters in one cell
REPEATED_MERGES = 500_000  # the most merged ranges that a sheet may make by repeating rows


def largest_unpacked(role: str) -> int:
    """Return the most bytes to which a zipped workbook of this role may unpack, since a small zip can hold far more."""
    return min(UNPACKED_SIZE, 5 * LIMITS[role].size)


def register_rows(teachers: int) -> int:
    """Return how many filled rows a sheet of relieving and joining dates may have, in a round of so many teachers.

    That is a few rows for each teacher, and some to spare.
    """
    return 5_000 + 5 * teachers


def check_size(role: str, size: int) -> None:
    """Refuse a file that has too many bytes for its role."""
    if size > LIMITS[role].size:
        raise Unreadable(f"The file is {size // MB:,} MB. The limit is {LIMITS[role].size // MB:,} MB.")


def check_rows(role: str, rows: int) -> None:
    """Refuse a sheet that has too many rows for its file's role."""
    if rows > LIMITS[role].rows:
        raise Unreadable(f"The file has {rows:,} rows. The limit is {LIMITS[role].rows:,}.")


def check_extent(rows: int, columns: int) -> None:
    """Refuse a sheet whose values reach too far down and to the right."""
    if rows * columns > SHEET_CELLS:
        raise Unreadable(
            f"A sheet has values as far as column {column_letter(columns - 1)} and row {rows:,}. The limit is "
            f"{SHEET_CELLS:,} cells: delete the stray ones and save it again."
        )
    if columns > SHEET_COLUMNS:
        raise Unreadable(
            f"A sheet has values as far as column {columns:,}. The limit is {SHEET_COLUMNS:,} columns: delete the "
            "stray ones and save it again."
        )


def check_row_width(row: int, columns: int) -> None:
    """Refuse a row that has too many columns. `row` is its number, for the message."""
    if columns > SHEET_COLUMNS:
        raise Unreadable(f"This row has {columns:,} columns. The limit is {SHEET_COLUMNS:,} columns.", row)


def check_all_sheets(cells: int) -> None:
    """Refuse sheets that have too many cells together, in a format such as XLS or ODS that is held whole."""
    if cells > SHEET_CELLS:
        raise Unreadable(
            f"The sheets together have more than {SHEET_CELLS:,} cells, which is the limit. Save the ones you need "
            "as a workbook of their own."
        )


def check_merged(cells: int) -> None:
    """Refuse a sheet whose merged ranges cover too many cells. They may overlap, so its size does not bound them."""
    if cells > SHEET_CELLS:
        raise Unreadable(
            f"A sheet's merged ranges cover more than {SHEET_CELLS:,} cells, which is the limit. Unmerge the largest "
            "and save it again."
        )


def check_repeated_merges(merges: int) -> None:
    """Refuse a sheet that repeats its merged ranges too often.

    In ODS a few bytes can repeat a row, with its merges, a million times.
    """
    if merges > REPEATED_MERGES:
        raise Unreadable(
            f"A sheet repeats its merged ranges {merges:,} times. The limit is {REPEATED_MERGES:,}: unmerge them and "
            "save it again."
        )


def long_cell_error(row: int) -> Unreadable:
    """Return the error for a cell in this row that is longer than CELL_LENGTH."""
    return Unreadable(f"A cell here has more than {CELL_LENGTH:,} characters, which is the limit.", row)

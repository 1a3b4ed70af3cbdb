"""Bounds on what is read. They lie well above a state of 150,000 schools and 600,000 teachers."""

from typing import NamedTuple

from .report import Unreadable
from .values import column_letter

MB = 1_000_000


class Limit(NamedTuple):
    size: int
    rows: int


ROSTER = Limit(300 * MB, 3_000_000)
SMALL_FILE = "small file"  # the role of a file that is read whole, such as the translation sheet
LIMITS = {
    "schools": ROSTER,
    "teachers": ROSTER,
    "preferences": Limit(1000 * MB, 40_000_000),
    # A web process reads these two while the clerk waits, so their limits are lower.
    "orders": Limit(100 * MB, 3_000_000),
    SMALL_FILE: Limit(5 * MB, 20_000),
}
WORKBOOK_CELLS = {"orders": 20_000_000, SMALL_FILE: 500_000}  # in all the sheets together
UNPACKED_SIZE = 1500 * MB
SHEET_CELLS = 60_000_000
SHEET_COLUMNS = 16_384  # as wide as Excel and LibreOffice go
CELL_LENGTH = 2_000_000
REPEATED_MERGES = 500_000


def largest_unpacked(role: str) -> int:
    return min(UNPACKED_SIZE, 5 * LIMITS[role].size)


def register_rows(teachers: int) -> int:
    """Return how many filled rows a sheet of a round's register may have: a few for each teacher, and some to spare."""
    return 5_000 + 5 * teachers


def check_size(role: str, size: int) -> None:
    if size > LIMITS[role].size:
        raise Unreadable(f"The file is {size // MB:,} MB. The limit is {LIMITS[role].size // MB:,} MB.")


def check_rows(role: str, rows: int) -> None:
    if rows > LIMITS[role].rows:
        raise Unreadable(f"The file has {rows:,} rows. The limit is {LIMITS[role].rows:,}.")


def check_extent(rows: int, columns: int) -> None:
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
    if columns > SHEET_COLUMNS:
        raise Unreadable(f"This row has {columns:,} columns. The limit is {SHEET_COLUMNS:,} columns.", row)


def check_all_sheets(cells: int) -> None:
    """For the formats whose sheets are all held in memory at once."""
    if cells > SHEET_CELLS:
        raise Unreadable(
            f"The sheets together have more than {SHEET_CELLS:,} cells, which is the limit. Save the ones you need "
            "as a workbook of their own."
        )


def check_merged(cells: int) -> None:
    if cells > SHEET_CELLS:
        raise Unreadable(
            f"A sheet's merged ranges cover more than {SHEET_CELLS:,} cells, which is the limit. Unmerge the largest "
            "and save it again."
        )


def check_repeated_merges(merges: int) -> None:
    """In ODS a few bytes can repeat a row, with its merges, a million times."""
    if merges > REPEATED_MERGES:
        raise Unreadable(
            f"A sheet repeats its merged ranges {merges:,} times. The limit is {REPEATED_MERGES:,}: unmerge them and "
            "save it again."
        )


def long_cell(row: int) -> Unreadable:
    return Unreadable(f"A cell here has more than {CELL_LENGTH:,} characters, which is the limit.", row)

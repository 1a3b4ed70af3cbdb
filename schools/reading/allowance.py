"""How much a workbook may hold for its size.

A workbook can repeat a row, a cell or a text a million times in a few bytes. The rows of a real list differ from each
other, so each of them takes room in the file. A file that holds far more than its size explains is therefore refused
before its cells are spelled out, while a state's real files, which are large, are read.

Each sheet is charged to its file's `Allowance` as it is opened, and so is the work of searching it for a header.
The fixed bounds, which do not depend on a file's size, are in `limits`.
"""

from . import limits
from .report import Unreadable
from .source import Source

# Any file may hold the FREE amount of each thing, and the PER_BYTE amount more for each of its bytes.
FREE_ROWS = 20_000  # filled rows
ROWS_PER_BYTE = 1
FREE_HEIGHT = 2_200_000  # rows with the empty ones: enough for two sheets that each have a cell in Excel's last row
FREE_CELLS = 2_000_000
CELLS_PER_BYTE = 100
FREE_TEXT = 2 * limits.MB  # bytes or characters
TEXT_PER_BYTE = 250
FREE_TOP_CELLS = 20_000  # filled cells in the rows that are searched for a header
TOP_CELLS_PER_BYTE = 1
FREE_HEADING_CHECKS = 200_000  # a check is the work of deciding whether one short cell is a heading
HEADING_CHECKS_PER_BYTE = 3
ADVICE = "Delete the rows, columns and sheets that you do not need, or save the one sheet you need as CSV."


class Allowance:
    """One file's budget of rows, cells, text and work, which all of its sheets share."""

    def __init__(self, role: str = "preferences", file_size: int | None = None) -> None:
        """Set the budget for a file of this size, or by default for the largest file that the role permits.

        `file_size` is in bytes. The default role is the one with the highest limits.
        """
        self.role = role
        self.file_size = limits.LIMITS[role].size if file_size is None else file_size
        self.most_rows = FREE_ROWS + ROWS_PER_BYTE * self.file_size
        self.most_height = FREE_HEIGHT + ROWS_PER_BYTE * self.file_size
        cells_for_size = FREE_CELLS + CELLS_PER_BYTE * self.file_size
        # Some roles also have a fixed limit on cells, however large the file is.
        self.most_cells = min(cells_for_size, limits.WORKBOOK_CELLS.get(role, cells_for_size))
        self.most_text = FREE_TEXT + TEXT_PER_BYTE * self.file_size
        self.most_heading_checks = FREE_HEADING_CHECKS + HEADING_CHECKS_PER_BYTE * self.file_size
        # These count how much has been taken so far.
        self._rows = self._height = self._cells = self._text = self._heading_checks = 0

    def check_unpacked_size(self, size: int) -> None:
        """Raise Unreadable if a zipped workbook may not unpack to this many bytes."""
        most = min(self.most_text, limits.largest_unpacked(self.role))
        if size > most:
            raise Unreadable(
                f"The workbook unpacks to {size // limits.MB:,} MB. The limit is {most // limits.MB:,} MB "
                f"for this file. {ADVICE}"
            )

    def check_top_cells(self, cells: int) -> None:
        """Raise Unreadable if the top rows of all the sheets together hold too many cells to search for a header.

        `cells` counts the filled ones. It is the whole file's total, so nothing is charged to the budget.
        """
        most = FREE_TOP_CELLS + TOP_CELLS_PER_BYTE * self.file_size
        if cells > most:
            raise self._refusal(f"{most:,} filled cells in the top rows of its sheets")

    def take(self, rows: int = 0, cells: int = 0, text: int = 0, height: int = 0) -> None:
        """Charge these amounts to the budget. If any of them does not fit, raise Unreadable and charge nothing.

        `rows` counts filled rows, `height` counts rows whether filled or not, and `text` is in bytes or characters.
        """
        if self._rows + rows > self.most_rows:
            raise self._refusal(f"{self.most_rows:,} filled rows")
        if self._cells + cells > self.most_cells:
            raise self._refusal(f"{self.most_cells:,} cells")
        if self._text + text > self.most_text:
            raise self._refusal(f"{self.most_text // limits.MB:,} MB of text")
        if self._height + height > self.most_height:
            raise self._refusal(f"{self.most_height:,} rows, counting the empty ones")
        self._rows += rows
        self._cells += cells
        self._text += text
        self._height += height

    def take_heading_checks(self, checks: int) -> None:
        """Count more checks of whether a cell is a heading, or raise Unreadable if there have been too many."""
        self._heading_checks += checks
        if self._heading_checks > self.most_heading_checks:
            raise Unreadable(
                "Too many rows look like headings, and not like data. The search for the table stopped after "
                f"{self.most_heading_checks:,} checks, {self._for_its_size()}. Check that it is the right file. "
                f"{ADVICE}"
            )

    def _refusal(self, limit: str) -> Unreadable:
        """Return the error for a file that holds more than `limit`, which is a phrase such as "20,000 cells"."""
        return Unreadable(f"The file holds more than {limit}, {self._for_its_size()}. {ADVICE}")

    def _for_its_size(self) -> str:
        """Return the clause that tells the clerk that a limit depends on the file's size."""
        kilobytes = max(1, round(self.file_size / 1000))
        return f"which is the limit for a file of {kilobytes:,} KB"


def fresh_allowance(source: Source) -> Allowance:
    """Return an unused allowance for the file.

    A source without data stands in for a file whose sheet is already open. Its size is not known, so it gets the
    allowance of the largest file for its role.
    """
    return Allowance(source.role, file_size=len(source.data) or None)

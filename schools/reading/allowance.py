"""How much a workbook may hold for its size.

A workbook can repeat a row, a cell or a text a million times in a few bytes. The rows of a real list differ from each
other, so each of them takes room in the file. A file that holds far more than its size explains is therefore refused
before its cells are spelled out, while a state's real files, which are large, are read.
"""

from . import limits
from .report import Unreadable
from .source import Source

# Any file may hold the first amount, and the second for each of its bytes.
FREE_ROWS, ROWS_PER_BYTE = 20_000, 1
FREE_CELLS, CELLS_PER_BYTE = 2_000_000, 100
FREE_TEXT, TEXT_PER_BYTE = 2 * limits.MB, 250
FREE_TOP_CELLS, TOP_CELLS_PER_BYTE = 20_000, 1
FREE_HEADING_CHECKS, HEADING_CHECKS_PER_BYTE = 200_000, 3
FREE_HEIGHT = 2_200_000  # enough for two sheets that each have a stray cell in Excel's last row
ADVICE = "Delete the rows, columns and sheets that you do not need, or save the one sheet you need as CSV."


class Allowance:
    """What the sheets of one file may still take. Without `file_size`, it is that of the largest file for the role."""

    def __init__(self, role: str = "preferences", file_size: int | None = None) -> None:
        self.role = role
        self.file_size = limits.LIMITS[role].size if file_size is None else file_size
        self.most_rows = FREE_ROWS + ROWS_PER_BYTE * self.file_size
        self.most_height = FREE_HEIGHT + ROWS_PER_BYTE * self.file_size
        cells_for_size = FREE_CELLS + CELLS_PER_BYTE * self.file_size
        self.most_cells = min(cells_for_size, limits.WORKBOOK_CELLS.get(role, cells_for_size))
        self.most_text = FREE_TEXT + TEXT_PER_BYTE * self.file_size
        self.most_heading_checks = FREE_HEADING_CHECKS + HEADING_CHECKS_PER_BYTE * self.file_size
        self._rows = self._height = self._cells = self._text = self._heading_checks = 0

    def check_unpacked_size(self, size: int) -> None:
        most = min(self.most_text, limits.largest_unpacked(self.role))
        if size > most:
            raise Unreadable(
                f"The workbook unpacks to {size // limits.MB:,} MB. The limit is {most // limits.MB:,} MB "
                f"for this file. {ADVICE}"
            )

    def check_top_cells(self, cells: int) -> None:
        most = FREE_TOP_CELLS + TOP_CELLS_PER_BYTE * self.file_size
        if cells > most:
            raise self._refusal(f"{most:,} filled cells in the top rows of its sheets")

    def take(self, rows: int = 0, cells: int = 0, text: int = 0, height: int = 0) -> None:
        """Count more filled rows, cells, bytes of text, or rows in all, or raise Unreadable and count nothing."""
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
        return Unreadable(f"The file holds more than {limit}, {self._for_its_size()}. {ADVICE}")

    def _for_its_size(self) -> str:
        kilobytes = max(1, round(self.file_size / 1000))
        return f"which is the limit for a file of {kilobytes:,} KB"


def allowance_of(source: Source) -> Allowance:
    """Return a fresh allowance for the file. A source that only names a role gets that of the largest file."""
    return Allowance(source.role, len(source.data) or None)

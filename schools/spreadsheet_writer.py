"""Writes the CSV and XLSX files that the site and the commands give out.

Their cells hold text that people typed, such as names. A spreadsheet program must never run such a text as a formula,
so CSV cells are escaped, and XLSX cells are written as strings.
"""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

import xlsxwriter

from .reading.report import Report

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]  # headings and rows
Rows = Iterable[Sequence[object]]
XLSX_ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the row of headings
LONGEST_SHEET_NAME = 31

# A column is as wide as its longest text, within these numbers of letters. Longer text is wrapped.
FEWEST_LETTERS = 10
ROOM_FOR_A_NAME = 28  # the least for a column with "name" in its heading
MOST_LETTERS = 50
WIDTH_OF_A_LETTER = 1.2  # Excel counts widths in digits, and capitals and Indian scripts are wider
COLUMN_PADDING = 2

LINE_HEIGHT = 16.5  # in typographic points
TALLEST_ROW = 408  # in typographic points; Excel allows 409
AS_TEXT = {"num_format": "@"}  # the cell format that stops Excel from turning 0123 into 123


def csv_text(headings: Sequence[str], rows: Rows) -> str:
    """Return a table as CSV, with any text that looks like a formula escaped."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(headings)
    # Nearly every text is empty or begins with a letter or a digit, and is spared the call.
    writer.writerows(
        [_escape_formula(cell) if isinstance(cell, str) and cell and not cell[0].isalnum() else cell for cell in row]
        for row in rows
    )
    return output.getvalue()


def _escape_formula(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet program could take for a formula."""
    could_run = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if could_run else cell


def csv_file(headings: Sequence[str], rows: Rows) -> bytes:
    """Return a table as a UTF-8 CSV file, with the byte-order mark that Excel needs to read Hindi."""
    return csv_text(headings, rows).encode("utf-8-sig")


def problems_file(report: Report) -> bytes:
    """Return a CSV file of all the errors and warnings in the reader's report, with the errors first."""
    # Each problem is a tuple of the six values below. Its kind is a short title that similar problems share.
    rows = (problem for group in report.by_kind() for problem in group)
    return csv_file(["level", "kind", "file", "row", "column", "cause"], rows)


def xlsx_file(headings: Sequence[str], rows: Rows, text_columns: Sequence[str] = ()) -> bytes:
    """Return one table as an XLSX file. The columns with the headings in `text_columns` keep their leading zeros."""
    return workbook([("", headings, rows)], text_columns)


def workbook(sheets: Iterable[tuple[str, Sequence[str], Rows]], text_columns: Sequence[str] = ()) -> bytes:
    """Return an XLSX file with these sheets, each given as its name, its headings and its rows.

    A sheet whose name is "" gets a default name, such as Sheet2. Rows that do not fit in one sheet continue in another.
    `text_columns` are the headings of columns whose cells must keep their leading zeros, even when they are typed in
    later.
    """
    output = io.BytesIO()
    # With constant_memory, each row is written out as the next one starts, and cannot be changed afterwards.
    options = {"constant_memory": True, "default_format_properties": {"valign": "top"}}
    with xlsxwriter.Workbook(output, options) as book:
        for name, headings, rows in sheets:
            sheet = _SheetWriter(book, name, headings, text_columns)
            for row in rows:
                if sheet.last_row == XLSX_ROWS_PER_SHEET:
                    sheet.fit_columns()
                    sheet = _SheetWriter(book, "", headings, text_columns)
                sheet.write_row(row)
            sheet.fit_columns()
    return output.getvalue()


class _SheetWriter:
    """Writes one sheet row by row, and measures its text so that the columns can be made to fit."""

    def __init__(
        self, book: xlsxwriter.Workbook, name: str, headings: Sequence[str], text_columns: Sequence[str]
    ) -> None:
        """Add the sheet to the workbook, and write its headings."""
        self.last_row = 0  # the index of the row written last; the headings are row 0
        self._book = book
        self._sheet = book.add_worksheet(name[:LONGEST_SHEET_NAME] or None)
        self._text_columns = {column for column, heading in enumerate(headings) if heading in text_columns}
        self._longest: defaultdict[int, int] = defaultdict(int)  # the letters in each column's longest text
        self._wrapped_columns: set[int] = set()
        self._formats: dict[int, xlsxwriter.format.Format] = {}  # by column, where it is not the default
        self._sheet.freeze_panes(1, 0)  # The row of headings stays in view.
        heading_format = book.add_format({"bold": True, "text_wrap": True})
        for column, heading in enumerate(headings):
            self._sheet.write_string(0, column, heading, heading_format)
            self._longest[column] = max(len(heading), ROOM_FOR_A_NAME if "name" in heading else FEWEST_LETTERS)
            if column in self._text_columns:
                self._formats[column] = book.add_format(AS_TEXT)

    def write_row(self, row: Sequence[object]) -> None:
        """Write the next row, and make it tall enough for its wrapped text."""
        self.last_row += 1
        lines = 1
        for column, cell in enumerate(row):
            if isinstance(cell, int | float | Decimal):
                self._sheet.write_number(self.last_row, column, cell, self._formats.get(column))
            elif cell:
                lines = max(lines, self._write_text(column, str(cell)))
        if lines > 1:
            # Excel would make the row taller by itself, but LibreOffice prints one row over the next.
            self._sheet.set_row(self.last_row, min(lines * LINE_HEIGHT, TALLEST_ROW))

    def fit_columns(self) -> None:
        """Set each column's width, and the format of cells that are typed in later. Call it after the last row."""
        for column, letters in self._longest.items():
            width = min(letters, MOST_LETTERS) * WIDTH_OF_A_LETTER + COLUMN_PADDING
            self._sheet.set_column(column, column, width, self._formats.get(column))

    def _write_text(self, column: int, text: str) -> int:
        """Write a cell, and return about how many lines it takes."""
        if len(text) > self._longest[column]:
            self._longest[column] = len(text)
        lines = 1
        if len(text) > MOST_LETTERS or "\n" in text:
            # An empty line takes up a line too.
            lines = sum(math.ceil(len(line) / MOST_LETTERS) or 1 for line in text.split("\n"))
            if column not in self._wrapped_columns:
                self._wrap(column)
        # XlsxWriter takes text wrapped in <r></r> for its own rich-text XML, and would not escape it.
        if text.startswith("<r>"):
            text = f" {text}"
        self._sheet.write_string(self.last_row, column, text, self._formats.get(column))
        return lines

    def _wrap(self, column: int) -> None:
        """Wrap the column from this row on. The rows above have been written out, and their text fits."""
        self._wrapped_columns.add(column)
        as_text = AS_TEXT if column in self._text_columns else {}
        self._formats[column] = self._book.add_format({"text_wrap": True} | as_text)

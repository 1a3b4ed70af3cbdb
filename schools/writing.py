"""CSV and XLSX in which nobody's text can run as a formula."""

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
XLSX_ROWS_PER_SHEET = 1_048_575
LONGEST_SHEET_NAME = 31
FEWEST_LETTERS, ROOM_FOR_A_NAME, MOST_LETTERS = 10, 28, 50  # that a column has room for; longer text is wrapped
WIDTH_OF_A_LETTER = 1.2  # Excel counts in digits, and capitals and Indian scripts are wider
LINE_HEIGHT, TALLEST_ROW = 16.5, 408  # in points; Excel allows 409
AS_TEXT = {"num_format": "@"}


def csv_text(headings: Sequence[str], rows: Rows) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return out.getvalue()


def _inert(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def csv_file(headings: Sequence[str], rows: Rows) -> bytes:
    """With the byte-order mark that Excel needs to read Hindi."""
    return csv_text(headings, rows).encode("utf-8-sig")


def problems_file(report: Report) -> bytes:
    rows = (problem for group in report.by_kind() for problem in group)
    return csv_file(["level", "kind", "file", "row", "column", "cause"], rows)


def xlsx_file(headings: Sequence[str], rows: Rows, text_columns: Sequence[str] = ()) -> bytes:
    """Cells of `text_columns` keep their leading zeros even when they are typed in later."""
    return workbook([("", headings, rows)], text_columns)


def workbook(sheets: Iterable[tuple[str, Sequence[str], Rows]], text_columns: Sequence[str] = ()) -> bytes:
    """Each sheet is its name, its headings and its rows. One that is too long goes on in another."""
    out = io.BytesIO()
    options = {"constant_memory": True, "default_format_properties": {"valign": "top"}}
    with xlsxwriter.Workbook(out, options) as book:
        for name, headings, rows in sheets:
            sheet = _SheetWriter(book, name, headings, text_columns)
            for row in rows:
                if sheet.line == XLSX_ROWS_PER_SHEET:
                    sheet.fit_columns()
                    sheet = _SheetWriter(book, "", headings, text_columns)
                sheet.write_row(row)
            sheet.fit_columns()
    return out.getvalue()


class _SheetWriter:
    """Writes one sheet row by row, and measures its text so that the columns can be made to fit."""

    def __init__(
        self, book: xlsxwriter.Workbook, name: str, headings: Sequence[str], text_columns: Sequence[str]
    ) -> None:
        self.line = 0
        self._book = book
        self._sheet = book.add_worksheet(name[:LONGEST_SHEET_NAME] or None)
        self._text_columns = {column for column, heading in enumerate(headings) if heading in text_columns}
        self._longest: defaultdict[int, int] = defaultdict(int)  # letters, by column
        self._wrapped_columns: set[int] = set()
        self._formats: dict[int, xlsxwriter.format.Format] = {}  # by column, where it is not the default
        self._sheet.freeze_panes(1, 0)
        heading_format = book.add_format({"bold": True, "text_wrap": True})
        for column, heading in enumerate(headings):
            self._sheet.write_string(0, column, heading, heading_format)
            self._longest[column] = max(len(heading), ROOM_FOR_A_NAME if "name" in heading else FEWEST_LETTERS)
            if column in self._text_columns:
                self._formats[column] = book.add_format(AS_TEXT)

    def write_row(self, row: Sequence[object]) -> None:
        self.line += 1
        lines = 1
        for column, cell in enumerate(row):
            if isinstance(cell, int | float | Decimal):
                self._sheet.write_number(self.line, column, cell, self._formats.get(column))
            elif cell:
                lines = max(lines, self._write_text(column, str(cell)))
        if lines > 1:  # Excel would make the row taller by itself, but LibreOffice prints one row over the next
            self._sheet.set_row(self.line, min(lines * LINE_HEIGHT, TALLEST_ROW))

    def fit_columns(self) -> None:
        """Set each column's width, and the format of cells that are typed in later. Call it after the last row."""
        for column, letters in self._longest.items():
            width = min(letters, MOST_LETTERS) * WIDTH_OF_A_LETTER + 2
            self._sheet.set_column(column, column, width, self._formats.get(column))

    def _write_text(self, column: int, text: str) -> int:
        """Write a cell, and return about how many lines it takes."""
        if len(text) > self._longest[column]:
            self._longest[column] = len(text)
        lines = 1
        if len(text) > MOST_LETTERS or "\n" in text:
            lines = sum(math.ceil(len(line) / MOST_LETTERS) or 1 for line in text.split("\n"))
            if column not in self._wrapped_columns:
                self._wrap(column)
        # XlsxWriter takes text wrapped in <r></r> for its own rich-text XML, and would not escape it.
        text = f" {text}" if text.startswith("<r>") else text
        self._sheet.write_string(self.line, column, text, self._formats.get(column))
        return lines

    def _wrap(self, column: int) -> None:
        """Wrap the column from this row on. The rows above have been written out, and their text fits."""
        self._wrapped_columns.add(column)
        as_text = AS_TEXT if column in self._text_columns else {}
        self._formats[column] = self._book.add_format({"text_wrap": True} | as_text)

"""CSV and XLSX in which nobody's text can run as a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal

import xlsxwriter

from .reading.report import Report

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]  # headings and rows
Rows = Iterable[Sequence[object]]
XLSX_ROWS_PER_SHEET = 1_048_575
LONGEST_SHEET_NAME = 31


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
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})

        def new_sheet(name: str, headings: Sequence[str]) -> xlsxwriter.worksheet.Worksheet:
            sheet = book.add_worksheet(name[:LONGEST_SHEET_NAME] or None)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(headings):
                width = 36 if "name" in heading else max(len(heading) + 2, 14)
                sheet.set_column(column, column, width, as_text if heading in text_columns else None)
                sheet.write_string(0, column, heading, bold)
            return sheet

        for name, headings, rows in sheets:
            sheet, line = new_sheet(name, headings), 0
            for row in rows:
                if line == XLSX_ROWS_PER_SHEET:
                    sheet, line = new_sheet("", headings), 0
                line += 1
                for column, cell in enumerate(row):
                    if isinstance(cell, int | float | Decimal):
                        sheet.write_number(line, column, cell)
                    elif cell:
                        _write_text(sheet, line, column, str(cell))
    return out.getvalue()


def _write_text(sheet: xlsxwriter.worksheet.Worksheet, line: int, column: int, text: str) -> None:
    # XlsxWriter takes text wrapped in <r></r> for its own rich-text XML, and would not escape it.
    sheet.write_string(line, column, f" {text}" if text.startswith("<r>") else text)

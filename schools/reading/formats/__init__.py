"""Tells a file's format from its content, never its name, and gives its sheets."""

from collections.abc import Iterator

from .. import limits
from ..report import Report, Unreadable
from ..source import Sheet, Source
from .delimited import open_delimited
from .markup import NOT_A_TABLE, markup_sheets
from .merges import without_covered_values
from .workbooks import is_workbook, workbook_sheets


def open_sheets(source: Source, report: Report) -> list[Sheet]:
    """Hidden sheets come too. A fault in one sheet is raised only when that sheet is read."""
    limits.check_size(source.role, len(source.data))
    sheets = _sheets_by_format(source, report)
    if source.most_rows is None:
        return sheets
    return [_with_row_limit(sheet, source.most_rows) for sheet in sheets]


def _with_row_limit(sheet: Sheet, most_rows: int) -> Sheet:
    def rows() -> Iterator[list[str]]:
        filled = 0
        for cells in sheet.rows():
            filled += any(cells)
            if filled > most_rows:
                raise Unreadable(
                    f"The file has more than {most_rows:,} filled rows, which is the limit for this round. "
                    "Check that it is the right file, or split it into smaller ones."
                )
            yield cells

    return sheet._replace(rows=rows)


def _sheets_by_format(source: Source, report: Report) -> list[Sheet]:
    start = source.data.lstrip()[:4]
    if start.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8")):
        raise Unreadable(NOT_A_TABLE)
    sheets = workbook_sheets(source) if is_workbook(source.data) else markup_sheets(source, report)
    if sheets is not None:
        return [without_covered_values(sheet) for sheet in sheets]
    if start.startswith(b"<"):
        raise Unreadable(NOT_A_TABLE)
    return [open_delimited(source, report)]

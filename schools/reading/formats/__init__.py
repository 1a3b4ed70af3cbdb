"""Tells a file's format from its content, never its name, and gives its sheets."""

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
    start = source.data.lstrip()[:4]
    if start.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8")):
        raise Unreadable(NOT_A_TABLE)
    sheets = workbook_sheets(source) if is_workbook(source.data) else markup_sheets(source, report)
    if sheets is not None:
        return [without_covered_values(sheet) for sheet in sheets]
    if start.startswith(b"<"):
        raise Unreadable(NOT_A_TABLE)
    return [open_delimited(source, report)]

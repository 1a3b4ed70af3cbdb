"""Keeps an earlier release's way to open a workbook, for outside programs. Santulan itself no longer calls it."""

from schools.reading.formats.damage import DAMAGED
from schools.reading.formats.workbooks import OLE, ZIP, is_workbook, workbook_sheets
from schools.reading.source import Sheet, Source

# DAMAGED is the error message for a workbook that cannot be opened. OLE and ZIP are the first bytes of an XLS file and
# of an XLSX file.
__all__ = ["DAMAGED", "OLE", "ZIP", "is_workbook", "open_workbook"]


def open_workbook(source: Source) -> list[Sheet]:
    """Return the workbook's visible sheets, and a hidden one only if the source asks for it by name."""
    return [sheet for sheet in workbook_sheets(source) if not sheet.hidden or sheet.name == source.sheet]

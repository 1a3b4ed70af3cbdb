"""The sheets of a workbook that a person sees."""

from schools.reading.formats.damage import DAMAGED
from schools.reading.formats.workbooks import OLE, ZIP, is_workbook, workbook_sheets
from schools.reading.source import Sheet, Source

__all__ = ["DAMAGED", "OLE", "ZIP", "is_workbook", "open_workbook"]


def open_workbook(source: Source) -> list[Sheet]:
    """Hidden sheets are left out, unless one is asked for by name."""
    return [sheet for sheet in workbook_sheets(source) if not sheet.hidden or sheet.name == source.sheet]

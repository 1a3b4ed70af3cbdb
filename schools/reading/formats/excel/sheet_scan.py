"""What must be found out from a sheet's raw bytes before the calamine library reads it.

calamine holds the whole rectangle up to the last value, and ends the process if it cannot have the memory. So a sheet
that is mostly empty is first compacted: its cells are renumbered as if the empty rows and columns were not there.

calamine also gives a failed or uncomputed formula as an empty cell, which would pass for "no points". And it says
nothing of hidden rows or percent formats.

The modules `xlsx`, `xlsb` and `xls` record what they find in a `SheetScan`, which `book` applies to calamine's rows.
"""

from dataclasses import dataclass, field

from schools.reading.formats.cell_text import is_percent_format
from schools.reading.report import Unreadable
from schools.reading.source import Merge

# The codes by which XLS and XLSB store a formula's error.
ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
# The IDs of Excel's own formats 0% and 0.00%. A bare "%" stands for each code, since only that sign is looked for.
BUILT_IN_PERCENT_FORMATS = {9: "%", 10: "%"}


def percent_styles(formats_used: list[int], custom: dict[int, str]) -> set[int]:
    """Return the indexes of the workbook's cell styles that show a number as a percentage.

    Excel stores 40% as 0.4, so such cells must be known if they are to be read as the clerk sees them.

    `formats_used` has the ID of each style's number format. `custom` has, by ID, the codes such as "0.0%" of the
    formats that the workbook defines for itself.
    """
    format_codes = BUILT_IN_PERCENT_FORMATS | custom
    return {style for style, format_id in enumerate(formats_used) if is_percent_format(format_codes.get(format_id, ""))}


def error_text(code: int) -> str:
    """Return what Excel shows for the formula error with this code, such as "#N/A"."""
    return ERRORS.get(code, "#ERROR!")


@dataclass
class SheetScan:
    """What was found in one sheet. Rows and columns are counted from 0, as they were before any compacting."""

    error: Unreadable | None = None  # why the sheet cannot be read; it is raised only if the sheet is needed
    # The true size, since compacting and dropped errors can shrink calamine's. Both are 0 for an uncompacted XLSX.
    height: int = 0
    width: int = 0
    merges: list[Merge] = field(default_factory=list)  # an XLSB's merged cells; calamine gives those of XLS and XLSX
    formula_errors: dict[int, dict[int, str]] = field(default_factory=dict)  # texts such as "#N/A", by row and column
    # The filled rows and columns, or None if the empty ones were not removed. A formula's error counts as filled.
    kept_rows: set[int] | None = None  # a set, in which each row is looked up
    kept_columns: list[int] | None = None  # from left to right, to be paired with the cells of each compacted row
    hidden_rows: set[int] = field(default_factory=set)
    percent_cells: dict[int, list[int]] = field(default_factory=dict)  # by row, the columns that have a percent format

    def add_formula_error(self, row: int, column: int, text: str) -> None:
        """Record that this XLS or XLSB cell must be read as `text`, whatever calamine gives for it.

        The text is an error such as "#N/A", or "#FORMULA!" for an uncomputed formula. An XLSX sheet needs no such
        record, because its XML is rewritten to hold these texts.
        """
        self.formula_errors.setdefault(row, {})[column] = text

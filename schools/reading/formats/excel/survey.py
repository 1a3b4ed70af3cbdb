"""What must be known of a sheet before calamine reads it.

calamine holds the whole rectangle up to the last value, and ends the process if it cannot have the memory. It also
gives a failed or uncomputed formula as an empty cell, which would pass for "no points".
"""

from dataclasses import dataclass, field

from schools.reading.formats.cells import is_percent_format
from schools.reading.report import Unreadable
from schools.reading.source import Merge

ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


def percent_styles(formats_used: list[int], custom: dict[int, str]) -> set[int]:
    """The places in a workbook's list of cell styles. Formats 9 and 10 are Excel's own percentages."""
    formats = {9: "%", 10: "%"} | custom
    return {place for place, number in enumerate(formats_used) if is_percent_format(formats.get(number, ""))}


def error_text(code: int) -> str:
    """XLS and XLSB share these codes."""
    return ERRORS.get(code, "#ERROR!")


@dataclass
class Survey:
    fault: Unreadable | None = None
    height: int = 0  # 0 where calamine's own count is right
    width: int = 0
    merges: list[Merge] = field(default_factory=list)  # those that calamine does not give
    marks: dict[int, dict[int, str]] = field(default_factory=dict)  # row -> column -> what the cell really holds
    kept_rows: set[int] | None = None  # if the empty rows between these were closed up
    kept_columns: list[int] | None = None  # likewise, in order
    hidden_rows: set[int] = field(default_factory=set)
    percents: dict[int, list[int]] = field(default_factory=dict)  # row -> the columns that are formatted so

    def mark(self, row: int, column: int, text: str) -> None:
        self.marks.setdefault(row, {})[column] = text

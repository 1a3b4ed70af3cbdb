"""ODS. calamine is not used: it spells out repeated cells as it opens the file, and drops merges and errors."""

import re
from typing import IO

from .. import limits
from ..allowance import Allowance
from ..report import Unreadable
from ..source import Sheet
from ..values import UNCOMPUTED
from .cells import date_text, number_text, percent_text
from .damage import DAMAGED
from .grid import Grid
from .ods_shorthand import shortened, values_in
from .xml_events import Attributes, chunks_of, count, stream

OFFICE, TABLE, TEXT, STYLE = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text", "style")
)
ROW, PARAGRAPH = TABLE + "table-row", TEXT + "p"
CELLS = {TABLE + "table-cell", TABLE + "covered-table-cell"}
REPEATED, FORMULA = TABLE + "number-columns-repeated", TABLE + "formula"
ACROSS, DOWN = TABLE + "number-columns-spanned", TABLE + "number-rows-spanned"
NUMBER, STRING, DATE, BOOLEAN = (OFFICE + name for name in ("value", "string-value", "date-value", "boolean-value"))
KIND = OFFICE + "value-type"
CALC_KIND = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
SPACES = {TEXT + "s": " ", TEXT + "tab": "\t", TEXT + "line-break": "\n"}
ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


def read(role: str, content: IO[bytes], encoding: str | None = None, allowance: Allowance | None = None) -> list[Sheet]:
    reader = _Reader(role, allowance)
    stream(shortened(chunks_of(content)), reader, encoding)
    if not reader.is_spreadsheet:
        raise Unreadable(DAMAGED)
    return reader.sheets


class _Reader:
    def __init__(self, role: str, allowance: Allowance | None) -> None:
        self.sheets: list[Sheet] = []
        self.is_spreadsheet = False
        self.grid = Grid(role, allowance=allowance)
        self.column = 0
        self.cell: Attributes | None = None
        self.shown: str | None = None  # None until the cell has a paragraph
        self.depth = 0  # below the cell
        self.skipped = 0  # how deep in a comment, a drawing or the like
        self.shorthand: list[str] = []  # the text met outside any cell since the last tag
        self.style = ""
        self.hidden_styles: set[str] = set()

    def start(self, name: str, attributes: Attributes) -> None:
        if self.skipped:
            self.skipped += 1
        elif self.cell is None:
            self._take_shorthand()
            if name in CELLS:
                self.cell, self.shown = attributes, None
            else:
                self._start_outside_cell(name, attributes)
        elif name == PARAGRAPH:
            self.depth += 1
            self.shown = "" if self.shown is None else self.shown + "\n"
        elif name.startswith(TEXT):
            self.depth += 1
            if name in SPACES:
                self.text(SPACES[name] * min(count(attributes.get(TEXT + "c", "1")), 100))  # runs are read as one
        else:
            self.skipped = 1

    def _start_outside_cell(self, name: str, attributes: Attributes) -> None:
        if name == ROW:
            self.column, self.grid.is_hidden = 0, attributes.get(TABLE + "visibility") in ("collapse", "filter")
            self.grid.repeats = count(attributes.get(TABLE + "number-rows-repeated", "1"))
        elif name == TABLE + "table":
            self.grid = self.grid.next_sheet()
            hidden = attributes.get(TABLE + "style-name") in self.hidden_styles
            self.sheets.append(self.grid.sheet(attributes.get(TABLE + "name", f"Sheet{len(self.sheets) + 1}"), hidden))
        elif name in (TABLE + "shapes", TABLE + "dde-links", TABLE + "tracked-changes"):
            self.skipped = 1
        elif name == OFFICE + "spreadsheet":
            self.is_spreadsheet = True
        elif name == STYLE + "style":
            self.style = attributes.get(STYLE + "name", "")
        elif name == STYLE + "table-properties" and attributes.get(TABLE + "display") == "false":
            self.hidden_styles.add(self.style)

    def text(self, text: str) -> None:
        if self.skipped or self.grid.fault:
            return
        if self.cell is None:
            self.shorthand.append(text)
        elif self.depth:
            self.shown = (self.shown or "") + text
            if len(self.shown) > limits.CELL_LENGTH:
                self.grid.refuse(limits.long_cell(self.grid.row + 1))

    def _take_shorthand(self) -> None:
        if self.shorthand:
            values = values_in("".join(self.shorthand))
            self.shorthand = []
            if values:
                self.grid.put(self.column, values)
                self.column += len(values)

    def end(self, name: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif self.depth:
            self.depth -= 1
        elif (cell := self.cell) is not None:
            times = count(cell[REPEATED]) if REPEATED in cell else 1
            if value := _value(cell, self.shown):
                self.grid.put(self.column, [value], times)
            if ACROSS in cell or DOWN in cell:
                self.grid.merge(self.column, count(cell.get(DOWN, "1")), count(cell.get(ACROSS, "1")))
            self.column += times
            self.cell = None
        elif name == ROW:
            self._take_shorthand()
            self.grid.end_row()


def _value(cell: Attributes, shown: str | None) -> str:
    # Older writers store 0 for a failed formula, and show the error only in its text.
    if cell.get(CALC_KIND) == "error" or (FORMULA in cell and shown and ERROR.fullmatch(shown)):
        return "#" + (shown or "ERROR!").removeprefix("#")
    if cell.get(NUMBER):
        number = number_text(cell[NUMBER])
        return percent_text(number) if cell.get(KIND) == "percentage" else number
    if cell.get(DATE):
        return date_text(cell[DATE])
    if cell.get(BOOLEAN):
        return cell[BOOLEAN].capitalize()
    if text := cell.get(STRING) or shown:
        return text
    # LibreOffice stores an empty result as an empty paragraph.
    is_empty_text = STRING in cell or (shown is not None and cell.get(KIND, "string") == "string")
    return UNCOMPUTED if FORMULA in cell and not is_empty_text else ""

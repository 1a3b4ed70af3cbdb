"""Reads ODS, the format of LibreOffice, by parsing its XML.

The calamine library, which reads Excel's formats for us, is not used here. It spells out repeated cells as it opens the
file, and it drops merges and errors.

A cell keeps its value in an attribute, and the text that it shows in paragraphs:

    <table:table-row table:number-rows-repeated="2">
      <table:table-cell office:value-type="float" office:value="3"><text:p>3.00</text:p></table:table-cell>

For speed, `to_shorthand` replaces plain cells with bare text before the XML is parsed. So any text between a row's
cells is shorthand for more cells, and `values_in_shorthand` gives their values.
"""

import re
from typing import IO

from .. import limits
from ..allowance import Allowance
from ..report import Unreadable
from ..source import Sheet
from ..values import UNCOMPUTED
from .cell_text import date_text, number_text, percent_text
from .damage import DAMAGED
from .ods_shorthand import to_shorthand, values_in_shorthand
from .sheet_builder import SheetBuilder
from .xml_events import Attributes, chunks_of, parse_count, parse_xml

# The parser puts an element's or attribute's namespace, and a space, before its name.
OFFICE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 "
TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "
TEXT = "urn:oasis:names:tc:opendocument:xmlns:text:1.0 "
STYLE = "urn:oasis:names:tc:opendocument:xmlns:style:1.0 "

# Elements.
ROW = TABLE + "table-row"
CELLS = {TABLE + "table-cell", TABLE + "covered-table-cell"}  # a covered cell lies under a merge
PARAGRAPH = TEXT + "p"
SPACES = {TEXT + "s": " ", TEXT + "tab": "\t", TEXT + "line-break": "\n"}  # each with the character that it stands for
IGNORED_PARTS = {TABLE + "shapes", TABLE + "dde-links", TABLE + "tracked-changes"}  # they can hold cells of their own

# Attributes of a cell.
COLUMNS_REPEATED = TABLE + "number-columns-repeated"
COLUMNS_SPANNED = TABLE + "number-columns-spanned"
ROWS_SPANNED = TABLE + "number-rows-spanned"
FORMULA = TABLE + "formula"
NUMBER_VALUE = OFFICE + "value"
STRING_VALUE = OFFICE + "string-value"
DATE_VALUE = OFFICE + "date-value"
BOOLEAN_VALUE = OFFICE + "boolean-value"
VALUE_TYPE = OFFICE + "value-type"
LIBREOFFICE_VALUE_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"

ERROR_TEXT = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")  # what a failed formula shows
LONGEST_RUN_OF_SPACES = 100  # nothing is lost, since the reader later treats any run as one space


def read(role: str, content: IO[bytes], encoding: str | None = None, allowance: Allowance | None = None) -> list[Sheet]:
    """Return the sheets of an ODS workbook, given its XML. Raise Unreadable if the document is not a spreadsheet.

    `encoding` overrides the one that the XML declares, for a caller that has encoded the text afresh. `role` sets the
    file's size limits. `allowance` is the file's budget of rows, cells and text, which all its sheets share.
    """
    document = _OdsReader(role, allowance)
    parse_xml(to_shorthand(chunks_of(content)), document, encoding)
    if not document.is_spreadsheet:
        raise Unreadable(DAMAGED)
    return document.sheets


class _OdsReader:
    """Receives the tags and texts of one ODS document from the XML parser, and builds its sheets."""

    def __init__(self, role: str, allowance: Allowance | None) -> None:
        self.sheets: list[Sheet] = []
        self.is_spreadsheet = False  # other documents, such as letters, use the same kind of XML
        # It collects the current sheet's cells. If the sheet passes a limit, it drops them and keeps that as `error`.
        self.builder = SheetBuilder(role, allowance=allowance)
        self.column = 0  # of the next cell, counted from 0
        self.cell: Attributes | None = None  # the attributes of the open cell
        self.shown_text: str | None = None  # of the open cell; None until the cell has a paragraph
        self.text_depth = 0  # how many text elements are open inside the cell
        self.ignored_depth = 0  # how many elements are open inside a comment, a drawing or the like
        self.shorthand: list[str] = []  # the text met outside any cell since the last tag
        self.style_name = ""  # of the style that was opened last
        self.hidden_sheet_styles: set[str] = set()  # ODS hides a sheet by giving it one of these styles

    def start(self, name: str, attributes: Attributes) -> None:
        """Handle a start tag."""
        if self.ignored_depth:
            self.ignored_depth += 1
        elif self.cell is None:
            self._put_shorthand_cells()
            if name in CELLS:
                self.cell = attributes
                self.shown_text = None
            else:
                self._start_outside_cell(name, attributes)
        elif name == PARAGRAPH:
            self.text_depth += 1
            self.shown_text = "" if self.shown_text is None else self.shown_text + "\n"
        elif name.startswith(TEXT):
            self.text_depth += 1
            if name in SPACES:
                run_length = parse_count(attributes.get(TEXT + "c", "1"))  # The attribute c counts the spaces.
                self.text(SPACES[name] * min(run_length, LONGEST_RUN_OF_SPACES))
        else:
            self.ignored_depth = 1  # Anything else in a cell, such as a comment, is not part of its value.

    def _start_outside_cell(self, name: str, attributes: Attributes) -> None:
        """Handle the start of a row, a sheet, a style, or another element that is not a cell or inside one."""
        if name == ROW:
            self.column = 0
            # Both of these describe the row. It may have been hidden by hand or by a filter.
            self.builder.is_hidden = attributes.get(TABLE + "visibility") in ("collapse", "filter")
            self.builder.repeats = parse_count(attributes.get(TABLE + "number-rows-repeated", "1"))
        elif name == TABLE + "table":
            self.builder = self.builder.next_sheet()
            sheet_name = attributes.get(TABLE + "name", f"Sheet{len(self.sheets) + 1}")
            is_hidden = attributes.get(TABLE + "style-name") in self.hidden_sheet_styles
            # The sheet reads from the builder, so it will hold the rows that are added after this.
            self.sheets.append(self.builder.sheet(sheet_name, is_hidden))
        elif name in IGNORED_PARTS:
            self.ignored_depth = 1
        elif name == OFFICE + "spreadsheet":
            self.is_spreadsheet = True
        elif name == STYLE + "style":
            self.style_name = attributes.get(STYLE + "name", "")
        elif name == STYLE + "table-properties" and attributes.get(TABLE + "display") == "false":
            self.hidden_sheet_styles.add(self.style_name)

    def text(self, text: str) -> None:
        """Handle text, which is either part of the open cell or shorthand for whole cells."""
        if self.ignored_depth or self.builder.error:
            return
        if self.cell is None:
            self.shorthand.append(text)
        elif self.text_depth:
            self.shown_text = (self.shown_text or "") + text
            if len(self.shown_text) > limits.CELL_LENGTH:
                self.builder.refuse(limits.long_cell_error(self.builder.row + 1))

    def _put_shorthand_cells(self) -> None:
        """Add to the row any cells that have arrived as shorthand since the last tag."""
        if self.shorthand:
            values = values_in_shorthand("".join(self.shorthand))
            self.shorthand = []
            if values:
                self.builder.put(self.column, values)
                self.column += len(values)

    def end(self, name: str) -> None:
        """Handle an end tag, and store the cell or the row that it ends."""
        cell = self.cell
        if self.ignored_depth:
            self.ignored_depth -= 1
        elif self.text_depth:
            self.text_depth -= 1
        elif cell is not None:
            times = parse_count(cell[COLUMNS_REPEATED]) if COLUMNS_REPEATED in cell else 1
            value = _cell_value(cell, self.shown_text)
            if value:
                self.builder.put(self.column, [value], times)
            if COLUMNS_SPANNED in cell or ROWS_SPANNED in cell:
                down = parse_count(cell.get(ROWS_SPANNED, "1"))
                across = parse_count(cell.get(COLUMNS_SPANNED, "1"))
                self.builder.merge(self.column, down, across)
            self.column += times
            self.cell = None
        elif name == ROW:
            self._put_shorthand_cells()
            self.builder.end_row()


def _cell_value(cell: Attributes, shown_text: str | None) -> str:
    """Return a cell's value as text, from its attributes and the text of its paragraphs (None if it has none)."""
    # Older programs store 0 for a failed formula, and show the error only in its text.
    shows_an_error = FORMULA in cell and shown_text and ERROR_TEXT.fullmatch(shown_text)
    if shows_an_error or cell.get(LIBREOFFICE_VALUE_TYPE) == "error":
        # LibreOffice's own errors, such as Err:502, get a # too, so that they are refused like #N/A.
        return "#" + (shown_text or "ERROR!").removeprefix("#")
    if cell.get(NUMBER_VALUE):
        number = number_text(cell[NUMBER_VALUE])
        return percent_text(number) if cell.get(VALUE_TYPE) == "percentage" else number
    if cell.get(DATE_VALUE):
        return date_text(cell[DATE_VALUE])
    if cell.get(BOOLEAN_VALUE):
        return cell[BOOLEAN_VALUE].capitalize()
    text = cell.get(STRING_VALUE) or shown_text
    if text:
        return text

    # A formula without a value was never worked out, unless its result is an empty text. LibreOffice stores such a
    # result as an empty paragraph. UNCOMPUTED is a marker, for which the clerk gets an error if the cell is needed.
    is_empty_text = STRING_VALUE in cell or (shown_text is not None and cell.get(VALUE_TYPE, "string") == "string")
    return UNCOMPUTED if FORMULA in cell and not is_empty_text else ""

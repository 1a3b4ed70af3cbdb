"""Reads Excel 2003's "XML Spreadsheet" format (SpreadsheetML), which government websites export as .xls.

Empty rows and cells are left out, and the next one then gives its place, counted from 1, in an Index:

    <Worksheet ss:Name="Schools"><Table>
      <Row ss:Index="3"><Cell ss:MergeAcross="1"><Data ss:Type="Number">12</Data></Cell></Row>
"""

from typing import IO

from ..allowance import Allowance
from ..source import Sheet
from ..values import UNCOMPUTED
from .cell_text import date_text, is_percent_format, number_text, percent_text
from .sheet_builder import SheetBuilder
from .xml_events import Attributes, chunks_of, parse_count, parse_xml

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def read(role: str, content: IO[bytes], encoding: str, allowance: Allowance | None = None) -> list[Sheet]:
    """Return the sheets of a workbook, given its XML in this `encoding`, which overrides any that the XML declares.

    `allowance` is the budget of rows, cells and text that the sheets share. Without one, they get that of the largest
    file that is accepted for this `role`, such as "schools".
    """
    workbook = _SpreadsheetReader(role, allowance)
    parse_xml(chunks_of(content), workbook, encoding)
    return workbook.sheets


def _without_namespace(name: str) -> str:
    """Return an element's or attribute's own name, without the namespace that the parser puts before it."""
    return name.rpartition(" ")[2]


def _stated_index(attributes: Attributes) -> int:
    """Return the place that a row or cell gives for itself, counted from 0. It is 0 if none is given."""
    return parse_count(attributes.get("Index", "1")) - 1


def _span(attributes: Attributes, name: str) -> int:
    """Return how many rows or columns an element covers, from an attribute that counts those after the first."""
    return parse_count(attributes.get(name, "0"), least=0) + 1


class _SpreadsheetReader:
    """Receives the tags and texts of one workbook from the XML parser, and builds its sheets."""

    def __init__(self, role: str, allowance: Allowance | None) -> None:
        self.sheets: list[Sheet] = []
        self.builder = SheetBuilder(role, allowance=allowance)  # collects the current sheet's cells
        self.column = 0  # of the next cell, counted from 0
        self.cell: Attributes = {}  # the attributes of the cell that was opened last
        self.data_type: str | None = None  # such as "Number"; None until the cell has a Data element
        self.in_comment = False  # a comment has a Data element too, which is not the cell's value
        self.is_collecting_text = False
        self.collected_text: list[str] = []
        self.style_id = ""  # of the style that was opened last
        self.percent_styles: set[str] = set()  # the ids of the styles that show 0.4 as 40%

    def start(self, name: str, attributes: Attributes) -> None:
        """Handle a start tag."""
        name = _without_namespace(name)
        attributes = {_without_namespace(key): value for key, value in attributes.items()}
        if name == "Cell":
            self.cell = attributes
            self.data_type = None
            self.collected_text = []
            self.column = max(self.column, _stated_index(attributes))  # An Index can skip ahead, but never back.
        elif name == "Data" and not self.in_comment:
            self.data_type = attributes.get("Type", "String")
            self.is_collecting_text = True
        elif name == "Row":
            self.column = 0
            self.builder.is_hidden = attributes.get("Hidden") == "1"
            self.builder.row = max(self.builder.row, _stated_index(attributes))
            self.builder.repeats = _span(attributes, "Span")  # One Row can stand for several identical rows.
        elif name == "Style":
            self.style_id = attributes.get("ID", "")
        elif name == "NumberFormat":
            format_code = attributes.get("Format", "").replace("Percent", "%")  # a built-in format is given by name
            if is_percent_format(format_code):
                self.percent_styles.add(self.style_id)
        elif name == "Comment":
            self.in_comment = True
        elif name == "Worksheet":
            self.builder = self.builder.next_sheet()
            sheet_name = attributes.get("Name", f"Sheet{len(self.sheets) + 1}")
            # The Sheet reads from the builder, so it also gets the rows that are still to come.
            self.sheets.append(self.builder.sheet(sheet_name, hidden=False))
        elif name == "Visible":  # Its text says whether the current sheet is hidden.
            self.collected_text = []
            self.is_collecting_text = True

    def text(self, text: str) -> None:
        """Collect the text of a Data or Visible element."""
        if self.is_collecting_text:
            self.collected_text.append(text)

    def end(self, name: str) -> None:
        """Handle an end tag."""
        name = _without_namespace(name)
        if name == "Cell":
            self._end_cell()
        elif name == "Data":
            self.is_collecting_text = False
        elif name == "Row":
            self.builder.end_row()
        elif name == "Comment":
            self.in_comment = False
        elif name == "Visible":
            self.is_collecting_text = False
            if self.sheets and "Hidden" in "".join(self.collected_text):
                self.sheets[-1] = self.sheets[-1]._replace(hidden=True)

    def _end_cell(self) -> None:
        """Store the cell's value and merge, and move on to the column after the cell."""
        down = _span(self.cell, "MergeDown")
        across = _span(self.cell, "MergeAcross")
        value = self._cell_value("".join(self.collected_text))
        if value:
            self.builder.put(self.column, [value])
        self.builder.merge(self.column, down, across)
        self.column += across

    def _cell_value(self, stored: str) -> str:
        """Return the current cell's value as text, given the content of its Data element."""
        if not stored:
            # A formula without a value was never worked out, unless its result is an empty text. UNCOMPUTED is a
            # marker, for which the clerk gets an error if the cell is needed.
            return UNCOMPUTED if self.cell.get("Formula") and self.data_type != "String" else ""
        if self.data_type == "Number":
            number = number_text(stored)
            return percent_text(number) if self.cell.get("StyleID") in self.percent_styles else number
        if self.data_type == "Boolean":
            return str(stored == "1")
        return date_text(stored) if self.data_type == "DateTime" else stored

"""Excel 2003's XML Spreadsheet, which portals also send as .xls."""

from typing import IO

from ..allowance import Allowance
from ..source import Sheet
from ..values import UNCOMPUTED
from .cells import date_text, is_percent_format, number_text, percent_text
from .grid import Grid
from .xml_events import Attributes, chunks_of, count, stream

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def read(role: str, content: IO[bytes], encoding: str, allowance: Allowance | None = None) -> list[Sheet]:
    reader = _Reader(role, allowance)
    stream(chunks_of(content), reader, encoding)
    return reader.sheets


def _local(name: str) -> str:
    return name.rpartition(" ")[2]


class _Reader:
    def __init__(self, role: str, allowance: Allowance | None) -> None:
        self.sheets: list[Sheet] = []
        self.grid = Grid(role, allowance=allowance)
        self.column = 0
        self.cell: Attributes = {}
        self.kind: str | None = None  # None until the cell has data
        self.in_comment = self.in_text = False
        self.pieces: list[str] = []
        self.style, self.percent_styles = "", set[str]()

    def start(self, name: str, attributes: Attributes) -> None:
        name, attributes = _local(name), {_local(key): value for key, value in attributes.items()}
        if name == "Cell":
            self.cell, self.kind, self.pieces = attributes, None, []
            self.column = max(self.column, count(attributes.get("Index", "1")) - 1)
        elif name == "Data" and not self.in_comment:
            self.kind, self.in_text = attributes.get("Type", "String"), True
        elif name == "Row":
            self.column, self.grid.is_hidden = 0, attributes.get("Hidden") == "1"
            self.grid.row = max(self.grid.row, count(attributes.get("Index", "1")) - 1)
            self.grid.repeats = count(attributes.get("Span", "0"), least=0) + 1
        elif name == "Style":
            self.style = attributes.get("ID", "")
        elif name == "NumberFormat" and is_percent_format(attributes.get("Format", "").replace("Percent", "%")):
            self.percent_styles.add(self.style)
        elif name == "Comment":
            self.in_comment = True
        elif name == "Worksheet":
            self.grid = self.grid.next_sheet()
            self.sheets.append(self.grid.sheet(attributes.get("Name", f"Sheet{len(self.sheets) + 1}"), hidden=False))
        elif name == "Visible":
            self.pieces, self.in_text = [], True

    def text(self, text: str) -> None:
        if self.in_text:
            self.pieces.append(text)

    def end(self, name: str) -> None:
        name = _local(name)
        if name == "Cell":
            self._end_cell()
        elif name == "Data":
            self.in_text = False
        elif name == "Row":
            self.grid.end_row()
        elif name == "Comment":
            self.in_comment = False
        elif name == "Visible":
            self.in_text = False
            if self.sheets and "Hidden" in "".join(self.pieces):
                self.sheets[-1] = self.sheets[-1]._replace(hidden=True)

    def _end_cell(self) -> None:
        down, across = (count(self.cell.get(key, "0"), least=0) + 1 for key in ("MergeDown", "MergeAcross"))
        if value := self._value("".join(self.pieces)):
            self.grid.put(self.column, [value])
        self.grid.merge(self.column, down, across)
        self.column += across

    def _value(self, stored: str) -> str:
        if not stored:
            return UNCOMPUTED if self.cell.get("Formula") and self.kind != "String" else ""
        if self.kind == "Number":
            number = number_text(stored)
            return percent_text(number) if self.cell.get("StyleID") in self.percent_styles else number
        if self.kind == "Boolean":
            return str(stored == "1")
        return date_text(stored) if self.kind == "DateTime" else stored

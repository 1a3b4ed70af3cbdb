"""Parses a web page into its tables and the lines of text between them, forgiving unclosed tags as a browser does.

`Page(text).content` is the result: a list of strings and `Table`s, from the top of the page down. A table has groups
of rows, a row is a list of `Cell`s, and a cell may hold further tables. `html_sheet` turns that into a sheet.
"""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import NamedTuple

from ..report import Unreadable
from .cell_text import number_text

INVISIBLE_TAGS = {"script", "style", "title", "xml", "template", "noscript", "comment"}  # their content is not shown
LINE_BREAKS = {"br", "p", "div", "li", "center", "hr", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
GROUP_POSITIONS = {"thead": 0, "tbody": 1, "tfoot": 2}  # a browser shows them so, wherever they are written
# Browsers go no further than these with colspan and rowspan.
WIDEST_SPAN = 1000
TALLEST_SPAN = 65534
DEEPEST_TABLE = 100  # the most tables that can be nested in each other

HIDDEN_STYLE = re.compile(r"display\s*:\s*none", re.IGNORECASE)
SHOWN_NUMBER = re.compile(r"-?[\d,]*\.?\d+(E[+-]\d+)?|#+")  # Excel shows #### for a number that is too wide
ROW_OR_CELL_TAG = re.compile(r"<t[dhr][\s>]", re.IGNORECASE)
END_OF_PAGE = re.compile("</(body|html)", re.IGNORECASE)
LINK_TO_ANOTHER_PAGE = re.compile(r"__doPostBack.*Page\$")  # as ASP.NET writes it below a long table
LEADING_DIGITS = re.compile(r"\s*\+?([0-9]{1,18})")

Attributes = dict[str, str | None]


@dataclass(slots=True)
class Cell:
    """One td or th element."""

    content: "str | list[str | Table]"  # a list only if it holds tables
    down: int = 1  # its rowspan
    across: int = 1  # its colspan


class RowGroup(NamedTuple):
    """A table's head, its foot, or one of its bodies."""

    position: int  # from GROUP_POSITIONS
    rows: list[list[Cell]]


@dataclass
class Table:
    """One table element."""

    groups: list[RowGroup] = field(default_factory=list)


@dataclass
class _OpenTable:
    """A table whose end the parser has not reached yet."""

    parent_pieces: list[str | Table]  # the content of the page or cell in which the table stands
    table: Table = field(default_factory=Table)
    pieces_outside_cells: list[str | Table] = field(default_factory=list)  # such as its caption
    # Each of these is None unless such an element is open.
    group_rows: list[list[Cell]] | None = None
    row: list[Cell] | None = None
    cell_attributes: Attributes | None = None


class Page(HTMLParser):
    """One parsed web page. HTMLParser calls the `handle_` methods for each tag and text that it meets."""

    def __init__(self, text: str) -> None:
        """Parse the page, and set `content`, `is_unfinished` and `is_one_page_of_many`. This can raise Unreadable."""
        super().__init__()
        self.is_one_page_of_many = False  # whether it links to further pages of its table
        self._open_tables: list[_OpenTable] = []  # the innermost is last
        # Pieces are scraps of text, and whole tables. New ones are added to this list, which belongs to the open cell,
        # or else to the open table's `pieces_outside_cells`, or else to the page.
        self._pieces: list[str | Table] = []
        self._invisible_tag = ""  # the open tag whose content is being skipped
        self._spaced_tag = ""  # the open tag whose content gets a space on each side
        self._dropdown_text: str | None = None  # what the open select element shows; None outside one
        self._in_shown_option = False  # whether the open option element is the one that its drop-down list shows

        # The extra tag makes the parser give up the page's last text. Calling close() instead would take quadratic
        # time over what is left unparsed, and would make text of the rows in it.
        self.feed(text + "<br>")
        unparsed = self.rawdata
        if ROW_OR_CELL_TAG.search(unparsed):
            raise Unreadable(
                f"A comment, script or quotation mark on line {self.getpos()[0]:,} of this web page is never closed, "
                "and takes in the rows below. Export it again, or save it from Excel as XLSX."
            )
        # A table that is still open suggests a download that was cut short, unless the page itself ends properly.
        self.is_unfinished = bool(self._open_tables) and not END_OF_PAGE.search(text[-200:])
        while self._open_tables:
            self._end_table()
        self.content = _join_into_lines(self._pieces)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Skip Excel's <![if ...]> and the like as comments, as a browser does. The standard library fails on some."""
        return self.parse_bogus_comment(i)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Open a table, group, row or cell, or note what another tag adds to the text."""
        # Tags inside an invisible one are skipped. But a <table> there shows that the invisible tag was never closed,
        # and ends it, unless it is one of the two that can properly hold a table.
        if self._invisible_tag and (tag != "table" or self._invisible_tag in ("template", "noscript")):
            return
        self._invisible_tag = tag if tag in INVISIBLE_TAGS else ""

        # A footnote's number or a hidden sort key must not run into the number next to it.
        if tag == "sup" or (tag == "span" and _has_hidden_style(attrs)):
            self._pieces.append(" ")
            self._spaced_tag = tag

        if tag == "table":
            self._start_table()
        elif tag in LINE_BREAKS:
            self._pieces.append("\n")
        elif not self._open_tables:
            self._start_control(tag, dict(attrs))
        elif tag in ("td", "th"):
            self._start_cell(self._open_tables[-1], dict(attrs))
        elif tag == "tr":
            self._start_row(self._open_tables[-1])
        elif tag in GROUP_POSITIONS:
            self._start_group(self._open_tables[-1], tag)
        else:
            self._start_control(tag, dict(attrs))

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Treat a tag such as <td/> as a start tag, but do not let one such as <script/> hide what follows."""
        if tag not in INVISIBLE_TAGS:
            self.handle_starttag(tag, attrs)

    def handle_endtag(self, tag: str) -> None:
        """Close the element that this tag ends, together with any cell or row that is still open inside it."""
        if self._invisible_tag:
            if tag == self._invisible_tag:
                self._invisible_tag = ""
        elif tag in LINE_BREAKS:
            self._pieces.append("\n")
        elif tag == self._spaced_tag:
            self._pieces.append(" ")
            self._spaced_tag = ""
        elif tag == "select":
            self._end_dropdown()
        elif tag == "table" and self._open_tables:
            self._end_table()
        elif self._open_tables and (tag in ("td", "th", "tr") or tag in GROUP_POSITIONS):
            table = self._open_tables[-1]
            self._end_cell(table)
            if tag not in ("td", "th"):
                table.row = None
            if tag in GROUP_POSITIONS:
                table.group_rows = None

    def handle_data(self, data: str) -> None:
        """Keep the text between tags, if a browser would show it."""
        if self._dropdown_text is not None:
            if self._in_shown_option:
                self._dropdown_text += data
        elif not self._invisible_tag:
            self._pieces.append(data.replace("\n", " "))

    def _start_control(self, tag: str, attributes: Attributes) -> None:
        """Keep the value that a form control shows, or notice a link to further pages. Ignore any other tag.

        A table that can be edited on the website from which it was saved has its values in such controls.
        """
        if tag == "select":
            self._dropdown_text = ""
            self._in_shown_option = False
        elif tag == "option" and self._dropdown_text is not None:
            # A drop-down list shows its first option, unless a later one is selected.
            is_first_option = not self._dropdown_text and not self._in_shown_option
            self._in_shown_option = is_first_option or "selected" in attributes
            if self._in_shown_option:
                self._dropdown_text = ""
        elif tag == "input":
            kind = (attributes.get("type") or "text").lower()
            if kind in ("text", "number"):
                self._pieces.append(attributes.get("value") or "")
            elif kind in ("checkbox", "radio") and "checked" in attributes:
                self._pieces.append("✓")
        elif tag == "a" and LINK_TO_ANOTHER_PAGE.search(attributes.get("href") or ""):
            self.is_one_page_of_many = True

    def _end_dropdown(self) -> None:
        """Close the open drop-down list, if there is one, and keep the text of the option that it shows."""
        if self._dropdown_text is not None:
            self._pieces.append(self._dropdown_text.replace("\n", " "))
            self._dropdown_text = None

    def _start_table(self) -> None:
        """Open a table. Close the current one first, unless the new one is in a cell of it and not nested too deep."""
        if self._open_tables:
            is_in_a_cell = self._open_tables[-1].cell_attributes is not None
            if not is_in_a_cell or len(self._open_tables) >= DEEPEST_TABLE:
                self._end_table()
        table = _OpenTable(parent_pieces=self._pieces)
        self._open_tables.append(table)
        self._pieces = table.pieces_outside_cells

    def _end_table(self) -> None:
        """Close the innermost table and add it to its parent, below any of its content that was outside the cells."""
        closing = self._open_tables.pop()
        self._end_cell(closing)
        closing.table.groups.sort(key=lambda group: group.position)
        self._pieces = closing.parent_pieces
        self._pieces += ["\n", *closing.pieces_outside_cells, closing.table]

    def _start_group(self, table: _OpenTable, tag: str) -> list[list[Cell]]:
        """Open a thead, tbody or tfoot, and return its empty list of rows."""
        self._end_cell(table)
        position = GROUP_POSITIONS[tag]
        # Only the first head and the first foot are moved. A later one stays among the rows where it was written.
        if tag != "tbody" and any(group.position == position for group in table.table.groups):
            position = GROUP_POSITIONS["tbody"]
        table.row = None
        table.group_rows = []
        table.table.groups.append(RowGroup(position, table.group_rows))
        return table.group_rows

    def _start_row(self, table: _OpenTable) -> None:
        """Open a row, and a body for it if no group is open."""
        self._end_cell(table)
        group_rows = self._start_group(table, "tbody") if table.group_rows is None else table.group_rows
        table.row = []
        group_rows.append(table.row)

    def _start_cell(self, table: _OpenTable, attributes: Attributes) -> None:
        """Open a cell, and a row for it if none is open."""
        self._end_cell(table)
        if table.row is None:
            self._start_row(table)
        table.cell_attributes = attributes
        self._pieces = []

    def _end_cell(self, table: _OpenTable) -> None:
        """Close the table's open cell, if it has one, and add the cell to its row."""
        self._end_dropdown()
        if table.cell_attributes is not None and table.row is not None:
            table.row.append(_make_cell(table.cell_attributes, _join_into_lines(self._pieces)))
            table.cell_attributes = None
            self._pieces = table.pieces_outside_cells


def _has_hidden_style(attributes: list[tuple[str, str | None]]) -> bool:
    """Return whether a tag has the style "display: none"."""
    return any(name == "style" and HIDDEN_STYLE.search(value or "") for name, value in attributes)


def _make_cell(attributes: Attributes, content: list[str | Table]) -> Cell:
    """Make a cell from its tag's attributes and its lines and tables."""
    lines = [piece for piece in content if isinstance(piece, str)]
    is_only_text = len(lines) == len(content)
    cell = Cell("\n".join(lines) if is_only_text else content)
    if attributes:
        cell.down = _parse_span(attributes.get("rowspan"), TALLEST_SPAN) or TALLEST_SPAN  # 0 means "to the end"
        cell.across = _parse_span(attributes.get("colspan"), WIDEST_SPAN) or 1
        # Where they show 2.9E+10 or a rounded number, Excel and LibreOffice keep the exact one in these attributes.
        exact_number = attributes.get("x:num") or attributes.get("sdval")
        if exact_number and isinstance(cell.content, str) and SHOWN_NUMBER.fullmatch(cell.content):
            cell.content = number_text(exact_number)  # This tidies it, so that "12.0" becomes "12".
    return cell


def _parse_span(attribute: str | None, most: int) -> int:
    """Return the value of a rowspan or colspan, up to `most`. It is 1 if the attribute is missing or has no number."""
    digits = LEADING_DIGITS.match(attribute) if attribute else None
    return min(int(digits[1]), most) if digits else 1


def _join_into_lines(pieces: list[str | Table]) -> list[str | Table]:
    """Join the scraps of text between tables into the lines that a browser would show, and drop the empty lines."""
    content: list[str | Table] = []
    scraps: list[str] = []
    for piece in [*pieces, None]:  # The None ends the last run of text.
        if isinstance(piece, str):
            scraps.append(piece)
            continue
        lines = [" ".join(line.split()) for line in "".join(scraps).split("\n")]
        content += filter(None, lines)
        scraps = []
        if piece is not None:
            content.append(piece)
    return content

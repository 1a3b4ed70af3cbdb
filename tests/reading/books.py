"""These helpers write a workbook in each format that the reader takes.

`sheets` is {name: (rows, merges)}, and a merge is (top, left, bottom, right), counted from 0. `hidden` names the sheets
to hide. A str is written as text, an int or float as a number, and "" or None as an empty cell. What lies under a merge
is left out.

The `raw_` writers take a format's own markup or records, so they can make files that no library would write.
"""

import io
import re
import struct
import zipfile
from enum import IntEnum
from html import escape
from typing import NamedTuple

import openpyxl
import xlwt
from odf import opendocument, style, table, text
from xlwt.CompoundDoc import XlsDoc


class _Cell(NamedTuple):
    value: object
    rows_spanned: int = 1
    columns_spanned: int = 1

    @property
    def is_merged(self):
        return self.rows_spanned > 1 or self.columns_spanned > 1


_EMPTY = _Cell("")


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _laid_out(rows, merges):
    """Return each row as a list of `_Cell`s, with None for a cell under a merge."""
    grid = [[_EMPTY if value is None else _Cell(value) for value in row] for row in rows]
    for top, left, bottom, right in merges:
        # A merge may reach past the last row or column, so the grid grows to hold it.
        grid += [[] for _ in range(bottom + 1 - len(grid))]
        for row in grid[top : bottom + 1]:
            row += [_EMPTY] * (right + 1 - len(row))

        value = grid[top][left].value
        for row in grid[top : bottom + 1]:
            row[left : right + 1] = [None] * (right + 1 - left)
        grid[top][left] = _Cell(value, bottom + 1 - top, right + 1 - left)
    return grid


def xlsx(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (rows, merges) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for top, left, bottom, right in merges:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return _saved(book)


def xls(sheets, hidden=()):
    book = xlwt.Workbook()
    for name, (rows, merges) in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = 1 if name in hidden else 0
        for top, row in enumerate(_laid_out(rows, merges)):
            for left, cell in enumerate(row):
                if cell is None:
                    continue
                if cell.is_merged:
                    bottom = top + cell.rows_spanned - 1
                    right = left + cell.columns_spanned - 1
                    sheet.write_merge(top, bottom, left, right, cell.value)
                elif cell.value != "":
                    sheet.write(top, left, cell.value)
    return _saved(book)


def ods(sheets, hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, display in ("shown", "true"), ("hidden", "false"):
        sheet_style = style.Style(name=name, family="table", parent=book.automaticstyles)
        style.TableProperties(parent=sheet_style, display=display)
    for name, (rows, merges) in sheets.items():
        sheet = table.Table(name=name, stylename="hidden" if name in hidden else "shown", parent=book.spreadsheet)
        for row in _laid_out(rows, merges):
            table_row = table.TableRow(parent=sheet)
            for cell in row or [_EMPTY]:
                table_row.addElement(_ods_cell(cell))
    return _saved(book)


def _ods_cell(cell):
    if cell is None:
        return table.CoveredTableCell()
    spans = {}
    if cell.is_merged:
        spans = {"numberrowsspanned": cell.rows_spanned, "numbercolumnsspanned": cell.columns_spanned}
    if cell.value == "":
        return table.TableCell(**spans)
    if isinstance(cell.value, str):
        element = table.TableCell(valuetype="string", **spans)
    else:
        element = table.TableCell(valuetype="float", value=cell.value, **spans)
    for line in str(cell.value).split("\n"):
        text.P(parent=element, text=line)
    return element


def html(sheets):
    """Write one page with a table for each sheet. The names are not written, because a page is read as one sheet."""
    tables = ""
    for rows, merges in sheets.values():
        tables += "<table>\n"
        for row in _laid_out(rows, merges):
            cells = "".join(_html_cell(cell) for cell in row if cell is not None)
            tables += f"<tr>{cells}</tr>\n"
        tables += "</table>\n"
    return f'<html><head><meta charset="utf-8"></head><body>\n{tables}</body></html>'.encode()


def _html_cell(cell):
    spans = ""
    if cell.rows_spanned > 1:
        spans += f' rowspan="{cell.rows_spanned}"'
    if cell.columns_spanned > 1:
        spans += f' colspan="{cell.columns_spanned}"'
    content = escape(str(cell.value)).replace("\n", "<br>")
    return f"<td{spans}>{content}</td>"


def part_of(archive, name):
    """Return the content of one member of a zip file."""
    return zipfile.ZipFile(io.BytesIO(archive)).read(name)


def with_parts(archive, parts):
    """Return a copy of a zip file with some members changed.

    For each name, `parts` gives the new content, or a function of the old text, or None to remove the member.
    """
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in dict.fromkeys([*old.namelist(), *parts]):
            content = parts[name] if name in parts else old.read(name)
            if callable(content):
                content = content(old.read(name).decode())
            if content is not None:
                new.writestr(name, content)
    return out.getvalue()


def raw_xlsx(rows, before="", after="", prefix="", path="worksheets/sheet1.xml"):
    """Write one sheet from the XML of its rows, with more XML `before` and `after` them.

    `prefix` is a namespace prefix to put on every tag, and `path` is where the sheet lies in the archive.
    """
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = f'<worksheet xmlns="{namespace}">{before}<sheetData>{rows}</sheetData>{after}</worksheet>'
    if prefix:
        xml = re.sub("<(/?)", rf"<\1{prefix}:", xml).replace("xmlns=", f"xmlns:{prefix}=")
    parts = {
        "xl/worksheets/sheet1.xml": None,
        f"xl/{path}": xml,
        "xl/_rels/workbook.xml.rels": lambda old: old.replace("/xl/worksheets/sheet1.xml", path),
        "xl/workbook.xml": lambda old: old.replace(' fullCalcOnLoad="1"', ""),
    }
    return with_parts(xlsx({"List": ([], [])}), parts)


def raw_ods(*tables):
    """Write a sheet from the XML of each table's rows.

    The prefixes t:, o:, x: and c: stand for the namespaces table, office, text and calcext.
    """
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    xml = (
        f'<o:document-content xmlns:o="{oasis}:office:1.0" xmlns:t="{oasis}:table:1.0" xmlns:x="{oasis}:text:1.0" '
        'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"><o:body><o:spreadsheet>'
        + "".join(f'<t:table t:name="S{n}">{rows}</t:table>' for n, rows in enumerate(tables))
        + "</o:spreadsheet></o:body></o:document-content>"
    )
    return with_parts(ods({"List": ([], [])}), {"content.xml": xml})


def raw_xls(*records):
    """Write one sheet from its records, each of which is (kind, content)."""
    book = xlwt.Workbook()
    book.add_sheet("List")
    end_record = struct.pack("<HH", 0x0A, 0)
    stream = book.get_biff_data().removesuffix(end_record)
    for kind, content in records:
        stream += struct.pack("<HH", kind, len(content)) + content
    out = io.BytesIO()
    XlsDoc().save(out, stream + end_record)
    return out.getvalue()


class _XlsbKind(IntEnum):
    """The kinds of record that a small XLSB needs, as Microsoft numbers them."""

    ROW = 0
    NUMBER = 5
    TEXT = 6
    FORMULA_ERROR = 11
    BEGIN_SHEET = 129
    END_SHEET = 130
    BEGIN_BOOK = 131
    END_BOOK = 132
    BEGIN_SHEET_LIST = 143
    END_SHEET_LIST = 144
    BEGIN_CELLS = 145
    END_CELLS = 146
    DIMENSIONS = 148
    LISTED_SHEET = 156
    CALCULATION_SETTINGS = 157
    MERGE = 176


def _xlsb_record(kind, content=b""):
    """Write one record. A kind takes seven bits to a byte, and a byte's top bit says that another follows."""
    kind_bytes = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
    return bytes([*kind_bytes, len(content)]) + content


def _xlsb_text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def _xlsb_cell(column, value):
    column_and_style = struct.pack("<II", column, 0)
    if isinstance(value, bytes):
        return _xlsb_record(_XlsbKind.FORMULA_ERROR, column_and_style + value + bytes(10))
    if isinstance(value, str):
        return _xlsb_record(_XlsbKind.TEXT, column_and_style + _xlsb_text(value))
    return _xlsb_record(_XlsbKind.NUMBER, column_and_style + struct.pack("<d", value))


def xlsb(cells, merges=()):
    """Write one sheet from {(row, column): value}. A value in bytes is the code of a formula's error."""
    sheet = [
        _xlsb_record(_XlsbKind.BEGIN_SHEET),
        _xlsb_record(_XlsbKind.DIMENSIONS, bytes(16)),
        _xlsb_record(_XlsbKind.BEGIN_CELLS),
    ]
    for (row, column), value in sorted(cells.items()):
        sheet.append(_xlsb_record(_XlsbKind.ROW, struct.pack("<I", row) + bytes(13)))
        sheet.append(_xlsb_cell(column, value))
    sheet.append(_xlsb_record(_XlsbKind.END_CELLS))
    for top, left, bottom, right in merges:
        sheet.append(_xlsb_record(_XlsbKind.MERGE, struct.pack("<4I", top, bottom, left, right)))
    sheet.append(_xlsb_record(_XlsbKind.END_SHEET))

    workbook = [
        _xlsb_record(_XlsbKind.BEGIN_BOOK),
        _xlsb_record(_XlsbKind.BEGIN_SHEET_LIST),
        _xlsb_record(_XlsbKind.LISTED_SHEET, bytes(8) + _xlsb_text("rId1") + _xlsb_text("List")),
        _xlsb_record(_XlsbKind.END_SHEET_LIST),
        _xlsb_record(_XlsbKind.CALCULATION_SETTINGS, bytes(26)),
        _xlsb_record(_XlsbKind.END_BOOK),
    ]

    # An XLSB is packed like an XLSX, so the binary parts replace the XML parts of an empty one.
    parts = {
        "xl/workbook.xml": None,
        "xl/_rels/workbook.xml.rels": None,
        "xl/worksheets/sheet1.xml": None,
        "_rels/.rels": lambda old: old.replace("workbook.xml", "workbook.bin"),
        "xl/workbook.bin": b"".join(workbook),
        "xl/worksheets/sheet1.bin": b"".join(sheet),
        "xl/_rels/workbook.bin.rels": (
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>'
        ),
    }
    return with_parts(xlsx({"List": ([], [])}), parts)

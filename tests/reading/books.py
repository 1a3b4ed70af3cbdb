"""Writers of each format. `sheets` is {name: (rows, merges)}, and a merge is (top, left, bottom, right) from 0.

A str is written as text, an int or float as a number, and "" or None as an empty cell. What lies under a merge is
left out.
"""

import io
import re
import struct
import zipfile
from html import escape

import openpyxl
import xlwt
from odf import opendocument, style, table, text
from xlwt.CompoundDoc import XlsDoc


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _laid_out(rows, merges):
    """Each row as (value, rows spanned, columns spanned), with None for a cell under a merge."""
    grid = [[("" if cell is None else cell, 1, 1) for cell in row] for row in rows]
    for top, left, bottom, right in merges:
        grid += [[] for _ in range(bottom + 1 - len(grid))]
        for row in grid[top : bottom + 1]:
            row += [("", 1, 1)] * (right + 1 - len(row))
        value = grid[top][left][0]
        for row in grid[top : bottom + 1]:
            row[left : right + 1] = [None] * (right + 1 - left)
        grid[top][left] = (value, bottom + 1 - top, right + 1 - left)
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
        sheet.visibility = int(name in hidden)
        for r, row in enumerate(_laid_out(rows, merges)):
            for c, cell in enumerate(row):
                if cell and cell[1:] != (1, 1):
                    sheet.write_merge(r, r + cell[1] - 1, c, c + cell[2] - 1, cell[0])
                elif cell and cell[0] != "":
                    sheet.write(r, c, cell[0])
    return _saved(book)


def ods(sheets, hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, display in ("shown", "true"), ("hidden", "false"):
        look = style.Style(name=name, family="table", parent=book.automaticstyles)
        style.TableProperties(parent=look, display=display)
    for name, (rows, merges) in sheets.items():
        sheet = table.Table(name=name, stylename="hidden" if name in hidden else "shown", parent=book.spreadsheet)
        for row in _laid_out(rows, merges):
            line = table.TableRow(parent=sheet)
            for cell in row or [("", 1, 1)]:
                line.addElement(_ods_cell(*cell) if cell else table.CoveredTableCell())
    return _saved(book)


def _ods_cell(value, down, across):
    spans = {"numberrowsspanned": down, "numbercolumnsspanned": across} if down * across > 1 else {}
    if value == "":
        return table.TableCell(**spans)
    kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
    cell = table.TableCell(**kind, **spans)
    for line in str(value).split("\n"):
        text.P(parent=cell, text=line)
    return cell


def html(sheets):
    """One page with a table for each sheet. The names are not written: a page is read as one sheet."""
    tables = "".join(
        "<table>\n"
        + "".join(f"<tr>{''.join(_html_cell(*cell) for cell in row if cell)}</tr>\n" for row in _laid_out(*sheet))
        + "</table>\n"
        for sheet in sheets.values()
    )
    return f'<html><head><meta charset="utf-8"></head><body>\n{tables}</body></html>'.encode()


def _html_cell(value, down, across):
    spans = f' rowspan="{down}"' * (down > 1) + f' colspan="{across}"' * (across > 1)
    return f"<td{spans}>" + escape(str(value)).replace("\n", "<br>") + "</td>"


def part_of(archive, name):
    return zipfile.ZipFile(io.BytesIO(archive)).read(name)


def with_parts(archive, parts):
    """A copy of a zip file. `parts` gives a member's new content, or a function from its old content."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in dict.fromkeys([*old.namelist(), *parts]):
            content = parts[name] if name in parts else old.read(name)
            if content is not None:
                new.writestr(name, content(old.read(name).decode()) if callable(content) else content)
    return out.getvalue()


def raw_xlsx(rows, before="", after="", prefix="", path="worksheets/sheet1.xml"):
    """One sheet from the XML of its rows."""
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
    """A sheet from the XML of each table's rows, where t: o: x: and c: stand for table, office, text and calcext."""
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    xml = (
        f'<o:document-content xmlns:o="{oasis}:office:1.0" xmlns:t="{oasis}:table:1.0" xmlns:x="{oasis}:text:1.0" '
        'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"><o:body><o:spreadsheet>'
        + "".join(f'<t:table t:name="S{n}">{rows}</t:table>' for n, rows in enumerate(tables))
        + "</o:spreadsheet></o:body></o:document-content>"
    )
    return with_parts(ods({"List": ([], [])}), {"content.xml": xml})


def raw_xls(*records):
    """One sheet from its (kind, content) records."""
    book = xlwt.Workbook()
    book.add_sheet("List")
    stream, end = book.get_biff_data(), struct.pack("<HH", 0x0A, 0)
    added = b"".join(struct.pack("<HH", kind, len(content)) + content for kind, content in records)
    out = io.BytesIO()
    XlsDoc().save(out, stream.removesuffix(end) + added + end)
    return out.getvalue()


def xlsb(cells, merges=()):
    """One sheet from {(row, column): value}. Bytes are the code of a formula's error."""

    def record(kind, content=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(content)]) + content

    def wide(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        place = struct.pack("<II", column, 0)
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        if isinstance(value, bytes):
            sheet += record(11, place + value + bytes(10))
        elif isinstance(value, str):
            sheet += record(6, place + wide(value))
        else:
            sheet += record(5, place + struct.pack("<d", value))
    sheet += record(146)
    for top, left, bottom, right in merges:
        sheet += record(176, struct.pack("<4I", top, bottom, left, right))
    workbook = record(131) + record(143) + record(156, bytes(8) + wide("rId1") + wide("List")) + record(144)
    parts = {
        "xl/workbook.xml": None,
        "xl/_rels/workbook.xml.rels": None,
        "xl/worksheets/sheet1.xml": None,
        "_rels/.rels": lambda old: old.replace("workbook.xml", "workbook.bin"),
        "xl/workbook.bin": workbook + record(157, bytes(26)) + record(132),
        "xl/worksheets/sheet1.bin": sheet + record(130),
        "xl/_rels/workbook.bin.rels": (
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>'
        ),
    }
    return with_parts(xlsx({"List": ([], [])}), parts)

"""Every workbook format gives the same rows and merges."""

import re

import pytest

from santulan_compat import workbook
from schools.reading.formats import open_sheets
from schools.reading.report import Report, Unreadable
from schools.reading.source import Source
from schools.reading.values import WorkbookNumber

from . import books

WORKBOOKS = [books.xlsx, books.xls, books.ods]
ROWS = [
    ["Title", "", "", ""],
    ["Block", "Working", "", "Note"],
    ["", "Male", "Female", ""],
    ["", "", "", ""],
    ["Amba", 2, 3.5, "दो\nlines"],
    ["", 0, 1, ""],
]
MERGES = [(0, 0, 0, 3), (1, 0, 2, 0), (1, 1, 1, 2), (1, 3, 2, 3), (4, 0, 5, 0)]


def sheets_of(data, report=None, **answers):
    data = data.encode() if isinstance(data, str) else data
    return open_sheets(Source("schools", "schools.xls", data, **answers), report or Report())


def content(data, **options):
    (sheet,) = sheets_of(data, **options)
    return list(sheet.rows()), list(sheet.merges())


def rows(data, **options):
    return content(data, **options)[0]


@pytest.mark.parametrize("write", [*WORKBOOKS, books.html])
def test_rows_and_merges(write):
    assert content(write({"List": (ROWS, MERGES)})) == ([list(map(str, row)) for row in ROWS], MERGES)


@pytest.mark.parametrize("write", WORKBOOKS)
def test_merges_count_from_the_corner_and_stop_at_the_last_value(write):
    data = write({"List": ([[], ["", "a"], ["", 1, 2]], [(1, 1, 1, 9), (2, 2, 7, 2), (9, 0, 9, 1)])})
    assert content(data) == ([["", "", ""], ["", "a", ""], ["", "1", "2"]], [(1, 1, 1, 2)])


@pytest.mark.parametrize("write", WORKBOOKS)
def test_numbers_are_told_from_text(write):
    found = rows(write({"List": ([[1.234, "1.234", 29010100101]], [])}))[0]
    assert [(cell, type(cell)) for cell in found] == [
        ("1.234", WorkbookNumber),
        ("1.234", str),
        ("29010100101", WorkbookNumber),
    ]


@pytest.mark.parametrize("write", WORKBOOKS)
def test_hidden_and_empty_sheets(write):
    data = write({"A": ([["a"]], []), "B & b": ([["b"]], []), "C": ([], [])}, hidden=["B & b"])
    found = [(sheet.name, sheet.hidden, list(sheet.rows())) for sheet in sheets_of(data)]
    assert found == [("A", False, [["a"]]), ("B & b", True, [["b"]]), ("C", False, [])]
    for asked, names in ("", ["A", "C"]), ("B & b", ["A", "B & b", "C"]):
        assert [sheet.name for sheet in workbook.open_workbook(Source("schools", "", data, sheet=asked))] == names


def test_xlsb():
    data = books.xlsb({(1, 1): "a", (2, 1): 2.5, (2, 2): b"\x2a"}, [(1, 1, 1, 5)])
    assert content(data) == ([["", "", ""], ["", "a", ""], ["", "2.5", "#N/A"]], [(1, 1, 1, 2)])


def test_what_a_merge_hides_is_not_read():
    cells = "<row><c><v>1</v></c><c><v>2</v></c><c><v>3</v></c></row>" * 3
    data = books.raw_xlsx(cells, after='<mergeCells><mergeCell ref="A1:B2"/></mergeCells>', prefix="x")
    assert content(data) == ([["1", "", "3"], ["", "", "3"], ["1", "2", "3"]], [(0, 0, 1, 1)])


def test_cells_keep_their_places_in_a_sheet_that_is_mostly_empty():
    data = books.raw_xlsx(
        '<row r="2"><c r="B2"><v>1</v></c><c/><c><f>1</f></c></row><row r="5000"><c r="ZZ5000"><v>2</v></c></row>',
        after='<mergeCells><mergeCell ref="B2:C3"/></mergeCells>',
    )
    found, merges = content(data)
    filled = {(r, c): cell for r, row in enumerate(found) if any(row) for c, cell in enumerate(row) if cell}
    assert (filled, merges) == ({(1, 1): "1", (1, 3): "#FORMULA!", (4999, 701): "2"}, [(1, 1, 2, 2)])


@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0" encoding="UTF-8"?>'])
def test_ods_in_the_spelling_of_libreoffice(declaration):
    """With the declaration, the plain cells take a short cut."""
    cell = '<table:table-cell office:value-type="{}"{}><text:p>{}</text:p></table:table-cell>'.format
    number, word = cell("float", ' office:value="1.50"', "2"), cell("string", "", "शाला")
    row = f"{number}\n{word}<table:table-cell/>{cell('string', '', 'a &amp; b')}<!--{word}-->{word}{number}"

    def rewritten(old):
        body = re.sub("<table:table-row>.*</table:table-row>", f"<table:table-row>{row}</table:table-row>" * 2, old)
        return declaration + body.partition("?>")[2].lstrip()

    data = books.with_parts(books.ods({"List": ([["x"]], [])}), {"content.xml": rewritten})
    assert rows(data) == [["1.5", "शाला", "", "a & b", "शाला", "1.5"]] * 2


def test_ods_repeats_spaces_and_comments():
    data = books.raw_ods(
        '<t:table-header-rows><t:table-row t:number-rows-repeated="2">'
        '<t:table-cell t:number-columns-spanned="2"><o:annotation><x:p>note</x:p></o:annotation>'
        '<x:p>a<x:s x:c="2"/><x:span>b</x:span></x:p></t:table-cell>'
        "<t:covered-table-cell><x:p>hidden</x:p></t:covered-table-cell>"
        '<t:table-cell t:number-columns-repeated="2" o:value-type="percentage" o:value="0.5"><x:p>50%</x:p>'
        '</t:table-cell><t:table-cell o:value-type="date" o:date-value="2020-01-05"/>'
        "</t:table-row></t:table-header-rows>"
    )
    assert content(data) == ([["a  b", "", "50%", "50%", "2020-01-05"]] * 2, [(0, 0, 0, 1), (1, 0, 1, 1)])


EXCEL_2003 = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="List"><Table>
<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">शाला <B>A</B></Data><Comment><Data>note</Data></Comment></Cell>
<Cell ss:MergeDown="2"><Data ss:Type="Number">2.50</Data></Cell></Row>
<Row ss:Index="3"><Cell ss:Formula="=1"/><Cell ss:Formula="=NA()"><Data ss:Type="Error">#N/A</Data></Cell>
<Cell ss:Index="4"><Data ss:Type="String">007</Data></Cell></Row>
</Table></Worksheet>
<Worksheet ss:Name="Old"><WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>
</Workbook>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_excel_2003_xml(encoding):
    shown, old = sheets_of(("\r\n" + EXCEL_2003).encode(encoding))
    assert list(shown.rows()) == [["शाला A", "", "2.5", ""], [""] * 4, ["#FORMULA!", "#N/A", "", "007"]]
    assert shown.merges() == [(0, 0, 0, 1), (0, 2, 2, 2)]
    assert (shown.name, shown.hidden, old.hidden) == ("List", False, True)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7", "This is a PDF, a picture or a web page"),
        (b"\n<html><body>Please sign in</body></html>", "This is a PDF, a picture or a web page"),
        ("<html><body>Please sign in".encode("utf-16"), "This is a PDF, a picture or a web page"),
        (b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="x"\r\n\r\n<table>', "MHTML.*Save As"),
        (b'<html><meta name="Excel Workbook Frameset"><frameset><frame src="a_files/sheet001.htm">', "_files.*Save"),
        (EXCEL_2003.replace("007", "A & B"), "Save it again as XLSX.*line 7"),
        (EXCEL_2003.replace("<Workbook", '<!DOCTYPE a [<!ENTITY b "c">]><Workbook'), "may be damaged"),
    ],
    ids=["pdf", "no table", "no table in utf-16", "mhtml", "frameset", "broken xml", "entity"],
)
def test_refusals(data, cause):
    with pytest.raises(Unreadable, match=cause):
        sheets_of(data)


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_file_cut_short_is_refused(write):
    data = write({"List": (ROWS * 50, [])})
    with pytest.raises(Unreadable, match="may be damaged"):
        rows(data[: len(data) // 2])


def test_a_damaged_hidden_sheet_troubles_only_its_reader():
    data = books.xlsx({"A": ([["a"]], []), "B": ([["b"]], [])}, hidden=["B"])
    shown, hidden = sheets_of(books.with_parts(data, {"xl/worksheets/sheet2.xml": None}))
    assert list(shown.rows()) == [["a"]]
    with pytest.raises(Unreadable, match="may be damaged"):
        list(hidden.rows())
